"""The design of either controller."""

import html
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arrays import Array
from ._charts import Chart, notebook_html
from ._errors import Error
from ._files import PathLike, path_text, write
from ._problem import Problem, ProblemLike, as_problem
from ._records import Margins, Record, Result
from ._report import Report
from ._table import Table

if TYPE_CHECKING:
    import control

Policy: TypeAlias = Literal["drro", "dro", "ce"]
Precision: TypeAlias = Literal["f32", "f64"]
Layout: TypeAlias = Literal["dense", "compact"]

# The charts that a notebook shows under a design, where the report has them.
SHOWN_CHARTS = ("load-0-output", "load-0-input", "set-point-0-output", "sensitivity", "radius")


class Synthesis(Result):
    """A design, with its certificate and its table.

    Attributes
    ----------
    worst_case_regret : float
        Over the horizon, or per step for a regulator.
    lower_bound, relative_gap : float or None
        The proof: no controller does better than the bound on what the policy minimises.
    stored_regret : float
        That of the gains as rounded for the table.
    ce_regret : float
        That of plain LQR or LQG, for comparison.
    margins : Margins or None
    poles : ndarray
        Those of the closed loop, slowest first.
    table : Table
    problem : Problem
    """

    policy: Policy
    solver: str
    delta: float
    horizon: int | None
    worst_case_regret: float
    worst_case_cost: float | None
    lower_bound: float | None
    relative_gap: float | None
    solve_seconds: float
    table_bytes: int
    stored_regret: float
    ce_regret: float
    precision: Precision
    fingerprint: str
    poles: NDArray[np.complex128]
    margins: Margins | None
    # The paper's controller.
    layout: Layout
    recovers_disturbance: bool
    learned_shares: Array
    margins_of: str
    # A regulator.
    nominal_regret: float
    margin_asked: float | None
    price_of_margin: float | None
    zero_offset: str
    loads: list[Record]
    spectral_radius: float

    def __init__(self, problem: Problem, outcome: _native.Outcome) -> None:
        super().__init__(outcome, problem.findings)
        self.problem = problem
        self.table = Table(outcome.tables[0])

    def save(self, path: PathLike) -> None:
        """Write the table, wholly or not at all."""
        write({path_text("path", path): bytes(self.table)}, [self.problem._path])

    def statespace(self, *, set_points: bool = False) -> "control.StateSpace":
        """A regulator's stored law from y to u, as a discrete python-control system.

        **The sign is in the system**: use ``control.feedback(plant, K, sign=1)`` and
        ``control.margin(-K * plant)``. See `Table.statespace`.
        """
        return self.table.statespace(set_points=set_points)

    @cached_property
    def charts(self) -> dict[str, Chart]:
        """The charts of this problem's `report`, which sets DRRO beside its rivals.

        They are drawn when first asked for, which takes several more solves.
        """
        return Report(self.problem).charts

    def _shown_charts(self) -> Iterable[Chart]:
        return [self.charts[name] for name in SHOWN_CHARTS if name in self.charts]

    def _repr_html_(self) -> str:
        try:
            return super()._repr_html_()
        except Error as error:
            page = notebook_html(self._text, self.findings, ())
            return f"{page}<p>There are no charts: {html.escape(str(error))}</p>"


def synth(
    problem: ProblemLike,
    *,
    policy: Policy = "drro",
    delta: float | None = None,
    horizon: int | None = None,
    margin: float | None = None,
    solver: Literal["newton", "sdp"] = "newton",
    tolerance: float | None = None,
    precision: Precision = "f32",
    layout: Layout | None = None,
) -> Synthesis:
    """Design the controller with the least worst-case regret, and prove the figure.

    For the plant and the cost of a step::

        x⁺ = A x + B u + Ξ w        xᵀQ x + uᵀR u + 2 xᵀN u

    it finds::

        min over controllers   max over laws of w in the ball   (cost − least cost for that law)

    With ``sensors`` the controller is a regulator, which reads y = C x + v and runs for ever.

    Parameters
    ----------
    problem : dict, path or Problem
        A problem file, or a dict with its keys. See `Problem`.
    policy : {"drro", "dro", "ce"}
        Minimise the worst-case regret, or the worst-case cost, or trust the estimate as LQR does.
    delta, horizon : optional
        Values in place of the problem's.
    margin : float, optional
        A regulator's least disk phase margin in degrees, in place of the problem's. 0 is none.
    solver : {"newton", "sdp"}
        Newton's method is fast. The semidefinite program is an independent check.
    tolerance : float, optional
        The relative gap at which Newton stops: 1e-8 by default.
    precision : {"f32", "f64"}
        The type of the table's numbers.
    layout : {"dense", "compact"}, optional
        How the paper's controller is stored: by default in the smaller.

    Raises
    ------
    InputError
        A ``ValueError`` that names the key or the argument to mend.
    SolveError
        If the problem is valid, but could not be solved.

    Examples
    --------
    >>> design = drro.synth({
    ...     "horizon": 20,
    ...     "plant": {"A": [[1, -0.7], [0, 0.7]], "B": [1, 0], "Xi": [-1, 1], "x0": [1, 0]},
    ...     "cost": {"Q": np.diag([1, 0]), "R": 0.25},
    ...     "disturbance": {"covariance": 0.25, "delta": 0.5},
    ... })
    >>> round(design.worst_case_regret, 2), round(design.ce_regret, 2)
    (2.28, 9.06)
    >>> design.save("gains.drro")
    """
    checked = as_problem(problem, delta, horizon, margin)
    options: dict[str, object] = {
        "policy": policy,
        "solver": solver,
        "tolerance": tolerance,
        "precision": precision,
        "layout": layout,
    }
    result = Synthesis(checked, _native.synth(checked._inner, options))
    result._warn()
    return result
