"""Small and academic linear programs, against the textbook method and other tools."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.bench import Bench, Skipped
from benchmarks.table import Measurement, Row, figure
from benchmarks.textbook import Sweep
from molprep import Problem
from molprep.formats.models.mps.layout import read_mps
from molprep.formats.models.writers import UNKNOWN
from molprep.formats.text.decoding import read_text
from molprep.formats.text.limits import DEFAULT_LIMITS
from molprep.generators.assignment import assignment
from molprep.radiotherapy.phantom import phantom

LATTICE = "--no-fill --coverage off"
EX07, EX10 = "bensolve/ex07.vlp", "bensolve/ex10.vlp"
EX07_LATTICE = f"--ds 3.31 {LATTICE}"
ASSIGNMENT_DS = 2.82
"""The spacing that gives about 6,500 lattice points on the 20 x 20 assignment."""
MANY = "--points 200 --normalize --no-extremes"


def _against_textbook(bench: Bench, label: str, instance: Path, flags: str, factor: float | None) -> Row:
    """Without a ``factor``, the target is to be no slower than the baseline plus molprep's start-up."""
    solved = bench.solve(instance, flags)
    ours, sweep = solved.measurement, bench.textbook(instance, solved)
    if factor is None:
        target = f"no slower, but for {figure(bench.start_up)} s of start-up"
        met = ours.seconds <= sweep.seconds + bench.start_up
    else:
        target, met = f"ratio >= {factor:g}", sweep.seconds >= factor * ours.seconds
    note = f"at ds = {solved.ds:.4g}, {_remarks(sweep)}"
    return Row(f"{label} `{flags}`", ours, "textbook", _measured(sweep), target, met, note)


def _measured(sweep: Sweep) -> Measurement:
    mark = "extrapolated" if sweep.visited < sweep.reference_points else ""
    return Measurement(sweep.seconds, lp_solves=sweep.lp_solves, mark=mark)


def _remarks(sweep: Sweep) -> str:
    total = f"{sweep.reference_points:,} reference points"
    if sweep.visited == sweep.reference_points:
        text = f"the baseline finds {len(sweep.points):,} points from {total}."
    else:
        sample = "whole lattice lines" if sweep.whole_lines else "stretches of lattice lines"
        text = f"the baseline is extrapolated from {sweep.visited:,} of {total}, on evenly spread {sample}."
    if sweep.capped:
        text += " Where an objective has no maximum, its simplex ends at molprep's worst point."
    return text


def ex07_lattice(bench: Bench) -> Iterator[Row]:
    yield _against_textbook(bench, "ex07", bench.corpus(EX07), EX07_LATTICE, 7)


def ex07_default(bench: Bench) -> Iterator[Row]:
    yield _against_textbook(bench, "ex07", bench.corpus(EX07), "--ds 3.31", 2)


def ex10_lattice(bench: Bench) -> Iterator[Row]:
    yield _against_textbook(bench, "ex10", bench.corpus(EX10), f"--ds 5 {LATTICE}", 10)


def assignment_lattice(bench: Bench) -> Iterator[Row]:
    instance = bench.saved(assignment(20))
    yield _against_textbook(bench, "assignment 20 x 20", instance, f"--ds {ASSIGNMENT_DS:g} {LATTICE}", 15)


def assignment_tenfold(bench: Bench) -> Iterator[Row]:
    instance = bench.saved(assignment(20))
    coarse, fine = (f"--ds {ds:.4g} {LATTICE}" for ds in (ASSIGNMENT_DS, ASSIGNMENT_DS / 10**0.5))
    few, many = bench.solve(instance, coarse).measurement, bench.solve(instance, fine).measurement
    name, met = f"molprep, {few.points:,} points", many.seconds <= 3 * few.seconds
    yield Row(f"assignment 20 x 20 `{fine}`", many, name, few, "ratio >= 1/3", met)


def front(bench: Bench) -> Iterator[Row]:
    instance = bench.corpus(EX10)
    timed = bench.timed(*bench.molprep, "front", instance, "-o", "vertices.csv")
    found = bench.document("front", instance, "--no-variables")
    ours = replace(timed, points=len(found["vertices"]), lp_solves=found["counts"]["lp_solves"])
    row = Row("ex10 `front`", ours, "benpy, whole process", target="ratio >= 1/3")
    try:
        peer = peers.benpy(bench, instance)
    except Skipped as reason:
        yield replace(row, note=f"no baseline: {reason}")
    else:
        note = f"benpy finds {peer.points:,} vertices."
        yield replace(row, baseline=peer, met=ours.seconds <= 3 * peer.seconds, note=note)


