"""The policies over a range of δ, of the drift or of the margin."""

import json
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, finite, vector
from ._charts import Chart, line_chart
from ._errors import bad
from ._problem import Problem, ProblemLike, as_problem
from ._records import Record, Result, converted
from ._synth import Layout, Policy, Precision
from ._table import Table

AXES = {"delta": "δ", "drift": "factor on the drift", "margin": "margin asked (degrees)"}
FIGURES = {
    "worst_case_regret": "worst-case regret",
    "worst_case_cost": "worst-case cost",
    "disk_phase": "disk phase margin (degrees)",
}


class SweptPolicy(Record):
    """A policy's figures, with one entry for each point. One that is not defined is NaN."""

    worst_case_regret: Array
    worst_case_cost: Array
    disk_phase: Array


class Sweep(Result):
    """The points of a sweep. Index it for one point's record, or read its arrays.

    Attributes
    ----------
    delta, drift, margin : ndarray
        Where each point is. The margin changes fastest, and δ slowest.
    ce, dro, drro : SweptPolicy
    tables : list of Table or None
        The table of each point, where it has one.
    """

    def __init__(self, problem: Problem, outcome: _native.Outcome) -> None:
        super().__init__(outcome, problem.findings)
        self._points: list[Record] = [converted("", point) for point in json.loads(self._json)]
        made = iter(outcome.tables)
        for point in self._points:
            point["table"] = None if point["table"] is None else Table(next(made))
        self.tables: list[Table | None] = [point["table"] for point in self._points]
        self.delta, self.drift, self.margin = (_column(self._points, axis) for axis in AXES)
        self.ce, self.dro, self.drro = (self._policy(name) for name in ("ce", "dro", "drro"))

    def _policy(self, name: str) -> SweptPolicy:
        records = [point[name] for point in self._points]
        return SweptPolicy({figure: _column(records, figure) for figure in FIGURES})

    def __len__(self) -> int:
        return len(self._points)

    def __getitem__(self, index: int) -> Record:
        return self._points[index]

    def __iter__(self) -> Iterator[Record]:
        return iter(self._points)

    @cached_property
    def charts(self) -> dict[str, Chart]:
        """Each figure against the one quantity that varies. A grid of several has no charts."""
        # No margin asked is a margin of 0.
        axes = {axis: np.nan_to_num(getattr(self, axis)) for axis in AXES}
        varying = [axis for axis, values in axes.items() if np.ptp(values) > 0] or ["delta"]
        if len(varying) > 1:
            return {}
        x = axes[varying[0]]
        order, charts = np.argsort(x), {}
        for figure, label in FIGURES.items():
            lines = {name: getattr(self, name)[figure][order] for name in ("ce", "dro", "drro")}
            lines = {name: y for name, y in lines.items() if np.isfinite(y).any()}
            if lines:
                charts[figure] = line_chart(figure, (AXES[varying[0]], label), x[order], lines)
        return charts

    def _shown_charts(self) -> Iterable[Chart]:
        return self.charts.values()


def _column(records: list[Record], key: str) -> Array:
    return np.array([record.get(key) for record in records], dtype=float)


def sweep(
    problem: ProblemLike,
    delta: ArrayLike | None = None,
    *,
    drift: ArrayLike | None = None,
    margin: ArrayLike | None = None,
    horizon: int | None = None,
    tables: bool = False,
    policy: Policy = "drro",
    precision: Precision = "f32",
    layout: Layout | None = None,
) -> Sweep:
    """Compare the policies over a range of δ, and for a regulator of the drift or the margin.

    Parameters
    ----------
    problem : dict, path or Problem
    delta : array_like
        The radii.
    drift : array_like
        For a regulator, factors on ``drift.size``.
    margin : array_like
        For a regulator, disk phase margins in degrees. 0 asks for none. Several ranges make a grid.
    horizon : int, optional
        In place of the problem's.
    tables : bool
        Keep a table for each point, of this `policy`, `precision` and `layout`.

    Examples
    --------
    >>> result = drro.sweep(drro.example("inventory"), np.linspace(0, 1, 3))
    >>> result.drro.worst_case_regret.round(2)
    array([0.  , 2.28, 6.11])
    >>> result.ce.worst_case_regret.round(2)
    array([ 0.  ,  9.06, 36.25])
    """
    given = {"delta": delta, "drift": drift, "margin": margin}
    ranges = {name: _points(name, values) for name, values in given.items() if values is not None}
    if not ranges:
        raise bad("delta", "is missing; give the radii, or for a regulator `drift` or `margin`")
    # So the problem needs no δ of its own.
    first_radius = ranges["delta"][0] if "delta" in ranges else None
    checked = as_problem(problem, first_radius, horizon, None)
    storage = {"tables": tables, "policy": policy, "precision": precision, "layout": layout}
    result = Sweep(checked, _native.sweep(checked._inner, {**ranges, **storage}))
    result._warn()
    return result


def _points(name: str, values: object) -> list[float]:
    points = vector(name, finite(name, values))
    if not points:
        raise bad(name, "is empty; give at least one number")
    return points
