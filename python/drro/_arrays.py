"""Whatever holds numbers, as arrays of float64."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import bad

Array: TypeAlias = NDArray[np.float64]

# As many numbers as the largest matrix file may hold. A broadcast view can claim far more.
MAX_NUMBERS = 1 << 25


def dense(key: str, value: Any) -> NDArray[Any]:
    """An array of any type, from a dense, sparse or masked one. A masked entry is NaN."""
    if np.prod(getattr(value, "shape", ()), dtype=float) > MAX_NUMBERS:
        raise bad(key, f"holds more than the limit of {MAX_NUMBERS} numbers")
    if hasattr(value, "toarray"):
        value = value.toarray()
    if np.ma.is_masked(value):
        return np.where(value.mask, np.nan, value.data)
    try:
        return np.asarray(value)
    except (TypeError, ValueError) as error:
        raise bad(key, "is not an array of numbers; make all rows equally long") from error


def floats(key: str, value: object) -> Array:
    """Real numbers of any shape. They need not be finite."""
    array = dense(key, value)
    if array.dtype.kind == "c":
        if np.any(array.imag != 0):
            raise bad(key, "holds complex numbers; give real ones")
        array = array.real
    # NumPy would read text as numbers, and None as NaN.
    is_other = array.dtype.kind == "O" and any(
        entry is None or isinstance(entry, str | bytes) for entry in array.flat
    )
    if is_other or array.dtype.kind not in "biufO":
        raise bad(key, "must hold only numbers")
    try:
        with np.errstate(over="ignore"):
            return array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise bad(key, f"must hold only real numbers: {error}") from error


def finite(key: str, value: object) -> Array:
    """Real, finite numbers of any shape."""
    array = floats(key, value)
    if not np.isfinite(array).all():
        raise bad(key, "holds NaN or an infinity; give finite numbers")
    return array


def vector(key: str, value: object) -> list[float]:
    """The entries of a number, a list, a row or a column."""
    array = floats(key, value)
    if sum(length > 1 for length in array.shape) > 1:
        raise bad(key, f"has the shape {array.shape}, but must be a flat list")
    entries: list[float] = array.ravel().tolist()
    return entries


def matrix(key: str, value: object, rows: int, columns: int) -> Array:
    """A matrix of this shape. As in a problem file, a number is a multiple of the identity."""
    array = finite(key, value)
    if array.ndim == 0 and rows == columns:
        return array * np.eye(rows)
    if array.ndim == 1 and 1 in (rows, columns) and array.size == rows * columns:
        return array.reshape(rows, columns)
    if array.shape != (rows, columns):
        raise bad(key, f"has the shape {array.shape}, but must be {rows}×{columns}")
    return array
