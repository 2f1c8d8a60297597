"""The resources of one run: the reduced model, the solver, the workers and the checkpoint."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

from molprep.backends.registry import find_backend
from molprep.engine.clock import Clock
from molprep.engine.dispatcher import Dispatcher
from molprep.engine.model import build_model
from molprep.engine.prober import Prober
from molprep.engine.reduction import Reduction, reduce
from molprep.engine.solver import Solver
from molprep.engine.workers import ClusterWorkers, LocalWorkers, Workers
from molprep.errors import InputError, did_you_mean
from molprep.formats.results.checkpoint import Checkpoint
from molprep.options import DEFAULT_POINTS, LATER_SHAPING, SHAPING, SPACINGS, Options
from molprep.problem import Objective, Problem, model_hash
from molprep.records import RunRecord
from molprep.shares import Share
from molprep.version import __version__


@dataclass(frozen=True, slots=True)
class Session:
    """``notes`` say what the user should know of how the run came to this form of the problem."""

    problem: Problem
    options: Options
    reduction: Reduction
    prober: Prober
    solver: Solver
    notes: list[str] = field(default_factory=list)

    @property
    def discrete(self) -> bool:
        return bool(self.reduction.program.integer.any())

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


Opener = Callable[[Problem, Options], Session]


@contextmanager
def sessions(problem: Problem, options: Options, clock: Clock) -> Iterator[Opener]:
    """Yield what opens a session on the problem, or on one made from it. On leaving, every solve is ended."""
    objectives = limited(problem.objectives, options)
    solver = Solver(partial(find_backend, options.solver), options.solver_option)
    solver.deadline = clock.deadline
    if problem.integer.any() and not options.relax:
        _require_integers(problem, options, solver)
    with ExitStack() as stack:
        memo = None
        if options.checkpoint is not None:
            fingerprint = {key: value for key, value in _shaping(options).items() if key not in LATER_SHAPING}
            fingerprint |= {
                "model": model_hash(problem),
                "limit": [_stored(objective.limit) for objective in objectives],
                "scale": [objective.scale for objective in objectives],
            }
            memo = stack.enter_context(Checkpoint(options.checkpoint, fingerprint))
        workers: Workers
        if options.scheduler is None:
            workers = LocalWorkers(solver, options.jobs)
        else:
            waiting = partial(clock.begin, "waiting for a Dask worker")
            workers = ClusterWorkers(solver, options.scheduler, waiting)
        stack.callback(workers.close)

        @lru_cache(maxsize=1)
        def reduced(given: Problem, presolve: bool, relax: bool) -> Reduction:
            return reduce(given, clock, presolve=presolve, relax=relax)

        def open_session(given: Problem, chosen: Options) -> Session:
            """Relative limits are left out, as their values are not known yet."""
            reduction = reduced(given, chosen.presolve, chosen.relax)
            held = limited(given.objectives, chosen)
            held = tuple(replace(o, limit=None) if isinstance(o.limit, Share) else o for o in held)
            model = build_model(reduction, held, chosen.normalize and not reduction.program.integer.any())
            if chosen.limit != options.limit:
                model = replace(model, digest=model.digest + repr([o.limit for o in held]).encode())
            prober = Prober(
                model, Dispatcher(workers, clock, memo if given is problem else None), solver.steerable
            )
            return Session(given, chosen, reduction, prober, solver, list(given.notes))

        yield open_session


def _require_integers(problem: Problem, options: Options, solver: Solver) -> None:
    if not solver.integers:
        first = problem.variable_names[int(problem.integer.argmax())]
        raise InputError(
            f'the model has integer variables, such as "{first}", and the solver "{options.solver}" '
            "solves only continuous models. Use --solver highs, or --relax for the linear relaxation."
        )
    for key in options.solver_option:
        if "gap" in key.lower() or key.lower().lstrip("-").startswith(("ratio", "allow", "miprelstop")):
            raise InputError(f"the solver option {key} would hide what is proven. Give --gap.")


def _shaping(options: Options) -> dict[str, Any]:
    """Return the options that decide the points, as JSON values."""
    chosen = {key: getattr(options, key) for key in (*SHAPING, "solver", "solver_option")}
    chosen["limit"] = {name: _stored(limit) for name, limit in options.limit.items()}
    if all(chosen[key] is None for key in SPACINGS):
        chosen["points"] = DEFAULT_POINTS
    return {key: value for key, value in chosen.items() if value is not None}


def _stored(limit: float | None) -> float | str | None:
    return repr(limit) if isinstance(limit, Share) else limit


def limited(objectives: tuple[Objective, ...], options: Options) -> tuple[Objective, ...]:
    """Return the objectives with the limits in force."""
    names = [objective.name for objective in objectives]
    for name in options.limit:
        if name not in names:
            hint = did_you_mean(name, names) or f" The objectives are {', '.join(names)}."
            raise InputError(f'there is a limit on "{name}", which is not an objective.{hint}')
    return tuple(replace(o, limit=options.limit.get(o.name, o.limit)) for o in objectives)
