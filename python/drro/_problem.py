"""A checked problem, and the other plants on which a controller is tried."""

import json
import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._document import to_json
from ._errors import Finding, InputError, bad
from ._files import PathLike
from ._plant import entry, expand_system
from ._systems import is_system, labels, to_control

if TYPE_CHECKING:
    import control

ProblemLike: TypeAlias = "Problem | Mapping[str, Any] | PathLike"


class Problem:
    """A problem that has been read and checked. Every function takes one, a dict or a path.

    Parameters
    ----------
    problem : dict or path
        A problem file, or a dict with its keys. Matrices may be arrays, and ``plant`` may be a
        python-control or SciPy ``StateSpace``, or a dict with one under ``system``.
    delta, horizon, margin : optional
        Values in place of ``disturbance.delta``, ``horizon`` and ``margin.phase``.

    Attributes
    ----------
    n, m, d : int
        The numbers of states, inputs and disturbance channels.
    dt : float or None
        The sample time.
    is_regulator : bool
        Whether it has ``sensors``.
    findings : list of Finding
        What is allowed in it, but often a mistake. Each call that uses it warns of these.
    """

    def __init__(
        self,
        problem: ProblemLike,
        *,
        delta: float | None = None,
        horizon: int | None = None,
        margin: float | None = None,
        _unknown_noise: bool = False,
    ) -> None:
        self._path: str | None = None
        self._text = ""
        self._overrides: dict[str, object] = {}
        if isinstance(problem, Problem):
            self._path, self._text = problem._path, problem._text
            self._overrides = dict(problem._overrides)
        elif isinstance(problem, Mapping):
            self._text = to_json(expand_system(problem))
        elif isinstance(problem, str | os.PathLike):
            self._path = os.path.abspath(problem)
        else:
            raise bad("problem", f"is of type {type(problem).__name__}; give a dict or a path")
        given = {"delta": delta, "horizon": horizon, "margin": margin}
        self._overrides |= {name: value for name, value in given.items() if value is not None}
        self._overrides["unknown_disturbance"] = _unknown_noise

        self._inner = self._read()
        self._about: dict[str, Any] = json.loads(self._inner.about())
        self.n: int = self._about["n"]
        self.m: int = self._about["m"]
        self.d: int = self._about["d"]
        self.dt: float | None = self._about["dt"]
        self.is_regulator = "p" in self._about
        self.findings = [Finding("problem", text, True) for text in self._about["warnings"]]

    def _read(self) -> _native.Problem:
        if self._path is None:
            return _native.Problem.from_text(self._text, self._overrides)
        return _native.Problem.from_file(self._path, self._overrides)

    @cached_property
    def _inner(self) -> _native.Problem:
        """A copy that was pickled reads its source again, when it is first needed."""
        again = self._read()
        if json.loads(again.about())["fingerprint"] != self._about["fingerprint"]:
            raise InputError("the problem's files have changed since it was read")
        return again

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_inner"}

    def __repr__(self) -> str:
        kind = "a regulator" if self.is_regulator else "the paper's controller"
        return f"<drro.Problem for {kind}: n = {self.n}, m = {self.m}, d = {self.d}>"

    def statespace(self) -> "control.StateSpace":
        """A regulator's plant from u to y: sampled, with its delay, and in deviations."""
        matrices, about = json.loads(self._inner.plant()), self._about
        inputs = labels(about["inputs"], "u", self.m)
        return to_control(matrices, self.dt, inputs, labels(about["outputs"], "y", about["p"]))


def as_problem(
    problem: ProblemLike, delta: float | None, horizon: int | None, margin: float | None
) -> Problem:
    """The problem with these overrides. One that is checked already is not read again."""
    if isinstance(problem, Problem) and all(one is None for one in (delta, horizon, margin)):
        return problem
    return Problem(problem, delta=delta, horizon=horizon, margin=margin)


def other_plants(given: object, problem: Problem) -> list[_native.Plant]:
    """One plant or a list. Each is a path, a system, the keys of ``plant``, or a whole problem."""
    if given is None:
        return []
    listed = given if isinstance(given, list | tuple) else [given]
    return [_other_plant(one, f"plant {number}", problem) for number, one in enumerate(listed, 1)]


def _other_plant(given: Any, name: str, problem: Problem) -> _native.Plant:
    if isinstance(given, str | os.PathLike):
        return _native.Plant.from_file(os.fsdecode(given))
    if not (is_system(given) or isinstance(given, Mapping)):
        raise bad("plant", f"is of type {type(given).__name__}; give a system, a dict or a path")
    if not isinstance(given, Mapping) or entry(given, "plant") is None:
        # The empty table takes a system's C.
        given = {"plant": given, "sensors": {} if problem.is_regulator else None}
    return _native.Plant.from_text(to_json(expand_system(given, problem.dt)), name)
