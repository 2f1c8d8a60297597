"""The direct backends beside HiGHS."""

from collections.abc import Iterator
from importlib.util import find_spec

from benchmarks.bench import Bench, Skipped
from benchmarks.cases.real_integer import TIMED, TWENTY
from benchmarks.processes import HERE
from benchmarks.table import Row

PACKAGES = {"gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress", "scip": "pyscipopt"}
BUDGETS = dict.fromkeys(TIMED, 60) | {"uc-rts-48h": 300}


def examples(name: str, bench: Bench) -> Iterator[Row]:
    instance = HERE.parent / "instances" / f"{name}.yaml"
    highs = bench.solve(instance, "--solver highs").measurement
    for solver in (solver for solver, package in PACKAGES.items() if find_spec(package)):
        ours = bench.solve(instance, f"--solver {solver}").measurement
        yield Row(
            f"{name} `--solver {solver}`",
            ours,
            "highs",
            highs,
            "ratio >= 0.5",
            ours.seconds <= 2 * highs.seconds,
        )


def scip_budget(bench: Bench) -> Iterator[Row]:
    """The free editions of the others do not take these models."""
    if not find_spec("pyscipopt"):
        raise Skipped("install pyscipopt")
    for name, budget in BUDGETS.items():
        flags = f"{TWENTY} --solver scip --time-budget {budget}"
        ours = bench.solve(bench.corpus(f"real-integer/{name}/instance.yaml"), flags).measurement
        yield Row(f"{name} `{flags}`", ours, target="within 5 % of it", met=ours.seconds <= 1.05 * budget)
