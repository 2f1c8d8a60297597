"""The records of a run. All values are in the user's own sense and units, constants included."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from molprep.arrays import BoolArray, FloatArray, SparseMatrix
from molprep.assessment import Histograms
from molprep.errors import InputError
from molprep.problem import Objective

Kind: TypeAlias = Literal["exact", "estimate"]
StopReason: TypeAlias = Literal["solver", "time_limit", "interrupted"]
Placement: TypeAlias = Literal["lattice", "filled lattice", "count", "spacing", "unfinished"]
VERDICTS = ("nondominated", "dominated", "unattainable")


@dataclass(frozen=True, slots=True, kw_only=True)
class Metrics:
    """How well points stand for the nondominated set. A figure that was not computed is None.

    ``ds``, ``uniformity`` and ``coverage_error`` are Euclidean distances between values divided by
    each objective's scale. A coverage error of kind ``estimate`` is a lower bound, and a nadir
    point of that kind holds the worst values that were found. Whichever solution you choose, some point is at
    most ``regret`` worse in every objective, in the same units. That is proven, as a ``bound`` or ``exact``.

    Alternatives have only the last three: the least and the most of each varied quantity, and a proven bound
    on how far any solution is from a mix of the plans, as a share of those ranges. Ranges of kind
    ``estimate`` are those that were found, and the true ones may be wider.
    """

    ds: float | None = None
    cardinality: int = 0
    uniformity: float | None = None
    coverage_error: float | None = None
    coverage_kind: Kind | None = None
    hypervolume: float | None = None
    hypervolume_reference: tuple[float, ...] | None = None
    ideal: tuple[float, ...] | None = None
    nadir: tuple[float, ...] | None = None
    nadir_kind: Kind | None = None
    regret: float | None = None
    regret_kind: Literal["exact", "bound"] | None = None
    ranges: Mapping[str, tuple[float, float]] | None = None
    ranges_kind: Kind | None = None
    spread_error: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Counts:
    """The size of the lattice and of the work. A count that was not taken is None."""

    reference_points: int | None = None
    intersections: int | None = None
    lattice_points: int = 0
    fill_points: int = 0
    lp_solves: int = 0
    milp_solves: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class RunRecord:
    """What reproduces a run. ``instance`` is the path as typed, and ``times`` are seconds by phase."""

    version: str = ""
    solver: str = ""
    solver_version: str = ""
    name: str | None = None
    instance: str | None = None
    model_hash: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    times: Mapping[str, float] = field(default_factory=dict)
    digest: str = ""
    """A hash of the model with the points and what is proven of them. It no longer fits if either changes."""
    shares: Mapping[str, str] = field(default_factory=dict)
    """The limits that were given as percentages, by objective. ``options`` holds what they came to."""
    overrides: tuple[str, ...] = ()
    """The options that the instance sets, and that the run was given another value for."""


@dataclass(frozen=True, slots=True, eq=False)
class Solutions:
    """One solution for each point, kept as ``mix @ base`` because many points share a few vertices."""

    variable_names: tuple[str, ...]
    base: SparseMatrix
    mix: "SparseMatrix | None" = None

    def rows(self, start: int = 0, stop: int | None = None) -> SparseMatrix:
        """Return the solutions of the points from ``start`` up to ``stop``, with sorted indices."""
        block: SparseMatrix = self.base[start:stop] if self.mix is None else self.mix[start:stop] @ self.base
        if self.mix is not None:
            # Shares add up to 1 only but for rounding, and a mix of equal whole numbers is to be whole.
            whole = block.data.round()
            block.data[:] = np.where(
                np.abs(block.data - whole) <= 8 * np.spacing(np.abs(whole)), whole, block.data
            )
        block.sort_indices()
        return block


@dataclass(frozen=True, slots=True, eq=False)
class Payoff:
    """Row k is the nondominated point at which objective k is best, with its weights and its solution."""

    points: FloatArray
    weights: FloatArray
    stored_solutions: Solutions | None = None
    tracked: Mapping[str, FloatArray] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, eq=False)
class Face:
    """A maximal nondominated face: the hull of some rows of ``Front.vertices``."""

    vertices: tuple[int, ...]
    dimension: int
    weights: tuple[float, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Front:
    """The exact nondominated set, with its vertices sorted by their values."""

    vertices: FloatArray
    faces: tuple[Face, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Rays:
    """Every reference point, and whether its ray was ``missed``, ``dominated`` or ``nondominated``."""

    reference_points: FloatArray
    outcomes: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Representation:
    """Nondominated points, sorted by their values. Point i has the id i + 1.

    Row i of ``weights`` is positive and sums to 1. Point i minimises the sum of these weights times
    the objectives in the user's units, with maximised objectives negated. The ``scale`` of each of
    ``objectives`` is the one that distances used, and its ``limit`` the one in force.
    """

    objectives: tuple[Objective, ...]
    points: FloatArray
    origins: tuple[str, ...]
    weights: FloatArray
    metrics: Metrics
    counts: Counts = Counts()
    status: Literal["complete", "partial"] = "complete"
    stop_reason: StopReason | None = None
    notes: tuple[str, ...] = ()
    run: RunRecord = field(default_factory=RunRecord)
    stored_solutions: Solutions | None = None
    front: Front | None = None
    rays: Rays | None = None
    payoff: Payoff | None = None
    tracked: Mapping[str, FloatArray] = field(default_factory=dict)
    """The value of each tracked quantity at each point."""
    tracked_units: Mapping[str, str] = field(default_factory=dict)
    unproven: tuple[int, ...] = ()
    """The rows of points that are not proven nondominated: for a gap or a time budget, or by a verdict."""
    gaps: FloatArray = field(default_factory=lambda: np.empty(0))
    """For each point, a proven bound on how much any solution beats it in every objective at once.

    It is in the regret's units: 0 for a proven point, and infinite where no bound is known.
    """
    discrete: bool = False
    """The model has integer variables, so what lies between two points need not be attainable."""
    kind: Literal["nondominated", "alternatives", "evaluation"] = "nondominated"
    """Alternatives need not be nondominated. Each is best in the first objective for what it differs in."""
    verdicts: tuple[str, ...] = ()
    """Of an evaluation: one of ``VERDICTS`` for each point."""
    budget_ended_in: str | None = None
    """The phase that the end of the time budget cut short."""

    placement: Placement | None = None
    """How ``solve`` placed the points. Only the first two use reference points and rays."""
    goals: tuple[str, ...] = ()
    """Of a treatment: its goals as they were typed. ``goals_met`` has those that each plan meets."""
    goals_met: tuple[tuple[str, ...], ...] = ()
    histograms: Histograms | None = None

    def __post_init__(self) -> None:
        if len(self.gaps) != len(self.points):
            unknown = np.isin(np.arange(len(self.points)), self.unproven)
            object.__setattr__(self, "gaps", np.where(unknown, np.inf, 0.0))

    @property
    def has_gaps(self) -> bool:
        """Whether the run was allowed to return points that it had not proven."""
        allowed = self.run.options.get("time_budget") is not None or self.run.options.get("gap")
        return bool(allowed or self.unproven) and not self.verdicts

    @property
    def is_wanting(self) -> bool:
        """Whether it is partial or empty, and so must not take the place of an earlier file."""
        return self.status == "partial" or not len(self.points)

    @property
    def attainable(self) -> BoolArray:
        """Whether some solution has each point's values. Only an evaluation holds other points."""
        return np.array(self.verdicts) != "unattainable" if self.verdicts else np.ones(len(self.points), bool)

    def __repr__(self) -> str:
        names = ", ".join(objective.name for objective in self.objectives)
        return f"<Result: {len(self.points)} point{'s' * (len(self.points) != 1)} in {names}; {self.status}>"

    @property
    def variable_names(self) -> tuple[str, ...]:
        """The names of the columns of ``solutions``."""
        return () if self.stored_solutions is None else self.stored_solutions.variable_names

    @cached_property
    def solutions(self) -> FloatArray:
        """An (N, n) array whose row i attains point i."""
        if self.stored_solutions is None:
            raise InputError("this result was stored without its variables")
        return self.stored_solutions.rows().toarray()