def first_objectives(bench: Bench, p: int) -> Path:
    """Return an instance of the first ``p`` objectives of a public model."""
    model, instance = bench.corpus("inner/10-12-844-a.vlp"), bench.folder / f"inner-{p}.yaml"
    objectives = [{"name": f"y{k}", "row": f"y{k}"} for k in range(1, p + 1)]
    instance.write_text(json.dumps({"model": str(model), "objectives": objectives}))
    return instance


def many_objectives(p: int, bench: Bench) -> Iterator[Row]:
    """Run a public model with ``p`` objectives, and a generated one with as many."""
    instance, ex07 = first_objectives(bench, p), bench.corpus(EX07)
    yardstick = Measurement(bench.textbook(ex07, bench.solve(ex07, EX07_LATTICE)).seconds)
    for label, path in (("10-12-844-a", instance), ("assignment 10 x 10", bench.saved(assignment(10, p)))):
        ours = bench.solve(path, MANY).measurement
        met = ours.seconds <= 3 * yardstick.seconds and (ours.peak or 0) < 1e9 and ours.points == 200
        target = "ratio >= 1/3, under 1 GB"
        yield Row(f"{label}, {p} objectives `{MANY}`", ours, "textbook on ex07", yardstick, target, met)


def twenty_two_objectives(bench: Bench) -> Iterator[Row]:
    ours = bench.solve(bench.corpus("inner/22-8-25-a.vlp"), MANY).measurement
    yield Row(f"22-8-25-a, 22 objectives `{MANY}`", ours, target="200 points", met=ours.points == 200)


def jobs(bench: Bench) -> Iterator[Row]:
    one, two = (bench.solve(bench.corpus(EX07), f"--ds 1 --jobs {count}").measurement for count in (1, 2))
    yield Row(
        "ex07 `--ds 1 --jobs 2`", two, "`--jobs 1`", one, "ratio >= 1.6", one.seconds >= 1.6 * two.seconds
    )


def with_random_objectives(bench: Bench, name: str, p: int) -> Path:
    path = bench.corpus(f"netlib/{name}.mps.gz")
    model = read_mps(read_text(path), str(path), DEFAULT_LIMITS, UNKNOWN)
    # Positive costs on columns that are bounded below cannot be improved for ever.
    costs = np.random.default_rng(0).integers(1, 100, (p, len(model.lower))) * np.isfinite(model.lower)
    bounds = {key: getattr(model, key) for key in ("row_lower", "row_upper", "lower", "upper")}
    return bench.saved(Problem(costs, model.A, **bounds, name=f"{name}-{p}"))


def netlib(name: str, bench: Bench) -> Iterator[Row]:
    instance, flags = with_random_objectives(bench, name, 3), "--points 100 --no-extremes"
    yield _against_textbook(bench, f"{name}, 3 random objectives", instance, flags, None)


def fine_phantom(bench: Bench) -> Iterator[Row]:
    instance = bench.saved(phantom(voxel_size=1.58))
    yield _against_textbook(
        bench, "phantom, ten times the voxels", instance, "--points 40 --no-extremes", None
    )


def epsilon_constraint(bench: Bench) -> Iterator[Row]:
    """Ask molprep for as many points as pyaugmecon finds on its grid, or for 131 if it does not finish."""
    for label in ("assignment 20 x 20", "ex07"):
        instance = bench.corpus(EX07) if label == "ex07" else bench.saved(assignment(20))
        peer = peers.pyaugmecon(bench, instance)[0]
        flags = f"--points {peer.points or 131} --no-extremes"
        note = f"pyaugmecon was stopped after {peers.CAP:g} s."
        if peer.points:
            bound = "at least " if peer.coverage_kind == "estimate" else ""
            note = (
                f"pyaugmecon's {peer.points} points, from a grid of {peers.GRID} x {peers.GRID} over its "
                f"payoff table, have a coverage error of {bound}"
                f"{figure(peer.coverage_error)} and a uniformity of {figure(peer.uniformity)}."
            )
        ours = bench.solve(instance, flags).measurement
        yield Row(f"{label} `{flags}`", ours, "pyaugmecon, solve alone", peer, note=note)
