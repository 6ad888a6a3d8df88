"""The linear systems of python-control and SciPy. Neither is imported until it is asked for."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Array, finite
from ._errors import bad

if TYPE_CHECKING:
    import control

# Sample times that differ by less are one, written with fewer digits.
SAME_PERIOD = 1e-6


@dataclass(frozen=True)
class System:
    """Another library's system. Its names are empty where they are that library's defaults."""

    A: Array
    B: Array
    C: Array
    D: Array
    # "continuous", "discrete", or None where the system leaves that open.
    time: str | None
    dt: float | None
    states: list[str]
    inputs: list[str]
    outputs: list[str]


def is_system(value: object) -> bool:
    """Whether this is a linear system in any form."""
    return _has_matrices(value) or hasattr(value, "to_ss")


def _has_matrices(value: object) -> bool:
    return all(hasattr(value, name) for name in ("A", "B", "C", "D", "dt"))


def read_system(key: str, system: Any) -> System:
    """Take a state-space system apart."""
    if not _has_matrices(system):
        fault = f"is of type {type(system).__name__}; give a StateSpace"
        raise bad(key, f"{fault}, since the costs and the disturbance refer to its states")
    a, b, c, d = (np.atleast_2d(finite(f"{key}.{name}", getattr(system, name))) for name in "ABCD")
    names = [_names(getattr(system, f"{part}_labels", [])) for part in ("state", "input", "output")]
    return System(a, b, c, d, *_timebase(system), *names)


def _timebase(system: Any) -> tuple[str | None, float | None]:
    if system.dt is None:
        # That is continuous time to SciPy, and either to python-control.
        return (None if hasattr(system, "isctime") else "continuous"), None
    if system.dt is True:
        return "discrete", None
    return ("continuous", None) if system.dt == 0 else ("discrete", float(system.dt))


def _names(labels: Sequence[str]) -> list[str]:
    is_default = all(re.fullmatch(r"[xuy]\[\d+\]", label) for label in labels)
    return [] if is_default else list(labels)


def is_other_period(own: object, wanted: object) -> bool:
    """Whether both sample times are known, and differ."""
    if own is None or wanted is None:
        return False
    first, second = (float(finite("plant.dt", dt).flat[0]) for dt in (own, wanted))
    return not math.isclose(first, second, rel_tol=SAME_PERIOD)


def controller_matrices(controller: Any, dt: float | None) -> list[Array]:
    """A, B, C and D of a system or a tuple, which must run at this sample time."""
    if not is_system(controller):
        if not isinstance(controller, tuple | list) or len(controller) != 4:
            raise bad("controller", "give a discrete system, a tuple (A, B, C, D), or a path")
        return [np.atleast_2d(finite("controller", matrix)) for matrix in controller]
    if not _has_matrices(controller):
        controller = controller.to_ss()
    system = read_system("controller", controller)
    mend = "sample it at the problem's rate first, with control.c2d"
    if system.A.size > 0 and system.time == "continuous":
        raise bad("controller", f"is continuous; {mend}")
    if is_other_period(system.dt, dt):
        raise bad("controller", f"has the sample time {system.dt}, and the problem {dt}; {mend}")
    return [system.A, system.B, system.C, system.D]


def labels(names: Sequence[str], letter: str, count: int) -> list[str]:
    """Signal names as python-control takes them: distinct, and without a point."""
    allowed = [name.replace(".", "_") for name in names]
    if len(set(allowed)) == count:
        return allowed
    return [f"{letter}[{index}]" for index in range(count)]


def to_control(
    matrices: dict[str, Any], dt: float | None, inputs: list[str], outputs: list[str]
) -> "control.StateSpace":
    """The discrete python-control system with these A, B, C and D."""
    try:
        import control
    except ImportError as error:
        raise ImportError(
            "statespace() needs python-control: pip install control. Without it, "
            "drro.inspect(table).controller holds A, B, C and D"
        ) from error
    a, b, c, d = (np.array(matrices[name], dtype=float) for name in "ABCD")
    return control.ss(a, b, c, d, True if dt is None else dt, inputs=inputs, outputs=outputs)
