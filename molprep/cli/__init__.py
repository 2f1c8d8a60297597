"""The command line. Each command is a file in ``commands`` that parses, calls the library and shows."""

from molprep.cli.group import main

__all__ = ["main"]
