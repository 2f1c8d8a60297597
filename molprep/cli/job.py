"""The steps shared by the commands that read an instance: check, read, run, write, tell."""

import gc
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from molprep.cli.arguments.settings import read_settings
from molprep.cli.display import progress
from molprep.cli.display.terminal import counted, say, warn
from molprep.cli.outputs.destinations import file_paths, plan_outputs
from molprep.cli.outputs.writing import Written, rescue, write_outputs
from molprep.cli.process import lifetime, signals, watchdog
from molprep.cli.process.failures import Stopped
from molprep.errors import InputError
from molprep.formats.text.output import Writer, check_writable
from molprep.options import Options, merge_options

if TYPE_CHECKING:
    from molprep.clock import Progress
    from molprep.problem import Problem
    from molprep.records import Representation, RunRecord

T = TypeVar("T")
R = TypeVar("R", bound="Representation")


class Job:
    """One command on one instance. Once it is made, its flags and output paths have been checked."""

    def __init__(
        self,
        instance: str,
        flags: Mapping[str, Any],
        default_format: str,
        *,
        also_reads: str | None = None,
        solving: bool = False,
        workbook: bool = False,
    ) -> None:
        self._started = time.monotonic()
        self._read_seconds = 0.0
        self._written = Written()
        self._solving = solving
        self.instance = instance
        sources = [source for source in (instance, also_reads, flags.get("config")) if source is not None]
        if [*sources, flags.get("start")].count("-") > 1:
            raise InputError("only one input can come from standard input")
        self.settings = read_settings(flags, solving=solving)
        self.outputs = plan_outputs(self.settings, default_format, workbook)
        self._given = merge_options(*self.settings.layers)
        self.checkpoint = self._given.checkpoint
        self._budget = self._given.time_budget if "time_budget" in flags else None
        self._start = self._given.start if "start" in flags else None
        self._inputs = [source for source in (*sources, self._given.start) if source not in (None, "-")]
        self._check_outputs()

    @property
    def seconds(self) -> float:
        """The time since the command began."""
        return time.monotonic() - self._started

    @contextmanager
    def reading(self, source: str) -> Iterator[None]:
        """Hold the reading of ``source`` to the time limit and the time budget."""
        name = "standard input" if source == "-" else source
        if self.settings.verbosity > 0:
            say(f"reading: {name}")
        began = self.seconds
        seconds, cause = self._given.time_limit, "the time limit passed"
        if self._budget is not None and (seconds is None or self._budget < seconds):
            seconds, cause = self._budget, "the time budget ended before any solution was found,"
        with signals.alarm(self._left_of(seconds), f"{cause} while reading {name}."):
            yield
        self._read_seconds += self.seconds - began

    def load(self, fewest_objectives: int = 2) -> "Problem":
        """Read the instance, and make sure that no output is one of the files it names."""
        with signals.held():
            from molprep.api.load import load_with_inputs
        signals.raise_pending()
        # What has been imported stays, so no collection need go through it.
        gc.freeze()
        with self.reading(self.instance):
            problem, inputs = load_with_inputs(self.instance, self.settings.limits, fewest_objectives)
        self._inputs += map(str, inputs)
        self._check_outputs()
        if self.settings.verbosity > 0:
            say(f"model: {sizes(problem)}")
        return problem

    def options(self, problem: "Problem") -> Options:
        """Return the options for the library: flags over config over instance, and the time left."""
        options = merge_options(problem.options, *self.settings.layers)
        if self._start is not None:
            from molprep.result import read_result

            with self.reading(self._start):
                options = replace(options, start=read_result(self._start))
        return replace(options, time_limit=self._time_left(), time_budget=self._left_of(options.time_budget))

    def run(self, work: Callable[["Progress | None"], T], *, has_partial: bool = False) -> T:
        """Return what ``work`` returns, showing its progress. Signals then wait until it is written."""
        signals.raise_pending()
        # A partial result is worth waiting for. Past its time limit, solve still checks all its points.
        watched = watchdog.watching(
            10.0 if has_partial else 1.5, None if self._solving else self._time_left()
        )
        with progress.shown(self.settings.verbosity) as shown, lifetime.prints_diverted(), watched:
            try:
                return work(shown)
            finally:
                signals.hold(True)

    def record(self, run: "RunRecord") -> "RunRecord":
        """Return ``run`` with what only the command line knows."""
        options = dict(run.options)
        if options.get("time_budget") is not None:
            options["time_budget"] = self._given.time_budget
        times = {"read": round(self._read_seconds, 6), **run.times}
        return replace(run, instance=self.instance, options=options, times=times)

    def passed_on(self, result: R) -> R:
        """Return ``result`` as the outputs may hold it."""
        from molprep.report.privacy import without_variables

        return result if self.settings.variables else without_variables(result)

    def write(self, writers: Mapping[str, Writer], keep_earlier: bool = False) -> None:
        """Write every output, with the writer for its kind. ``finish`` reports those that fail."""
        self._written = write_outputs(self.outputs, writers, keep_earlier)
        rescue(self._written, writers)

    def tell(self, summary: str | None, notes: Iterable[str] = ()) -> None:
        """Show the summary, the files written and the warnings, unless the run is quiet."""
        written = self._written
        if self.settings.verbosity < 0:
            return
        is_well = written.heard and not written.failures
        if is_well and summary is not None:
            say(summary)
        if is_well and (paths := file_paths(written.done)):
            say(f"Wrote {', '.join(paths)}")
        warn(notes)

    def finish(self, *faults: Stopped) -> None:
        """End with one error for all that went wrong, which says where the data is.

        A signal that came too late to stop anything still counts, so that the calling script stops too.
        """
        written = self._written
        causes = [*map(str, faults), *written.causes()]
        code = InputError.exit_code if written.failures else faults[-1].exit_code if faults else 0
        if signals.received() is not None:
            code = signals.exit_code()
            causes = causes or [f"{signals.word()} while writing. The output is complete."]
        if code:
            raise Stopped(" ".join(causes + written.places()), code) from next(
                iter(written.failures.values()), None
            )
        if self.settings.verbosity >= 0 and written.earlier:
            say(" ".join(written.places()[1:]))

    def _time_left(self) -> float | None:
        return self._left_of(self._given.time_limit)

    def _left_of(self, seconds: float | None) -> float | None:
        return None if seconds is None else max(seconds - self.seconds, 1e-6)

    def _check_outputs(self) -> None:
        checkpoint = self.checkpoint
        if checkpoint == "-":
            raise InputError("a checkpoint needs a file, not standard output")
        with signals.held():
            check_writable([*file_paths(self.outputs), *([checkpoint] if checkpoint else [])], self._inputs)
        signals.raise_pending()


def sizes(problem: "Problem") -> str:
    """Return the size of a problem in words."""
    rows, variables = problem.A.shape
    counts = {"objective": len(problem.objectives), "row": rows, "variable": variables}
    return ", ".join(counted(count, noun) for noun, count in (counts | {"non-zero": problem.A.nnz}).items())
