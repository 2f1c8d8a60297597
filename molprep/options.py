"""The options of a run, validated once, wherever they come from."""

import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from molprep.errors import InputError, did_you_mean
from molprep.shares import share_of

METHOD_CHOICES = ("rnbi", "published", "nbi", "nc", "enc", "shooting")
COVERAGE_MODES = ("auto", "exact", "estimate", "off")
SPACINGS = ("ds", "divisions", "points")
NEGATIONS = ("no_fill", "no_extremes", "no_presolve")
DEFAULT_POINTS = 100
DEFAULT_MAX_POINTS = 1_000_000

SHAPING = (
    *(*SPACINGS, "normalize", "fill", "coverage", "limit", "method", "relax", "extremes", "presolve"),
    *("gap", "at_least", "at_most", "vary", "distinct"),
)
"""The options that decide which points are returned. Only these may stand in an instance file."""
_BY_NAME = ("limit", "at_least", "at_most", "solver_option")


@dataclass(frozen=True, slots=True)
class Options:
    """Everything a run may be told. Build it with ``merge_options``, which checks each value."""

    ds: float | None = None
    divisions: int | None = None
    points: int | None = None
    normalize: bool = False
    fill: bool = True
    coverage: str = "auto"
    limit: Mapping[str, float] = field(default_factory=dict)
    method: str = "rnbi"
    relax: bool = False
    extremes: bool = True
    presolve: bool = True
    gap: float = 0.0
    at_least: Mapping[str, float] = field(default_factory=dict)
    at_most: Mapping[str, float] = field(default_factory=dict)
    vary: tuple[str, ...] = ()
    distinct: str | None = None
    start: Any = None
    """A Result, or the path of one."""
    around: int | str | None = None
    solver: str | None = None
    """None leaves the choice to molprep."""
    solver_option: Mapping[str, str] = field(default_factory=dict)
    rays: bool = False
    hypervolume: bool = True
    jobs: int | None = None
    scheduler: Any = None
    time_limit: float | None = None
    time_budget: float | None = None
    checkpoint: str | None = None
    max_points: int = DEFAULT_MAX_POINTS

    @property
    def allows_unproven(self) -> bool:
        return self.gap > 0 or self.time_budget is not None


def merge_options(*layers: Mapping[str, Any]) -> Options:
    """Return the options of ``layers``, each overriding those before it.

    A layer's spacing replaces any earlier spacing, whichever of the three names it uses, and so
    do vary and distinct each other. Limits, bounds and solver options merge name by name.
    """
    merged: dict[str, Any] = {}
    for layer in layers:
        checked = check_options(layer)
        for rivals in (SPACINGS, ("vary", "distinct")):
            if any(key in checked for key in rivals):
                merged = {key: value for key, value in merged.items() if key not in rivals}
        for key, value in checked.items():
            merged[key] = {**merged.get(key, {}), **value} if key in _BY_NAME else value
    return Options(**merged)


def check_options(layer: Mapping[str, Any]) -> dict[str, Any]:
    """Return one layer with canonical names and checked values. None means not given."""
    checked: dict[str, Any] = {}
    for key, value in layer.items():
        if value is not None:
            name, parsed = check_option(key, value)
            if checked.setdefault(name, parsed) != parsed:
                raise InputError(f"the option {name} is given twice, with different values")
    spacings = [key for key in SPACINGS if key in checked]
    if len(spacings) > 1:
        raise InputError(f"--{spacings[0]} and --{spacings[1]} both set the spacing. Give one of them.")
    return checked


def check_option(key: str, value: Any, others: Iterable[str] = ()) -> tuple[str, Any]:
    """Return the canonical name and value of one option. Values may be text, as YAML gives them.

    ``others`` are the caller's own options, which a misspelt key may have meant.
    """
    name = str(key).lower().replace("-", "_")
    if name in NEGATIONS:
        return name.removeprefix("no_"), not switch(name, value)
    if name not in _CHECKS:
        raise InputError(f'there is no option "{key}".{did_you_mean(name, [*_CHECKS, *NEGATIONS, *others])}')
    return name, _CHECKS[name](name.replace("_", "-"), value)


