"""The cases by name. Each yields the rows of one round."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.bench import Bench
from benchmarks.cases import follow_up, integer, large, lattices, loading, real_integer, solvers, tall
from benchmarks.table import Row

CASES: dict[str, Callable[[Bench], Iterator[Row]]] = {
    **{name: partial(large.energy, name) for name in large.ENERGY},
    "inspect": large.inspect,
    "lp-counts": large.lp_counts,
    **{name: partial(integer.knapsack_front, name) for name in ("2kp50", "2kp100")},
    "3kp40": integer.against_pyaugmecon,
    **{name: partial(integer.thirty_points, name) for name in integer.THIRTY},
    **{name: partial(real_integer.within_budget, name, ((60, 1), (60, 2))) for name in real_integer.TIMED},
    **{f"{name}-long": partial(real_integer.within_budget, name, ((300, 1),)) for name in real_integer.TIMED},
    **{f"{name}-gap": partial(real_integer.with_gap, name) for name in list(real_integer.TIMED)[:3]},
    "uc-rts-48h": real_integer.two_days,
    **{name: partial(real_integer.even_points, name) for name in real_integer.EVEN},
    **{f"solvers-{name}": partial(solvers.examples, name) for name in ("energy", "sites")},
    "scip-budget": solvers.scip_budget,
    **{f"{name}-alternatives": partial(follow_up.alternatives, name) for name in follow_up.QUANTITIES},
    **{f"{name}-start": partial(follow_up.going_on, name) for name in follow_up.STARTS},
    "ex07-lattice": lattices.ex07_lattice,
    "ex07": lattices.ex07_default,
    "ex10": lattices.ex10_lattice,
    "assignment": lattices.assignment_lattice,
    "assignment-tenfold": lattices.assignment_tenfold,
    "front": lattices.front,
    **{f"objectives-{p}": partial(lattices.many_objectives, p) for p in (6, 8, 10)},
    "objectives-22": lattices.twenty_two_objectives,
    "jobs": lattices.jobs,
    **{name: partial(lattices.netlib, name) for name in ("25fv47", "80bau3b")},
    "phantom": lattices.fine_phantom,
    "pyaugmecon": lattices.epsilon_constraint,
    "tg119-small": tall.small_case,
    "tg119": tall.real_case,
    "cvar": tall.portfolio,
    "help": loading.help_text,
    "reading": loading.reading,
    "linopy": loading.from_linopy,
}
