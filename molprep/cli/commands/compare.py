"""``molprep compare``: every method on one instance, side by side."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from molprep.cli import flags, signals
from molprep.cli.job import Job
from molprep.cli.outputs import text_writer
from molprep.cli.terminal import columns, figure

if TYPE_CHECKING:
    from molprep.run.findings import MethodScore

_FIELDS = (
    *("method", "fill", "points", "coverage_error", "coverage_kind"),
    *("uniformity", "lp_solves", "seconds", "ds", "divisions", "note"),
)


@click.command("compare")
@flags.instance
@flags.spacing
@flags.normalize
@flags.coverage
@flags.model
@flags.output
@flags.formats("text", "csv", "json")
@flags.solver
@flags.max_points
@flags.general
def command(instance: str, **given: Any) -> None:
    """Run every method on one instance.

    Each method gives about the same number of points, and rnbi runs both with and without filling.
    A smaller coverage error and a larger uniformity are better. Each row names its spacing, for solve.

    \b
    Examples:
      molprep compare instance.yaml --points 30
      molprep compare instance.yaml --normalize -o methods.csv
    """
    job = Job(instance, given, "text")
    with signals.held():
        from molprep.api.compare import compared
        from molprep.formats.results.csv_file import write_table
        from molprep.formats.results.json_file import write_json
    problem = job.load()
    options = job.options(problem)
    shows_hypervolume = options.hypervolume and any(output.kind == "json" for output in job.outputs)
    scores = job.run(partial(compared, problem, replace(options, hypervolume=shows_hypervolume)))
    job.write(
        {
            "text": text_writer(_text(scores)),
            "csv": partial(write_table, _FIELDS, [_row(score) for score in scores]),
            "json": partial(write_json, _document(scores)),
        }
    )
    job.tell(None, [f"{_label(score)}: {score.note}" for score in scores if score.note])
    job.finish()


def _label(score: "MethodScore") -> str:
    return "rnbi --no-fill" if score.method == "rnbi" and not score.fill else score.method


def _row(score: "MethodScore") -> tuple[object, ...]:
    metrics = score.metrics
    quality: tuple[object, ...] = (None,) * 4
    if metrics is not None:
        quality = (metrics.cardinality, metrics.coverage_error, metrics.coverage_kind, metrics.uniformity)
    effort, spacing = (score.lp_solves, score.seconds), (score.ds, score.divisions)
    return (score.method, score.fill, *quality, *effort, *spacing, score.note)


def _spacing(score: "MethodScore") -> str:
    if score.ds is not None:
        return f"--ds {score.ds:.12g}"
    return "-" if score.divisions is None else f"--divisions {score.divisions}"


def _text(scores: Sequence["MethodScore"]) -> str:
    rows = [("method", "spacing", "points", "coverage error", "kind", "uniformity", "LPs", "seconds")]
    for score in scores:
        metrics = score.metrics
        rows.append(
            (
                _label(score),
                _spacing(score),
                "-" if metrics is None else str(metrics.cardinality),
                figure(metrics.coverage_error if metrics else None, 4),
                (metrics.coverage_kind if metrics else None) or "-",
                figure(metrics.uniformity if metrics else None, 4),
                "-" if score.lp_solves is None else str(score.lp_solves),
                "-" if score.seconds is None else f"{score.seconds:.2f}",
            )
        )
    estimated = any(score.metrics and score.metrics.coverage_kind == "estimate" for score in scores)
    return columns(rows, "<<>><>>>") + ("\n\nAn estimate is a lower bound." if estimated else "")


def _document(scores: Sequence["MethodScore"]) -> dict[str, Any]:
    from molprep.formats.results.document import FORMAT_VERSION
    from molprep.formats.results.json_file import metrics_document

    methods = [
        dict(zip(_FIELDS, _row(score), strict=True))
        | {"metrics": None if score.metrics is None else metrics_document(score.metrics)}
        for score in scores
    ]
    return {"format_version": FORMAT_VERSION, "methods": methods}
