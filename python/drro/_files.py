"""Paths, and the writing of files."""

import os
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from . import _native
from ._errors import InputError, bad

PathLike: TypeAlias = str | os.PathLike[str]


def path_text(key: str, path: object) -> str:
    """A path as a string."""
    if not isinstance(path, str | os.PathLike):
        raise bad(key, f"is of type {type(path).__name__}; give a path")
    return os.fsdecode(path)


def write(files: Mapping[str, bytes], inputs: Iterable[str | None] = ()) -> None:
    """Write all the files or none, and never over one of the `inputs` that they were made from."""
    kept = [path for path in inputs if path is not None and os.path.isfile(path)]
    for path in files:
        if os.path.isfile(path) and any(os.path.samefile(path, other) for other in kept):
            fault = "is an input of this result, and would be overwritten; choose another path"
            raise InputError(f"{path}: {fault}", "path")
    _native.write_files(list(files.items()))
