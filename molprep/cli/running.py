"""What ``solve``, ``front`` and ``alternatives`` share: read, run, and write the result, even a part."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, BinaryIO, TypeAlias

from molprep.cli.display.terminal import counted
from molprep.cli.job import Job
from molprep.cli.outputs.destinations import file_paths
from molprep.cli.process import signals
from molprep.cli.process.failures import Stopped
from molprep.errors import InputError, Interrupted, SolverError, TimeLimitError
from molprep.formats.text.output import Writer
from molprep.report.plot import check_plot_path, write_plot

if TYPE_CHECKING:
    from molprep.clock import Progress
    from molprep.options import Options
    from molprep.problem import Problem
    from molprep.result import Result

    Work: TypeAlias = Callable[[Problem, Options, Progress | None], Result]


def run_and_report(
    job: Job, work: "Work", summary: Callable[["Result", float, bool], str], fewest_objectives: int = 2
) -> None:
    from molprep.run.resources import CHECKPOINT_FAILED

    for path in job.settings.files.get("plot", ()):
        check_plot_path(path)
    result, stop = _outcome(job, work, fewest_objectives)
    result = replace(result, run=job.record(result.run))
    if stop is not None:
        _drop_unknown_outputs(job, result)
    job.write(_writers(job, job.passed_on(result), result), result.is_wanting)
    faults = (
        [] if stop is None else [Stopped(f"{str(stop).rstrip('.')}. {_what_is_left(result)}", stop.exit_code)]
    )
    unkept = [note for note in result.notes if note.startswith(CHECKPOINT_FAILED)]
    saved = " The result is complete all the same." * (stop is None)
    faults += [Stopped(f"{job.checkpoint}: {note}{saved}", InputError.exit_code) for note in unkept]
    # The notes of a failed run repeat its error, for those who have only the JSON.
    notes = [note for note in result.notes if note not in unkept and note.lower() != str(stop).lower()]
    job.tell(summary(result, job.seconds, job.settings.verbosity > 0), notes)
    job.finish(*faults)


def _what_is_left(result: "Result") -> str:
    noun = "point" if result.unproven else "proven point"
    if not len(result.points):
        return f"The run has no {noun}, so nothing was written."
    return f"The result is partial, with {counted(len(result.points), noun)}."


def _outcome(job: Job, work: "Work", fewest_objectives: int) -> tuple["Result", Stopped | None]:
    """Return the result and, if it is partial, why."""
    problem = job.load(fewest_objectives)
    kinds = {output.kind for output in job.outputs}
    options = job.options(problem)
    shows_hypervolume = options.hypervolume and not kinds.isdisjoint({"json", "metrics", "plot"})
    options = replace(options, rays="rays" in kinds, hypervolume=shows_hypervolume)
    try:
        result = job.run(partial(work, problem, options), has_partial=True)
    except (SolverError, TimeLimitError) as error:
        if error.result is None:
            raise
        return error.result, Stopped(str(error), error.exit_code)
    except Interrupted as interrupted:
        if interrupted.result is None:
            raise
        return interrupted.result, Stopped(signals.word(), signals.exit_code())
    if result.status == "partial":
        return result, Stopped("the time limit passed", TimeLimitError.exit_code)
    return result, None


def _drop_unknown_outputs(job: Job, result: "Result") -> None:
    """Leave out what a run that stopped early has nothing for, so that the points are still written."""
    known = {"rays": result.rays is not None, "solutions": result.stored_solutions is not None}
    job.outputs = [output for output in job.outputs if len(result.points) and known.get(output.kind, True)]


def _writers(job: Job, result: "Result", whole: "Result") -> dict[str, Writer]:
    """``--solutions`` asks for the variables, so it alone is written from the ``whole`` result."""
    from molprep.formats.results import csv_file, json_file
    from molprep.result import FrontResult

    if isinstance(result, FrontResult):
        # A front that was cut short has no faces, and its points need not be vertices.
        json = json_file.write_result if result.front is None else json_file.write_front
        return {"csv": partial(csv_file.write_points, result, origin=False), "json": partial(json, result)}

    def workbook(out: BinaryIO) -> None:
        from molprep.report.workbook import write_workbook

        write_workbook(result, out)

    def plot(suffix: str, out: BinaryIO) -> None:
        from molprep.report.view import View

        stored = next((each.path for each in job.outputs if each.kind == "json" and file_paths([each])), None)
        write_plot(result, suffix, out, View(source=stored))

    return {
        "csv": partial(csv_file.write_points, result),
        "json": partial(json_file.write_result, result),
        "xlsx": workbook,
        "metrics": partial(json_file.write_result, result, points=False),
        "solutions": partial(csv_file.write_solutions, whole),
        "rays": partial(csv_file.write_rays, result),
        **{out.writer: partial(plot, PurePath(out.path).suffix) for out in job.outputs if out.kind == "plot"},
    }
