"""The ``molprep`` command. It loads a subcommand only when that one runs, so help is instant."""

import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from molprep.cli.arguments.repeats import refuse_repeats
from molprep.cli.process import lifetime
from molprep.cli.process.failures import reported
from molprep.errors import did_you_mean
from molprep.version import __version__

COMMANDS = {
    "solve": "Find evenly spaced nondominated points.",
    "init": "Write a starter instance for a model.",
    "inspect": "Show sizes, objective ranges and a spacing to try.",
    "front": "Compute the exact nondominated set.",
    "evaluate": "Judge points that came from any tool.",
    "compare": "Run every method on one instance.",
    "plot": "Draw a stored result.",
    "pick": "Choose one point of a stored result.",
    "aim": "Solve for the point nearest a target, or best in an order.",
    "alternatives": "Find near-optimal plans that differ from each other.",
    "generate": "Write a seeded instance.",
    "solvers": "List the solvers and whether each is ready.",
}
"""Each name is a module in ``commands`` that defines ``command``."""


class LazyGroup(click.Group):
    """A group over ``COMMANDS`` that ends every failure with a message and an exit code."""

    def __call__(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Run as the whole process. ``main`` does the same work and leaves the process alone."""
        code = 0
        try:
            with reported():
                lifetime.prepare()
                self.main(*args, **kwargs)
        except click.exceptions.Exit as ending:
            code = ending.exit_code
        except SystemExit as ending:
            code = int(ending.code or 0)
        lifetime.leave(code)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with reported():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        with reported():
            super().invoke(ctx)
            sys.stdout.flush()

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"molprep.cli.commands.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name = args[0]
        if name in COMMANDS:
            command = self.get_command(ctx, name)
            if command is not None and not ctx.resilient_parsing:
                refuse_repeats(command, ctx, args[1:])
            return name, command, args[1:]
        if not ctx.resilient_parsing and not name.startswith("-"):
            ctx.fail(f'there is no command "{name}".{did_you_mean(name, COMMANDS)}')
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[Any]:
        from click.shell_completion import CompletionItem

        names = [name for name in COMMANDS if name.startswith(incomplete)]
        options = click.Command.shell_complete(self, ctx, incomplete)
        return [*(CompletionItem(name, help=COMMANDS[name]) for name in names), *options]


@click.group(
    "molprep",
    cls=LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, "--version", prog_name="molprep", message="%(prog)s %(version)s")
def main() -> None:
    """Evenly spaced nondominated points of multiobjective linear and integer programs.

    \b
    Examples:
      molprep inspect instance.yaml
      molprep solve instance.yaml --points 50 -o result.json
      molprep pick result.json --knee
    """
