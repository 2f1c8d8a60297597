"""What a figure and the page both draw of a treatment's dose-volume histograms."""

from contextlib import suppress
from typing import NamedTuple

from molprep.errors import InputError
from molprep.radiotherapy.prescription import goal_of
from molprep.records import Representation
from molprep.report.drawing.scene import STACK_COLOURS


class GoalMark(NamedTuple):
    """A structure's curve is to pass above this place, or with ``is_cap`` below it."""

    structure: str
    dose: float
    volume: float
    is_cap: bool


def structure_colours(result: Representation) -> dict[str, str]:
    names = result.histograms.volumes if result.histograms else ()
    return {name: STACK_COLOURS[k % len(STACK_COLOURS)] for k, name in enumerate(names)}


def goal_marks(result: Representation) -> list[GoalMark]:
    """A goal for a mean has no place on a curve."""
    marks = []
    for text in result.goals:
        with suppress(InputError):
            goal = goal_of(text, structure_colours(result))
            volume = {"D": goal.level, "V": goal.bound, "max": 0.0, "min": 100.0}.get(goal.figure)
            if volume is not None:
                dose = goal.level if goal.figure == "V" else goal.bound
                marks.append(GoalMark(goal.structure, dose, volume, goal.relation.startswith("<")))
    return marks
