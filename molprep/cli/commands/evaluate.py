"""``molprep evaluate``: a verdict on each of anyone's points."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from molprep.cli.arguments import flags
from molprep.cli.display.summary import block, quality_rows, work
from molprep.cli.display.terminal import counted
from molprep.cli.job import Job
from molprep.cli.process import signals
from molprep.errors import InputError

if TYPE_CHECKING:
    from molprep.clock import Progress
    from molprep.run.findings import Evaluation

_HEADING_OR_POINT = (
    "the first row may be the heading that pandas gives an array, or an unattainable point. "
    "Head the columns with the objectives' names."
)


@click.command("evaluate")
@flags.instance
@click.argument("points_file", metavar="POINTS", type=flags.FILE)
@flags.normalize
@flags.coverage
@flags.model
@flags.output
@flags.formats("csv", "json")
@flags.solver
@flags.general
def command(instance: str, points_file: str, **given: Any) -> None:
    """Judge points that came from any tool.

    POINTS is a CSV file with a column for each objective, a JSON result, or - for standard input.
    Each point is nondominated, dominated or unattainable, allowing for the digits it was rounded to.
    The exit code is 1 unless all are nondominated.

    \b
    Examples:
      molprep evaluate instance.yaml points.csv
      molprep evaluate instance.yaml result.json --normalize --format json
    """
    job = Job(instance, given, "csv", also_reads=points_file)
    with signals.held():
        from molprep.api.evaluate import evaluated
        from molprep.formats.results.columns import apart
        from molprep.formats.results.csv_file import write_table
        from molprep.formats.results.json_file import write_json
        from molprep.formats.results.points import read_points
        from molprep.report.wording import objective_limits, tally
    problem = job.load()
    names = [objective.name for objective in problem.objectives]
    notes: list[str] = []
    with job.reading(points_file):
        points, tolerance, doubtful = read_points(points_file, names, job.settings.limits, notes)

    def judge(progress: "Progress | None") -> "Evaluation":
        judged = evaluated(problem, points, tolerance, job.options(problem), progress)
        if doubtful and not judged.attainable[0]:
            raise InputError(_HEADING_OR_POINT, points_file)
        return replace(judged, notes=(*notes, *judged.notes))

    judged = job.run(judge)
    verdicts = [
        "nondominated" if nondominated else "dominated" if attainable else "unattainable"
        for attainable, nondominated in zip(judged.attainable, judged.nondominated, strict=True)
    ]
    numbered = enumerate(zip(judged.points.tolist(), verdicts, strict=True), 1)
    rows = [(number, *values, verdict) for number, (values, verdict) in numbered]
    first, last = apart(["id", "verdict"], names)
    job.write(
        {
            "csv": partial(write_table, [first, *names, last], rows),
            "json": partial(write_json, _document(judged, rows)),
        }
    )
    headline = f"{tally(verdicts)}; {work(judged.lp_solves, job.seconds, judged.milp_solves)}"
    limits = " and ".join(objective_limits(judged.objectives, {}))
    quality = quality_rows(judged.metrics, judged.objectives, job.settings.verbosity > 0)
    if not judged.attainable.all():
        quality.insert(0, ("measured over", counted(int(judged.attainable.sum()), "attainable point")))
    job.tell(block(headline, [("limits", limits), *quality] if limits else quality), judged.notes)
    job.finish()
    if not judged.nondominated.all():
        raise click.exceptions.Exit(1)


def _document(judged: "Evaluation", rows: list[tuple[Any, ...]]) -> dict[str, Any]:
    from molprep.formats.results.json_file import FORMAT_VERSION, metrics_document, objectives_document
    from molprep.records import VERDICTS

    points = [
        {
            "id": number,
            "values": values,
            "attainable": verdict != "unattainable",
            "nondominated": verdict == "nondominated",
            "verdict": verdict,
        }
        for number, *values, verdict in rows
    ]
    tally = Counter(row[-1] for row in rows)
    return {
        "format_version": FORMAT_VERSION,
        "kind": "evaluation",
        "notes": judged.notes,
        "objectives": objectives_document(judged.objectives),
        "metrics": metrics_document(judged.metrics),
        "counts": {verdict: tally[verdict] for verdict in VERDICTS}
        | {"lp_solves": judged.lp_solves, "milp_solves": judged.milp_solves},
        "points": points,
    }
