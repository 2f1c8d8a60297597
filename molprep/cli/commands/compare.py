"""``molprep compare``: every method on one instance, side by side."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from molprep.cli.arguments import flags
from molprep.cli.display.terminal import columns, figure
from molprep.cli.job import Job
from molprep.cli.outputs.destinations import text_writer
from molprep.cli.process import signals

if TYPE_CHECKING:
    from molprep.run.findings import MethodScore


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
    rows = list(map(_row, scores))
    job.write(
        {
            "text": text_writer(_text(scores)),
            "csv": partial(write_table, list(rows[0]), [list(row.values()) for row in rows]),
            "json": partial(write_json, _document(scores)),
        }
    )
    job.tell(None, [f"{_label(score)}: {score.note}" for score in scores if score.note])
    job.finish()


def _label(score: "MethodScore") -> str:
    return "rnbi --no-fill" if score.method == "rnbi" and not score.fill else score.method


def _row(score: "MethodScore") -> dict[str, Any]:
    row = {"method": score.method, "fill": score.fill, "points": score.metrics and score.metrics.cardinality}
    row |= {
        key: getattr(score.metrics, key, None) for key in ("coverage_error", "coverage_kind", "uniformity")
    }
    return row | {key: getattr(score, key) for key in ("lp_solves", "seconds", "ds", "divisions", "note")}


def _spacing(score: "MethodScore") -> str:
    return f"--divisions {score.divisions}" if score.ds is None else f"--ds {score.ds:.12g}"


def _text(scores: Sequence["MethodScore"]) -> str:
    rows: list[tuple[str, ...]] = [
        ("method", "spacing", "points", "coverage error", "kind", "uniformity", "LPs", "seconds")
    ]
    for score in scores:
        if (metrics := score.metrics) is None:
            rows.append((_label(score), *"-------"))
            continue
        quality = (
            figure(metrics.coverage_error, 4),
            metrics.coverage_kind or "-",
            figure(metrics.uniformity, 4),
        )
        effort = str(score.lp_solves), f"{score.seconds:.2f}"
        rows.append((_label(score), _spacing(score), str(metrics.cardinality), *quality, *effort))
    estimated = any(score.metrics and score.metrics.coverage_kind == "estimate" for score in scores)
    return columns(rows, "<<>><>>>") + ("\n\nAn estimate is a lower bound." if estimated else "")


def _document(scores: Sequence["MethodScore"]) -> dict[str, Any]:
    from molprep.formats.results.json_file import FORMAT_VERSION, metrics_document

    methods = [
        _row(score) | {"metrics": score.metrics and metrics_document(score.metrics)} for score in scores
    ]
    return {"format_version": FORMAT_VERSION, "methods": methods}
