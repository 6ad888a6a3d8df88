"""The policies in closed loop, through the device's code."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

from numpy.typing import ArrayLike

from . import _native
from ._arrays import finite, matrix, vector
from ._charts import Chart
from ._errors import bad
from ._logs import as_log, column_names
from ._problem import Problem, ProblemLike, as_problem, other_plants
from ._records import Checked, Record
from ._synth import Layout, Precision
from ._table import Table, TableLike
from ._trajectory import Trajectory, episode_charts, unpacked


class Step(NamedTuple):
    """A change of a load or a set point by `size`, from step `at` on.

    `signal` is the channel or the output, by name or by number from 0. Leave it out if there is
    only one.
    """

    size: float
    at: int
    signal: str | int | None = None


class Run(Record):
    """How one policy fared.

    Attributes
    ----------
    mean_regret, regret_margin : float or None
        The mean over the episodes, and half the width of its 95 % interval.
    expected_regret : float or None
        The exact expectation, where the loop is linear.
    saturated_share : float
    trajectory : Trajectory
        The first episode.
    """

    mean_regret: float | None
    regret_margin: float | None
    expected_regret: float | None
    saturated_share: float
    trajectory: Trajectory
    # The paper's controller.
    mean_cost: float
    cost_margin: float | None
    expected_cost: float | None
    # A regulator.
    missing_share: float
    diverged: bool
    tracking: list[Record]


class Simulation(Checked):
    """The policies on the same disturbances.

    Attributes
    ----------
    ce, dro, drro : Run or None
        None for a policy that did not run.
    plants : list of Record
        For each other plant: ``stable``, ``margins``, and its own ``ce``, ``dro`` and ``drro``.
    passed : bool
        Whether the command would exit with 0. `check` raises if not.
    """

    episodes: int
    seed: int
    law: Record | None
    ce: Run | None
    dro: Run | None
    drro: Run | None
    plants: list[Record]
    # A regulator.
    steps: int

    def __init__(self, problem: Problem, outcome: _native.Outcome) -> None:
        super().__init__(outcome, problem.findings)
        self._problem = problem
        by_plant: list[dict[str, Any]] = [vars(self), *self.plants]
        for policy, plant, signals in outcome.episodes:
            runs = by_plant[plant]
            runs[policy] = Run(runs[policy], trajectory=unpacked(signals, problem.dt))

    @cached_property
    def charts(self) -> dict[str, Chart]:
        """The first episode on the problem's plant, by signal: ``"y0"`` or ``"x0"``, ``"u0"``."""
        runs = {"ce": self.ce, "dro": self.dro, "drro": self.drro}
        kept = {name: run.trajectory for name, run in runs.items() if run and "trajectory" in run}
        return episode_charts(self._problem, kept)

    def _shown_charts(self) -> Iterable[Chart]:
        return self.charts.values()


def _steps(name: str, given: Any) -> list[tuple[float, int, str | None]] | None:
    if given is None:
        return None
    try:
        is_one = len(given) > 0 and not isinstance(given[0], tuple | list)
        steps = [Step(*one) for one in ([given] if is_one else given)]
    except (TypeError, KeyError) as error:
        raise bad(name, "give drro.Step(size, at, signal), or a list of them") from error
    return [(size, at, None if signal is None else str(signal)) for size, at, signal in steps]


def simulate(
    problem: ProblemLike,
    table: "TableLike | None" = None,
    *,
    law: Literal["nominal", "worst", "worst-ce", "worst-dro", "quiet"] | None = None,
    distribution: Literal["gaussian", "uniform", "heavy-tailed"] | None = None,
    episodes: int | None = None,
    seed: int = 0,
    plant: object = None,
    precision: Precision | None = None,
    mean: ArrayLike | None = None,
    covariance: ArrayLike | None = None,
    disturbances: object = None,
    columns: str | Sequence[str] | None = None,
    from_states: bool = False,
    layout: Layout | None = None,
    load_step: Step | Sequence[Step] | None = None,
    set_point_step: Step | Sequence[Step] | None = None,
    drift: Literal["wander", "jumps", "none"] | None = None,
    steps: int | None = None,
    delta: float | None = None,
    horizon: int | None = None,
    margin: float | None = None,
) -> Simulation:
    """Run the policies, or one table, in closed loop on the same disturbances.

    The plant is the linear model, and the controller is the device's code, with its limits::

        x⁺ = A x + B u + Ξ w

    To use a plant of your own, step a `Controller` or a `Regulator`.

    Parameters
    ----------
    problem : dict, path or Problem
    table : Synthesis, Table, path or bytes, optional
        Run this instead of the policies.
    law : {"nominal", "worst", "worst-ce", "worst-dro", "quiet"}
        The problem's estimate, which is the default; the law that gives DRRO, CE or DRO its
        worst case; or, for a regulator, no noise.
    distribution : {"gaussian", "uniform", "heavy-tailed"}
    episodes, seed : int
    plant : system, dict, path, or a list of these
        Other plants on which to run too, as for `verify`.
    precision, layout : optional
        Those of the policies' tables.
    mean, covariance : array_like
        The paper's controller only: those of w, in place of the law's.
    disturbances : array, path, dict, DataFrame or Log
        The paper's controller only: a record of w to play instead, from these `columns`.
    from_states : bool
        The paper's controller only: recover w from the states.
    load_step, set_point_step : Step or list of Step
        A regulator only.
    drift : {"wander", "jumps", "none"}
        A regulator only: how the loads move. By default they wander, unless there are steps.
    steps : int
        A regulator only: the length of an episode.
    delta, horizon, margin : optional
        Values in place of the problem's.

    Examples
    --------
    >>> result = drro.simulate(
    ...     drro.example("motor"), load_step=drro.Step(0.02, at=10), law="quiet", steps=600
    ... )
    >>> angle = result.drro.trajectory.outputs[:, 0]
    >>> print(f"{angle.min():.3f} rad at worst, and {abs(angle[-1]):.3f} at the end")
    -0.011 rad at worst, and 0.000 at the end
    """
    checked = as_problem(problem, delta, horizon, margin)
    if covariance is not None:
        covariance = matrix("covariance", covariance, checked.d, checked.d)
    options: dict[str, object] = {
        "table": None if table is None else Table(table)._inner,
        "law": law,
        "distribution": distribution,
        "episodes": episodes,
        "seed": seed,
        "precision": precision,
        "mean": None if mean is None else vector("mean", finite("mean", mean)),
        "covariance": covariance,
        "disturbances": None if disturbances is None else as_log(disturbances)._inner,
        "columns": column_names(columns),
        "from_states": from_states,
        "layout": layout,
        "load_step": _steps("load_step", load_step),
        "set_point_step": _steps("set_point_step", set_point_step),
        "drift": drift,
        "steps": steps,
    }
    outcome = _native.simulate(checked._inner, other_plants(plant, checked), options)
    result = Simulation(checked, outcome)
    result._warn()
    return result
