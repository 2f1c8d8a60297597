"""``molprep solvers``: each backend, whether it is ready, and how to install it."""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

from molprep.cli import flags, signals
from molprep.cli.outputs import Output, Writer, text_writer, write_outputs
from molprep.cli.process import prints_diverted
from molprep.cli.terminal import columns
from molprep.printable import printable

if TYPE_CHECKING:
    from molprep.backends.registry import BackendInfo


@click.command("solvers")
@flags.formats("text", "json")
def command(format: str | None) -> None:
    """List the solvers and whether each is ready.

    \b
    Examples:
      molprep solvers
      molprep solvers --format json
    """
    with signals.held():
        from molprep.backends.registry import list_backends
        from molprep.formats.results.document import FORMAT_VERSION
        from molprep.formats.results.json_file import write_json
    with prints_diverted():
        backends = list_backends()
    document = {"format_version": FORMAT_VERSION, "solvers": [_entry(backend) for backend in backends]}
    writers: dict[str, Writer] = {"text": text_writer(_text(backends)), "json": partial(write_json, document)}
    write_outputs([Output("-", format or "text")], writers)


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
    closing = "Any other LP solver of Pyomo's is --solver pyomo:NAME, such as pyomo:gurobi."
    return "\n".join([columns(rows, "<<<<"), "", *advice, closing])
