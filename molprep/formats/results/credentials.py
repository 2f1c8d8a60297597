"""Keeps the passwords and keys among solver options out of every file and message."""

import re
from collections.abc import Mapping
from typing import Any

HIDDEN = "(hidden)"

_SECRET_NAME = re.compile(
    r"pass(word|wd|phrase|code)|(?<![a-z])pass$|pwd|secret|key|token|auth|credential|licen[cs]e|access.?id",
    re.IGNORECASE,
)
_LOGIN = re.compile(r"://[^/\s]*@")


def hidden_options(solver_options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options with a mark in place of each value that is secret, or is an address with a login."""
    return {
        name: HIDDEN if _SECRET_NAME.search(name) or _LOGIN.search(str(value)) else value
        for name, value in solver_options.items()
    }


def hidden_in(text: str, solver_options: Mapping[str, Any]) -> str:
    """Return ``text``, such as a solver's error, with a mark in place of each secret value."""
    values = [
        str(solver_options[name]) for name, shown in hidden_options(solver_options).items() if shown == HIDDEN
    ]
    for value in sorted(filter(None, values), key=len, reverse=True):
        # Python's own errors quote a value with its backslashes doubled.
        text = re.sub(rf"(?<!\w)({re.escape(value)}|{re.escape(repr(value)[1:-1])})(?!\w)", HIDDEN, text)
    return text
