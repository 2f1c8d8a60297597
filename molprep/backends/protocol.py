"""What molprep asks of a solver."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, Flag, auto
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from molprep.arrays import BoolArray, FloatArray, IntArray, SparseMatrix


class Status(Enum):
    """How a solve ended. Anything that is not proven is FAILED, or for an integer program STOPPED."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    INFEASIBLE_OR_UNBOUNDED = auto()
    FAILED = auto()
    STOPPED = auto()
    """A limit ended the search. ``x`` is the best solution so far, if there is one."""


class Capability(Flag):
    """What a backend offers beyond solving an LP."""

    NONE = 0
    DUALS = auto()
    """Optimal outcomes carry ``row_duals``."""
    WARM_START = auto()
    """Sessions are WarmSessions."""
    THREADS = auto()
    """Different sessions may be used from different threads at once."""
    STEERING = auto()
    """Sessions are SteeredSessions."""
    INTEGERS = auto()
    """The backend is an IntegerBackend."""
    SHARING = auto()
    """The backend is a SharingBackend."""


@dataclass(frozen=True, slots=True, eq=False)
class LinearProgram:
    """Minimise ``cost @ x`` subject to ``row_lower <= matrix @ x <= row_upper`` and ``lower <= x <= upper``.

    Missing bounds are infinite. Rows may be empty or free, and a column may be in no row.
    The arrays belong to the caller: copy what you change.
    """

    cost: FloatArray
    matrix: SparseMatrix
    row_lower: FloatArray
    row_upper: FloatArray
    lower: FloatArray
    upper: FloatArray


@dataclass(frozen=True, slots=True, eq=False)
class IntegerProgram:
    """``lp`` with whole values in the columns that ``integer`` marks.

    The solver may stop at the relative ``gap``, which is usually 0. ``start`` is a feasible solution.
    It should stop after ``nodes`` of its tree or after ``seconds``. ``quick`` says that few nodes should
    close the program, so that costly heuristics would not pay. A backend may ignore any of these four.
    """

    lp: LinearProgram
    integer: BoolArray
    gap: float = 0.0
    start: FloatArray | None = None
    nodes: int | None = None
    seconds: float | None = None
    quick: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Outcome:
    """The answer to one solve. Only an optimal one needs ``x``, which may be a vertex or interior.

    A row's dual is the rate at which the optimum grows with its bound: at most 0 at an upper bound,
    at least 0 at a lower one. ``message`` tells the user why a solve failed. ``bound`` is a proven
    lower bound on the optimum of an integer program, and counts for more than the status: OPTIMAL proves
    the gap that was asked for only where there is no bound. ``incumbents`` are the solutions that were best
    before ``x``, the latest last. An LP's bound follows from its duals. Its cost is its ``iterations``, which
    count as pivots, and any further ``work``, in entries of a matrix that are gone through.
    """

    status: Status
    x: FloatArray | None = None
    row_duals: FloatArray | None = None
    iterations: int = 0
    message: str = ""
    bound: float | None = None
    incumbents: tuple[FloatArray, ...] = ()
    work: float = 0.0


class Session(Protocol):
    """One LP, held by a solver, changed a little and solved again."""

    def set_costs(self, columns: IntArray, costs: FloatArray) -> None:
        """Change the costs of some columns."""

    def set_row_bounds(self, rows: IntArray, lower: FloatArray, upper: FloatArray) -> None:
        """Change the bounds of some rows."""

    def solve(self) -> Outcome:
        """Solve the LP as it stands. An exception counts as FAILED."""

    def close(self) -> None:
        """Free what the session holds.

        This may be called twice, and from another thread during ``solve``, which should then end soon
        and leave no process or file behind.
        """


class WarmSession(Session, Protocol):
    """A session that restarts from its last basis, and can hand that basis to another.

    A basis has an entry for each column and then for each row: 0 at the lower bound, 1 basic,
    2 at the upper bound, 3 free and nonbasic.
    """

    def get_basis(self) -> NDArray[np.int8]:
        """Return the basis of the last optimal solve."""

    def set_basis(self, basis: NDArray[np.int8]) -> None:
        """Start the next solve from ``basis``."""


class SteeredSession(Session, Protocol):
    """A session that lets molprep choose its method. Its outcomes count their work in ``iterations``."""

    def steer(self, method: str, iterations: int | None, seconds: float | None) -> None:
        """Solve by the ``primal`` or ``dual`` simplex, a cold ``interior`` point method, or ``any``.

        A solve that needs more than the given iterations or seconds ends as FAILED.
        """


class Backend(Protocol):
    """A solver. The entry point names a class, which is called with no arguments."""

    capabilities: Capability

    def missing(self) -> str | None:
        """Return None if the solver is ready, or else a sentence on how to install it."""

    def version(self) -> str:
        """Return the solver's version."""

    def open(self, lp: LinearProgram, options: Mapping[str, str], attempt: int) -> Session:
        """Load ``lp``. ``options`` are the user's, and a wrong one raises ``molprep.InputError``.

        ``attempt`` is 0 at first. After a failure it is 1, then 2: use other settings if there are any.
        """


class SharingBackend(Backend, Protocol):
    """A solver that holds the model's own rows once, for all its sessions.

    It gives duals, and its optima lie on their face: what has slack has no price.
    """

    def open_below(
        self, shared: SparseMatrix, lp: LinearProgram, options: Mapping[str, str], attempt: int
    ) -> Session:
        """As ``open``, for the LP whose rows are those of ``shared``, and then those of ``lp.matrix``.

        ``shared`` is in the first columns, and is the same object from one LP to the next.
        """


class IntegerSession(Protocol):
    """One integer program, solved once."""

    def solve(self) -> Outcome:
        """Solve to the gap, which counts as OPTIMAL. A stop at a limit, or by ``close``, is STOPPED."""

    def close(self) -> None:
        """As for a Session."""


class IntegerBackend(Backend, Protocol):
    """A solver of mixed-integer programs too."""

    def open_integer(
        self, program: IntegerProgram, options: Mapping[str, str], attempt: int
    ) -> IntegerSession:
        """As ``open``. From ``attempt`` 1 on, hold whole values and rows to tighter tolerances."""
