"""The device's own code, one step at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, vector
from ._table import Table, TableLike, inspect


def _array(values: list[float] | None) -> Array | None:
    return None if values is None else np.array(values)


class Controller:
    """The paper's controller as a device runs it, with the same bits.

    ::

        u_t = clamp(u_ref + K_t (x_t − x_ref) + H̄_t θ + Λ_t (w̄ − θ))

    w̄ is the mean of the disturbances so far. Signals are whole values, not deviations.

    Parameters
    ----------
    table : Synthesis, Table, path or bytes
    from_states : bool
        Recover w from the states. Otherwise give it to `observe`, or nothing is learned.
    fused : bool
        Give the bits of code that was exported with ``fused``.

    Attributes
    ----------
    saturated : bool
        Whether a limit cut the last input.

    Examples
    --------
    >>> controller = drro.Controller(drro.synth(drro.example("inventory")))
    >>> stock, demand = 1.0, 0.0
    >>> while not controller.finished:
    ...     (order,) = controller.step([stock, demand])
    ...     demand = 0.7 * demand + 0.25
    ...     stock += order - demand
    ...     controller.observe(0.25)
    >>> controller.steps, controller.mean
    (20, array([0.25]))
    """

    def __init__(self, table: TableLike, *, from_states: bool = False, fused: bool = False) -> None:
        self._running = _native.Controller(Table(table)._inner, bool(from_states), bool(fused))
        self.saturated = False

    def step(self, x: ArrayLike) -> Array:
        """The input for this period's state. Raises `StepError` once the horizon is over."""
        u, self.saturated = self._running.step(vector("x", x))
        return np.array(u)

    def observe(self, w: ArrayLike) -> None:
        """Record the disturbance that acted after the last step."""
        self._running.observe(vector("w", w))

    def applied(self, u: ArrayLike) -> None:
        """With ``from_states``, report the input that really acted, if it was not the command."""
        self._running.applied(vector("u", u))

    def skip(self) -> None:
        """Let one period pass without a step, because its state was missed."""
        self._running.skip()

    def reset(self) -> None:
        """Start a new episode: step 0, and nothing learned."""
        self._running.reset()
        self.saturated = False

    def swap(self, table: TableLike) -> None:
        """Carry on with another table for the same plant, keeping the mean and the step count."""
        self._running.swap(Table(table)._inner)

    def set_sample_bound(self, bound: ArrayLike) -> None:
        """Reject every sample in which some ``abs(w[i])`` exceeds ``bound[i]``."""
        self._running.set_sample_bound(vector("bound", bound))

    @property
    def mean(self) -> Array | None:
        """w̄, or None before the first sample."""
        return _array(self._running.mean())

    @property
    def distance(self) -> float | None:
        """How far w̄ is from the estimated mean in the units of δ, or None before any sample."""
        return self._running.distance()

    @property
    def left_ball(self) -> bool:
        """Whether w̄ is further from the estimate than δ and chance explain."""
        return self._running.left_ball()

    @property
    def finished(self) -> bool:
        """Whether the horizon is over."""
        return self._running.finished()

    @property
    def steps(self) -> int:
        """Periods since the start of the episode."""
        return self._running.steps()

    @property
    def samples(self) -> int:
        """Samples in the mean."""
        return self._running.samples()

    @property
    def rejected(self) -> int:
        """Samples of this episode that were rejected for their size."""
        return self._running.rejected()


class Innovation(NamedTuple):
    """One sensor's figures. The alarm is on while ``mean_square > variance + allowance``."""

    mean_square: float
    variance: float
    allowance: float


