"""Refuses a flag that takes one value and is given two, of which click would keep the last."""

from contextlib import suppress
from copy import copy

import click

from molprep.errors import InputError


def refuse_repeats(command: click.Command, parent: click.Context, args: list[str]) -> None:
    if isinstance(command, click.Group):
        if args and args[0] in command.commands:
            refuse_repeats(command.commands[args[0]], parent, args[1:])
        return
    params = [copy(param) for param in command.params]
    single = [param for param in params if isinstance(param, click.Option) and not param.multiple]
    for option in single:
        option.multiple = True
    collecting = click.Command(command.name, params=params)
    given: dict[str, list[object]] = {}
    # The command's own parsing reports any other slip.
    with suppress(click.UsageError):
        given, _, _ = collecting.make_parser(click.Context(collecting, parent)).parse_args(list(args))
    for option in single:
        if len(set(given.get(option.name or "", ()))) > 1:
            flag = max(option.opts, key=len)
            if option.secondary_opts:
                raise InputError(
                    f"{flag} and {option.secondary_opts[0]} contradict each other. Give one of them."
                )
            raise InputError(f"{flag} takes one value, and is given twice. Give it once.")
