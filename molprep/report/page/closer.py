"""The words of the shell command that solves again, within the limits set on the page."""

import os
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from molprep.options import DEFAULT_POINTS, Options
from molprep.printable import printable
from molprep.records import Representation
from molprep.report.privacy import local_path

PLACEHOLDER = "INSTANCE"
_FEWEST_NEW_POINTS = 20
_LATTICE_ONLY = ("fill", "method")


def command_parts(result: Representation, source: str | None) -> dict[str, Any]:
    """Return what the page builds its command from. ``source`` is the file that holds the result.

    The command goes on from that file where it can, and ``points`` is then the number to add. It never
    repeats the old spacing, which would give the same points again.
    """
    options, defaults = result.run.options, Options()
    needs_lattice = any(options.get(key) not in (None, getattr(defaults, key)) for key in _LATTICE_ONLY)
    goes_on = source is not None and result.kind != "alternatives" and not needs_lattice
    instance = result.run.instance if has_instance(result) and result.run.instance else PLACEHOLDER
    paths = [instance, source or ""] if goes_on else [instance]
    words = ["molprep", "alternatives" if result.kind == "alternatives" else "solve", _as_path(instance)]
    return {
        "words": " ".join(map(_quoted, [*words, *_shaping_flags(result)])),
        "start": f"--start {_quoted(_as_path(source or ''))}" if goes_on else None,
        "points": min(max(len(result.points), _FEWEST_NEW_POINTS), DEFAULT_POINTS),
        "bounds": list(_bounds(result)),
        "hasInstance": has_instance(result),
        "lacksFolders": any(os.path.abspath(path) != os.path.abspath(local_path(path)) for path in paths),
        "lacksSolverOptions": bool(options.get("solver_option")),
        "holdsSolutions": result.stored_solutions is not None,
        "seed": result.run.digest + str(result.run.times),
    }


def has_instance(result: Representation) -> bool:
    """Return whether the run read a file that the command can name."""
    return result.run.instance not in (None, "", "-")


def _as_path(given: str) -> str:
    path = local_path(given)
    return f"./{path}" if path.startswith("-") else path


def _shaping_flags(result: Representation) -> Iterator[str]:
    """Yield the flags of the options that differ from their default, or from what the instance sets."""
    options, defaults = result.run.options, Options()
    spacing = ("normalize", "extremes", "coverage", *_LATTICE_ONLY)
    own = ("distinct",) if result.kind == "alternatives" else spacing
    for key in (*own, "relax", "presolve", "gap", "time_budget", "solver"):
        value, flag = options.get(key), key.replace("_", "-")
        # A result from before the overrides were recorded has no digest either.
        may_override = key in result.run.overrides or (key == "normalize" and not result.run.digest)
        if value is None or (value == getattr(defaults, key) and not may_override):
            continue
        if isinstance(value, bool):
            yield f"--{flag}" if value else f"--no-{flag}"
        else:
            yield from (f"--{flag}", f"{value:.12g}" if isinstance(value, float) else str(value))
    if result.kind == "alternatives" and options.get("vary"):
        yield from ("--vary", ",".join(result.metrics.ranges or ()))
    if result.stored_solutions is None:
        yield "--no-variables"


def _bounds(result: Representation) -> Iterator[dict[str, Any]]:
    """Yield, for each bound that the page offers, the run's own, and the text around a number for it."""
    options = result.run.options
    limits: Mapping[str, Any] = {
        **_by_name(options, "limit"),
        **{o.name: o.limit for o in result.objectives if o.limit is not None},
    }
    offered = [("limit", objective.name, limits) for objective in result.objectives]
    for name in result.tracked:
        offered += [(f"at-{side}", name, _by_name(options, f"at_{side}")) for side in ("least", "most")]
    for flag, name, given in offered:
        before, _, after = _quoted(f"{name}=").rpartition("=")
        bound = given.get(name)
        earlier = bound if isinstance(bound, int | float) and abs(bound) < 1e300 else None
        yield {"earlier": earlier, "before": f"--{flag} {before}=", "after": after}


def _by_name(options: Mapping[str, Any], key: str) -> Mapping[str, Any]:
    given = options.get(key)
    return given if isinstance(given, Mapping) else {}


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
