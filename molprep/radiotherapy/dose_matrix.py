"""Reading a dose-influence matrix from SciPy's .npz, Matrix Market or MATLAB's .mat, known by content."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from molprep.arrays import SparseMatrix
from molprep.errors import InputError, did_you_mean
from molprep.formats.text.decoding import excerpt, read_text
from molprep.formats.text.limits import SizeLimits


def matrix_format(path: Path) -> str:
    """Return "npz", "mat" or "mtx"."""
    try:
        with path.open("rb") as stream:
            head = stream.read(128)
    except OSError as error:
        raise InputError(f"cannot read this file: {error.strerror}", str(path)) from None
    if head.startswith(b"PK"):
        return "npz"
    return "mat" if head.startswith(b"MATLAB") or path.suffix.lower() == ".mat" else "mtx"


def read_dose_matrix(path: Path, variable: str | None, limits: SizeLimits) -> SparseMatrix:
    """Return the matrix, which is real, finite and not negative. ``variable`` picks one of several."""
    source, kind = str(path), matrix_format(path)
    try:
        limits.check("bytes", path.stat().st_size, source)
        readers = {"npz": _npz, "mat": _mat, "mtx": _matrix_market}
        found = _chosen(readers[kind](path, limits), variable)
        limits.check("rows", found.shape[0], source)
        limits.check("columns", found.shape[1], source)
        limits.check("nonzeros", found.size, source)
        if found.dtype.kind not in "biuf":
            raise InputError(f"doses are real numbers, and this matrix holds {found.dtype}")
        if hasattr(found, "check_format"):
            # Compiled code trusts the indices, so a damaged file could otherwise crash the process.
            found.check_format(full_check=True)
        return checked_doses(found)
    except InputError as error:
        raise InputError(error.cause, error.source or source, error.line) from None
    except MemoryError:
        raise InputError("there is not enough memory to read this matrix", source) from None
    # SciPy's readers raise errors of many kinds on a damaged file.
    except Exception as error:
        raise InputError(f"this is not a readable .{kind} matrix: {error}", source) from None


def checked_doses(matrix: Any) -> SparseMatrix:
    dose: SparseMatrix = sparse.csr_array(matrix).astype(np.float64)
    dose.sum_duplicates()
    dose.eliminate_zeros()
    for entry in np.flatnonzero(~(np.isfinite(dose.data) & (dose.data > 0)))[:1]:
        row, column = np.searchsorted(dose.indptr, entry, side="right"), dose.indices[entry] + 1
        cause = f"row {row}, column {column} (counting from 1) holds {dose.data[entry]:g}, which is no dose"
        raise InputError(cause)
    if dose.nnz == 0:
        raise InputError("the matrix holds no dose")
    return dose


def _chosen(matrices: dict[str, Any], variable: str | None) -> Any:
    """Return the matrix called ``variable``, or else the only one. Sparse ones come before dense ones."""
    if variable is not None and "" not in matrices:
        if variable not in matrices:
            raise InputError(f"there is no matrix {excerpt(variable)}.{did_you_mean(variable, matrices)}")
        return matrices[variable]
    names = [name for name, matrix in matrices.items() if sparse.issparse(matrix)]
    names = names or [name for name, matrix in matrices.items() if min(matrix.shape) > 1]
    if not names:
        raise InputError("this file holds no matrix")
    if len(names) > 1:
        listed = ", ".join(map(excerpt, names[:10]))
        raise InputError(f'this file holds the matrices {listed}. Name one with "matrix" in the case file.')
    return matrices[names[0]]


def _npz(path: Path, limits: SizeLimits) -> dict[str, Any]:
    with zipfile.ZipFile(path) as archive:
        limits.check("bytes", sum(member.file_size for member in archive.infolist()), str(path))
    with np.load(path, allow_pickle=False) as arrays:
        try:
            if "format" in arrays:
                return {"": sparse.load_npz(path)}
            return {name: array for name, array in arrays.items() if np.ndim(array) == 2}
        except ValueError as error:
            if "pickle" not in str(error):
                raise
            cause = "this file holds pickled objects, which could run code. Use scipy.sparse.save_npz."
            raise InputError(cause) from None


def _mat(path: Path, limits: SizeLimits) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        variables = loadmat(path, appendmat=False, spmatrix=False)
    except NotImplementedError:
        raise InputError("this is a MATLAB 7.3 file. Save it again with save(..., '-v7').") from None
    return {key: matrix for name, value in variables.items() for key, matrix in _within(name, value)}


def _within(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the matrices in a MATLAB value, named as in MATLAB: dij.physicalDose{1}."""
    if sparse.issparse(value):
        yield name, value
    elif isinstance(value, np.ndarray):
        if value.dtype.names:
            for number, item in enumerate(value.ravel(order="F"), 1):
                stem = name if value.size == 1 else f"{name}({number})"
                for field in value.dtype.names:
                    yield from _within(f"{stem}.{field}", item[field])
        elif value.dtype == object:
            for number, item in enumerate(value.ravel(order="F"), 1):
                yield from _within(f"{name}{{{number}}}", item)
        elif value.ndim == 2 and value.dtype.kind in "biufc":
            yield name, value


def _matrix_market(path: Path, limits: SizeLimits) -> dict[str, Any]:
    from scipy.io import mminfo, mmread

    text = read_text(path, limits).strip()
    if not text[:20].lower().startswith("%%matrixmarket"):
        raise InputError("this is not a .npz, .mat or Matrix Market file")
    # SciPy would read 0,5 as 0 and 1D-3 as 1.
    if odd := re.search(r"^(?!%)[^\n]*?([^0-9eE.+\-\s]\S*)", text, re.MULTILINE):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(f"{excerpt(odd[0])} holds more than plain numbers", line=line)
    content = f"%%MatrixMarket{text[14:]}\n".encode()
    rows, columns, entries, _, field, _ = mminfo(io.BytesIO(content))
    for name, count in (("rows", rows), ("columns", columns), ("nonzeros", entries)):
        limits.check(name, count, str(path))
    if field == "pattern":
        raise InputError("this Matrix Market file is a pattern, and holds no doses")
    return {"": mmread(io.BytesIO(content), spmatrix=False)}
