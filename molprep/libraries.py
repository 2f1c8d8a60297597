"""Whether an optional library is as new as molprep needs.

pip holds a library to its bound only where it was installed through one of molprep's extras.
"""

import re
from contextlib import suppress
from functools import cache


def release(version: str) -> tuple[int, ...]:
    """Return the first three numbers of a version, so that 1.6 and 1.6.0rc1 are both (1, 6, 0)."""
    numbers = re.split(r"[^\d.]", version)[0].split(".")
    return (*map(int, filter(None, numbers)), 0, 0, 0)[:3]


@cache
def too_old(package: str) -> str | None:
    """Return what to do if the installed package is below the bound that molprep declares for it."""
    from importlib.metadata import PackageNotFoundError, requires, version

    # What runs from a folder on the path, as a solver's own copy may, states no version.
    with suppress(PackageNotFoundError):
        declared = re.search(rf"(?m)^{package}>=([\d.]+)", "\n".join(requires("molprep") or ()))
        if declared and release(installed := version(package)) < release(declared[1]):
            return (
                f"molprep needs {package} {declared[1]} or later, and this is {installed}. "
                f"Upgrade it with: pip install --upgrade {package}"
            )
    return None
