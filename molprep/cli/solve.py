"""``molprep solve``: a representation of the nondominated set."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from molprep.cli import flags, signals
from molprep.cli.failures import Stopped
from molprep.cli.job import Job
from molprep.cli.outputs import Writer
from molprep.cli.summary import result_summary
from molprep.cli.terminal import counted
from molprep.errors import Interrupted, SolverError, TimeLimitError
from molprep.options import METHOD_CHOICES

if TYPE_CHECKING:
    from molprep.result import Result


@click.command("solve")
@flags.instance
@flags.spacing
@flags.normalize
@click.option("--fill/--no-fill", default=None, help="Whether to close the lattice's gaps. Default: yes.")
@click.option(
    "--extremes/--no-extremes", default=None, help="Whether --points has each objective's best. Default: yes."
)
@flags.coverage
@click.option("--method", type=click.Choice(METHOD_CHOICES, case_sensitive=False), help="Default: rnbi.")
@flags.model
@flags.output
@flags.formats("csv", "json")
@flags.variables
@flags.further_file("--metrics", "Write the JSON without its points.")
@flags.further_file("--solutions", "Write each point's variables as CSV.")
@flags.further_file("--rays", "Write each ray's outcome as CSV.")
@flags.further_file("--plot", "Draw a .png, .svg, .pdf or .html file. Repeatable.")
@flags.solver
@flags.time_budget
@click.option("--checkpoint", type=flags.FILE, metavar="FILE", help="Record progress, and resume from it.")
@flags.max_points
@flags.general
def command(instance: str, **given: Any) -> None:
    """Find evenly spaced nondominated points.

    INSTANCE is an instance file (YAML), a model with two or more objectives (MPS, LP, MOP or VLP),
    or - for standard input. Set the spacing with one of --ds, --divisions and --points.

    \b
    An instance file:
      model: model.lp
      objectives:
        - row: cost
        - {name: jobs, sense: max, expression: 3 wind + 2.5 solar}

    \b
    Examples:
      molprep solve instance.yaml --ds 1.0 -o points.csv
      molprep solve model.lp --points 50 --normalize -o result.json --plot front.html
      molprep solve commitment.yaml --points 20 --normalize --time-budget 60
      molprep solve instance.yaml --time-limit 3600 --checkpoint run.ckpt -o result.json
    """
    job = Job(instance, given, "csv", solving=True)
    for path in job.settings.files.get("plot", ()):
        from molprep.report.plot import check_plot_path

        check_plot_path(path)
    result, stop = _solve(job)
    result = replace(result, run=job.record(result.run))
    if stop is not None:
        _drop_unknown_outputs(job, result)
    job.write(_writers(job, result))
    # The notes of a failed run repeat its error, for those who have only the JSON.
    notes = [note for note in result.notes if stop is None or note.lower() != str(stop).lower()]
    job.tell(result_summary(result, job.seconds, job.settings.verbosity > 0), notes)
    if stop is not None:
        points = counted(len(result.points), "point" if result.unproven else "proven point")
        kept = f"The result is partial, with {points}."
        raise Stopped(f"{str(stop).rstrip('.')}. {kept}", stop.exit_code)
    job.finish()


def _solve(job: Job) -> tuple["Result", Stopped | None]:
    """Return the result and, if it is partial, why."""
    with signals.held():
        from molprep.api.solve import solved
    problem = job.load()
    kinds = {output.kind for output in job.outputs}
    options = job.options(problem)
    shows_hypervolume = options.hypervolume and not kinds.isdisjoint({"json", "metrics", "plot"})
    options = replace(options, rays="rays" in kinds, hypervolume=shows_hypervolume)
    try:
        result = job.run(partial(solved, problem, options))
    except SolverError as error:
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
    known = {
        "rays": result.rays is not None,
        "solutions": result.stored_solutions is not None,
        "plot": len(result.points) > 0,
    }
    job.outputs = [output for output in job.outputs if known.get(output.kind, True)]


def _writers(job: Job, result: "Result") -> dict[str, Writer]:
    from molprep.formats.results import csv_file

    def json(out: BinaryIO, points: bool) -> None:
        from molprep.formats.results.json_file import write_result

        write_result(result, out, points=points, variables=job.settings.variables)

    def plot(suffix: str, out: BinaryIO) -> None:
        from molprep.report.plot import write_plot

        write_plot(result, suffix, out)

    return {
        "csv": partial(csv_file.write_points, result),
        "json": partial(json, points=True),
        "metrics": partial(json, points=False),
        "solutions": partial(csv_file.write_solutions, result),
        "rays": partial(csv_file.write_rays, result),
        **{out.writer: partial(plot, PurePath(out.path).suffix) for out in job.outputs if out.kind == "plot"},
    }
