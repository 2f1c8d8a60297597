"""Where the arrays live: NumPy and SciPy, or CuPy, whose functions have the same names."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from molprep.errors import InputError, LicenceError, did_you_mean

Array: TypeAlias = Any
"""A dense or sparse array of the device."""

_PANEL = 96
_INSTALL = "Install it with: pip install cupy-cuda12x, or the build for your version of CUDA."


class Device(NamedTuple):
    name: str
    xp: Any
    sparse: Any
    cholesky: Callable[[Array], Array]
    solve_triangular: Callable[..., Array]
    to_host: Callable[[Array], Any]

    def matrix(self, host: Any) -> Array:
        """Return a sparse matrix here. On the CPU it is not copied."""
        return self.sparse.csr_matrix(host)


def device_named(name: str) -> Device:
    """Return "cpu" or "cuda". A GPU that cannot be used ends the run, as a missing licence does."""
    if name == "cpu":
        from scipy.linalg import solve_triangular

        return Device(name, np, sparse, _cholesky, solve_triangular, np.asarray)
    if name != "cuda":
        raise InputError(f'the device is cpu or cuda, not "{name}".{did_you_mean(name, ("cpu", "cuda"))}')
    try:
        import cupy
        import cupyx.scipy.linalg
        import cupyx.scipy.sparse
    except ImportError:
        raise LicenceError(f"device=cuda needs CuPy and an NVIDIA GPU. {_INSTALL}") from None
    if not cupy.is_available():
        raise LicenceError(f"CuPy finds no GPU. Check its driver with nvidia-smi, and CuPy. {_INSTALL}")
    return Device(
        name,
        cupy,
        cupyx.scipy.sparse,
        cupy.linalg.cholesky,
        cupyx.scipy.linalg.solve_triangular,
        cupy.asnumpy,
    )


def _cholesky(matrix: Array) -> Array:
    """NumPy's factor is in double precision, and SciPy's stops all other threads. Products do neither."""
    if matrix.dtype == np.float64:
        return np.linalg.cholesky(matrix)
    factor = np.zeros_like(matrix)
    for first in range(0, len(matrix), _PANEL):
        own, rest = slice(first, first + _PANEL), slice(first + _PANEL, None)
        panel = matrix[first:, own] - factor[first:, :first] @ factor[own, :first].T
        factor[own, own] = corner = np.linalg.cholesky(panel[:_PANEL])
        factor[rest, own] = panel[_PANEL:] @ np.linalg.inv(corner).T
    return factor
