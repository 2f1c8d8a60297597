"""Gives a model the oracle of its kind."""

from dataclasses import replace

from molprep.errors import InputError
from molprep.options import Options
from molprep.oracle.base import Oracle
from molprep.oracle.continuous.model import build_model
from molprep.oracle.continuous.oracle import LpOracle
from molprep.oracle.dispatcher import Dispatcher
from molprep.oracle.integer.oracle import MilpOracle
from molprep.oracle.solver import Solver
from molprep.problem import Objective, Problem, is_discrete
from molprep.reductions.chain import Chain

_GAP_WORDS = ("gap", "cutoff", "objdifference", "miprelstop", "mipabsstop")
"""Parts of the names of options with which a solver passes over better solutions."""


def open_oracle(
    chain: Chain,
    objectives: tuple[Objective, ...],
    options: Options,
    dispatcher: Dispatcher,
    tag: bytes = b"",
) -> Oracle:
    """``objectives`` hold the limits. ``tag`` tells it from the run's other oracles in a checkpoint."""
    dispatcher.solver.choose_for(chain.program)
    discrete = bool(chain.program.integer.any())
    model = build_model(chain, objectives, scale_free=options.normalize and not discrete)
    model = replace(model, digest=model.digest + tag)
    if discrete:
        return MilpOracle(model, dispatcher, options.gap)
    return LpOracle(model, dispatcher, options.normalize)


def require_able_solver(problem: Problem, options: Options, solver: Solver) -> None:
    """Refuse a solver that cannot prove the subproblems of this model."""
    if options.relax or not is_discrete(problem):
        return
    if not solver.integers:
        kind, first = "integer variables", problem.variable_names[int(problem.integer.argmax())]
        if problem.special:
            kind, first = "special constraints", problem.special[0].name
        raise InputError(
            f'the model has {kind}, such as "{first}", and the solver "{solver.name}" '
            "solves only continuous models. Use --solver highs, or --relax for the linear relaxation."
        )
    for key in options.solver_option:
        word = key.lower().lstrip("-")
        if any(part in word for part in _GAP_WORDS) or word.startswith(("ratio", "allow")):
            raise InputError(f"the solver option {key} would hide what is proven. Give --gap.")
