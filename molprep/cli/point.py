"""What ``pick`` and ``aim`` share: numbers for the objectives, and the files of one point."""

from functools import partial
from typing import TYPE_CHECKING, BinaryIO

import click

from molprep.cli.arguments import flags
from molprep.errors import InputError
from molprep.formats.text.output import Writer

if TYPE_CHECKING:
    from molprep.choices import Numbers
    from molprep.records import Representation


def numbers(context: click.Context, option: click.Parameter, text: str | None) -> "Numbers | None":
    if text is None:
        return None
    from molprep.choices import parse_numbers

    try:
        return parse_numbers(text)
    except ValueError:
        raise click.BadParameter(
            f"give numbers with commas between them, as in 1,2.5,1 or cost=1,co2=2.5, not {text!r}"
        ) from None


target = click.option(
    "--target",
    metavar="V1,V2,...",
    callback=numbers,
    help="The values you hope for, in order or as NAME=V. Takes the point whose worst miss is smallest.",
)
outputs = flags.together(
    flags.output,
    flags.formats("csv", "json"),
    flags.further_file("--solutions", "Write the point's variables as CSV."),
)


def writers(result: "Representation", row: int) -> dict[str, Writer]:
    """Return a writer for each kind of output."""
    from molprep.formats.results import csv_file, json_file

    chosen = range(row, row + 1)

    def json(out: BinaryIO) -> None:
        context = {"status": result.status, "objectives": json_file.objectives_document(result.objectives)}
        context |= json_file.treatment_document(result)
        json_file.write_json(next(json_file.point_documents(result, chosen)) | context, out)

    def solution(out: BinaryIO) -> None:
        if result.stored_solutions is None:
            raise InputError("this result was stored without its variables")
        values = result.stored_solutions.rows(row, row + 1).toarray()[0].tolist()
        csv_file.write_table(["variable", "value"], zip(result.variable_names, values, strict=True), out)

    return {"csv": partial(csv_file.write_points, result, span=chosen), "json": json, "solutions": solution}
