"""``molprep plot``: draw a stored result."""

import click

from molprep.cli import flags


@click.command("plot")
@click.argument("source", metavar="RESULT", type=flags.FILE)
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="FILE",
    type=flags.FILE,
    multiple=True,
    required=True,
    help="A .png, .svg or .pdf figure, or a .html page. Repeatable.",
)
def command(source: str, outputs: tuple[str, ...]) -> None:
    """Draw RESULT, a JSON file from molprep solve, or - for standard input.

    A figure is a curve for two objectives, a 3-D view with its projections for three, and parallel
    coordinates for more. The page is one file that works offline: in it you filter the points,
    compare them and see their variables.

    \b
    Example:
      molprep solve instance.yaml -o result.json
      molprep plot result.json -o front.pdf -o front.html
    """
    from functools import partial
    from pathlib import PurePath

    from molprep.formats.text.output import check_writable, write_files
    from molprep.report.plot import check_plot_path, write_plot
    from molprep.result import read_result

    for path in outputs:
        check_plot_path(path)
    check_writable(outputs, [source])
    result = read_result(source)
    write_files({path: partial(write_plot, result, PurePath(path).suffix) for path in outputs})
