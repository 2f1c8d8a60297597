"""``molprep front``: the exact nondominated set."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import click

from molprep.cli.arguments import flags
from molprep.cli.display.summary import block, share_rows, work
from molprep.cli.display.terminal import counted
from molprep.cli.job import Job
from molprep.cli.process import signals
from molprep.cli.running import run_and_report

if TYPE_CHECKING:
    from molprep.result import Result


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
    A run that is stopped writes the points that it has, as a partial result.

    \b
    Examples:
      molprep front instance.yaml
      molprep front model.vlp --limit y2=10 -o front.json
    """
    job = Job(instance, given, "csv")
    with signals.held():
        from molprep.api.front import front_of
    run_and_report(job, front_of, _summary)


def _summary(front: "Result", seconds: float, verbose: bool) -> str:
    return block(
        f"{_size(front)}; {work(front.counts.lp_solves, seconds, front.counts.milp_solves)}",
        share_rows(front),
    )


def _size(result: "Result") -> str:
    points = counted(len(result.points), "nondominated point")
    if result.front is None:
        return f"{points}, which are not the whole set"
    if result.discrete:
        return f"{points}, the whole set"
    dimensions = sorted(Counter(face.dimension for face in result.front.faces).items(), reverse=True)
    kinds = ", ".join(f"{count:,} of dimension {dimension}" for dimension, count in dimensions)
    vertices = counted(len(result.points), "vertex", "vertices")
    return f"{vertices} and {counted(len(result.front.faces), 'maximal face')} ({kinds})"
