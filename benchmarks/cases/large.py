"""Real energy models against a modeller's plain loop, and runs that must spare their LPs."""

import gzip
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench
from benchmarks.cases.lattices import with_random_objectives
from benchmarks.dispatch_model import dispatch_model
from benchmarks.table import Row
from molprep import load

SAMPLES = 5
ENERGY = {
    "osemosys-utopia": (30, 2.0),
    "osemosys-simplicity": (30, 2.0),
    "pypsa-scigrid-de": (30, 1.5),
    "pypsa-model-energy": (20, 2.0),
}
"""The points to ask for, and the ratio to reach."""


def _unpacked(bench: Bench, instance: Path) -> Path:
    """Only molprep pays for unpacking the file."""
    path = bench.folder / "model.lp"
    path.write_bytes(gzip.decompress(instance.with_name("model.lp.gz").read_bytes()))
    return path


def energy(name: str, bench: Bench) -> Iterator[Row]:
    instance, (count, factor) = bench.corpus(f"energy/{name}/instance.yaml"), ENERGY[name]
    flags = f"--points {count} --normalize"
    solved = bench.solve(instance, flags)
    spread = solved.values[((np.arange(SAMPLES) + 0.5) * count / SAMPLES).astype(int)]
    loop, solves = bench.highs_alone("plain_loop", _unpacked(bench, instance), load(instance), spread)
    loop = replace(loop, seconds=loop.seconds + sum(solves) * (count / SAMPLES - 1), lp_solves=count)
    ours, most = solved.measurement, 2 * (loop.peak or 0) + 200e6
    met = loop.seconds >= factor * ours.seconds and (ours.peak or 0) <= most
    target = f"ratio >= {factor:g}, under {most / 1e6:,.0f} MB"
    note = f"the loop is scaled from {SAMPLES} LPs, and its peak is {(loop.peak or 0) / 1e6:,.0f} MB."
    yield Row(f"{name} `{flags}`", ours, "plain loop", loop, target, met, note)


def inspect(bench: Bench) -> Iterator[Row]:
    instance = bench.corpus("energy/osemosys-utopia/instance.yaml")
    ours = bench.timed(*bench.molprep, "inspect", instance, "--normalize")
    alone = bench.highs_alone("optima", _unpacked(bench, instance), load(instance))[0]
    met = ours.seconds <= 3 * alone.seconds
    yield Row("osemosys-utopia `inspect`", ours, "HiGHS, each optimum", alone, "ratio >= 1/3", met)


def lp_counts(bench: Bench) -> Iterator[Row]:
    (bench.folder / "dispatch.lp").write_text(dispatch_model())
    flags = "--points 40 --normalize"
    ours = bench.solve(bench.folder / "dispatch.lp", flags).measurement
    met = (ours.lp_solves or 0) <= 400 and (ours.coverage_error or 1) < 0.12
    yield Row(f"four days of dispatch `{flags}`", ours, target="400 LPs, coverage error under 0.12", met=met)
    for p, count, most in ((3, 40, 150), (5, 50, 600)):
        flags = f"--points {count} --normalize"
        ours = bench.solve(with_random_objectives(bench, "80bau3b", p), flags).measurement
        met = (ours.lp_solves or 0) <= most and ours.points == count
        yield Row(f"80bau3b, {p} random objectives `{flags}`", ours, target=f"{most} LPs", met=met)
