"""A python-control or SciPy system as the plant of a problem."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._errors import bad
from ._systems import System, is_other_period, is_system, read_system

Keys = dict[str, Any]


def spelled(table: Mapping[Any, Any], key: str) -> str:
    """The key as this table spells it. As in a problem file, letter case does not count."""
    return next((own for own in table if str(own).lower() == key.lower()), key)


def entry(table: Mapping[Any, Any], key: str) -> Any:
    """The value of a key in any letter case, or None."""
    return table.get(spelled(table, key))


def with_defaults(table: object, defaults: Keys) -> object:
    """The table, with these values where it has none of its own."""
    if table is None:
        return defaults
    if not isinstance(table, Mapping):
        return table
    absent = (key for key in defaults if entry(table, key) is None)
    return {**table, **{spelled(table, key): defaults[key] for key in absent}}


def expand_system(problem: Mapping[str, Any], dt: float | None = None) -> Keys:
    """The problem with only the keys of a problem file.

    A system gives ``plant.A``, ``B``, ``time`` and ``dt``, and unless the problem has its own,
    ``sensors.C`` and the names. `dt` is for a continuous system that is given without one.
    """
    problem, given = dict(problem), entry(problem, "plant")
    if is_system(given):
        given = {"system": given}
    if not isinstance(given, Mapping) or entry(given, "system") is None:
        return problem
    keys = dict(given)
    system = read_system("plant", keys.pop(spelled(keys, "system")))
    loads = _disturbance_columns(keys.pop(spelled(keys, "disturbances"), None), system)
    inputs = [column for column in range(system.B.shape[1]) if column not in loads]

    matrices = {"A": system.A, "B": system.B[:, inputs]}
    if loads:
        matrices["Xi"] = system.B[:, loads]
    for key in matrices:
        if entry(keys, key) is not None:
            raise bad(f"plant.{key}", "comes from plant.system; leave it out")
    timing = _timing(system, keys, dt)
    problem[spelled(problem, "plant")] = with_defaults(keys, matrices | timing)

    names = {"states": system.states}
    if system.inputs:
        names["inputs"] = [system.inputs[column] for column in inputs]
        names["disturbances"] = [system.inputs[column] for column in loads]
    sensors = entry(problem, "sensors")
    if isinstance(sensors, Mapping) and entry(sensors, "C") is None:
        if np.any(system.D != 0):
            raise bad("plant.D", "is not zero, but a regulator's sensors read y = C x")
        problem[spelled(problem, "sensors")] = with_defaults(sensors, {"C": system.C})
        names["outputs"] = system.outputs
    names = {kind: listed for kind, listed in names.items() if listed}
    problem[spelled(problem, "names")] = with_defaults(entry(problem, "names"), names)
    return problem


def _disturbance_columns(wanted: Any, system: System) -> list[int]:
    """The system's inputs that are disturbances, given by name or by number from 0."""
    if wanted is None:
        return []
    count = system.B.shape[1]
    names = system.inputs or [f"u[{column}]" for column in range(count)]
    columns: list[int] = []
    for one in [wanted] if np.isscalar(wanted) else wanted:
        if isinstance(one, str) and one in names:
            column = names.index(one)
        elif isinstance(one, int | np.integer) and 0 <= one < count:
            column = int(one)
        else:
            mend = f"give one of {names}, or a number from 0"
            raise bad("plant.disturbances", f"{one!r} is no input of the system; {mend}")
        if column in columns:
            raise bad("plant.disturbances", f"names {one!r} twice")
        columns.append(column)
    return columns


def _timing(system: System, keys: Keys, usual_dt: float | None) -> Keys:
    """``plant.time`` and ``plant.dt``. The keys may add to the system, but not contradict it."""
    time, dt = entry(keys, "time"), entry(keys, "dt")
    if system.time is None and time is None:
        raise bad("plant.time", "the system has dt = None; give it 0 or its sample time")
    if None not in (system.time, time) and str(time).lower() != system.time:
        raise bad("plant.time", f"is {time!r}, but the system is {system.time}; leave it out")
    if is_other_period(system.dt, dt):
        raise bad("plant.dt", f"is {dt}, but the system's is {system.dt}; leave it out")
    if system.time != "continuous":
        return {"time": system.time, "dt": system.dt}
    if dt is None and usual_dt is None:
        mend = 'write "plant": {"system": system, "dt": ...}'
        raise bad("plant.dt", f"a continuous system needs a sample time; {mend}")
    return {"time": system.time, "dt": usual_dt}
