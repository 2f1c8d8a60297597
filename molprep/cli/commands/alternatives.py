"""``molprep alternatives``: plans within the limits that differ as much as they can."""

from typing import Any

import click

from molprep.cli.arguments import flags
from molprep.cli.display.summary import alternatives_summary
from molprep.cli.job import Job
from molprep.cli.process import signals
from molprep.cli.running import run_and_report


@click.command("alternatives")
@flags.instance
@click.option(
    "--vary", multiple=True, metavar="A,B,...", help="The tracked quantities to differ in. Default: all."
)
@click.option("--distinct", metavar="PATTERN", help="Differ in these integer variables instead.")
@click.option("--points", metavar="N", help="At most N plans. Default: 20.")
@flags.model
@flags.result_files
@flags.solver
@flags.time_budget
@flags.checkpoint
@flags.general
def command(instance: str, **given: Any) -> None:
    """Find near-optimal plans that differ from each other.

    INSTANCE may have a single objective, and needs a limit on at least one. The summary gives the
    least and the most of each quantity within the limits. The plans span what is possible.

    \b
    Examples:
      molprep alternatives instance.yaml --limit cost=5% --vary wind,solar,gas -o plans.json
      molprep alternatives sites.yaml --limit cost=10% --distinct "open*" --points 8 --plot plans.png
    """
    job = Job(instance, given, "csv", solving=True, workbook=True)
    with signals.held():
        from molprep.api.alternatives import alternatives_of
    run_and_report(job, alternatives_of, alternatives_summary, fewest_objectives=1)
