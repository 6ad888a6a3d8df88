"""A problem as a dict: to the library's JSON, and from a file or an example."""

import json
import math
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _native
from ._arrays import dense, floats
from ._errors import InputError, bad
from ._files import PathLike, path_text

# A table, a key, a list of stages and a matrix are five levels. Far more is a dict within itself.
MAX_DEPTH = 12
LONE_SURROGATE = re.compile("[\ud800-\udfff]")


def to_json(problem: Mapping[str, Any]) -> str:
    """The text of a problem file with these keys."""
    return json.dumps(_plain("", problem, depth=0))


def _plain(key: str, value: Any, depth: int) -> object:
    """The value in JSON's types."""
    if depth > MAX_DEPTH:
        raise bad(key, "is nested too deeply")
    if isinstance(value, str) and LONE_SURROGATE.search(value):
        raise bad(key, "holds text that is not valid Unicode")
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, float):
        return _number(key, value)
    if isinstance(value, os.PathLike):
        path = os.fsdecode(value)
        return path if key.lower().endswith(".file") else {"file": path}
    if isinstance(value, Mapping):
        prefix = f"{key}." if key else ""
        return {
            str(name): _plain(f"{prefix}{name}", part, depth + 1) for name, part in value.items()
        }
    if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
        return [_plain(key, part, depth + 1) for part in value]
    array = dense(key, value)
    if array.dtype.kind in "UT" or (array.dtype.kind == "O" and array.ndim > 0):
        return _plain(key, array.tolist(), depth + 1)
    numbers = floats(key, array)
    if np.isfinite(numbers).all():
        return numbers.tolist()
    return _plain(key, numbers.tolist(), depth + 1)


def _number(key: str, value: float) -> float | None:
    """JSON has no infinity, and writes a limit that is absent as null."""
    if math.isfinite(value):
        return value
    no_limit = {"_min": -math.inf, "_max": math.inf}.get(key.lower()[-4:])
    if value == no_limit:
        return None
    mend = "" if no_limit is None else f", or {no_limit} for no limit"
    raise bad(key, f"holds {'NaN' if math.isnan(value) else value}; give finite numbers{mend}")


def examples() -> dict[str, str]:
    """The bundled problems: the summary of each, by its name."""
    return dict(_native.examples())


def example(name: str) -> dict[str, Any]:
    """A bundled problem, as a dict to change and to solve.

    Examples
    --------
    >>> motor = drro.example("motor")
    >>> motor["margin"]
    {'phase': 45}
    """
    return tomllib.loads(_native.example(name))


def read_problem(path: PathLike) -> dict[str, Any]:
    """Read a problem file in UTF-8, TOML or JSON, as a dict to change and to solve.

    Its keys are checked when it is used. The matrix files that it names get their whole paths.
    """
    name = path_text("path", path)
    try:
        with open(name, encoding="utf-8-sig") as file:
            text = file.read()
        problem = json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{name}: cannot be read: {error}") from error
    _anchor_files(problem, os.path.dirname(os.path.abspath(name)))
    return dict(problem)


def _anchor_files(node: object, folder: str) -> None:
    if isinstance(node, list):
        for part in node:
            _anchor_files(part, folder)
    elif isinstance(node, dict):
        for key, part in node.items():
            if key.lower() == "file" and isinstance(part, str):
                node[key] = os.path.join(folder, part)
            else:
                _anchor_files(part, folder)
