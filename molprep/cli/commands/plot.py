"""``molprep plot``: draw a stored result."""

import os
from pathlib import PurePath
from typing import TYPE_CHECKING

import click

from molprep.cli.arguments import flags
from molprep.errors import InputError

if TYPE_CHECKING:
    from molprep.records import Representation


@click.command("plot")
@click.argument("sources", metavar="RESULT...", type=flags.FILE, nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="FILE",
    type=flags.FILE,
    multiple=True,
    required=True,
    help="A .png, .svg or .pdf figure, a .html page or a .xlsx workbook. Repeatable.",
)
@click.option("--mark", metavar="ID|FILE", help="Set a point apart: its id, or the file that pick wrote.")
@click.option("--colour", "--color", metavar="NAME", help="The objective or tracked quantity to colour by.")
@click.option(
    "--stack", multiple=True, metavar="A,B,...", help="Stack these tracked quantities for each plan."
)
@click.option("--along", metavar="NAME", help="The objective that orders the stacks. Default: the first.")
@click.option("--dvh", is_flag=True, help="Draw a treatment's dose-volume histograms.")
@flags.variables
def command(
    sources: tuple[str, ...],
    outputs: tuple[str, ...],
    mark: str | None,
    colour: str | None,
    stack: tuple[str, ...],
    along: str | None,
    dvh: bool,
    variables: bool | None,
) -> None:
    """Draw RESULT, a JSON file from molprep solve, front or alternatives, or - for standard input.

    Further results are laid over the first.
    A figure is a curve for two objectives, a 3-D view with its projections for three, and parallel
    coordinates for more. The page is one file that works offline: in it you filter the points,
    compare them and see their variables.

    \b
    Examples:
      molprep solve instance.yaml -o result.json
      molprep plot result.json -o front.pdf -o front.html
      molprep plot result.json --mark 17 --colour wind -o chosen.svg
      molprep plot result.json --stack coal,gas,wind --along co2 -o mix.pdf
      molprep plot plans.json --dvh --mark 3 -o dvh.pdf
      molprep plot today.json taxed.json -o both.pdf
    """
    from functools import partial

    from molprep.formats.text.output import check_writable, write_files
    from molprep.report.plot import check_plot_path, write_plot
    from molprep.report.privacy import without_variables
    from molprep.report.view import View
    from molprep.report.workbook import write_workbook
    from molprep.result import read_result

    workbooks = [path for path in outputs if path.lower().endswith(".xlsx")]
    for path in outputs:
        if path not in workbooks:
            check_plot_path(path)
    if workbooks and len(sources) > 1:
        raise InputError("a workbook holds one result. Write one for each.", workbooks[0])
    check_writable(outputs, [*sources, *filter(None, [mark])])
    result, *others = map(read_result, sources)
    label, *labels = _labels(sources)
    row = None if mark is None else _marked_row(mark, result)
    parts = [part for entry in stack for part in entry.split(",")]
    overlays = dict(zip(labels, others, strict=True))
    view = View(row, colour, overlays, label, parts, along, None if sources[0] == "-" else sources[0], dvh)
    if variables is False:
        result = without_variables(result)
    writers = {path: partial(write_plot, result, PurePath(path).suffix, view=view) for path in outputs}
    write_files(writers | dict.fromkeys(workbooks, partial(write_workbook, result)))


def _labels(sources: tuple[str, ...]) -> list[str]:
    """Name each result by its file, with only as many folders as tell them apart."""
    stems, paths = [PurePath(source).stem for source in sources], list(map(os.path.abspath, sources))
    if len(set(stems)) == len(stems):
        return stems
    for depth in range(1, max(len(PurePath(path).parts) for path in paths)):
        tails = ["/".join(PurePath(path).parts[1:][-depth:]) for path in paths]
        if len(set(tails)) == len(set(paths)):
            break
    return tails


def _marked_row(mark: str, result: "Representation") -> int:
    if mark.isascii() and mark.isdigit():
        return int(mark[:18]) - 1
    import numpy as np

    from molprep.formats.results.points import read_points

    points, rounding, _ = read_points(mark, [objective.name for objective in result.objectives])
    same = (np.abs(result.points - points[0]) <= rounding[0]).all(axis=1)
    if len(points) > 1 or not same.any():
        raise InputError("--mark takes one point of the first result, as molprep pick writes it", mark)
    return int(same.argmax())
