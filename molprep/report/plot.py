"""Draw a Result as a figure or as the interactive page, chosen by the file's extension."""

import os
from functools import partial
from importlib.util import find_spec
from pathlib import PurePath
from typing import TYPE_CHECKING, BinaryIO

from molprep.errors import InputError, MolprepError
from molprep.libraries import too_old

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from molprep.records import Representation
    from molprep.report.view import View

_LIBRARIES = {".png": "matplotlib", ".svg": "matplotlib", ".pdf": "matplotlib", ".html": "plotly"}


def plot(result: "Representation", path: str | os.PathLike[str] | None, view: "View") -> "Figure | None":
    """Return a figure of the points, and write it to ``path`` if one is given.

    A path that ends in .html gets the interactive page, and None is returned.
    """
    from molprep.formats.text.output import write_files

    suffix = ".png" if path is None else PurePath(path).suffix.lower()
    _check_suffix(suffix, path)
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
    _check_suffix(PurePath(path).suffix.lower(), path)


def write_plot(result: "Representation", suffix: str, out: BinaryIO, view: "View | None" = None) -> None:
    """Write the kind of file that ``suffix`` names, such as ``.svg``."""
    from molprep.report.view import View

    view = view or View()
    kind = suffix.lower().removeprefix(".")
    _check_suffix(f".{kind}", None)
    if kind == "html":
        from molprep.report.page.document import write_page

        write_page(result, view, out)
    else:
        from molprep.report.figures.figure import draw

        draw(result, view).write(kind, out)


def _check_suffix(suffix: str, path: str | os.PathLike[str] | None) -> None:
    if suffix not in _LIBRARIES:
        cause = "the name of a plot must end in .png, .svg, .pdf or .html"
        raise InputError(cause, None if path is None else os.fspath(path))
    if find_spec(_LIBRARIES[suffix]) is None:
        wanted = "the HTML page" if suffix == ".html" else "a figure"
        raise MolprepError(
            f"{wanted} needs {_LIBRARIES[suffix]}, which is not installed. Install it with: "
            "pip install matplotlib plotly (or, in a checkout: pip install '.[plot]')"
        )
    if advice := too_old(_LIBRARIES[suffix]):
        raise MolprepError(advice)
