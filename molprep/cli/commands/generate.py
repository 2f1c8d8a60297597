"""``molprep generate``: write a seeded instance."""

import io
import sys
from collections.abc import Iterable
from contextlib import redirect_stderr
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from molprep.cli.arguments import flags
from molprep.cli.display.terminal import say, warn
from molprep.cli.job import sizes
from molprep.cli.process import signals
from molprep.cli.process.lifetime import prints_diverted
from molprep.errors import InputError
from molprep.formats.text.limits import SizeLimits, size_limits
from molprep.options import pairs

if TYPE_CHECKING:
    from molprep.problem import Problem


def _count(name: str, meaning: str) -> flags.Decorator:
    return click.option(name, type=int, metavar="N", help=meaning)


_objectives = _count("--objectives", "Objectives. Default: 3.")
_shared = flags.together(
    _count("--seed", "Equal seeds give equal files. Default: 0."),
    click.option(
        "-o",
        "--output",
        required=True,
        type=click.Path(readable=False),
        metavar="DIR",
        help="The folder for instance.yaml and model.mps.",
    ),
    flags.size_limit,
    click.option("-q", "--quiet", is_flag=True, help="Show only errors."),
)


@click.group("generate")
def command() -> None:
    """Write a seeded instance, as DIR/instance.yaml and DIR/model.mps.

    \b
    Example:
      molprep generate assignment --size 20 -o assignment
      molprep solve assignment/instance.yaml --points 50
    """


@command.command("assignment")
@_count("--size", "Agents, and as many tasks. Default: 10.")
@_objectives
@_count("--max-cost", "Costs are whole numbers from 1 to this. Default: 20.")
@_shared
def _assignment(output: str, size_limit: tuple[str, ...], quiet: bool, **given: Any) -> None:
    """An assignment problem with random costs.

    \b
    Example:
      molprep generate assignment --size 20 --objectives 4 --seed 1 -o assignment
    """
    with signals.held():
        from molprep.generators.assignment import assignment

    _write(assignment(**_chosen(given), limits=_limits(size_limit)), output, quiet)


@command.command("random")
@_count("--rows", "Constraints. Default: 30.")
@_count("--columns", "Variables. Default: 40.")
@_count("--nonzeros", "Entries of the constraints. Default: 10 for each column.")
@_objectives
@_shared
def _random(output: str, size_limit: tuple[str, ...], quiet: bool, **given: Any) -> None:
    """A sparse packing problem, feasible and bounded.

    \b
    Example:
      molprep generate random --rows 500 --columns 1000 --nonzeros 20000 -o random
    """
    with signals.held():
        from molprep.generators.packing import random_packing

    _write(random_packing(**_chosen(given), limits=_limits(size_limit)), output, quiet)


@command.command("radiotherapy")
@click.option("--case", type=flags.FILE, metavar="FILE", help="Your dose matrix, structures and bounds.")
@click.option("--tg119", is_flag=True, help="Write the AAPM's TG-119 phantom as DIR/case.yaml, by pyRadPlan.")
@click.option("--voxel-size", type=float, metavar="MM", help="The phantom's voxels. Default: 5.")
@click.option("--bixel-size", type=float, metavar="MM", help="The beamlets of --tg119. Default: 5.")
@_count("--beams", "The phantom's beams. Default: 7, and 9 for --tg119.")
@_shared
def _radiotherapy(
    case: str | None, tg119: bool, output: str, size_limit: tuple[str, ...], quiet: bool, **given: Any
) -> None:
    """Beam intensities: a synthetic phantom, TG-119, or your own case as MPS.

    molprep solve also takes a case file as it is. molprep is a research tool, not a medical device.

    \b
    Examples:
      molprep generate radiotherapy --voxel-size 4 --beams 9 -o phantom
      molprep generate radiotherapy --tg119 -o tg119
      molprep generate radiotherapy --case case.yaml -o plan
    """
    chosen = _chosen(given | {"tg119": tg119 or None})
    if case is not None:
        _refuse(chosen, "shapes the phantom, so it does not go with --case")
        with signals.held():
            from molprep.radiotherapy.case_file import read_case_file

        file = read_case_file(case, _limits(size_limit))
        _write(file.model(), output, quiet, file.inputs)
        warn(() if quiet else file.notes)
    elif chosen.pop("tg119", False):
        _refuse(chosen.keys() & {"seed"}, "does not go with --tg119, which is one fixed phantom")
        with signals.held():
            from molprep.generators.folder import write_folder
            from molprep.radiotherapy.tg119 import CASE, tg119_files

        # pyRadPlan draws progress bars wherever standard error leads.
        with (
            redirect_stderr(io.StringIO() if quiet or not sys.stderr.isatty() else sys.stderr),
            prints_diverted(),
        ):
            files = tg119_files(**chosen)
        write_folder(files, output)
        if not quiet:
            say(f"Wrote {Path(output, CASE)}")
    else:
        _refuse(chosen.keys() & {"bixel_size"}, "needs --tg119")
        with signals.held():
            from molprep.radiotherapy.phantom import phantom

        _write(phantom(**chosen, limits=_limits(size_limit)), output, quiet)


def _refuse(keys: Iterable[str], reason: str) -> None:
    for key in keys:
        raise InputError(f"--{key.replace('_', '-')} {reason}")


def _chosen(given: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in given.items() if value is not None}


def _limits(given: tuple[str, ...]) -> SizeLimits:
    return size_limits(pairs("size-limit", given))


def _write(problem: "Problem", folder: str, quiet: bool, inputs: Iterable[Path] = ()) -> None:
    from molprep.generators.folder import write_instance

    path = write_instance(problem, folder, inputs)
    if not quiet:
        say(f"Wrote {path}: {sizes(problem)}")
