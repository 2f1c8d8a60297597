"""What a run holds while it lasts: the solver, the workers and the checkpoint."""

import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from numpy.typing import NDArray

from molprep.backends.registry import DEFAULT, find_backend
from molprep.clock import Clock
from molprep.errors import InputError, MolprepError
from molprep.formats.results.checkpoint import Checkpoint
from molprep.formats.results.credentials import hidden_in, hidden_options
from molprep.options import DEFAULT_POINTS, SHAPING, SPACINGS, Options
from molprep.oracle.dispatcher import Dispatcher, Solves, packed_text
from molprep.oracle.opening import require_able_solver
from molprep.oracle.roles import Role
from molprep.oracle.solver import Solver
from molprep.oracle.workers import ClusterWorkers, LocalWorkers, Record, Workers
from molprep.problem import Problem, model_hash
from molprep.run.limits import limited
from molprep.shares import Share

CHECKPOINT_FAILED = "The checkpoint lacks the later part of the run"


@dataclass(slots=True)
class _Memo:
    """A checkpoint that the run can go on without, once its disk is full."""

    file: Checkpoint
    solver_options: Mapping[str, str]
    failure: str | None = None

    def get(self, key: str) -> Record | None:
        return self.file.get(key)

    def put(self, key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        if "message" in arrays:
            message = hidden_in(arrays["message"].tobytes().decode(), self.solver_options)
            arrays = {**arrays, "message": packed_text(message)}
        try:
            if self.failure is None:
                self.file.put(key, arrays)
        except InputError as error:
            self.failure = error.cause.rpartition(": ")[2]


@contextmanager
def open_dispatcher(problem: Problem, options: Options, clock: Clock) -> Iterator[Dispatcher]:
    """Yield what solves the run's subproblems. On leaving, every solve is ended."""
    with _secrets_hidden(options.solver_option), ExitStack() as stack:
        # Options are those of one solver, so they leave no choice either.
        named = options.solver or (DEFAULT if options.solver_option else None)
        solver = Solver(find_backend, options.solver_option, dict.fromkeys(Role, named) if named else None)
        solver.deadline = clock.deadline
        require_able_solver(problem, options, solver)
        memo = None
        if options.checkpoint is not None:
            file = stack.enter_context(Checkpoint(options.checkpoint, _fingerprint(problem, options)))
            memo = _Memo(file, options.solver_option)
        workers: Workers
        if options.scheduler is None:
            workers = LocalWorkers(solver, options.jobs)
        else:
            workers = ClusterWorkers(
                solver, options.scheduler, partial(clock.begin, "waiting for a Dask worker")
            )
        stack.callback(workers.close)
        yield Dispatcher(solver, workers, clock, memo, Solves())


@contextmanager
def _secrets_hidden(solver_options: Mapping[str, str]) -> Iterator[None]:
    """A solver's error may repeat an option, and goes into logs and into the notes of a partial result."""
    try:
        yield
    except MolprepError as error:
        error.args = (hidden_in(str(error), solver_options),)
        raise


def checkpoint_notes(dispatcher: Dispatcher) -> list[str]:
    memo = dispatcher.memo
    return [f"{CHECKPOINT_FAILED}: {memo.failure}."] if isinstance(memo, _Memo) and memo.failure else []


def shaping_options(options: Options) -> dict[str, Any]:
    """Return the options that decide the points, as JSON values."""
    chosen = {key: getattr(options, key) for key in (*SHAPING, "solver")}
    chosen["solver_option"] = hidden_options(options.solver_option)
    chosen["limit"] = {name: _stored(limit) for name, limit in options.limit.items()}
    if all(chosen[key] is None for key in SPACINGS):
        chosen["points"] = DEFAULT_POINTS
    unset = [key for key in ("at_least", "at_most", "vary") if not chosen[key]]
    return {key: value for key, value in chosen.items() if value is not None and key not in unset}


def _fingerprint(problem: Problem, options: Options) -> dict[str, Any]:
    """Return what a checkpoint must share with the run that resumes it."""
    objectives, start = limited(problem.objectives, options), options.start
    if isinstance(start, str):
        from molprep.formats.results.reading import read_representation

        start = read_representation(start)
    bounds = {f"{name} at least": value for name, value in options.at_least.items()}
    bounds |= {f"{name} at most": value for name, value in options.at_most.items()}
    return shaping_options(replace(options, at_least={}, at_most={})) | {
        "solver": options.solver or DEFAULT,
        "bounds": bounds,
        "model": model_hash(problem),
        "integers": zlib.crc32(problem.integer.tobytes()),
        "limit": [_stored(objective.limit) for objective in objectives],
        "scale": [objective.scale for objective in objectives],
        "start": start and f"{len(start.points)} points, {zlib.crc32((start.points + 0.0).tobytes()):08x}",
        "around": options.around,
    }


def _stored(limit: float | None) -> float | str | None:
    return repr(limit) if isinstance(limit, Share) else limit
