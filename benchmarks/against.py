"""Time the runs of the benchmark in this checkout and in another, in turn, and print a Markdown table."""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.bench import CAP, Bench
from benchmarks.cases import follow_up, integer, large, lattices, real_integer, solvers
from benchmarks.dispatch_model import dispatch_model
from benchmarks.processes import HERE, run
from benchmarks.table import figure
from molprep.generators.assignment import assignment
from molprep.radiotherapy.phantom import phantom

Instance = Callable[[Bench], Path]

_LONG = 10.0


def _public(name: str) -> Instance:
    return lambda bench: bench.corpus(name)


def _random(name: str, p: int) -> Instance:
    return partial(lattices.with_random_objectives, name=name, p=p)


def _assignment(size: int, p: int) -> Instance:
    return lambda bench: bench.saved(assignment(size, p))


def _dispatch(bench: Bench) -> Path:
    (bench.folder / "dispatch.lp").write_text(dispatch_model())
    return bench.folder / "dispatch.lp"


def _example(name: str) -> Instance:
    return lambda bench: HERE.parent / "instances" / f"{name}.yaml"


def _real(name: str, flags: str = "") -> tuple[Instance, str]:
    return _public(f"real-integer/{name}/instance.yaml"), f"solve {real_integer.TWENTY} {flags}"


RUNS: dict[str, tuple[Instance, str]] = {
    **{
        name: (_public(f"energy/{name}/instance.yaml"), f"solve --points {count} --normalize")
        for name, (count, _) in large.ENERGY.items()
    },
    "inspect": (_public("energy/osemosys-utopia/instance.yaml"), "inspect --normalize"),
    "dispatch": (_dispatch, "solve --points 40 --normalize"),
    "80bau3b-3": (_random("80bau3b", 3), "solve --points 40 --normalize"),
    "80bau3b-5": (_random("80bau3b", 5), "solve --points 50 --normalize"),
    **{name: (_public(f"integer/{name}.lp"), "front --jobs 1") for name in ("2kp50", "2kp100")},
    **{f"3kp40-{count}": (_public("integer/3kp40.lp"), f"solve --points {count}") for count in (18, 53)},
    **{name: (_public(f"integer/{file}"), "solve --points 30") for name, file in integer.THIRTY.items()},
    "ex07-lattice": (_public(lattices.EX07), f"solve {lattices.EX07_LATTICE}"),
    "ex07": (_public(lattices.EX07), "solve --ds 3.31"),
    "ex07-fine": (_public(lattices.EX07), "solve --ds 1"),
    "ex07-131": (_public(lattices.EX07), "solve --points 131 --no-extremes"),
    "ex10": (_public(lattices.EX10), f"solve --ds 5 {lattices.LATTICE}"),
    "front": (_public(lattices.EX10), "front"),
    "assignment": (_assignment(20, 3), f"solve --ds {lattices.ASSIGNMENT_DS} {lattices.LATTICE}"),
    "assignment-92": (_assignment(20, 3), "solve --points 92 --no-extremes"),
    **{f"inner-{p}": (partial(lattices.first_objectives, p=p), f"solve {lattices.MANY}") for p in (6, 8, 10)},
    **{f"assignment-{p}": (_assignment(10, p), f"solve {lattices.MANY}") for p in (6, 8, 10)},
    "objectives-22": (_public("inner/22-8-25-a.vlp"), f"solve {lattices.MANY}"),
    **{name: (_random(name, 3), "solve --points 100 --no-extremes") for name in ("25fv47", "80bau3b")},
    "phantom": (lambda bench: bench.saved(phantom(voxel_size=1.58)), "solve --points 40 --no-extremes"),
    "assignment-tenfold": (
        _assignment(20, 3),
        f"solve --ds {lattices.ASSIGNMENT_DS / 10**0.5:.4g} {lattices.LATTICE}",
    ),
    **{
        f"{name}-{solver}": (_example(name), f"solve --solver {solver}")
        for name in ("energy", "sites")
        for solver in ("highs", *solvers.PACKAGES)
    },
    **{
        f"{name}-start": (
            _public(path),
            "solve --normalize --points 15 -o first.json; solve --normalize --points 30 --start first.json",
        )
        for name, path in follow_up.STARTS.items()
    },
    **{
        f"{name}-alternatives": (
            partial(follow_up.with_quantities, name),
            "alternatives --no-variables --points 20" + " --jobs 1" * name.startswith("pypsa"),
        )
        for name in follow_up.QUANTITIES
    },
    **{name: _real(name) for name in real_integer.EVEN},
    **{name: _real(name, "--time-budget 60 --jobs 1") for name in real_integer.TIMED},
    **{f"{name}-two": _real(name, "--time-budget 60 --jobs 2") for name in real_integer.TIMED},
    **{f"{name}-long": _real(name, "--time-budget 300 --jobs 1") for name in solvers.BUDGETS},
    **{f"{name}-gap": _real(name, "--gap 0.01 --jobs 1") for name in list(real_integer.TIMED)[:3]},
    **{
        f"{name}-scip": _real(name, f"--solver scip --time-budget {seconds} --jobs 1")
        for name, seconds in solvers.BUDGETS.items()
    },
}
"""Of several commands, the last is timed."""

