"""Gain tables."""

import json
import os
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from . import _native
from ._arrays import Array
from ._errors import bad
from ._files import PathLike, path_text, write
from ._records import Matrices, Record, Result
from ._systems import labels, to_control

if TYPE_CHECKING:
    import control


class HasTable(Protocol):
    """A `Synthesis`, or a point of a `Sweep`."""

    @property
    def table(self) -> "Table": ...


TableLike: TypeAlias = "Table | HasTable | PathLike | bytes"


class Table:
    """A gain table of either controller, as a device loads it.

    ``bytes(table)`` gives its bytes, and tables are equal if those are.

    Parameters
    ----------
    table : Synthesis, path or bytes
        Every function that takes a table takes these too.
    """

    _inner: _native.Table

    def __init__(self, table: "TableLike | _native.Table") -> None:
        self._path: str | None = None
        given: Any = getattr(table, "table", table)
        if isinstance(given, Table):
            self._inner, self._path = given._inner, given._path
        elif isinstance(given, _native.Table):
            self._inner = given
        elif isinstance(given, bytes | bytearray | memoryview):
            self._inner = _native.Table.from_bytes(bytes(given))
        elif isinstance(given, str | os.PathLike):
            self._inner = _native.Table.from_file(os.fsdecode(given))
            self._path = os.path.abspath(given)
        else:
            mend = "give the result of synth, a path or bytes"
            raise bad("table", f"is of type {type(given).__name__}; {mend}")

    @property
    def is_regulator(self) -> bool:
        """Whether `Regulator` runs it. Otherwise `Controller` does."""
        return self._inner.is_regulator()

    def __bytes__(self) -> bytes:
        return self._inner.contents()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and bytes(self) == bytes(other)

    def __hash__(self) -> int:
        return hash(bytes(self))

    def __reduce__(self) -> tuple[type["Table"], tuple[bytes]]:
        return Table, (bytes(self),)

    def __repr__(self) -> str:
        return self._inner.text()

    def save(self, path: PathLike) -> None:
        """Write the table, wholly or not at all."""
        write({path_text("path", path): bytes(self)})

    def statespace(self, *, set_points: bool = False) -> "control.StateSpace":
        """A regulator's stored law from y to u, as a discrete python-control system.

        ::

            z⁺ = A z + B y        u = C z + D y

        **The sign is in the system: it takes y, not r − y.** So close the loop with positive
        feedback, ``control.feedback(plant, K, sign=1)``, and take ``-K * plant`` as the loop gain
        for ``control.margin``. Signals are deviations from the operating point, and the limits
        are left out. It has the problem's sample time and signal names.

        Parameters
        ----------
        set_points : bool
            Add the set points ``r[0]``, … as further inputs, after y.

        Examples
        --------
        >>> import control
        >>> design = drro.synth(drro.example("motor"))
        >>> plant, K = design.problem.statespace(), design.statespace()
        >>> bool(max(abs(control.feedback(plant, K, sign=1).poles())) < 1)
        True
        """
        matrices = json.loads(self._inner.state_space(bool(set_points)))
        about = json.loads(self._inner.inspect().json)
        inputs = labels(about["names"]["outputs"], "y", about["p"])
        if set_points:
            inputs += labels([], "r", len(about["track"]))
        outputs = labels(about["names"]["inputs"], "u", about["m"])
        return to_control(matrices, about["dt"], inputs, outputs)


class Inspection(Result):
    """Everything in a table. Gains have the sign of u = +K x.

    Attributes
    ----------
    K, H : ndarray
        The gains on the state and on the mean of the disturbance. For the paper's controller
        their first index is the stage.
    Lambda, center : ndarray
        The paper's controller only: Λ of each stage, and θ.
    L, set_point_gain : ndarray
        A regulator only: the filter's gain, and G.
    controller : Matrices
        A regulator only: the stored law from y to u, which `Table.statespace` also gives.
    """

    n: int
    m: int
    d: int
    horizon: int | None
    policy: str
    delta: float
    precision: str
    fingerprint: str
    table_bytes: int
    dt: float | None
    names: Record
    u_ref: Array
    u_min: Array
    u_max: Array
    K: Array
    H: Array
    # The paper's controller.
    layout: str
    stationary: bool
    recovers_disturbance: bool
    x_ref: Array
    center: Array
    Lambda: Array
    Lambda_forever: Array | None
    # A regulator.
    p: int
    delay: int
    track: list[int]
    zero_offset: str
    y_ref: Array
    du_max: Array
    y_min: Array
    y_max: Array
    period: Array
    mean: Array
    K_pending: Array
    L: Array
    set_point_gain: Array
    controller: Matrices


def inspect(table: TableLike) -> Inspection:
    """The gains and everything else that a table holds.

    The paper's controller applies, with w̄ the mean of the disturbances so far::

        u_t = u_ref + K[t] (x_t − x_ref) + H[t] θ + Lambda[t] (w̄ − θ)

    Examples
    --------
    >>> gains = drro.inspect(drro.synth(drro.example("inventory")))
    >>> gains.K.shape
    (20, 1, 2)
    >>> gains.K[0].round(3)
    array([[-0.828,  0.659]])
    """
    return Inspection(Table(table)._inner.inspect())
