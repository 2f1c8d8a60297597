"""What a command was told, by its flags and by a config file, checked before any model is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from molprep.cli.display.terminal import warn
from molprep.errors import InputError
from molprep.formats.text.limits import SizeLimits, size_limits
from molprep.options import check_option, check_options, pairs, switch

_SOLVE_ONLY = ("output", "format", "metrics", "solutions", "rays", "plot", "checkpoint", "start", "around")
"""Other commands skip these keys of a config, lest they overwrite the files of ``solve``."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """``layers`` are the config's and the command line's options for the library, in that order.

    ``files`` maps the name of an output flag other than ``-o`` to its paths. ``verbosity`` is -1, 0 or 1.
    """

    layers: tuple[Mapping[str, Any], Mapping[str, Any]]
    limits: SizeLimits
    output: tuple[str, ...]
    format: str | None
    files: Mapping[str, tuple[str, ...]]
    variables: bool
    verbosity: int


def read_settings(flags: Mapping[str, Any], *, solving: bool = False) -> Settings:
    """Return the settings that click's ``flags`` and their ``--config`` file make."""
    given = {key: value for key, value in flags.items() if value is not None and value != ()}
    config = given.pop("config", None)
    typed = _checked({key: (value, None) for key, value in given.items()}, None)
    stored: dict[str, Any] = {}
    notes: list[str] = []
    if config is not None:
        from molprep.formats.instances.config import read_config

        stored = _checked(read_config(config, size_limits(typed.get("size_limit", {})), notes), config)
        stored = {
            key: value
            for key, value in stored.items()
            if key != "duals" and (solving or key not in _SOLVE_ONLY)
        }
    both = stored | typed
    loudness = typed if "quiet" in typed or "verbose" in typed else stored
    if not loudness.get("quiet"):
        warn(notes)
    return Settings(
        layers=(_for_library(stored), _for_library(typed)),
        limits=size_limits(stored.get("size_limit", {}) | typed.get("size_limit", {})),
        output=both.get("output", ()),
        format=both.get("format"),
        files={key: both[key] for key in ("metrics", "solutions", "rays", "plot", "duals") if key in both},
        variables=both.get("variables", True),
        verbosity=loudness.get("verbose", False) - loudness.get("quiet", False),
    )


def _checked(entries: Mapping[str, tuple[Any, int | None]], source: str | None) -> dict[str, Any]:
    checked: dict[str, Any] = {}
    for key, (value, line) in entries.items():
        try:
            name, parsed = _entry(key, value)
            if name in checked:
                raise InputError(f"the option {name} is given twice")
            checked[name] = parsed
            if name == "format" and source is not None and parsed not in ("csv", "json"):
                raise InputError(f'format must be csv or json, not "{value}"')
            if checked.get("quiet") and checked.get("verbose"):
                raise InputError("--quiet and --verbose contradict each other. Give one of them.")
            check_options(_for_library(checked))
        except InputError as error:
            raise InputError(error.cause, source, line) from None
    return checked


def _entry(key: str, value: Any) -> tuple[str, Any]:
    name = key.lower().replace("-", "_")
    if name == "no_variables":
        return "variables", not switch(key, value)
    if name in _CHECKS:
        return name, _CHECKS[name](name.replace("_", "-"), value)
    return check_option(key, value, others=[*_CHECKS, "no_variables"])


def _for_library(checked: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in checked.items() if name not in _CHECKS}


def _path(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be the name of a file, not {value!r}")
    if name == "rays" and value.lower() in ("true", "false"):
        raise InputError(f"rays must be the name of a file, not {value}")
    return value


def _paths(name: str, value: Any) -> tuple[str, ...]:
    return tuple(_path(name, item) for item in (value if isinstance(value, list | tuple) else [value]))


def _size_limits(name: str, value: Any) -> dict[str, Any]:
    size_limits(given := pairs(name, value))
    return given


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(("output", "metrics", "solutions", "rays", "plot", "duals"), _paths),
    **dict.fromkeys(("variables", "quiet", "verbose"), switch),
    "format": lambda name, value: str(value).strip().lower(),
    "size_limit": _size_limits,
}
"""The options that the command line keeps to itself."""