def _finite(name: str, value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return number


def _positive(name: str, value: Any) -> float:
    number = _finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be greater than 0, not {value}")
    return number


def _share(name: str, value: Any) -> float:
    number = _finite(name, value)
    if not 0 <= number < 1:
        raise InputError(f"{name} must be at least 0 and less than 1, such as 0.01 for 1 %, not {value}")
    return number


def _count(name: str, value: Any) -> int:
    number = _finite(name, value)
    if number < 1 or not number.is_integer():
        raise InputError(f"{name} must be a whole number of at least 1, not {value}")
    return int(number)


def switch(name: str, value: Any) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return word in ("true", "yes", "on", "1")


def _choice(choices: tuple[str, ...], name: str, value: Any) -> str:
    word = str(value).strip().lower()
    if word not in choices:
        raise InputError(f'{name} must be one of {", ".join(choices)}, not "{value}".')
    return word


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not str(value).strip():
        raise InputError(f"{name} must be text, not {value!r}")
    return str(value)


def _text_or_object(attribute: str, name: str, value: Any) -> Any:
    """An object with the attribute stands for itself, as a Result does for its path."""
    return value if hasattr(value, attribute) else _text(name, value)


def pairs(name: str, value: Any) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return {str(key): item for key, item in value.items()}
    named: dict[str, Any] = {}
    for entry in value if isinstance(value, list | tuple) else [value]:
        # An objective's name may hold "=", and so may the value of a solver option.
        key, equals, item = (
            str(entry).rpartition("=") if name != "solver-option" else str(entry).partition("=")
        )
        if not (equals and key.strip()):
            raise InputError(f'{name} takes NAME=VALUE, not "{entry}"')
        if named.setdefault(key.strip(), item.strip()) != item.strip():
            raise InputError(f'{name} is given twice for "{key.strip()}", with different values. Give one.')
    return named


def _limits(name: str, value: Any) -> dict[str, float]:
    return {key: _limit(key, item) for key, item in pairs(name, value).items()}


def _limit(objective: str, value: Any) -> float:
    share = share_of(value)
    return _finite(f'the limit on "{objective}"', value) if share is None else share


def _bounds(name: str, value: Any) -> dict[str, float]:
    return {key: _finite(f'{name} for "{key}"', item) for key, item in pairs(name, value).items()}


def _names(name: str, value: Any) -> tuple[str, ...]:
    """Text is cut at its commas. Names that hold some are put together again once the model is known."""
    entries = [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
    return tuple(part for entry in entries for part in _text(name, entry).split(","))


def _around(name: str, value: Any) -> int | str:
    try:
        return "knee" if str(value).strip().lower() == "knee" else _count(name, value)
    except InputError:
        raise InputError(f'--{name} takes the id of a point, or "knee", not {value}') from None


def _solver_options(name: str, value: Any) -> dict[str, str]:
    named = pairs(name, value)
    for key, item in named.items():
        if not isinstance(item, str | numbers.Real):
            raise InputError(f'the solver option "{key}" must be a word or a number, not {item!r}')
    return {key: str(item).lower() if isinstance(item, bool) else str(item) for key, item in named.items()}


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(("ds", "time_limit", "time_budget"), _positive),
    **dict.fromkeys(("divisions", "points", "jobs", "max_points"), _count),
    **dict.fromkeys(("normalize", "fill", "relax", "extremes", "presolve", "rays", "hypervolume"), switch),
    **dict.fromkeys(("solver", "checkpoint", "distinct"), _text),
    **dict.fromkeys(("at_least", "at_most"), _bounds),
    "vary": _names,
    "start": partial(_text_or_object, "points"),
    "around": _around,
    "gap": _share,
    "coverage": partial(_choice, COVERAGE_MODES),
    "method": partial(_choice, METHOD_CHOICES),
    "limit": _limits,
    "solver_option": _solver_options,
    "scheduler": partial(_text_or_object, "submit"),
}
