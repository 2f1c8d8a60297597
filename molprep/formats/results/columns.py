"""The table of a result's points, as every output has it. No two of its columns share a name."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from molprep.arrays import FloatArray
from molprep.records import Representation

Column: TypeAlias = FloatArray | Sequence[int] | Sequence[str]


def point_columns(result: Representation, *, origin: bool = True) -> dict[str, Column]:
    """Return ``id``, the objectives, ``origin`` or ``verdict``, the tracked quantities, and maybe ``gap``."""
    values = dict(zip((objective.name for objective in result.objectives), result.points.T, strict=True))
    number, label, gap = apart(
        ["id", "verdict" if result.verdicts else "origin", "gap"], [*values, *result.tracked]
    )
    return {
        number: range(1, len(result.points) + 1),
        **values,
        **({label: result.verdicts or result.origins} if origin else {}),
        **result.tracked,
        **({gap: result.gaps} if result.has_gaps else {}),
    }


def apart(names: Sequence[str], taken: Iterable[str]) -> list[str]:
    """Return ``names``, with underscores after each that is ``taken``."""
    others = set(taken)
    used, found = {*others, *names}, []
    for name in names:
        free = name
        while name in others and free in used:
            free += "_"
        used.add(free)
        found.append(free)
    return found
