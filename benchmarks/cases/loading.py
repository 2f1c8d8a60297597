"""Start-up, and getting a model in."""

import json
import sys
from collections.abc import Iterator

from benchmarks.bench import CAP, Bench
from benchmarks.processes import HERE, run
from benchmarks.table import Measurement, Row
from molprep.generators.packing import random_packing


def help_text(bench: Bench) -> Iterator[Row]:
    # Runs this short are noisy and cheap.
    commands = ([*bench.molprep, "--help"], [sys.executable, "-c", "import click"])
    pairs = [[bench.timed(*command) for command in commands] for _ in range(9)]
    ours, bare = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[4]
    yield Row("`--help`", ours, "`import click`", bare, "ratio >= 1/2", ours.seconds <= 2 * bare.seconds)


def reading(bench: Bench) -> Iterator[Row]:
    models = (random_packing(5_000 * k, 10_000 * k, nonzeros=1_000_000 * k) for k in (1, 10))
    instances = [bench.saved(model) for model in models]
    runs = [run([sys.executable, "-P", HERE / "reading.py", path], bench.folder, CAP) for path in instances]
    measured = [json.loads(done.output.splitlines()[-1]) for done in runs]
    (small_time, small_peak), (large_time, large_peak) = measured
    growth = large_time / small_time, large_peak / small_peak
    yield Row(
        "reading 10 million non-zeros",
        Measurement(large_time, large_peak),
        "molprep, 1 million",
        Measurement(small_time),
        "time and memory grow <= 12 times",
        max(growth) <= 12,
        f"`molprep.load` alone, without start-up. Time grows {growth[0]:.1f} times, memory {growth[1]:.1f}.",
    )


def from_linopy(bench: Bench) -> Iterator[Row]:
    done = run([sys.executable, "-P", HERE / "linopy_model.py"], bench.folder, CAP)
    direct, by_file = map(Measurement, json.loads(done.output.splitlines()[-1]))
    label, met = "`from_linopy`, 1 million non-zeros", direct.seconds < by_file.seconds
    yield Row(label, direct, "writing and reading its LP file", by_file, "ratio > 1", met)
