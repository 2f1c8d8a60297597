"""Says which variables let an objective improve for ever."""

from contextlib import suppress

import numpy as np
from scipy import sparse

from molprep.errors import MolprepError
from molprep.oracle.base import EndlessObjectives
from molprep.oracle.dispatcher import Dispatcher
from molprep.problem import Objective, Problem
from molprep.reductions.formulation import formulated
from molprep.reductions.scaling import Scaling
from molprep.run.diagnosis.side_problems import listed, support


def with_runaways(
    error: EndlessObjectives, dispatcher: Dispatcher, problem: Problem, objectives: tuple[Objective, ...]
) -> EndlessObjectives:
    """Return the error with its cause, if that is found in time. ``objectives`` hold the limits in force."""
    with suppress(MolprepError):
        error.args = (f"{error} {_runaways(dispatcher, problem, objectives, error.endless[0])}".rstrip(),)
    return error


def _runaways(
    dispatcher: Dispatcher, problem: Problem, objectives: tuple[Objective, ...], endless: int
) -> str:
    """Return the variables of a shortest direction in which one objective improves for ever."""
    program = Scaling(formulated(problem, dispatcher.clock, relax=True)).program
    gains = sparse.diags_array([o.sign for o in objectives]) @ program.C
    rows = sparse.csr_array(sparse.vstack([program.A, gains]))
    most = np.array(
        [-1.0 if k == endless else np.inf if o.limit is None else 0.0 for k, o in enumerate(objectives)]
    )
    rising, falling = np.flatnonzero(np.isinf(program.upper)), np.flatnonzero(np.isinf(program.lower))
    lower = np.r_[np.where(np.isfinite(program.row_lower), 0.0, -np.inf), np.full(len(most), -np.inf)]
    upper = np.r_[np.where(np.isfinite(program.row_upper), 0.0, np.inf), most]
    moving = support(dispatcher, sparse.hstack([rows[:, rising], -rows[:, falling]]), lower, upper)
    columns = np.r_[rising, falling]
    moving = [j for j in moving if columns[j] < len(problem.lower) and not problem.auxiliary[columns[j]]]
    words = [
        f'"{problem.variable_names[columns[j]]}" {"rises" if j < len(rising) else "falls"}' for j in moving
    ]
    return f'"{objectives[endless].name}" improves for ever as {listed(words)}.' if words else ""
