"""``molprep pick``: choose one point of a stored result."""

from typing import Any

import click

from molprep.cli import point
from molprep.cli.arguments import flags
from molprep.cli.arguments.settings import read_settings
from molprep.cli.display.terminal import warn
from molprep.cli.outputs.destinations import file_paths, plan_outputs
from molprep.cli.outputs.writing import write_outputs
from molprep.formats.text.output import check_writable

_DOUBTS = {
    "nondominated": "not proven nondominated",
    "alternatives": "not proven best of its kind",
    "evaluation": "dominated",
}


@click.command("pick")
@click.argument("source", metavar="RESULT", type=flags.FILE)
@click.option(
    "--weights",
    metavar="W1,W2,...",
    callback=point.numbers,
    help="How much each objective matters, in order or as NAME=W, with each range scaled to 1.",
)
@point.target
@click.option("--knee", is_flag=True, help="The point where the trade-off bulges most towards the ideal.")
@click.option("--id", "number", type=int, metavar="ID", help="The point with this id, as the page shows it.")
@click.option(
    "--limit",
    "limits",
    metavar="NAME=VALUE",
    multiple=True,
    help="Leave out points that are worse than VALUE in this objective. Repeatable.",
)
@point.outputs
def command(
    source: str,
    weights: Any,
    target: Any,
    knee: bool,
    number: int | None,
    limits: tuple[str, ...],
    **given: Any,
) -> None:
    """Choose one point of RESULT, a JSON file from molprep solve, or - for standard input.

    Give one of --weights, --target, --knee and --id.
    CSV gives the row of the point. JSON adds its weights and variables.

    \b
    Examples:
      molprep pick result.json --weights 1,2,1
      molprep pick result.json --target cost=5200,co2=40 --solutions plan.csv
      molprep pick result.json --knee --limit cost=6000
      molprep pick result.json --id 17 -o point.json
      molprep solve instance.yaml --format json | molprep pick - --knee
    """
    from molprep.options import check_option
    from molprep.report.pick import check_rule, pick
    from molprep.report.wording import partial_warning
    from molprep.result import read_result

    # Checked first, so that a slip does not wait for a whole run at the other end of a pipe.
    check_rule(weights, target, knee, number, bool(limits))
    _, limit = check_option("limit", limits)
    outputs = plan_outputs(read_settings(given), "csv")
    check_writable(file_paths(outputs), [source])
    result = read_result(source)
    row = pick(result, weights=weights, target=target, knee=knee, id=number, limit=limit)
    unproven = f"This point is {_DOUBTS[result.kind]}."
    doubts = [partial_warning(result), unproven * (row in result.unproven)]
    warn([doubt for doubt in doubts if doubt])
    write_outputs(outputs, point.writers(result, row)).require_all()
