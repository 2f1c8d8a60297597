"""The flags that several commands share. A flag that is not given is None.

Values stay text here: ``molprep.options`` checks them, as it does those from files.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import click

from molprep.options import COVERAGE_MODES, DEFAULT_MAX_POINTS, DEFAULT_POINTS

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]

FILE = click.Path(readable=False, allow_dash=True)
"""Completes file names, and leaves every check to the readers and writers."""


def together(*decorators: Decorator) -> Decorator:
    """Return one decorator that adds flags in the order given."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def formats(*names: str) -> Decorator:
    """Return ``--format``, whose default is the first of ``names``."""
    choice = click.Choice(names, case_sensitive=False)
    return click.option("--format", type=choice, help=f"For standard output. Default: {names[0]}.")


def further_file(flag: str, purpose: str) -> Decorator:
    """Return a flag that names a file to write beside the points."""
    return click.option(flag, type=FILE, multiple=True, metavar="FILE", help=purpose)


def _output(kinds: str) -> Decorator:
    purpose = f"Write a {kinds} file in place of standard output. Repeatable."
    return click.option("-o", "--output", type=FILE, multiple=True, metavar="FILE", help=purpose)


instance = click.argument("instance", type=FILE)

spacing = together(
    click.option("--ds", metavar="D", help="Space the points D apart, in objective units."),
    click.option("--divisions", metavar="M", help="Divide each edge of the reference simplex M times."),
    click.option("--points", metavar="N", help=f"Aim for N points. Default: {DEFAULT_POINTS}."),
)

normalize = click.option(
    "--normalize/--no-normalize", default=None, help="Measure distances with every range scaled to 1."
)

coverage = click.option(
    "--coverage",
    type=click.Choice(COVERAGE_MODES, case_sensitive=False),
    help="How to measure the coverage error. Default: auto.",
)

model = together(
    click.option(
        "--limit",
        multiple=True,
        metavar="NAME=VALUE",
        help="The worst value of interest, or 5% from the best. Repeatable.",
    ),
    click.option("--at-least", multiple=True, metavar="NAME=V", help="Bound a tracked quantity. Repeatable."),
    click.option("--at-most", multiple=True, metavar="NAME=V", help="Likewise, from above."),
    click.option("--relax/--no-relax", default=None, help="Treat integer variables as continuous."),
    click.option("--gap", metavar="G", help="The relative gap at which a MILP may stop. Default: 0."),
)

output = _output(".csv or .json")

variables = click.option(
    "--variables/--no-variables", default=None, help="Whether outputs hold the variables. Default: yes."
)

result_files = together(
    _output(".csv, .json or .xlsx"),
    formats("csv", "json"),
    variables,
    further_file("--metrics", "Write the JSON without its points."),
    further_file("--solutions", "Write each point's variables as CSV."),
    further_file("--plot", "Draw a .png, .svg, .pdf or .html file. Repeatable."),
)

checkpoint = click.option(
    "--checkpoint", type=FILE, metavar="FILE", help="Record progress, and resume from it."
)

solver = together(
    click.option(
        "--solver", metavar="NAME", help="One that molprep solvers lists. Default: chosen for the model."
    ),
    click.option(
        "--solver-option", multiple=True, metavar="KEY=VALUE", help="Pass this to the solver. Repeatable."
    ),
    click.option("--presolve/--no-presolve", default=None, help="Reduce the model once. Default: yes."),
    click.option("--jobs", metavar="N", help="Workers on this machine. Default: one for each core."),
    click.option("--scheduler", metavar="ADDRESS", help="Solve on a trusted Dask cluster."),
    click.option("--time-limit", metavar="SECONDS", help="Stop after this long, with exit code 6."),
)

time_budget = click.option(
    "--time-budget", metavar="SECONDS", help="Return the best that this time finds, proven or not."
)

max_points = click.option(
    "--max-points", metavar="N", help=f"Refuse a run with more points. Default: {DEFAULT_MAX_POINTS:,}."
)

size_limit = click.option(
    "--size-limit", multiple=True, metavar="NAME=VALUE", help="Change a limit on input size. Repeatable."
)
general = together(
    size_limit,
    click.option("--config", type=FILE, metavar="FILE", help="Read options from YAML. Flags override them."),
    click.option("-q", "--quiet", is_flag=True, default=None, help="Show only errors."),
    click.option("-v", "--verbose", is_flag=True, default=None, help="Also show phases, counts and times."),
)
