"""The points that a run has chosen."""

from dataclasses import dataclass, field, fields

import numpy as np

from molprep.archive.tables import PointSet
from molprep.arrays import FloatArray, IntArray


@dataclass(slots=True, eq=False)
class Selection:
    """It grows in place, so that a run that is stopped keeps its points."""

    p: int
    lattice: list[PointSet] = field(default_factory=list)
    off_lattice: list[PointSet] = field(default_factory=list)
    """All points that no ray of a lattice gave. A result calls their origin "fill"."""
    ds: float | None = None
    reference_points: int | None = None
    rays: tuple[FloatArray, tuple[str, ...]] | None = None
    """Each reference point and the outcome of its ray, if the user asked for them."""
    cut_short: bool = False
    """A time budget or a stop left the points, or only a part was searched. They promise no coverage."""
    is_even: bool = False
    """The points were placed over all that was asked for, so a run that is cut short has no better ones."""
    is_front: bool = False
    """The points are the vertices of the exact front, so none may be left out."""
    kept: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    """The answers that an earlier result had. Every choice holds them, or plans that are better."""
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(map(len, self.lattice + self.off_lattice))

    @property
    def chosen(self) -> PointSet:
        """The lattice points, and then the others."""
        return PointSet.joined([PointSet.none(self.p), *self.lattice, *self.off_lattice])

    def restart(self, ds: float | None = None) -> None:
        """Forget the points, for another try at a different spacing."""
        self.adopt(Selection(self.p, ds=ds, kept=self.kept, notes=self.notes))

    def adopt(self, other: "Selection") -> None:
        for column in fields(self):
            setattr(self, column.name, getattr(other, column.name))
