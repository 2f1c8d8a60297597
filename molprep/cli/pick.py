"""``molprep pick``: choose one point of a stored result."""

import sys

import click

from molprep.cli import flags
from molprep.cli.terminal import counted, warn
from molprep.errors import InputError


def _numbers(context: click.Context, option: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise click.BadParameter(
            f"give numbers with commas between them, as in 1,2.5,1, not {text!r}"
        ) from None


@click.command("pick")
@click.argument("source", metavar="RESULT", type=flags.FILE)
@click.option(
    "--weights",
    metavar="W1,W2,...",
    callback=_numbers,
    help="How much each objective matters, with each range scaled to 1.",
)
@click.option(
    "--target",
    metavar="V1,V2,...",
    callback=_numbers,
    help="The values you hope for. Takes the point whose largest shortfall is least.",
)
@click.option("--knee", is_flag=True, help="The point where the trade-off bulges most towards the ideal.")
@click.option("--id", "number", type=int, metavar="ID", help="The point with this id, as the page shows it.")
@click.option(
    "--limit",
    "limits",
    metavar="NAME=VALUE",
    multiple=True,
    help="Leave out points that are worse than VALUE in this objective. Repeatable.",
)
@flags.formats("csv", "json")
def command(
    source: str,
    weights: list[float] | None,
    target: list[float] | None,
    knee: bool,
    number: int | None,
    limits: tuple[str, ...],
    format: str | None,
) -> None:
    """Choose one point of RESULT, a JSON file from molprep solve, or - for standard input.

    Give one of --weights, --target, --knee and --id. Numbers follow the order of the objectives.
    CSV gives the row of the point. JSON adds its weights and variables.

    \b
    Examples:
      molprep pick result.json --weights 1,2,1
      molprep pick result.json --target 12,13,12 --format json
      molprep pick result.json --knee --limit cost=6000
      molprep pick result.json --id 17 --format json
      molprep solve instance.yaml --format json | molprep pick - --knee
    """
    from molprep.formats.results.csv_file import write_points
    from molprep.formats.results.json_file import objectives_document, point_documents, write_json
    from molprep.options import check_option
    from molprep.report.pick import check_rule, pick
    from molprep.report.wording import partial_warning
    from molprep.result import read_result

    # Checked first, so that a slip does not wait for a whole run at the other end of a pipe.
    if number is None:
        check_rule(weights, target, knee)
    elif weights or target or knee or limits:
        raise InputError("--id names one point, so it takes no other rule and no --limit")
    _, limit = check_option("limit", limits)
    result = read_result(source)
    row = (
        pick(result, weights=weights, target=target, knee=knee, limit=limit) if number is None else number - 1
    )
    if not 0 <= row < len(result.points):
        raise InputError(
            f"no point has the id {number}: this result has {counted(len(result.points), 'point')}"
        )
    if warning := partial_warning(result):
        warn([warning])
    chosen, out = range(row, row + 1), sys.stdout.buffer
    if format != "json":
        write_points(result, out, chosen)
    else:
        context = {"status": result.status, "objectives": objectives_document(result.objectives)}
        write_json(next(point_documents(result, chosen)) | context, out)
    out.flush()
