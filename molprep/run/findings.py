"""What the commands other than ``solve`` return, in the user's own sense and units."""

from dataclasses import dataclass

from molprep.arrays import BoolArray, FloatArray
from molprep.problem import Objective
from molprep.records import Kind, Metrics


@dataclass(frozen=True, slots=True, kw_only=True)
class Magnitudes:
    """The smallest and the largest size of the numbers in one part of a model, and where each stands."""

    part: str
    smallest: float
    smallest_at: str
    largest: float
    largest_at: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Inspection:
    """The ranges of the objectives. ``anti_ideal`` is None for an objective with no worst value.

    ``suggested_ds`` gives about 100 points, and is None when the nondominated set is one point.
    Only a run that was stopped has an ``ideal_bound``: no value is better than that. Its ``ideal`` and
    ``nadir`` are those of the plans that it found, and what it does not know is NaN.
    """

    objectives: tuple[Objective, ...]
    ideal: tuple[float, ...]
    nadir: tuple[float, ...]
    nadir_kind: Kind
    anti_ideal: tuple[float | None, ...]
    suggested_ds: float | None
    magnitudes: tuple[Magnitudes, ...]
    notes: tuple[str, ...]
    ideal_bound: tuple[float, ...] | None = None


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Evaluation:
    """A verdict on each point, in the order given. An unattainable point is not nondominated.

    The metrics describe the attainable points, as given.
    """

    objectives: tuple[Objective, ...]
    points: FloatArray
    attainable: BoolArray
    nondominated: BoolArray
    metrics: Metrics
    lp_solves: int
    milp_solves: int = 0
    notes: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class MethodScore:
    """One row of a comparison. ``metrics`` is None, and ``note`` says why, if the method cannot run."""

    method: str
    fill: bool
    metrics: Metrics | None
    lp_solves: int | None
    seconds: float | None
    note: str | None = None
    ds: float | None = None
    divisions: int | None = None
    """One of these two is the spacing at which ``solve`` repeats the row."""
