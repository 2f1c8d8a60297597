"""The words of the shell command that solves again, within the limits set on the page."""

import shlex
from collections.abc import Mapping

from molprep.options import DEFAULT_POINTS, Options
from molprep.printable import printable
from molprep.records import Representation

PLACEHOLDER = "INSTANCE"


def command_start(result: Representation) -> str:
    """Return the command up to its limits: the instance, and the options that shaped the run.

    The old spacing would give the same points again, so it asks for as many in the smaller region.
    """
    options, defaults = result.run.options, Options()
    instance = result.run.instance if has_instance(result) and result.run.instance else PLACEHOLDER
    words = ["molprep", "solve", f"./{instance}" if instance.startswith("-") else instance]
    words += ["--points", str(max(len(result.points), DEFAULT_POINTS))]
    words += [f"--{key}" for key in ("normalize", "relax") if options.get(key) is True]
    words += ["--no-fill"] if options.get("fill") is False else []
    for key in ("gap", "time_budget"):
        if isinstance(amount := options.get(key), int | float) and amount > 0:
            words += [f"--{key.replace('_', '-')}", f"{amount:g}"]
    for key in ("method", "coverage", "solver"):
        if options.get(key) not in (None, getattr(defaults, key)):
            words += [f"--{key}", str(options[key])]
    solver_options = options.get("solver_option")
    for key, value in solver_options.items() if isinstance(solver_options, Mapping) else ():
        words += ["--solver-option", f"{key}={value}"]
    return " ".join(map(_quoted, words))


def has_instance(result: Representation) -> bool:
    """Return whether the run read a file that the command can name."""
    return result.run.instance not in (None, "", "-")


def limit_words(name: str) -> tuple[str, str]:
    """Return the text before and after the number in a quoted ``--limit NAME=VALUE``."""
    before, _, after = _quoted(f"{name}=").rpartition("=")
    return f"--limit {before}=", after


def earlier_limits(result: Representation) -> list[float | None]:
    """Return the limit that the run had on each objective."""
    given = result.run.options.get("limit")
    limits = given if isinstance(given, Mapping) else {}
    found = (limits.get(o.name) if o.limit is None else o.limit for o in result.objectives)
    return [limit if isinstance(limit, int | float) and abs(limit) < 1e300 else None for limit in found]


def _quoted(word: str) -> str:
    if printable(word) == word:
        return shlex.quote(word)
    # A control code pasted into a terminal acts even inside quotes, so it is spelled out.
    return "$'" + "".join(map(_escaped, word)) + "'"


def _escaped(char: str) -> str:
    if char.isprintable() and char not in "\\'!":
        return char
    from_file_name = "\udc80" <= char <= "\udcff"
    encoded = char.encode("utf-8", "surrogateescape" if from_file_name else "surrogatepass")
    return "".join(f"\\{byte:03o}" for byte in encoded)
