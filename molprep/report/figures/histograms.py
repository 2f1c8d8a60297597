"""The figure of dose-volume histograms: one plan, over the band of all plans."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from molprep.records import Representation
from molprep.report.drawing.histograms import goal_marks, structure_colours
from molprep.report.drawing.scene import INK, Scene
from molprep.report.figures.labels import shortened

_MOST_CURVES = 30
"""With no plan marked, up to so many are each drawn."""


def draw_histograms(figure: Figure, result: Representation, scene: Scene) -> list[Artist]:
    assert result.histograms is not None
    (doses, volumes), colours, count = result.histograms, structure_colours(result), len(result.points)
    figure.set_size_inches(6.4, 4.4)
    axes, handles = figure.add_subplot(), list[Artist]()
    for name, curves in volumes.items():
        colour = colours[name]
        axes.fill_between(
            doses, curves.min(axis=0), curves.max(axis=0), color=colour, alpha=0.18, linewidth=0
        )
        if scene.mark is not None or count == 1:
            axes.plot(doses, curves[scene.mark or 0], color=colour, linewidth=1.8)
        elif count <= _MOST_CURVES:
            axes.plot(doses, curves.T, color=colour, linewidth=0.5, alpha=0.7)
        handles.append(Line2D([], [], color=colour, linewidth=2.5, label=shortened(name, 30)))
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    keys: list[Artist] = [
        Patch(color=INK, alpha=0.18, linewidth=0, label=f"range of the {count:,} plans")
    ] * (count > 1)
    if scene.mark is not None:
        keys.append(Line2D([], [], color=INK, linewidth=1.8, label=f"chosen: plan {scene.mark + 1}"))
    marks = goal_marks(result)
    for is_cap, marker, label in ((False, "^", "goal: pass above"), (True, "v", "goal: pass below")):
        own = [mark for mark in marks if mark.is_cap == is_cap]
        for mark in own:
            axes.plot(
                mark.dose, mark.volume, marker, color=colours[mark.structure], ms=7, mec=INK, clip_on=False
            )
        keys += [Line2D([], [], linestyle="", marker=marker, mfc="white", mec=INK, ms=6, label=label)] * bool(
            own
        )
    axes.set(xlabel="dose (Gy)", ylabel="volume with at least this dose (%)", xlim=(0, None), ylim=(0, 102))
    axes.grid()
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return keys
