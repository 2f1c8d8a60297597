"""What can be asked of an integer model, and the program that a solver gets for it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from molprep.arrays import FloatArray, IntArray
from molprep.backends.protocol import IntegerProgram, LinearProgram
from molprep.oracle.integer.model import MilpModel

ROOM = 0.25
"""The share of a step by which a cap or a row is loosened, so that no tolerance decides whether it is met."""
WIDEST_GAP = 0.5
"""Near a cost of 0, no relative gap stands for an amount, and solvers differ on what a larger one means."""
_SHAPE = ("weights", "caps", "floors", "origin", "direction")


@dataclass(frozen=True, slots=True, eq=False)
class BoxSubproblem:
    """Minimise ``weights @ y`` with ``floors <= y <= caps``.

    With a ``direction``, minimise t with y <= ``origin`` + t * direction instead.
    """

    weights: FloatArray
    caps: FloatArray
    floors: FloatArray | None = None
    origin: FloatArray | None = None
    direction: FloatArray | None = None
    gap: float = 0.0
    """The relative gap that is good enough, whatever the user allows. With one, no point is proven."""
    nodes: int | None = None
    seconds: float | None = None
    """At either limit, the best solution so far is the answer."""
    like: IntArray | None = None
    """Search only where the integers keep the values on which these answers agree (Rothberg, 2007)."""
    dive: bool = False
    """Search only among the roundings of the relaxation's optimum (Berthold, 2014)."""
    polish: FloatArray | None = None
    """Weights by which the answer and the solver's earlier solutions are tightened, to serve as plans."""

    @property
    def is_heuristic(self) -> bool:
        return self.dive or self.like is not None

    @property
    def is_limited(self) -> bool:
        return self.nodes is not None or self.seconds is not None

    @property
    def can_prove(self) -> bool:
        """Whether an optimum is best by the weights among all the solutions that would dominate it."""
        return self.floors is None and self.direction is None and not self.gap and not self.is_heuristic


def gap_for(amount: float, cost: float) -> float:
    """Return the relative gap that comes to ``amount`` at about the given cost."""
    return amount / max(abs(cost), amount / WIDEST_GAP)


def program_of(model: MilpModel, subproblem: BoxSubproblem, gap: float = 0.0) -> IntegerProgram:
    """Return the model's own rows, then those of the caps, and for a ray its rows and the column t."""
    program, G, p = model.program, model.G, len(subproblem.caps)
    floors = np.full(p, -np.inf) if subproblem.floors is None else subproblem.floors
    held = np.flatnonzero(np.isfinite(floors) | np.isfinite(subproblem.caps))
    room = ROOM * model.space.stepped
    lp = LinearProgram(
        np.asarray(subproblem.weights @ G),
        sparse.csr_array(sparse.vstack([program.A, G[held]])),
        np.r_[program.row_lower, (floors - room)[held]],
        np.r_[program.row_upper, (subproblem.caps + room)[held]],
        program.lower,
        program.upper,
    )
    if subproblem.direction is None or subproblem.origin is None:
        return IntegerProgram(lp, program.integer, gap, nodes=subproblem.nodes)
    step = sparse.csr_array(-subproblem.direction[:, None])
    lp = LinearProgram(
        np.r_[np.zeros(len(lp.cost)), 1.0],
        sparse.block_array([[lp.matrix, None], [G, step]], format="csr"),
        np.r_[lp.row_lower, np.full(p, -np.inf)],
        np.r_[lp.row_upper, subproblem.origin],
        np.r_[lp.lower, -np.inf],
        np.r_[lp.upper, np.inf],
    )
    return IntegerProgram(lp, np.r_[program.integer, False], gap, nodes=subproblem.nodes)


def packed(subproblem: BoxSubproblem) -> dict[str, FloatArray]:
    """Return, as arrays for a checkpoint, the parts of a subproblem that say what its answer proves."""
    parts = {key: getattr(subproblem, key) for key in _SHAPE}
    proves = {"can_prove": np.array([float(subproblem.can_prove)])}
    return {key: part for key, part in parts.items() if part is not None} | proves


def unpacked(record: Mapping[str, FloatArray]) -> BoxSubproblem:
    weights, caps, floors, origin, direction = (record.get(key) for key in _SHAPE)
    assert weights is not None
    assert caps is not None
    return BoxSubproblem(weights, caps, floors, origin, direction, dive=not record["can_prove"][0])
