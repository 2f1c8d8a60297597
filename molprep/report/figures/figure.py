"""A matplotlib figure of a Result, at the width of a journal's page. It never touches pyplot."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from molprep.errors import InputError
from molprep.records import Representation
from molprep.report.drawing.scene import scene_of
from molprep.report.figures.histograms import draw_histograms
from molprep.report.figures.parallel import draw_parallel
from molprep.report.figures.ranges import draw_alternatives
from molprep.report.figures.scatter import draw_curve, draw_surface
from molprep.report.figures.stack import draw_stack
from molprep.report.view import View
from molprep.report.wording import caption, regret_sentence

_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.labelsize": 8.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "legend.fontsize": 8,
    "axes.edgecolor": "#444b54",
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "grid.color": "#eceef1",
    "grid.linewidth": 0.5,
    # Names come from the user's files, and "$" in one is a currency.
    "text.parse_math": False,
    "text.usetex": False,
    # Publishers refuse Type 3 fonts, and editors want text that they can edit.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "molprep",
}
_FALLBACK_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class ResultFigure(Figure):
    """A Figure that keeps its style whenever it is saved, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save as ``Figure.savefig`` does."""
        with _styled():
            super().savefig(*arguments, **options)

    def write(self, kind: str, out: BinaryIO) -> None:
        """Write ``png``, ``svg`` or ``pdf``. The same result gives the same bytes."""
        self.savefig(out, format=kind, dpi=300, metadata=_UNDATED.get(kind))

    def _repr_png_(self) -> bytes:
        out = io.BytesIO()
        self.savefig(out, format="png", dpi=130)
        return out.getvalue()


def draw(result: Representation, view: View) -> ResultFigure:
    """Return a curve for two objectives, a surface for three, and parallel coordinates for more.

    Alternatives, stacked quantities and dose-volume histograms have figures of their own.
    """
    painter = {2: draw_curve, 3: draw_surface}.get(len(result.objectives), draw_parallel)
    if view.stack or result.kind == "alternatives":
        painter = draw_stack if view.stack else draw_alternatives
    painter = draw_histograms if view.dvh else painter
    if view.others and painter in (draw_stack, draw_alternatives, draw_histograms):
        raise InputError("this figure shows one result. Draw the others apart.")
    with _styled():
        figure = ResultFigure(layout="constrained")
        handles = painter(figure, result, scene_of(result, view))
        width = int(15.5 * figure.get_figwidth())
        regret = result.metrics.regret
        promise = "" if view.stack or regret is None else regret_sentence(regret, result.objectives)
        lines = (
            []
            if view.others or view.dvh
            else [
                *textwrap.wrap(caption(result, distances=not view.stack), width),
                *textwrap.wrap(promise, width),
            ]
        )
        longest = max((len(str(handle.get_label())) + 8 for handle in handles), default=1)
        figure.legend(
            handles=handles,
            title="\n".join(lines),
            title_fontsize=8,
            loc="outside lower center",
            ncols=max(1, min(len(handles), width // longest)),
            frameon=False,
            handletextpad=0.5,
            columnspacing=1.6,
        ).get_title().set_multialignment("center")
    return figure


@contextmanager
def _styled() -> Iterator[None]:
    installed = {font.name for font in fontManager.ttflist}
    fonts = ["sans-serif", *(name for name in _FALLBACK_FONTS if name in installed)]
    with matplotlib.rc_context(_STYLE | {"font.family": fonts}), warnings.catch_warnings():
        # The box that stands for such a glyph says as much, without a warning for each character.
        warnings.filterwarnings("ignore", message=r"Glyph \d+ .*missing from")
        yield
