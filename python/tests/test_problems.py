"""Problems as dicts: every way to give a number, and every refusal."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import drro

MATRIX = np.array([[1, -2], [0, 1]])


def fingerprint(problem):
    return drro.synth(problem, policy="ce").fingerprint


@pytest.mark.parametrize(
    "spelling",
    [
        *(MATRIX.astype(kind) for kind in ("i1", ">i4", "f2", "f4", ">f8", "g", "c16", "O")),
        np.asfortranarray(MATRIX),
        np.repeat(MATRIX, 2, axis=1)[:, ::2],
        MATRIX[::-1, ::-1].copy()[::-1, ::-1],
        MATRIX.view(np.matrix),
        np.ma.array(MATRIX, mask=False),
        scipy.sparse.csr_array(MATRIX),
        ((1, np.int8(-2)), (np.False_, Fraction(1))),
        [MATRIX[0], MATRIX[1]],
        "[1 -2; 0 1]",
    ],
    ids=lambda spelling: f"{type(spelling).__name__}-{getattr(spelling, 'dtype', '')}",
)
@pytest.mark.filterwarnings("ignore::drro.FindingWarning")
def test_a_matrix_means_the_same_in_any_type_and_order(inventory, spelling):
    inventory["horizon"] = np.uint8(3)
    inventory["plant"]["A"] = MATRIX.tolist()
    expected = fingerprint(inventory)
    inventory["plant"]["A"] = spelling
    assert fingerprint(inventory) == expected


def test_a_dict_gives_the_bytes_of_its_file(inventory, example_file):
    path = example_file("inventory")
    tables = [drro.synth(one).table for one in (inventory, path, drro.read_problem(path))]
    assert tables[0] == tables[1] == tables[2]
    assert tables[0] != drro.synth(path, delta=0.25).table


def test_every_bit_of_a_number_arrives(inventory):
    for delta in np.random.default_rng(1).lognormal(size=5):
        inventory["disturbance"]["delta"] = delta
        assert drro.synth(inventory, policy="ce", horizon=2).delta == delta


def test_matrix_files_are_found(inventory, tmp_path):
    expected = fingerprint(inventory)
    folder = tmp_path / "model"
    folder.mkdir()
    np.save(folder / "a.npy", inventory["plant"]["A"])
    for spelling in (folder / "a.npy", {"file": Path("model/a.npy")}):
        inventory["plant"]["A"] = spelling
        assert fingerprint(inventory) == expected
    inventory["plant"]["A"] = {"file": "a.npy"}
    (folder / "plant.json").write_text(json.dumps(inventory))
    assert fingerprint(drro.read_problem(folder / "plant.json")) == expected


def test_weights_may_be_a_stack_of_stages(inventory):
    stages = np.linspace(1, 2, 20)[:, None, None] * np.diag([1.0, 0.0])
    inventory["cost"]["Q"] = stages
    stacked = fingerprint(inventory)
    inventory["cost"]["Q"] = [{"diag": np.diag(stage)} for stage in stages]
    assert fingerprint(inventory) == stacked


def test_an_infinite_limit_is_no_limit(inventory):
    inventory["plant"] |= {"u_min": np.array([-np.inf]), "u_max": np.float32(2), "x_ref": None}
    limits = drro.inspect(drro.synth(inventory))
    assert (limits.u_min[0], limits.u_max[0]) == (-np.inf, 2)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("plant.A", np.array([[1, np.nan], [0, 1]], dtype="f4")),
        ("plant.A", np.ma.array(np.eye(2), mask=[[0, 1], [0, 0]])),
        ("plant.A", np.eye(2) * 1j),
        ("plant.A", np.broadcast_to(1.0, (10**6, 10**6))),
        ("plant.A", [[1, 2], [3]]),
        ("plant.A", object()),
        ("plant.A", {1, 2}),
        ("plant.A", b"12"),
        ("plant.B", np.ones((3, 1))),
        ("plant.B", np.empty((2, 0))),
        ("plant.x0", [np.inf, 0]),
        ("plant.u_min", np.inf),
        ("plant.u_max", [-np.inf]),
        ("plant.u_max", np.nan),
        ("plant.gain", 1),
        ("cost.R", -1),
        ("cost.R", 10**400),
        ("disturbance.delta", np.float32("nan")),
        ("disturbance.delta", True),
        ("disturbance.delta", np.datetime64("2020-01-01")),
        ("names.states", ["\ud800", "b"]),
    ],
    ids=lambda part: part if isinstance(part, str) else type(part).__name__,
)
def test_a_bad_value_is_a_value_error_that_names_its_key(inventory, key, value):
    table, name = key.split(".")
    inventory[table][name] = value
    with pytest.raises(ValueError, match=key) as caught:
        drro.synth(inventory)
    assert caught.value.key == key


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("policy", "best"),
        ("policy", 3),
        ("solver", "mosek"),
        ("precision", "f16"),
        ("delta", -1),
        ("delta", np.nan),
        ("delta", "wide"),
        ("horizon", -1),
        ("horizon", 2.5),
        ("horizon", True),
        ("margin", 45),
        ("tolerance", 0),
    ],
)
def test_a_bad_option_is_a_value_error_that_names_it(inventory, name, value):
    with pytest.raises(ValueError, match=name):
        drro.synth(inventory, **{name: value})


def test_what_is_no_problem_is_refused(inventory):
    inventory["plant"]["A"] = inventory
    for given, named in [(inventory, "plant.A"), (None, "problem"), ("absent.toml", "absent")]:
        with pytest.raises(ValueError, match=named):
            drro.synth(given)


def test_the_callers_dict_is_left_as_it_was(servo):
    before = pickle.dumps(servo)
    drro.synth(servo, delta=0.1)
    assert pickle.dumps(servo) == before
