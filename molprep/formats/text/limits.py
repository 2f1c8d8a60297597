"""Limits on the size of input, so that a small or broken file cannot claim all memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from molprep.errors import InputError, did_you_mean

_MEANINGS = {
    "rows": "rows",
    "columns": "columns",
    "nonzeros": "non-zeros",
    "objectives": "objectives",
    "bytes": "bytes",
    "yaml_depth": "levels of nesting",
    "yaml_aliases": "aliases",
    "yaml_nodes": "keys and values, with aliases written out",
}


@dataclass(frozen=True, slots=True)
class SizeLimits:
    """The most that one file may hold or declare. ``bytes`` counts after decompression."""

    rows: int = 10_000_000
    columns: int = 10_000_000
    nonzeros: int = 200_000_000
    objectives: int = 1_000
    bytes: int = 1_000_000_000
    yaml_depth: int = 20
    yaml_aliases: int = 1_000
    yaml_nodes: int = 2_000_000

    def check(self, name: str, count: int, source: str, line: int | None = None) -> None:
        """Raise InputError if ``count`` is over the limit called ``name``."""
        limit = getattr(self, name)
        if count > limit:
            raise InputError(
                f"there are more than {limit:,} {_MEANINGS[name]}. If that is meant, raise the limit "
                f"with --size-limit {name}=VALUE.",
                source,
                line,
            )


DEFAULT_LIMITS = SizeLimits()


def size_limits(overrides: Mapping[str, Any] | None) -> SizeLimits:
    """Return the default limits with ``overrides`` applied. A value may be text, such as ``2e9``."""
    names = [field.name for field in fields(SizeLimits)]
    chosen = {}
    for key, value in (overrides or {}).items():
        name = str(key).strip().lower().replace("-", "_")
        if name not in names:
            raise InputError(
                f'there is no size limit "{key}".{did_you_mean(name, names)} '
                f"The limits are {', '.join(names)}."
            )
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not (number >= 1 and number.is_integer()):
            raise InputError(f"the size limit {name} must be a whole number of at least 1, not {value!r}")
        chosen[name] = int(number)
    return SizeLimits(**chosen)
