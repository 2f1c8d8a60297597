"""A multiobjective linear program: sparse, validated and immutable."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from types import MappingProxyType
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from molprep.arrays import BoolArray, FloatArray, SparseMatrix
from molprep.assessment import Assessor
from molprep.errors import InputError
from molprep.shares import share_of
from molprep.special import Special, apply_domains
from molprep.tolerances import INFINITE_BOUND

OBJECTIVES_NEEDED = {1: "an objective is needed", 2: "at least two objectives are needed"}
"""Only alternatives can do with one."""


@dataclass(frozen=True, slots=True)
class Objective:
    """How to read one row of ``Problem.C``.

    Its value is that row times x, plus ``constant``. Distances use value / ``scale``.
    ``limit`` is the worst value of interest, or text such as "5%" for so much worse than the best value.
    """

    name: str
    sense: Literal["min", "max"] = "min"
    constant: float = 0.0
    unit: str | None = None
    scale: float = 1.0
    limit: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"an objective needs a name, not {self.name!r}")
        if self.sense not in ("min", "max"):
            raise InputError(f'objective "{self.name}" has the sense {self.sense!r}. Use "min" or "max".')
        if (share := share_of(self.limit)) is not None:
            object.__setattr__(self, "limit", share)
        for key in (
            ("constant", "scale")
            if self.limit is None or share is not None
            else ("constant", "scale", "limit")
        ):
            try:
                value = float(getattr(self, key))
            except (TypeError, ValueError, OverflowError):
                value = math.nan
            if not math.isfinite(value) or (key == "scale" and value <= 0):
                kind = "positive" if key == "scale" else "finite"
                raise InputError(f'the {key} of objective "{self.name}" must be a {kind} number')
            object.__setattr__(self, key, value)

    @property
    def sign(self) -> float:
        """The factor that turns the objective into one to minimise."""
        return 1.0 if self.sense == "min" else -1.0


@dataclass(frozen=True, slots=True, init=False, eq=False, repr=False)
class Problem:
    """Optimise ``C x`` subject to ``row_lower <= A x <= row_upper`` and ``lower <= x <= upper``.

    ``C`` has one row for each objective. ``C`` and ``A`` may be dense or sparse, and are copied.
    A bound is one number or one for each row or variable. ``objectives`` holds an Objective or a
    name for each row of ``C``; by default all are minimised and named y1, y2 and so on.
    ``options`` are the instance's own defaults for ``solve``. Each row of ``T`` is a quantity that is
    reported at every point, named by ``tracked``. ``notes`` are the warnings of whatever read the model.
    Readers and front ends also give the ``special`` constraints, and mark as ``auxiliary`` the variables
    that they added, which results leave out. ``keeps_dominated`` says that dominated solutions are sought
    too, so that no bound may be taken from the objectives. An ``assessor`` reports what is not linear.
    """

    C: SparseMatrix
    A: SparseMatrix
    row_lower: FloatArray
    row_upper: FloatArray
    lower: FloatArray
    upper: FloatArray
    objectives: tuple[Objective, ...]
    variable_names: tuple[str, ...]
    row_names: tuple[str, ...]
    integer: BoolArray
    name: str | None
    options: Mapping[str, Any]
    T: SparseMatrix
    tracked: tuple[Objective, ...]
    notes: tuple[str, ...]
    special: tuple[Special, ...]
    auxiliary: BoolArray
    keeps_dominated: bool
    assessor: Assessor | None

    def __init__(
        self,
        C: Any,
        A: Any = None,
        *,
        row_lower: ArrayLike = -math.inf,
        row_upper: ArrayLike = math.inf,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        objectives: Sequence[Objective | str] | None = None,
        variable_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
        integer: ArrayLike = False,
        name: str | None = None,
        options: Mapping[str, Any] | None = None,
        T: Any = None,
        tracked: Sequence[Objective | str] = (),
        notes: Sequence[str] = (),
        special: Sequence[Special] = (),
        auxiliary: ArrayLike = False,
        keeps_dominated: bool = False,
        assessor: Assessor | None = None,
    ) -> None:
        costs = _matrix(C, "C")
        p, n = costs.shape
        matrix = _matrix(sparse.csr_array((0, n)) if A is None else A, "A")
        m = matrix.shape[0]
        if p == 0:
            raise InputError("the problem has no objective")
        if n == 0:
            raise InputError("the model has no variables")
        if matrix.shape[1] != n:
            raise InputError(f"C has {n} columns but A has {matrix.shape[1]}")
        given = _names(None, p, "y", "objective") if objectives is None else objectives
        described = tuple(item if isinstance(item, Objective) else Objective(item) for item in given)
        _names([objective.name for objective in described], p, "y", "objective")
        reported = _matrix(sparse.csr_array((0, n)) if T is None else T, "T")
        quantities = tuple(item if isinstance(item, Objective) else Objective(item) for item in tracked)
        if reported.shape != (len(quantities), n):
            raise InputError(f"T needs {n} columns, and a row for each of the {len(quantities)} in tracked")
        taken = {"id", "origin", *(objective.name for objective in described)}
        for label in (*(quantity.name for quantity in quantities), *(assessor.names if assessor else ())):
            if label in taken:
                raise InputError(f'the tracked quantity "{label}" has the name of another column')
            taken.add(label)
        least, most = _vector(lower, n, "lower"), _vector(upper, n, "upper")
        marks = _vector(integer, n, "integer") != 0
        apply_domains(special, least, most, marks)
        fields = {
            "C": costs,
            "A": matrix,
            "row_lower": _vector(row_lower, m, "row_lower"),
            "row_upper": _vector(row_upper, m, "row_upper"),
            "lower": least,
            "upper": most,
            "objectives": described,
            "variable_names": _names(variable_names, n, "x", "variable"),
            "row_names": _names(row_names, m, "r", "row"),
            "integer": marks,
            "name": name,
            "options": MappingProxyType(dict(options or {})),
            "T": reported,
            "tracked": quantities,
            "notes": tuple(notes),
            "special": tuple(special),
            "auxiliary": _vector(auxiliary, n, "auxiliary") != 0,
            "keeps_dominated": keeps_dominated,
            "assessor": assessor,
        }
        for key, value in fields.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, key, value)

    def __repr__(self) -> str:
        names = ", ".join(f"{objective.sense} {objective.name}" for objective in self.objectives)
        return f"<Problem: {names}; {self.A.shape[0]} rows, {self.A.shape[1]} variables>"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Problem, **_fields(self)), ()


def is_discrete(problem: Problem) -> bool:
    """Return whether the problem has integer variables or special constraints."""
    return bool(problem.special or problem.integer.any())


def changed(problem: Problem, **fields: Any) -> Problem:
    """Return a copy of ``problem`` with some fields replaced."""
    return Problem(**_fields(problem) | fields)


def with_rows(
    problem: Problem, rows: Any, names: Sequence[str], lower: ArrayLike, upper: ArrayLike
) -> Problem:
    """Return a copy of ``problem`` with further rows."""
    taken = set(problem.row_names)
    return changed(
        problem,
        A=sparse.vstack([problem.A, sparse.csr_array(rows)]),
        row_lower=np.r_[problem.row_lower, np.broadcast_to(lower, len(names))],
        row_upper=np.r_[problem.row_upper, np.broadcast_to(upper, len(names))],
        row_names=[*problem.row_names, *(name + " (added)" * (name in taken) for name in names)],
    )


def _fields(problem: Problem) -> dict[str, Any]:
    return {key: getattr(problem, key) for key in problem.__dataclass_fields__} | {
        "options": dict(problem.options)
    }


def model_hash(problem: Problem) -> str:
    """Return a SHA-256 of the numbers that define the problem, whatever file they came from."""
    digest = hashlib.sha256(repr((problem.C.shape, problem.A.shape)).encode())
    for matrix in (problem.C, problem.A):
        digest.update(matrix.indptr.astype("<i8").data)
        digest.update(matrix.indices.astype("<i4", copy=False).data)
        digest.update(matrix.data.astype("<f8", copy=False).data)
    for vector in (problem.row_lower, problem.row_upper, problem.lower, problem.upper):
        digest.update((vector + 0.0).astype("<f8").data)
    for objective in problem.objectives:
        digest.update(repr((objective.sense, objective.constant + 0.0)).encode())
    for constraint in problem.special:
        digest.update(repr(replace(constraint, name="")).encode())
    return digest.hexdigest()


def _matrix(values: Any, label: str) -> SparseMatrix:
    try:
        source: Any = values if sparse.issparse(values) else np.asarray(values, dtype=np.float64)
        if source.ndim != 2:
            raise ValueError(f"it has {source.ndim} dimensions")
        matrix: SparseMatrix = sparse.csr_array(source, dtype=np.float64, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} must be a matrix of numbers: {error}") from None
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        raise InputError(f"{label} holds a coefficient that is NaN or infinite")
    for part in (matrix.data, matrix.indices, matrix.indptr):
        part.flags.writeable = False
    return matrix


def _vector(values: ArrayLike, size: int, label: str) -> FloatArray:
    try:
        vector = np.broadcast_to(np.asarray(values, dtype=np.float64), (size,)).copy()
    except (TypeError, ValueError):
        raise InputError(f"{label} must be one number or {size} numbers") from None
    if np.isnan(vector).any():
        raise InputError(f"{label} holds NaN or None. Use inf or -inf for a side with no bound.")
    vector[vector >= INFINITE_BOUND] = np.inf
    vector[vector <= -INFINITE_BOUND] = -np.inf
    return vector


def _names(names: Sequence[str] | None, size: int, prefix: str, kind: str) -> tuple[str, ...]:
    if names is None:
        return tuple(f"{prefix}{number}" for number in range(1, size + 1))
    listed = tuple(map(str, names))
    if len(listed) != size:
        raise InputError(f"there are {size} {kind}s but {len(listed)} {kind} names")
    if len(set(listed)) != size:
        repeated = Counter(listed).most_common(1)[0][0]
        raise InputError(f'the {kind} name "{repeated}" is used more than once')
    return listed
