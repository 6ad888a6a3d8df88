"""Exceptions, findings and warnings."""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass


class Error(Exception):
    """The base of every exception that drro raises."""

    __module__ = "drro"


class InputError(Error, ValueError):
    """A problem, a file or an argument must be mended. The command exits with 2 on these.

    Attributes
    ----------
    key : str or None
        The key at fault, such as ``"cost.R"``, or else the argument.
    """

    __module__ = "drro"

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class SolveError(Error, RuntimeError):
    """The input is valid, but the solve, the check or the upload failed: exit status 1."""

    __module__ = "drro"


class StepError(Error, RuntimeError):
    """The runtime refused a step or a sample, as it would on the device."""

    __module__ = "drro"


@dataclass(frozen=True)
class Finding:
    """Something to know about a result.

    Attributes
    ----------
    kind : str
        Such as ``"low_margin"``.
    message : str
        What the command prints.
    is_warning : bool
        Whether it calls for action, and was issued as a `FindingWarning`. Otherwise it is a note.
    """

    kind: str
    message: str
    is_warning: bool

    def __str__(self) -> str:
        return f"{'warning' if self.is_warning else 'note'}: {self.message}"


class FindingWarning(UserWarning):
    """A finding that calls for action.

    Attributes
    ----------
    kind : str or None
        That of the `Finding`.
    """

    __module__ = "drro"

    def __init__(self, message: str, kind: str | None = None) -> None:
        super().__init__(message)
        self.kind = kind


def bad(key: str, fault: str) -> InputError:
    """The error for a fault in a key or an argument."""
    return InputError(f"{key}: {fault}", key)


def warn(findings: Iterable[Finding]) -> None:
    """Issue the warnings among the findings, at the line that called into this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for finding in findings:
        if finding.is_warning:
            warnings.warn(FindingWarning(finding.message, finding.kind), stacklevel=level)
