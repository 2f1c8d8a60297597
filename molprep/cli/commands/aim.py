"""``molprep aim``: solve for one nondominated point."""

from dataclasses import replace
from functools import partial
from typing import Any

import click

from molprep.cli import point
from molprep.cli.arguments import flags
from molprep.cli.display.summary import block, first_line, share_rows
from molprep.cli.display.terminal import figure
from molprep.cli.job import Job
from molprep.cli.process import signals
from molprep.cli.process.failures import Stopped
from molprep.errors import TimeLimitError


@click.command("aim")
@flags.instance
@point.target
@click.option("--order", metavar="A,B,...", help="The best point in A, then in B. A:2% lets A give up 2 %.")
@flags.model
@point.outputs
@flags.further_file("--duals", "Write each constraint's price in the first objective as CSV.")
@flags.solver
@flags.time_budget
@flags.general
def command(instance: str, target: Any, order: str | None, **given: Any) -> None:
    """Solve for the point nearest a target, or best in an order.

    Give one of --target and --order. The point is nondominated, and takes a few subproblems.

    \b
    Examples:
      molprep aim instance.yaml --target cost=5200,co2=40 --solutions plan.csv
      molprep aim instance.yaml --order cost:5%,co2 --duals prices.csv
    """
    job = Job(instance, given, "csv")
    with signals.held():
        from molprep.api.aim import aimed, preference_of
        from molprep.formats.results.csv_file import write_table

    problem = job.load()
    preference = preference_of(problem, target, order)
    result = job.run(partial(aimed, problem, preference, "duals" in job.settings.files, job.options(problem)))
    duals = partial(write_table, ["constraint", "dual"], list((result.duals or {}).items()))
    result = replace(result, run=job.record(result.run))
    faults, rows = [], share_rows(result)
    if result.duals is not None:
        rows.append(("prices", result.duals_meaning))
    elif "duals" in job.settings.files:
        job.outputs = [output for output in job.outputs if output.kind != "duals"]
        faults.append(Stopped("the time budget left no time for the duals.", TimeLimitError.exit_code))
    # --solutions asks for the variables, so it holds them whatever the other outputs do.
    solutions = point.writers(result, 0)["solutions"]
    job.write(point.writers(job.passed_on(result), 0) | {"duals": duals, "solutions": solutions})
    kind = f"point, with a gap of {figure(result.gaps[0], 3)}" if result.unproven else "nondominated point"
    job.tell(block(first_line(result, f"1 {kind}", job.seconds), rows), result.notes)
    job.finish(*faults)
