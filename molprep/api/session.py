"""Sets up and takes down what a run needs: the model, the solver, the workers and the checkpoint."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from molprep.api.findings import Progress
from molprep.backends.registry import find_backend
from molprep.engine.clock import Clock
from molprep.engine.model import build_model
from molprep.engine.prober import Prober
from molprep.engine.solver import Solver
from molprep.engine.workers import ClusterWorkers, LocalWorkers, Workers
from molprep.errors import InputError, did_you_mean
from molprep.formats.results.checkpoint import Checkpoint
from molprep.options import DEFAULT_POINTS, SHAPING, SPACINGS, Options
from molprep.problem import Objective, Problem, model_hash
from molprep.records import RunRecord
from molprep.version import __version__


@dataclass(frozen=True, slots=True)
class Session:
    problem: Problem
    options: Options
    prober: Prober
    solver: Solver

    def record(self) -> RunRecord:
        options = self.options
        return RunRecord(
            version=__version__,
            solver=options.solver,
            solver_version=self.solver.backend.version(),
            name=self.problem.name,
            model_hash=model_hash(self.problem),
            options=_shaping(options),
            times=self.prober.clock.times(),
        )


@contextmanager
def open_session(problem: Problem, options: Options, progress: Progress | None) -> Iterator[Session]:
    """Yield a session. On leaving it, every solve in progress is ended."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}. "
            "Make one with molprep.load or molprep.from_pyomo."
        )
    _require_continuous(problem, options)
    clock = Clock(options.time_limit, progress)
    objectives = _limited(problem.objectives, options)
    solver = Solver(partial(find_backend, options.solver), options.solver_option)
    model = build_model(problem, objectives, options.normalize)
    with ExitStack() as stack:
        memo = None
        if options.checkpoint is not None:
            fingerprint = _shaping(options) | {
                "model": model_hash(problem),
                "limit": [objective.limit for objective in objectives],
                "scale": [objective.scale for objective in objectives],
            }
            memo = stack.enter_context(Checkpoint(options.checkpoint, fingerprint))
        workers: Workers
        if options.scheduler is None:
            workers = LocalWorkers(solver, options.jobs)
        else:
            workers = ClusterWorkers(
                solver, options.scheduler, partial(clock.begin, "waiting for a Dask worker")
            )
        stack.callback(workers.close)
        yield Session(problem, options, Prober(model, workers, clock, memo), solver)


def _shaping(options: Options) -> dict[str, Any]:
    """Return the options that decide the points, as JSON values."""
    chosen = {key: getattr(options, key) for key in (*SHAPING, "solver", "solver_option")}
    if all(chosen[key] is None for key in SPACINGS):
        chosen["points"] = DEFAULT_POINTS
    return {key: value for key, value in chosen.items() if value is not None}


def _require_continuous(problem: Problem, options: Options) -> None:
    count = int(problem.integer.sum())
    if count and not options.relax:
        first = problem.variable_names[int(problem.integer.argmax())]
        raise InputError(
            f'the model has {count} integer variable{"s" * (count > 1)}, such as "{first}", and molprep '
            "solves continuous models. Give --relax (in Python, relax=True) to solve the linear relaxation."
        )


def _limited(objectives: tuple[Objective, ...], options: Options) -> tuple[Objective, ...]:
    names = [objective.name for objective in objectives]
    for name in options.limit:
        if name not in names:
            hint = did_you_mean(name, names) or f" The objectives are {', '.join(names)}."
            raise InputError(f'there is a limit on "{name}", which is not an objective.{hint}')
    return tuple(replace(o, limit=options.limit.get(o.name, o.limit)) for o in objectives)
