"""``molprep init``: a starter instance for a model."""

import os
from typing import Any

import click

from molprep.cli.arguments import flags
from molprep.cli.arguments.settings import read_settings
from molprep.cli.display.terminal import say, warn
from molprep.cli.outputs.destinations import STANDARD_OUTPUT, Output, text_writer
from molprep.cli.outputs.writing import write_outputs
from molprep.errors import InputError
from molprep.formats.text.output import check_writable


@click.command("init")
@click.argument("source", metavar="MODEL", type=flags.FILE)
@click.option(
    "-o", "--output", "path", type=flags.FILE, default="-", metavar="FILE", help="Write this new file."
)
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@flags.size_limit
def command(source: str, path: str, force: bool, **given: Any) -> None:
    """Write a starter instance for a model.

    MODEL is in MPS, LP or VLP format. The instance lists its objectives, and the families of its
    variables with their counts. Add a line for each further objective, and run molprep solve.

    \b
    Example:
      molprep init model.lp -o instance.yaml
    """
    from molprep.formats.instances.starter import starter
    from molprep.formats.models.detection import format_of, read_model
    from molprep.formats.text.decoding import read_text

    if source == "-":
        raise InputError("an instance names its model's file, so init cannot read standard input")
    limits, to_file = read_settings(given).limits, path not in STANDARD_OUTPUT
    if to_file:
        check_writable([path], [source])
        if os.path.lexists(path) and not force:
            raise InputError("this file exists, and may hold your edits. Give --force to replace it.", path)
    notes: list[str] = []
    text = read_text(source, limits, notes)
    model = read_model(format_of(text, source), text, source, limits)
    named = source
    if to_file and not os.path.isabs(source):
        named = os.path.relpath(os.path.abspath(source), os.path.realpath(os.path.dirname(path)))
    writer = text_writer(starter(model, named.replace(os.sep, "/")))
    write_outputs([Output(path, "text")], {"text": writer}).require_all()
    warn([*notes, *model.notes])
    if to_file:
        step = "Add objectives to it, then run" if len(model.objectives) < 2 else "Run"
        say(f"Wrote {path}. {step}: molprep solve {path}")
