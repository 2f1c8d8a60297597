"""The strategy of a run, as plain data. Every figure is a count, so that a run repeats on any machine."""

import math
from dataclasses import dataclass, fields, is_dataclass
from typing import Literal

Command = Literal["solve", "front", "aim", "inspect", "evaluate", "compare"]

RAYS_PER_POINT = 10
"""A lattice may have this many rays for each point that ``max_points`` allows."""
FEW_PER_OBJECTIVE = 3
"""It takes about so many LPs for each objective to show the extremes of a front."""


@dataclass(frozen=True, slots=True)
class FrontBudget:
    """What an exact front may take before it is given up."""

    lps: float = 0
    assured_vertices: int = 0
    """It may find so many vertices, whatever that takes."""
    forecast_lps: float = 0
    """If this is not 0, a few LPs first tell whether the front can fit in so many."""


@dataclass(frozen=True, slots=True)
class SandwichBudget:
    """What the sandwich search may spend on LPs that give no point."""

    nadir_lps: float = math.inf
    """On the boundary of the front, before the distances are fixed."""
    boundary_lps: float = math.inf
    """On the boundary in all."""
    sketch_lps: float = math.inf
    """On the inside of the front, before points are placed."""
    nearness: tuple[float, ...] = ()
    """For each round of weighted sums, how near to its best place a point must be, in coverage errors.

    With no rounds, a ray gives each point at its very place.
    """


@dataclass(frozen=True, slots=True)
class PoolBudget:
    """What the search with many objectives may spend."""

    start_lps: int
    rounds: int
    """The rounds in which the pool grows before its points are chosen."""
    holes_per_point: float
    most_holes: float
    """The holes that one round tries."""


@dataclass(frozen=True, slots=True)
class MeasureBudget:
    """What is measured, and the LPs that may sharpen it."""

    coverage: bool = True
    coverage_lps: float = math.inf
    halving_work: float = math.inf
    """What an exact coverage error may take."""
    boxed_points: float = math.inf
    """Up to so many points, the regret comes from their boxes."""
    boxed_points_on_front: float = math.inf
    """The same where the front is known, as an exact coverage error bounds the regret too."""
    regret_lps: float = math.inf
    regret_lps_per_point: float = 0.0
    hypervolume: bool = True


@dataclass(frozen=True, slots=True)
class Strategy:
    """``search`` and ``method`` are keys of ``algorithms.SEARCHES`` and ``algorithms.METHODS``."""

    model: str
    """The kind of model and of its subproblems, for the user to read."""
    search: str
    """What learns about the front, unless the exact front fits its budget."""
    method: str
    """What chooses the points."""
    front: FrontBudget
    budget: SandwichBudget | PoolBudget | None
    measures: MeasureBudget
    payoff: Literal["proven", "first plans", "first plans, then proven"] = "proven"
    """How the payoff table is found. First plans are quick, and give a provisional one."""

    def __str__(self) -> str:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        parts = {name: _worded(value) for name, value in values.items() if value is not None}
        if self.front.lps:
            parts["search"] += ", unless the exact front fits"
        return "\n".join(["strategy", *(f"  {name}: {words}" for name, words in parts.items())])


def _worded(value: object) -> str:
    if is_dataclass(value):
        names = {field.name: field.name.replace("_", " ").replace("lps", "LPs") for field in fields(value)}
        return ", ".join(f"{words} {_worded(getattr(value, name))}" for name, words in names.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return "unlimited" if value == math.inf else f"{value:g}"
    if isinstance(value, tuple):
        return " ".join(map(_worded, value)) or "none"
    return str(value)
