"""Whether the optional library that an output needs is there."""

from importlib.util import find_spec

from molprep.errors import MolprepError
from molprep.libraries import too_old

_EXTRAS = {"matplotlib": "plot", "plotly": "plot", "xlsxwriter": "excel"}


def require(package: str, purpose: str) -> None:
    """Raise unless the package is installed and new enough. It is not imported."""
    if find_spec(package) is None:
        raise MolprepError(
            f"{purpose} needs {package}, which is not installed. Install it with: "
            f"pip install {package} (or, in a checkout: pip install '.[{_EXTRAS[package]}]')"
        )
    if advice := too_old(package):
        raise MolprepError(advice)
