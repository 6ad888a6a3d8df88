"""The exact worst case and the margins of a table, or of a controller that the user has."""

import math
import os
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import matrix
from ._errors import SolveError, bad
from ._problem import Problem, ProblemLike, as_problem, other_plants
from ._records import Checked, Margins, Record
from ._systems import controller_matrices
from ._table import Table, TableLike


class Verification(Checked):
    """How a controller fares on a problem.

    Attributes
    ----------
    worst_case_regret : float
        ``inf`` if a regulator's loop is unstable or drifts off.
    optimal_regret : float
        The least that any controller achieves.
    worst_laws : list of Record
        The laws that attain the worst case.
    margins : Margins or None
        None if the loop is unstable.
    plants : list of Record
        For each other plant: ``stable``, ``spectral_radius``, ``poles`` and ``margins``.
    passed : bool
        Whether the command would exit with 0. `check` raises if not.
    """

    worst_case_regret: float
    worst_case_cost: float | None
    optimal_regret: float
    worst_laws: list[Record]
    fingerprint_matches: bool | None
    spectral_radius: float
    poles: NDArray[np.complex128]
    margins: Margins | None
    plants: list[Record]
    # The paper's controller.
    from_states: bool
    margins_of: str
    # A regulator.
    nominal_regret: float | None
    offsets: list[Record]

    def __init__(self, problem: Problem, outcome: _native.Outcome) -> None:
        super().__init__(outcome, problem.findings)
        if vars(self)["worst_case_regret"] is None:
            self.worst_case_regret = math.inf


def _subject(
    problem: Problem, table: "TableLike | None", gain: object, controller: object
) -> dict[str, object]:
    if sum(given is not None for given in (table, gain, controller)) != 1:
        raise bad("table", "give exactly one of `table`, `gain` and `controller`")
    if table is not None:
        return {"table": Table(table)._inner}
    if gain is not None:
        return {"gain": matrix("gain", gain, problem.m, problem._about.get("p", problem.n))}
    if isinstance(controller, str | os.PathLike):
        return {"controller_file": controller}
    return {"controller": controller_matrices(controller, problem.dt)}


def verify(
    problem: ProblemLike,
    table: "TableLike | None" = None,
    *,
    gain: ArrayLike | None = None,
    controller: object = None,
    sign: Literal["plus", "minus"] = "plus",
    from_states: bool = False,
    plant: object = None,
    max_regret: float | None = None,
    delta: float | None = None,
    horizon: int | None = None,
    margin: float | None = None,
) -> Verification:
    """Compute the exact worst case of a table as stored, or of your present controller.

    ::

        max over laws of w in the ball   (the controller's cost − least cost for that law)

    Parameters
    ----------
    problem : dict, path or Problem
    table : Synthesis, Table, path or bytes
    gain : array_like
        A static gain instead: on the states, or for a regulator on the sensors.
    controller : system, (A, B, C, D) or path
        For a regulator, a discrete controller from y to u instead. A transfer function will do.
    sign : {"plus", "minus"}
        Say "minus" for u = −K x, as ``control.dlqr`` gives it, or if the controller takes r − y.
    from_states : bool
        Rate the loop in which the paper's controller recovers w from the states.
    plant : system, dict, path, or a list of these
        Other plants on which to try it. A dict has the keys of ``plant``, or of a whole problem.
    max_regret : float, optional
        The result has not `passed` if the worst-case regret is above this.
    delta, horizon, margin : optional
        Values in place of the problem's.

    Examples
    --------
    >>> problem = drro.example("inventory")
    >>> mine = drro.verify(problem, gain=[0.8, -0.6], sign="minus")
    >>> round(mine.worst_case_regret / mine.optimal_regret, 1)
    5.5
    """
    checked = as_problem(problem, delta, horizon, margin)
    options = _subject(checked, table, gain, controller)
    options |= {"sign": sign, "from_states": from_states, "max_regret": max_regret}
    outcome = _native.verify(checked._inner, other_plants(plant, checked), options)
    result = Verification(checked, outcome)
    result._warn()
    return result


def margins(
    problem: ProblemLike,
    table: "TableLike | None" = None,
    *,
    gain: ArrayLike | None = None,
    controller: object = None,
    sign: Literal["plus", "minus"] = "plus",
    from_states: bool = False,
) -> Margins:
    """The stability margins of a controller K on the problem's plant P.

    The loop is broken at the plant's inputs, where the sensitivity is::

        S = (I − K P)⁻¹

    The arguments are those of `verify`.

    Raises
    ------
    SolveError
        If the loop is unstable, and so has no margins.

    Examples
    --------
    >>> motor = drro.example("motor")
    >>> round(drro.margins(motor, drro.synth(motor)).disk_phase)
    45
    """
    result = verify(
        problem, table, gain=gain, controller=controller, sign=sign, from_states=from_states
    )
    if result.margins is None:
        radius = result.spectral_radius
        raise SolveError(f"the loop has no margins: it is unstable, with spectral radius {radius}")
    return result.margins
