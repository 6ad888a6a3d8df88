"""Problems and designs that several tests share."""

import subprocess
import sys

import numpy as np
import pytest

import drro


def _servo():
    """A mass with friction, a delay and a position sensor. It is quick to design."""
    return {
        "plant": {
            "time": "continuous",
            "dt": 0.1,
            "A": np.array([[0.0, 1.0], [0.0, -0.5]]),
            "B": np.array([[0.0], [1.0]]),
            "Xi": np.array([[0.0], [1.0]]),
            "delay": 1,
        },
        "cost": {"Q": np.diag([4.0, 1.0]), "R": 1.0},
        "disturbance": {"covariance": 0.01, "delta": 0.05},
        "drift": {"size": 0.1, "seconds": 100, "delta": 0.5},
        "sensors": {"C": [1, 0], "covariance": 1e-3, "delta": 0.5, "track": [0]},
        "names": {"inputs": ["force"], "outputs": ["position"]},
    }


@pytest.fixture
def servo():
    return _servo()


@pytest.fixture(scope="session")
def servo_design():
    return drro.synth(_servo(), precision="f64")


@pytest.fixture
def inventory():
    return drro.example("inventory")


@pytest.fixture(scope="session")
def inventory_design():
    return drro.synth(drro.example("inventory"), precision="f64")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the command, and returns the finished process."""

    def run(*arguments):
        line = [sys.executable, "-m", "drro", *map(str, arguments)]
        return subprocess.run(line, capture_output=True, encoding="utf-8", check=False)

    return run


@pytest.fixture
def example_file(command, tmp_path):
    """Writes a bundled problem to a file, and returns its path."""

    def write(name):
        path = tmp_path / f"{name}.toml"
        path.write_text(command("example", name).stdout, encoding="utf-8")
        return path

    return write
