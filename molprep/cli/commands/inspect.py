"""``molprep inspect``: what to know about an instance before solving it."""

import math
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from molprep.cli.arguments import flags
from molprep.cli.display.terminal import columns, counted, figure
from molprep.cli.job import Job, sizes
from molprep.cli.outputs.destinations import text_writer
from molprep.cli.process import signals
from molprep.cli.process.failures import Stopped
from molprep.errors import TimeLimitError
from molprep.options import DEFAULT_POINTS
from molprep.printable import printable

if TYPE_CHECKING:
    from molprep.problem import Problem
    from molprep.run.findings import Inspection


@click.command("inspect")
@flags.instance
@flags.normalize
@flags.model
@flags.formats("text", "json")
@flags.solver
@flags.general
def command(instance: str, **given: Any) -> None:
    """Show sizes, objective ranges and a spacing to try.

    Each objective's range over the nondominated set runs from its ideal value to its nadir value.
    The anti-ideal value is its worst over all solutions.

    \b
    Examples:
      molprep inspect instance.yaml
      molprep inspect model.mop --relax --normalize --format json
    """
    job = Job(instance, given, "text")
    with signals.held():
        from molprep.api.inspect import inspected
        from molprep.formats.results.json_file import write_json
    problem = job.load()
    options = job.options(problem)
    try:
        found = job.run(partial(inspected, problem, options))
    except TimeLimitError as error:
        found = error.result
    json = partial(write_json, _document(problem, found, options.normalize))
    job.write({"text": text_writer(_text(problem, found, options.normalize, options.relax)), "json": json})
    job.tell(None, found.notes)
    if found.ideal_bound is not None:
        cause = "the time limit has passed, so the ranges are only what was known by then."
        job.finish(Stopped(cause, TimeLimitError.exit_code))
    job.finish()


def _text(problem: "Problem", found: "Inspection", normalize: bool, relax: bool) -> str:
    headline = sizes(problem) if problem.name is None else f"{printable(problem.name)}: {sizes(problem)}"
    if problem.integer.any():
        headline += f"; {counted(int(problem.integer.sum()), 'integer variable')}{' relaxed' * relax}"
    if problem.special:
        headline += f"; {counted(len(problem.special), 'special constraint')}{' relaxed' * relax}"
    objectives = found.objectives
    table: dict[str, list[str]] = {
        "objective": [objective.name for objective in objectives],
        "sense": [objective.sense for objective in objectives],
        "unit": [objective.unit or "-" for objective in objectives],
        "ideal": [figure(value) for value in found.ideal],
        "nadir": [figure(value) for value in found.nadir],
        "anti-ideal": ["unbounded" if value is None else figure(value) for value in found.anti_ideal],
        "limit": [figure(objective.limit) for objective in objectives],
        "scale": [figure(objective.scale) for objective in objectives],
    }
    if found.ideal_bound is not None:
        known = {"no better than": found.ideal_bound, "best found": found.ideal, "worst found": found.nadir}
        table = {title: cells for title, cells in table.items() if "ideal" not in title and title != "nadir"}
        table |= {
            title: ["-" if math.isnan(value) else figure(value) for value in known[title]] for title in known
        }
    for title, usual in (("unit", "-"), ("limit", "-"), ("scale", "1")):
        if set(table[title]) == {usual}:
            del table[title]
    align = "".join("<" if title in ("objective", "sense", "unit") else ">" for title in table)
    lines = [headline, "", columns([list(table), *zip(*table.values(), strict=True)], align), ""]
    spans = [
        (part.part, figure(part.smallest, 3), figure(part.largest, 3), part.smallest_at, part.largest_at)
        for part in found.magnitudes
    ]
    lines += [
        columns([("numbers in", "smallest", "largest", "smallest for", "largest for"), *spans], "<>><<"),
        "",
    ]
    if found.ideal_bound is not None:
        return "\n".join(lines[:-1])
    if found.nadir_kind == "estimate":
        lines.append("The nadir point is an estimate: it holds the worst values that were found.")
    if found.suggested_ds is None:
        lines.append("The objectives do not conflict: the nondominated set is one point.")
    else:
        spacing = f"--ds {figure(found.suggested_ds)}{' --normalize' if normalize else ''}"
        lines.append(f"For about {DEFAULT_POINTS} points: {spacing}")
    return "\n".join(lines)


def _document(problem: "Problem", found: "Inspection", normalize: bool) -> dict[str, Any]:
    from molprep.formats.results.json_file import FORMAT_VERSION, objectives_document

    return {
        "format_version": FORMAT_VERSION,
        "name": problem.name,
        "rows": problem.A.shape[0],
        "variables": problem.A.shape[1],
        "integer_variables": int(problem.integer.sum()),
        "special_constraints": len(problem.special),
        "nonzeros": problem.A.nnz,
        "objectives": objectives_document(found.objectives),
        "ideal": found.ideal,
        "nadir": found.nadir,
        "nadir_kind": found.nadir_kind,
        "anti_ideal": found.anti_ideal,
        "magnitudes": [asdict(part) for part in found.magnitudes],
        "normalize": normalize,
        "suggested_ds": found.suggested_ds,
        "notes": found.notes,
    } | ({} if found.ideal_bound is None else {"status": "partial", "ideal_bound": found.ideal_bound})
