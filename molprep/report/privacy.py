"""A Result that can be passed on without giving away the model's variables, or the sender's machine."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from molprep.records import Representation

R = TypeVar("R", bound=Representation)

_NAME = r"""[^\s"'/\\]+(?:(?<!:) +[^\s"'/\\]+)*"""
_FOLDERS = re.compile(rf"""(?<![^\s"'(=:])(?:[A-Za-z]:|~)?[/\\]+(?:{_NAME}[/\\]+)+""")
"""The folders of an absolute path in a sentence. Their names may hold blanks."""


def without_variables(result: R) -> R:
    """Return ``result`` with no variable's name or value. Objectives and tracked quantities stay."""
    public = [*(objective.name for objective in result.objectives), *result.tracked]
    options = {key: "PATTERN" if key == "distinct" else value for key, value in result.run.options.items()}
    return replace(
        result,
        stored_solutions=None,
        payoff=result.payoff and replace(result.payoff, stored_solutions=None),
        notes=tuple(_without_names(note, public) for note in result.notes),
        run=replace(result.run, options=options),
    )


def for_sending(result: R) -> R:
    """Return ``result`` with no absolute path, and no name or value of a solver option."""
    run, given = result.run, result.run.options.get("solver_option")
    # Only the error of a failed run has the solver's own words.
    private = list(given) if isinstance(given, Mapping) and result.stop_reason == "solver" else []
    notes = (
        _FOLDERS.sub("", note)
        for note in result.notes
        if not any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", note, re.IGNORECASE) for name in private)
    )
    options = {key: value for key, value in run.options.items() if key != "solver_option"}
    instance = run.instance and local_path(run.instance)
    return replace(result, notes=tuple(notes), run=replace(run, instance=instance, options=options))


def local_path(path: str) -> str:
    """Return an absolute path from the working folder if it is under that, and otherwise its last name."""
    anywhere = PureWindowsPath(path)
    if not anywhere.root:
        return path
    here = Path.cwd()
    return str(Path(path).relative_to(here)) if here in Path(path).parents[:-1] else anywhere.name


def _without_names(note: str, public: list[str]) -> str:
    """A note quotes every name that it gives. As a name may hold quotes, the widest quotation goes."""
    kept = "|".join([r'(?<=the phase )"[^"]*"', *(rf'(?<!\S)"{re.escape(name)}"' for name in public)])
    pieces = re.split(f"({kept})", note)
    pieces[::2] = [re.sub(r'".*"', '"..."', piece, flags=re.DOTALL) for piece in pieces[::2]]
    return "".join(pieces)