_OUTPUTS = {
    "solve": ["-o", "points.csv", "--metrics", "out.json"],
    "front": ["-o", "out.json"],
    "alternatives": ["-o", "out.json"],
}


def _timed(checkout: Path, instance: Path, words: str) -> tuple[float, dict[str, Any]]:
    molprep = ["env", f"PYTHONPATH={checkout}", sys.executable, "-m", "molprep"]
    with tempfile.TemporaryDirectory(prefix="molprep-bench-") as scratch:
        for command, *flags in map(str.split, words.split(";")):
            seconds = run(
                [*molprep, command, instance, *flags, *_OUTPUTS.get(command, [])], Path(scratch), CAP
            ).seconds
        document = json.loads(Path(scratch, "out.json").read_text()) if command in _OUTPUTS else {}
    counts, metrics = document.get("counts", {}), document.get("metrics", {})
    solves, regret = counts.get("milp_solves") or counts.get("lp_solves"), metrics.get("regret")
    return seconds, metrics | {"solves": solves, "regret": metrics.get("spread_error") or regret}


def _rounds(
    other: Path, instance: Path, words: str, repeats: int
) -> list[list[tuple[float, dict[str, Any]]]]:
    """Runs on one core go side by side, so that both meet the same machine. A long round is not repeated."""
    rounds = []
    with ThreadPoolExecutor(2 if "--jobs 1" in words else 1) as pool:
        while len(rounds) < repeats and not (rounds and rounds[0][0][0] > _LONG):
            rounds.append(
                list(pool.map(partial(_timed, instance=instance, words=words), (other, HERE.parent)))
            )
    return rounds


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.against", description=__doc__)
    parser.add_argument("checkout", type=Path, help="a folder that holds another molprep package")
    parser.add_argument("--only", nargs="+", choices=RUNS, metavar="NAME", help=f"of: {' '.join(RUNS)}")
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="rounds of each run (default: 3)")
    given = parser.parse_args()
    titles = "Run", "Seconds there", "Time here, as a share", "Points", "Solves", "Coverage error", "Regret"
    print(f"| {' | '.join(titles)} |\n" + "|---" * len(titles) + "|")
    for name in given.only or RUNS:
        instance, words = RUNS[name]
        with tempfile.TemporaryDirectory(prefix="molprep-bench-") as scratch:
            rounds = _rounds(given.checkout.resolve(), instance(Bench(Path(scratch))), words, given.repeats)
        # Other work on the machine only ever adds time, so the quickest round of each is the fairest.
        (seconds, there), (ours, here) = (
            min(side, key=lambda each: each[0]) for side in zip(*rounds, strict=True)
        )
        pairs = [
            f"{figure(there.get(key))} to {figure(here.get(key))}"
            for key in ("cardinality", "solves", "coverage_error", "regret")
        ]
        print(f"| {name} | {figure(seconds)} | {ours / seconds:.2f} | {' | '.join(pairs)} |", flush=True)


if __name__ == "__main__":
    main()
