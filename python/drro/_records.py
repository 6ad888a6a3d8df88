"""Results: the command's JSON as attributes, with arrays for its lists of numbers."""

import json
import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._arrays import Array
from ._charts import Chart, notebook_html
from ._errors import Finding, SolveError, warn

# JSON has no infinity. Under these keys, that is what its null stands for.
INFINITE = {
    **dict.fromkeys(["gain_up", "phase", "delay", "disk_gain"], math.inf),
    **dict.fromkeys(["u_max", "du_max", "y_max", "ce_regret"], math.inf),
    **dict.fromkeys(["u_min", "y_min"], -math.inf),
}


class Record(dict[str, Any]):
    """A part of a result: a dict whose keys are attributes too."""

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            try:
                return self[name]
            except KeyError:
                raise AttributeError(f"no {name!r} among {list(self)}") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class InputMargins(Record):
    """The margins at one input, with the other loops closed. An infinite margin is ``inf``.

    Attributes
    ----------
    gain_down, gain_up : float
        The factors on the gain, below and above one, that lose stability.
    phase : float
        In degrees.
    delay : float
        In steps.
    sensitivity : float
        The peak of the sensitivity.
    """

    gain_down: float
    gain_up: float
    phase: float
    delay: float
    sensitivity: float


class Margins(Record):
    """The margins of a loop that is broken at the plant's inputs.

    Attributes
    ----------
    disk_phase : float
        The degrees by which all inputs may turn at once, each on its own.
    disk_gain : float
        The factor by which all their gains may rise or fall instead.
    inputs : list of InputMargins
    """

    disk_phase: float
    disk_gain: float
    inputs: list[InputMargins]


class Matrices(Record):
    """A discrete system: z⁺ = A z + B y and u = C z + D y."""

    A: Array
    B: Array
    C: Array
    D: Array


def converted(key: str, value: Any) -> Any:
    """A value of the command's JSON in the types of Python and NumPy."""
    if value is None:
        return INFINITE.get(key)
    if isinstance(value, dict):
        parts = {name: converted(name, part) for name, part in value.items()}
        if key == "margins":
            return Margins(parts, inputs=[InputMargins(one) for one in parts["inputs"]])
        return Matrices(parts) if key == "controller" else Record(parts)
    if not isinstance(value, list):
        return value
    if key == "poles":
        return np.array([complex(pole["re"], pole["im"]) for pole in value])
    if key in ("track", "taken_for"):
        return value
    if not _holds_numbers(value):
        return [converted("", part) for part in value]
    array = np.array(value, dtype=float)
    return np.where(np.isnan(array), INFINITE[key], array) if key in INFINITE else array


def _holds_numbers(items: list[Any]) -> bool:
    if not items:
        return False
    first = items[0]
    return first is None or isinstance(first, int | float | list)


def _finding(variant: str, message: str, is_warning: bool) -> Finding:
    kind = re.sub(r"(?<=.)(?=[A-Z])", "_", variant).lower()
    return Finding(kind, message, is_warning)


class Result:
    """What a call returns. It prints as the command does, and has its JSON's keys as attributes.

    Lists of numbers are arrays, and poles are complex. An infinite margin or limit is ``inf``, and
    any other figure that is not defined is None, or NaN in an array.

    Attributes
    ----------
    findings : list of Finding
        The warnings, which were also issued as `FindingWarning`, and the notes.
    """

    def __init__(self, outcome: _native.Outcome, earlier: Iterable[Finding] = ()) -> None:
        self._text, self._json = outcome.text, outcome.json
        figures = json.loads(self._json)
        if isinstance(figures, dict):
            vars(self).update({key: converted(key, value) for key, value in figures.items()})
        self.findings = [*earlier, *(_finding(*parts) for parts in outcome.findings)]

    def __repr__(self) -> str:
        return self._text

    def to_json(self) -> str:
        """What the command prints with ``--json``."""
        return self._json

    def _shown_charts(self) -> Iterable[Chart]:
        return ()

    def _repr_html_(self) -> str:
        return notebook_html(self._text, self.findings, self._shown_charts())

    def _warn(self) -> None:
        warn(self.findings)


class Checked(Result):
    """A result on which the command may exit with 1.

    Attributes
    ----------
    passed : bool
        False if a loop is unstable or a limit is exceeded. A warning then says which.
    """

    def __init__(self, outcome: _native.Outcome, earlier: Iterable[Finding] = ()) -> None:
        super().__init__(outcome, earlier)
        self._failure = outcome.failure
        self.passed = self._failure is None
        if self._failure is not None:
            self.findings.append(Finding("failed", self._failure, True))

    def check(self) -> None:
        """Raise `SolveError` unless it `passed`."""
        if self._failure is not None:
            raise SolveError(self._failure)
