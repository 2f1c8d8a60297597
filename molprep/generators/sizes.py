"""Checks on the sizes that a generator is given, made before any memory is taken."""

from numbers import Integral

from molprep.errors import InputError
from molprep.formats.text.limits import SizeLimits


def check_count(name: str, value: int, least: int, most: int | None = None) -> None:
    """Raise InputError unless ``value`` is a whole number in the range."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        allowed = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
        raise InputError(f"{name} must be a whole number {allowed}, not {value!r}")


def check_model_size(limits: SizeLimits, **counts: int) -> None:
    """Raise InputError if the readers would refuse a model of this many rows, columns and so on."""
    for name, count in counts.items():
        limits.check(name, count, "the model to generate")
