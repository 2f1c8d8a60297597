"""``molprep front``: the exact nondominated set."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from molprep.cli import flags, signals
from molprep.cli.job import Job
from molprep.cli.summary import block, share_rows, work
from molprep.cli.terminal import counted

if TYPE_CHECKING:
    from molprep.result import FrontResult


@click.command("front")
@flags.instance
@flags.model
@flags.output
@flags.formats("csv", "json")
@flags.variables
@flags.solver
@flags.general
def command(instance: str, **given: Any) -> None:
    """Compute the exact nondominated set.

    CSV lists its vertices. JSON adds the maximal faces, and a solution and weights for each vertex.
    For an integer model, both list every nondominated point.
    The set can be far too large to list; molprep solve does not need it.

    \b
    Examples:
      molprep front instance.yaml
      molprep front model.vlp --limit y2=10 -o front.json
    """
    job = Job(instance, given, "csv")
    with signals.held():
        from molprep.api.front import exact_front
        from molprep.formats.results import csv_file, json_file
    problem = job.load()
    front = job.run(partial(exact_front, problem, job.options(problem)))
    notes, front = front.notes, job.passed_on(replace(front, run=job.record(front.run)))
    json = partial(json_file.write_front, front)
    job.write({"csv": partial(csv_file.write_front, front), "json": json})
    job.tell(block(_summary(front, job.seconds), share_rows(front)), notes)
    job.finish()


def _summary(front: "FrontResult", seconds: float) -> str:
    if front.discrete:
        points = counted(len(front.vertices), "nondominated point")
        return f"{points}, the whole set; {work(front.counts.lp_solves, seconds, front.counts.milp_solves)}"
    dimensions = sorted(Counter(face.dimension for face in front.faces).items(), reverse=True)
    kinds = ", ".join(f"{count:,} of dimension {dimension}" for dimension, count in dimensions)
    vertices = counted(len(front.vertices), "vertex", "vertices")
    faces = counted(len(front.faces), "maximal face")
    return f"{vertices} and {faces} ({kinds}); {work(front.counts.lp_solves, seconds)}"
