"""Whether the optional library that an output needs is there."""

from importlib.util import find_spec

from molprep.errors import MolprepError
from molprep.libraries import too_old


def require(package: str, purpose: str) -> None:
    """Raise unless the package is installed and new enough. It is not imported."""
    if find_spec(package) is None:
        cause = f"{purpose} needs {package}, which is not installed"
        raise MolprepError(f"{cause}. Install it with: pip install {package}")
    if advice := too_old(package):
        raise MolprepError(advice)
