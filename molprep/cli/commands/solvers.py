"""``molprep solvers``: each backend, whether it is ready, and how to install it."""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

from molprep.cli.arguments import flags
from molprep.cli.display.terminal import columns
from molprep.cli.outputs.destinations import Output, text_writer
from molprep.cli.outputs.writing import write_outputs
from molprep.cli.process import signals
from molprep.cli.process.lifetime import prints_diverted
from molprep.errors import SolverError
from molprep.formats.text.output import Writer
from molprep.printable import printable

if TYPE_CHECKING:
    from molprep.backends.registry import BackendInfo


@click.command("solvers")
@click.option("--check", metavar="NAME", help="Hold one solver, or a plugin, to the protocol.")
@flags.formats("text", "json")
def command(check: str | None, format: str | None) -> None:
    """List the solvers and whether each is ready.

    \b
    Examples:
      molprep solvers
      molprep solvers --check gurobi
    """
    if check is not None:
        _check(check, format)
        return
    with signals.held():
        from molprep.backends.registry import list_backends
    with prints_diverted():
        backends = list_backends()
    _write({"solvers": [_entry(backend) for backend in backends]}, _text(backends), format)


def _check(name: str, format: str | None) -> None:
    with signals.held():
        from molprep.backends.conformance import findings
        from molprep.backends.registry import find_backend
    with prints_diverted():
        found = list(findings(find_backend(name)))
    rows = [(each.verdict, printable(": ".join(filter(None, (each.check, each.reason))))) for each in found]
    _write({"solver": name, "checks": [each._asdict() for each in found]}, columns(rows, "<<"), format)
    if failed := sum(each.verdict == "failed" for each in found):
        raise SolverError(f'the solver "{name}" failed {failed} of the {len(found)} checks')


def _write(content: dict[str, Any], text: str, format: str | None) -> None:
    with signals.held():
        from molprep.formats.results.json_file import FORMAT_VERSION, write_json
    document = {"format_version": FORMAT_VERSION, **content}
    writers: dict[str, Writer] = {"text": text_writer(text), "json": partial(write_json, document)}
    write_outputs([Output("-", format or "text")], writers).require_all()


def _entry(backend: "BackendInfo") -> dict[str, Any]:
    return {
        "name": backend.name,
        "ready": backend.ready,
        "version": backend.version,
        "capabilities": _capabilities(backend),
        "install": backend.advice,
    }


def _capabilities(backend: "BackendInfo") -> list[str]:
    return [str(flag.name).lower() for flag in backend.capabilities]


def _text(backends: list["BackendInfo"]) -> str:
    rows = [("solver", "ready", "version", "capabilities")]
    for backend in backends:
        offers = ", ".join(_capabilities(backend)) or "-"
        rows.append((backend.name, "yes" if backend.ready else "no", backend.version or "-", offers))
    advice = [printable(f"{backend.name}: {backend.advice}") for backend in backends if not backend.ready]
    closing = "Any other LP solver of Pyomo's is --solver pyomo:NAME, such as pyomo:mosek."
    return "\n".join([columns(rows, "<<<<"), "", *advice, closing])
