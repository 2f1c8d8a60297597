"""What the reader asks of a figure or a page, beyond the points."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from molprep.choices import place_of
from molprep.errors import InputError
from molprep.records import Representation


@dataclass(frozen=True, slots=True)
class View:
    """``mark`` is a row to set apart. ``colour`` names an objective or a tracked quantity.

    ``others`` are further results by their labels, and ``label`` is then that of the first.
    """

    mark: int | None = None
    colour: str | None = None
    others: Mapping[str, Representation] = field(default_factory=dict)
    label: str | None = None

    def check(self, result: Representation) -> None:
        names = [objective.name for objective in result.objectives]
        if self.mark is not None and not 0 <= self.mark < len(result.points):
            raise InputError(f"there is no point to mark with the id {self.mark + 1}")
        if self.colour is not None:
            place_of(self.colour, [*names, *result.tracked], "--colour")
        for label, other in self.others.items():
            if [(o.name, o.sense) for o in other.objectives] != [
                (o.name, o.sense) for o in result.objectives
            ]:
                raise InputError(
                    f"{label} cannot share the figure: its objectives are not {', '.join(names)}"
                )
