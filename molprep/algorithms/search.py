"""What every search of a nondominated set can do, and the methods that need no more."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from molprep.archive import Archive
from molprep.archive.front import ExactFront
from molprep.archive.selection import Selection
from molprep.archive.tables import PointSet
from molprep.arrays import BoolArray, FloatArray, IntArray
from molprep.errors import InputError
from molprep.geometry.distances import distinct_rows, farthest_first, snapped
from molprep.measures.warnings import penalty_warnings
from molprep.options import DEFAULT_POINTS, Options
from molprep.oracle.base import Oracle
from molprep.strategy.record import Strategy
from molprep.tolerances import TIE

OracleKind = TypeVar("OracleKind", bound=Oracle)

_POINTS_PER_EXTREME = 3
"""With fewer points for each objective, their best points would leave too few for the middle."""


class Search(ABC, Generic[OracleKind]):
    """It starts from the payoff table, and adds to the archive. A method calls on it to place points."""

    def __init__(
        self, oracle: OracleKind, strategy: Strategy, options: Options, selection: Selection
    ) -> None:
        self.oracle, self.strategy, self.options, self.selection = oracle, strategy, options, selection
        self.archive, self.clock, self.p = oracle.archive, oracle.clock, oracle.archive.p

    @property
    def distance_scale(self) -> FloatArray:
        return self.archive.fixed_scale

    @abstractmethod
    def exact_front(self) -> ExactFront | None:
        """Return the entire nondominated set, or None if that takes more than the strategy allows."""

    @abstractmethod
    def nadir(self) -> FloatArray:
        """Return the nadir point if it is known, and else the worst values that a search finds."""

    @abstractmethod
    def choose(self, count: int, held: PointSet) -> None:
        """Select ``count`` points that stand for the set well, ``held`` among them."""

    @abstractmethod
    def fill(self, ds: float) -> None:
        """Add points at least ds from all that are selected, until the regret is at most ds."""

    @abstractmethod
    def sharpen(self, points: FloatArray, ds: float | None) -> None:
        """Ask what makes the regret and the coverage error of ``points`` tight, within the strategy."""

    @abstractmethod
    def spacing(self, count: int) -> float:
        """Return a ds that gives about ``count`` points."""

    @abstractmethod
    def judge(self, points: FloatArray, rounding: FloatArray) -> tuple[BoolArray, BoolArray]:
        """Return which points are attainable, and which nondominated, up to their ``rounding``."""

    def sketch(self) -> None:
        """Find points all over the set, if the method would leave whole regions until late."""

    def fix_distances(self) -> None:
        archive = self.archive
        if self.options.normalize:
            archive.distance_scale = archive.range_scale(self.nadir() - archive.payoff_table.ideal)
        else:
            archive.distance_scale = archive.given_scale()

    def require_size(self, count: float, what: str, allowance: int = 1) -> None:
        """Refuse a run that needs more than ``allowance`` times the limit on points."""
        most = allowance * self.options.max_points
        if count > most:
            coarser = "fewer --divisions" if self.options.divisions else "a larger --ds (see molprep inspect)"
            advice = f"Try --points 100 or {coarser}, or raise the limit with --max-points."
            need = f"this run needs about {min(count, 1e300):.2g} {what}; the limit is {most:,}."
            raise InputError(" ".join([need, advice, *penalty_warnings(self.archive)]))

    def wanted_count(self) -> int:
        """Return the number of points of a run that has no spacing."""
        count = self.options.points or DEFAULT_POINTS
        self.require_size(count, "points")
        return count


def note_rays(selection: Selection, origins: FloatArray, met: BoolArray, nondominated: BoolArray) -> None:
    """Record the reference points, and whether each ray met the attainable set, and where."""
    outcomes = np.select([nondominated, met], ["nondominated", "dominated"], "missed")
    selection.reference_points, selection.rays = len(origins), (origins, tuple(outcomes.tolist()))


def select_ideal(search: Search[Oracle]) -> None:
    """Select the ideal point, where it is attainable. The first ray of every method meets it."""
    point, selection = search.archive.optima[:1], search.selection
    selection.lattice, selection.reference_points, selection.ds = [point], 1, search.options.ds
    selection.rays = point.points, ("nondominated",)
    selection.notes.append("The objectives do not conflict: one point is best in all of them.")


def held_answers(archive: Archive, options: Options, selection: Selection, count: int) -> IntArray:
    """Return what any choice of ``count`` points holds: a start's points, and each objective's best."""
    has_extremes = options.extremes and count >= _POINTS_PER_EXTREME * archive.p
    ids = np.r_[selection.kept, archive.payoff_table.ids[: archive.p * has_extremes]]
    points = archive.answers.points[ids]
    places = (
        points / np.maximum(archive.ranges(), 1.0) if archive.space.discrete else archive.space.graded(points)
    )
    distinct = distinct_rows(snapped(places))
    return np.asarray(ids[np.sort(distinct)[:count] if len(selection.kept) else distinct])


def select_count(search: Search[Oracle]) -> None:
    """Select a number of points. They lie on no lattice."""
    count = search.wanted_count()
    held = held_answers(search.archive, search.options, search.selection, count)
    search.choose(count, search.archive.answers[held].point_set())


def select_spacing(search: Search[Oracle]) -> None:
    """Select points for a spacing, where there is no lattice to start from."""
    assert search.options.ds is not None
    thin_start(search.archive, search.selection, search.options.ds)
    search.fill(search.options.ds)


def thin_start(archive: Archive, selection: Selection, ds: float) -> None:
    """Select those of a start's points that are ds apart, the first among them."""
    points = archive.answers.points[selection.kept] * archive.fixed_scale
    apart = farthest_first(points, np.full(len(points), np.inf), ds * (1 - TIE))
    if crowded := len(points) - len(apart):
        selection.notes.append(
            f"{crowded:,} of the start's points are left out, as they are nearer than ds to others."
        )
    selection.ds, selection.kept = ds, selection.kept[apart]
    selection.off_lattice = [archive.answers[selection.kept].point_set()]
