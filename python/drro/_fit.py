"""The figures of the noise, from a log."""

import json
import tomllib
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, vector
from ._document import read_problem
from ._files import PathLike, path_text, write
from ._logs import Log, as_log, column_names
from ._plant import spelled
from ._problem import Problem, ProblemLike
from ._records import Record, Result


class Fit(Result):
    """The ball that a log supports. It prints as the TOML that the command writes.

    Attributes
    ----------
    samples : int
    mean, covariance : ndarray
        The disturbance's μ̂ and Σ̂.
    delta : float
        The radius. It covers the error of estimating, and no later change.
    drift, sensors : Record
        For a regulator, the figures of those tables.
    log : Record
        What was understood of the log.
    """

    samples: int
    mean: Array
    covariance: Array
    delta: float
    confidence: float
    scale: Array | None
    log: Record
    # The paper's controller.
    autocorrelation: Array
    persistence: Array | None
    # A regulator.
    drift: Record
    sensors: Record

    def __init__(self, outcome: _native.Outcome, log: Log, given: Problem | None) -> None:
        super().__init__(outcome, given.findings if given else ())
        self._given = given
        self._sources = [log._path, given._path if given else None]

    @property
    def problem(self) -> dict[str, Any]:
        """The problem with the fitted figures, as a dict for `synth`.

        If the fit was given no problem, it has only ``disturbance``.
        """
        fitted = tomllib.loads(self._text)
        if self._given is None or "plant" in fitted:
            return fitted
        path = self._given._path
        whole: dict[str, Any] = read_problem(path) if path else json.loads(self._given._text)
        whole.pop(spelled(whole, "disturbance"), None)
        return whole | fitted

    def save(self, path: PathLike) -> None:
        """Write the TOML, wholly or not at all."""
        write({path_text("path", path): f"{self._text}\n".encode()}, self._sources)


def fit(
    log: object,
    problem: "ProblemLike | None" = None,
    *,
    columns: str | Sequence[str] | None = None,
    confidence: float = 0.95,
    ar: int = 0,
    scale: ArrayLike | None = None,
    seed: int = 0,
) -> Fit:
    """Estimate the noise from a log, with a radius that covers the error of estimating.

    It gives μ̂, Σ̂ and a δ such that, with the chosen confidence::

        ‖μ − μ̂‖² + Bures(Σ, Σ̂)² ≤ δ²

    For a regulator it also gives the drift and the sensors' noise, by maximum likelihood.

    Parameters
    ----------
    log : path, array, dict, DataFrame, Trajectory or Log
        Disturbances, with one row for each sample. With a `problem`, it may be states ``x`` and
        inputs ``u``; with a regulator's, it is readings ``y`` and inputs ``u``. See `Log`.
    problem : dict, path or Problem, optional
        The problem whose plant made the log. It needs no noise figures yet.
    columns : list of str, optional
        The names of the disturbance's columns.
    confidence : float
        How likely the ball is to hold the true law.
    ar : {0, 1}
        With 1, fit w⁺ = Φ w + ε, and give the problem whose disturbance is ε.
    scale : array_like, optional
        Measure the ball on w / scale.
    seed : int
        That of the bootstrap.

    Examples
    --------
    >>> demand = np.random.default_rng(0).normal(0.1, 0.5, size=400)
    >>> fitted = drro.fit(demand, drro.example("inventory"))
    >>> fitted.samples, round(fitted.delta, 2)
    (400, 0.06)
    >>> design = drro.synth(fitted.problem)
    """
    checked = None if problem is None else Problem(problem, _unknown_noise=True)
    options: dict[str, object] = {
        "columns": column_names(columns),
        "confidence": confidence,
        "ar": ar,
        "scale": None if scale is None else vector("scale", scale),
        "seed": seed,
    }
    read = as_log(log)
    outcome = _native.fit(read._inner, checked._inner if checked else None, options)
    result = Fit(outcome, read, checked)
    result._warn()
    return result
