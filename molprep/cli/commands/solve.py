"""``molprep solve``: a representation of the nondominated set."""

from typing import Any

import click

from molprep.cli.arguments import flags
from molprep.cli.display.summary import result_summary
from molprep.cli.job import Job
from molprep.cli.process import signals
from molprep.cli.running import run_and_report
from molprep.options import METHOD_CHOICES


@click.command("solve")
@flags.instance
@flags.spacing
@flags.normalize
@click.option("--fill/--no-fill", default=None, help="Whether to close the lattice's holes. Default: yes.")
@click.option(
    "--extremes/--no-extremes", default=None, help="Whether --points has each objective's best. Default: yes."
)
@flags.coverage
@click.option(
    "--method",
    type=click.Choice(METHOD_CHOICES, case_sensitive=False),
    help="Default: rnbi. published solves the paper's LPs on its simplex, and fills no holes.",
)
@click.option(
    "--start", type=flags.FILE, metavar="RESULT", help="Keep its points, and add others between them."
)
@click.option("--around", metavar="ID", help="With --start, add them near this point, or near the knee.")
@flags.model
@flags.result_files
@flags.further_file("--rays", "Write each ray's outcome as CSV.")
@flags.solver
@flags.time_budget
@flags.checkpoint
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
      molprep solve instance.yaml --method published --divisions 16
      molprep solve model.lp --points 50 --normalize -o result.json --plot front.html
      molprep solve model.lp --start result.json --around knee --points 70 -o closer.json
      molprep solve commitment.yaml --points 20 --normalize --time-budget 60
      molprep solve instance.yaml --time-limit 3600 --checkpoint run.ckpt -o result.json
    """
    job = Job(instance, given, "csv", solving=True, workbook=True)
    with signals.held():
        from molprep.api.solve import solved
    run_and_report(job, solved, result_summary)
