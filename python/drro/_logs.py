"""Logs from files, arrays and data frames, and their replay."""

import os
from typing import Any

import numpy as np

from . import _native
from ._arrays import Array, floats
from ._errors import bad
from ._records import Record, Result
from ._table import Table, TableLike

# The letters under which a log numbers its columns, as in y0, y1.
SIGNALS = ("x", "u", "w", "y", "r")


class Log:
    """Samples in columns. A function that takes a log also takes whatever this class does.

    Parameters
    ----------
    log : path, dict, DataFrame or array
        A file; or columns by name, with the names of a file's header; or an array of
        disturbances. There is one row for each sample, and NaN is a dropout. In a dict, ``x``,
        ``u``, ``w``, ``y`` and ``r`` may each hold all their columns. Dates and durations are a
        clock, and so is a data frame's index of them.
    time : str, optional
        The name of the clock's column, or "none" to ignore every clock.
    separator, decimal, header_row, sheet : optional
        For a file, as the command's flags. By default the reader finds these out.
    """

    _inner: _native.Log

    def __init__(
        self,
        log: object,
        *,
        time: str | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        header_row: int | None = None,
        sheet: str | None = None,
    ) -> None:
        options: dict[str, object] = {
            "time": time,
            "separator": separator,
            "decimal": decimal,
            "header_row": header_row,
            "sheet": sheet,
        }
        self._path: str | None = None
        if isinstance(log, str | os.PathLike):
            self._inner = _native.Log.from_file(os.fsdecode(log), options)
            self._path = os.path.abspath(log)
        else:
            self._inner = _native.Log.from_columns(_columns(log), options)


def as_log(log: object) -> Log:
    """The log, read if it has not been."""
    return log if isinstance(log, Log) else Log(log)


def column_names(columns: object) -> list[str] | None:
    """One name or several. Numbers are refused, as the command counts from 1 and Python from 0."""
    if columns is None:
        return None
    listed = np.atleast_1d(np.asarray(columns, dtype=object)).tolist()
    if not all(isinstance(name, str) for name in listed):
        raise bad("columns", "must be names; to choose by number, slice the array")
    return list(listed)


def _columns(log: Any) -> list[tuple[str, Array]]:
    if hasattr(log, "to_log"):
        log = log.to_log()
    if hasattr(log, "to_frame"):
        log = log.to_frame()
    if getattr(getattr(log, "dtype", None), "names", None):
        log = {name: log[name] for name in log.dtype.names}
    if not hasattr(log, "items"):
        return [("", column) for column in _split("log", log)]

    columns = []
    for name, values in log.items():
        if not isinstance(name, str):
            columns += [("", column) for column in _split(f"log[{name!r}]", values)]
        elif _is_clock(values):
            columns.append((f"{name} (s)", _seconds(values)))
        else:
            columns += _named(name, _split(f"log[{name!r}]", values))
    if _is_clock(getattr(log, "index", None)):
        columns.append(("time (s)", _seconds(log.index)))
    return columns


def _named(name: str, columns: list[Array]) -> list[tuple[str, Array]]:
    if len(columns) == 1 and name not in SIGNALS:
        return [(name, columns[0])]
    return [(f"{name}{number}", column) for number, column in enumerate(columns)]


def _split(key: str, values: object) -> list[Array]:
    array = floats(key, values)
    if array.ndim not in (1, 2):
        raise bad(key, f"has the shape {array.shape}; give one row for each sample")
    if array.ndim == 1:
        return [array]
    if 0 < array.shape[0] < array.shape[1]:
        fault = f"has {array.shape[0]} rows of {array.shape[1]} columns"
        raise bad(key, f"{fault}; give one row for each sample, which may be its transpose")
    return list(array.T)


def _is_clock(values: object) -> bool:
    return getattr(getattr(values, "dtype", None), "kind", None) in ("M", "m")


def _seconds(values: Any) -> Array:
    # Asked for NumPy's type, pandas gives times with a zone in UTC.
    times = np.asarray(values, dtype="datetime64[ns]" if hasattr(values.dtype, "tz") else None)
    known = times[~np.isnat(times)]
    if known.size == 0:
        return np.full(times.shape, np.nan)
    return floats("log", (times - known.min()) / np.timedelta64(1, "s"))


class Replay(Result):
    """The inputs that a device would have applied.

    Attributes
    ----------
    inputs : ndarray
        One row for each row of the log.
    log : Record
        What was understood of the log.
    """

    inputs: Array
    log: Record


def replay(table: TableLike, log: object) -> Replay:
    """Run the device's code on a recorded log.

    Parameters
    ----------
    table : Synthesis, Table, path or bytes
    log : path, dict, DataFrame, Trajectory or Log
        For the paper's controller, ``x`` and the ``w`` that follows it; without ``w`` the runtime
        recovers it. For a regulator, ``y`` and the set points ``r``. Either may have the applied
        inputs ``u``.

    Examples
    --------
    >>> design = drro.synth(drro.example("inventory"))
    >>> log = {"x": [[1.0, 0.0], [0.1, 0.1]], "w": [0.1, 0.3]}
    >>> drro.replay(design, log).inputs.shape
    (2, 1)
    """
    result = Replay(_native.replay(Table(table)._inner, as_log(log)._inner))
    result._warn()
    return result
