"""Which solver does what. A solver that molprep may choose by itself is one entry of ``CANDIDATES``."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from molprep.backends.dense.shape import is_tall_and_dense
from molprep.backends.registry import DEFAULT
from molprep.reductions.program import Program


class Role(Enum):
    LPS = auto()
    """Solves every LP, also those that are left once the integers are fixed."""
    PLANS = auto()
    """Solves the MILPs of which only the solution is used."""
    BOUNDS = auto()
    """Solves the MILPs that prove something."""


class Candidate(NamedTuple):
    """A backend, the roles that it can have, and whether it is the best choice for a reduced model."""

    name: str
    roles: tuple[Role, ...]
    suits: Callable[[Program], bool]


def _is_tall_lp(program: Program) -> bool:
    equations = int((program.row_lower == program.row_upper).sum())
    return not program.integer.any() and is_tall_and_dense(program.A, equations)


CANDIDATES = [
    Candidate("dense", tuple(Role), _is_tall_lp),
    Candidate(DEFAULT, tuple(Role), lambda program: True),
]
"""Each role goes to the first that has it and suits the model. So the default, which suits all, is last."""


def chosen_solvers(program: Program) -> dict[Role, str]:
    """Return the name of the backend for each role."""
    suited = [candidate for candidate in CANDIDATES if candidate.suits(program)]
    return {role: next(each.name for each in suited if role in each.roles) for role in Role}