class Regulator:
    """The regulator as a device runs it, with the same bits.

    ::

        predict   x̂ = A x̂ + Ξ μ̂ + B u
        correct   (x̂, μ̂) += L (y − C x̂)
        command   u = clamp(K x̂ + H̄ μ̂ + K_pending pending + G r)

    Signals are whole values, not deviations. Its first step starts the estimate without a kick.

    Parameters
    ----------
    table : Synthesis, Table, path or bytes
    u : array_like, optional
        The input that the plant has when the regulator takes over: ``u_ref`` by default.
    fused : bool
        Give the bits of code that was exported with ``fused``.

    Attributes
    ----------
    saturated : bool
        Whether a limit cut the last input.
    started : bool
        Whether the last step started the estimate: the first does, and one after an overflow.

    Examples
    --------
    A tank drains as the root of its level, and its model is linear about a level of 1.

    >>> design = drro.synth({
    ...     "plant": {"A": 0.95, "B": 0.1, "x_ref": 1, "u_ref": 1, "u_min": 0, "u_max": 3},
    ...     "cost": {"Q": 1, "R": 0.1},
    ...     "disturbance": {"covariance": 1e-4, "delta": 0.01},
    ...     "drift": {"size": 0.1, "steps": 500},
    ...     "sensors": {"covariance": 1e-3, "track": [0]},
    ... })
    >>> regulator = drro.Regulator(design)
    >>> regulator.track(2.0)
    >>> level = 1.0
    >>> for _ in range(300):
    ...     (inflow,) = regulator.step(level)
    ...     level += 0.1 * (inflow - level**0.5)
    >>> print(f"{level:.4f} {inflow:.4f}")
    2.0000 1.4142
    """

    def __init__(
        self, table: TableLike, u: ArrayLike | None = None, *, fused: bool = False
    ) -> None:
        read = Table(table)
        if u is None:
            u = inspect(read).u_ref if read.is_regulator else []
        self._running = _native.Regulator(read._inner, vector("u", u), bool(fused))
        self.saturated = self.started = False

    def step(self, y: ArrayLike) -> Array:
        """The input for this period's readings. NaN is a reading that is missing.

        Raises `StepError` if the estimate cannot start, which needs every sensor.
        """
        u, self.saturated, self.started = self._running.step(vector("y", y))
        return np.array(u)

    def track(self, set_points: ArrayLike) -> None:
        """Change the set points, in the order of ``sensors.track``. They start as first read."""
        self._running.track(vector("set_points", set_points))

    def applied(self, u: ArrayLike) -> None:
        """Report the input that really acted after the last step, if it was not the command."""
        self._running.applied(vector("u", u))

    def manual(self, u: ArrayLike) -> None:
        """Enter manual mode, in which `step` gives this input and the filter keeps running."""
        self._running.manual(vector("u", u))

    def automatic(self) -> None:
        """Leave manual mode without a bump."""
        self._running.automatic()

    def reset(self, u: ArrayLike) -> None:
        """Forget the estimate, the set points and the mode. The plant's input is now `u`."""
        self._running.reset(vector("u", u))
        self.saturated = self.started = False

    def swap(self, table: TableLike) -> None:
        """Carry on with another table for the same plant, keeping the estimate."""
        self._running.swap(Table(table)._inner)

    @property
    def is_manual(self) -> bool:
        """Whether the operator's input is being applied."""
        return self._running.is_manual()

    @property
    def set_points(self) -> Array | None:
        """r, or None while neither `track` nor a reading has given it."""
        return _array(self._running.set_points())

    @property
    def state(self) -> Array | None:
        """x̂ − x_ref, or None before the start."""
        return _array(self._running.state())

    @property
    def load(self) -> Array | None:
        """μ̂, the estimated load on each channel, or None before the start."""
        return _array(self._running.load())

    @property
    def missing(self) -> list[int]:
        """For each sensor, for how many steps in a row its reading has been left out."""
        return self._running.missing()

    @property
    def alarm(self) -> bool:
        """Whether some sensor's innovations are larger than the problem's balls allow."""
        return self._running.alarm()

    @property
    def innovations(self) -> list[Innovation]:
        """The figures behind `alarm`, for each sensor."""
        return [Innovation(*figures) for figures in self._running.innovations()]
