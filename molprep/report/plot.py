"""Draw a Result as a figure or as the interactive page, chosen by the file's extension."""

import os
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, BinaryIO

from molprep.errors import InputError
from molprep.formats.text.output import write_files
from molprep.report.extras import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from molprep.records import Representation
    from molprep.report.view import View

_LIBRARIES = {".png": "matplotlib", ".svg": "matplotlib", ".pdf": "matplotlib", ".html": "plotly"}


def plot(result: "Representation", path: str | os.PathLike[str] | None, view: "View") -> "Figure | None":
    """Return a figure of the points, and write it to ``path`` if one is given.

    A path that ends in .html gets the interactive page, and None is returned.
    """
    suffix = ".png" if path is None else PurePath(path).suffix.lower()
    check_plot_path("figure.png" if path is None else path)
    if path is not None and suffix == ".html":
        write_files({path: partial(write_plot, result, suffix, view=view)}, result.is_wanting)
        return None
    from molprep.report.figures.figure import draw

    figure = draw(result, view)
    if path is not None:
        write_files({path: partial(figure.write, suffix[1:])}, result.is_wanting)
    return figure


def check_plot_path(path: str | os.PathLike[str]) -> None:
    """Raise unless the extension is known and its library is installed. The library is not imported."""
    suffix = PurePath(path).suffix.lower()
    if suffix not in _LIBRARIES:
        raise InputError("the name of a plot must end in .png, .svg, .pdf or .html", os.fspath(path))
    require(_LIBRARIES[suffix], f"a {suffix} file")


def write_plot(result: "Representation", suffix: str, out: BinaryIO, view: "View") -> None:
    """Write the kind of file that ``suffix`` names, such as ``.svg``."""
    if suffix.lower() == ".html":
        from molprep.report.page.document import write_page

        write_page(result, view, out)
    else:
        from molprep.report.figures.figure import draw

        draw(result, view).write(suffix[1:].lower(), out)
