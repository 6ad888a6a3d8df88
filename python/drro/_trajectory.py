"""One simulated episode, and its charts."""

from collections.abc import Iterable, Mapping

import numpy as np

from ._arrays import Array
from ._charts import Chart, line_chart
from ._problem import Problem
from ._records import Record

# Of the states or outputs, and of the inputs.
MOST_CHARTS = 4


class Trajectory(Record):
    """A policy's first episode. Every array has one row for each step.

    Attributes
    ----------
    time : ndarray
        In seconds, or in steps if the problem has no sample time.
    inputs : ndarray
    states, disturbances : ndarray
        The paper's controller only: x, and the w that follows it.
    readings, outputs : ndarray
        A regulator only: y with the sensors' noise, and without it.
    set_points, loads, estimates : ndarray
        A regulator only: r, the mean of w, and the regulator's estimate of that mean.
    """

    time: Array
    inputs: Array
    states: Array
    disturbances: Array
    readings: Array
    outputs: Array
    set_points: Array
    loads: Array
    estimates: Array

    def to_log(self) -> dict[str, Array]:
        """The columns that a device would log, for `replay` and `fit`."""
        if "readings" in self:
            return {"y": self.readings, "r": self.set_points, "u": self.inputs}
        return {"x": self.states, "w": self.disturbances, "u": self.inputs}


def unpacked(signals: Iterable[tuple[str, tuple[int, int, bytes]]], dt: float | None) -> Trajectory:
    """The episode whose matrices the library gives column by column."""
    episode = Trajectory()
    for name, (rows, columns, entries) in signals:
        episode[name] = np.frombuffer(entries).reshape(columns, rows).T.copy()
    episode["time"] = np.arange(len(episode.inputs)) * (dt or 1.0)
    return episode


def episode_charts(problem: Problem, episodes: Mapping[str, Trajectory]) -> dict[str, Chart]:
    """The first few outputs or states, and inputs, with a line for each policy."""
    if not episodes:
        return {}
    longest = max(episodes.values(), key=lambda episode: len(episode.time))
    clock = "step" if problem.dt is None else "time (s)"
    watched = ("outputs", "y") if problem.is_regulator else ("states", "x")
    charts = {}
    for signal, letter in (watched, ("inputs", "u")):
        names, tracked = problem._about[signal], problem._about.get("track", [])
        for index in range(min(longest[signal].shape[1], MOST_CHARTS)):
            lines = {policy: episode[signal][:, index] for policy, episode in episodes.items()}
            if signal == "outputs" and index in tracked:
                lines["set point"] = longest.set_points[:, tracked.index(index)]
            name = f"{letter}{index}"
            label = names[index] if names else name
            charts[name] = line_chart(name, (clock, label), longest.time, lines)
    return charts
