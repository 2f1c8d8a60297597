"""The points that a method has chosen."""

from dataclasses import dataclass, field, fields

from molprep.arrays import FloatArray
from molprep.engine.points import Proven


@dataclass(slots=True, eq=False)
class Selection:
    """What a method has found. It grows in place, so that a run that is stopped keeps its points."""

    lattice: list[Proven] = field(default_factory=list)
    fill: list[Proven] = field(default_factory=list)
    ds: float | None = None
    reference_points: int | None = None
    coverage: tuple[float, bool] | None = None
    """The coverage error and whether it is exact, if the method has measured it."""
    rays: tuple[FloatArray, tuple[str, ...]] | None = None
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(map(len, self.lattice + self.fill))

    def proven(self, p: int) -> Proven:
        return Proven.joined([Proven.none(p), *self.lattice, *self.fill])

    def restart(self, ds: float | None = None) -> None:
        """Forget the points, for another try at a different spacing."""
        self.adopt(Selection(ds=ds, notes=self.notes))

    def adopt(self, other: "Selection") -> None:
        for column in fields(self):
            setattr(self, column.name, getattr(other, column.name))
