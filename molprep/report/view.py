"""What the reader asks of a figure or a page, beyond the points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from molprep.choices import joined_names, place_of
from molprep.errors import InputError, did_you_mean
from molprep.records import Representation


@dataclass(frozen=True, slots=True)
class View:
    """``mark`` is a row to set apart. ``colour`` names an objective or a tracked quantity.

    ``others`` are further results by their labels, and ``label`` is then that of the first. ``stack``
    names tracked quantities to draw on top of each other, in the order of the objective ``along``.
    ``source`` is the file that holds the result. ``dvh`` asks for dose-volume histograms.
    """

    mark: int | None = None
    colour: str | None = None
    others: Mapping[str, Representation] = field(default_factory=dict)
    label: str | None = None
    stack: Sequence[str] = ()
    along: str | None = None
    source: str | None = None
    dvh: bool = False

    def stacked(self, result: Representation) -> list[str]:
        return list(dict.fromkeys(joined_names(self.stack, list(result.tracked))))

    def check(self, result: Representation) -> None:
        names = [objective.name for objective in result.objectives]
        if self.mark is not None and not 0 <= self.mark < len(result.points):
            raise InputError(f"there is no point to mark with the id {self.mark + 1}")
        if self.dvh and result.histograms is None:
            raise InputError(
                "--dvh needs the result of a radiotherapy case file, and this one holds no doses"
            )
        if self.dvh and self.stack:
            raise InputError("--dvh and --stack are two figures. Draw them apart.")
        if self.colour is not None:
            place_of(self.colour, [*names, *result.tracked], "--colour")
        if self.along is not None:
            place_of(self.along, [*names, *result.tracked], "--along")
            if not self.stack:
                raise InputError("--along orders the plans of --stack. Give that too.")
        for name in self.stacked(result):
            if name not in result.tracked:
                hint = did_you_mean(name, result.tracked) or f" It has {', '.join(result.tracked) or 'none'}."
                raise InputError(
                    f'--stack names "{name}", which is no tracked quantity of the result.{hint} '
                    'To add one, list it under "track" and solve again.'
                )
        for label, other in self.others.items():
            if [(o.name, o.sense) for o in other.objectives] != [
                (o.name, o.sense) for o in result.objectives
            ]:
                raise InputError(
                    f"{label} cannot share the figure: its objectives are not {', '.join(names)}"
                )
