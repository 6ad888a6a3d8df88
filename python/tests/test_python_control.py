"""python-control and SciPy: as the source of plants, and as an independent check."""

import sys

import control
import numpy as np
import pytest
import scipy.signal

import drro


def continuous(servo, **names):
    plant = servo["plant"]
    return control.ss(plant["A"], plant["B"], [[1, 0]], 0, **names)


def delayed_plant(servo, gain=1.0):
    """The servo as python-control samples it, with its delay of one step."""
    delay = control.ss(0, 1, gain, 0, 0.1)
    return control.c2d(continuous(servo), 0.1) * delay


def test_the_regulators_gain_is_that_of_dlqr(servo):
    del servo["plant"]["delay"]
    sampled = control.c2d(continuous(servo), 0.1)
    gain, _, _ = control.dlqr(sampled, servo["cost"]["Q"], servo["cost"]["R"])
    stored = drro.inspect(drro.synth(servo, precision="f64")).K
    np.testing.assert_allclose(stored, -gain, rtol=1e-9)


def test_the_papers_stationary_gain_and_margin_are_those_of_dlqr(inventory):
    inventory["cost"]["terminal"] = "riccati"
    a, b = inventory["plant"]["A"], inventory["plant"]["B"]
    gain, _, _ = control.dlqr(a, b, np.diag([1.0, 0.0]), 0.25)
    stored = drro.inspect(drro.synth(inventory, precision="f64")).K
    np.testing.assert_allclose(stored, np.broadcast_to(-gain, stored.shape), rtol=1e-9)

    (found,) = drro.margins(inventory, gain=gain, sign="minus").inputs
    # This loop reaches −180° at the Nyquist frequency.
    assert found.gain_up == pytest.approx(-1 / control.ss(a, b, gain, 0, True)(-1).real)


def test_margins_and_poles_are_those_of_python_control(servo, servo_design):
    plant, controller = delayed_plant(servo), servo_design.statespace()
    loop = control.frd(-controller * plant, np.geomspace(1e-2, 31, 2000))
    gains, phases, *_ = control.stability_margins(loop, returnall=True)
    (found,) = servo_design.margins.inputs
    assert found.phase == pytest.approx(min(abs(phases)), rel=1e-3)
    assert found.gain_up == pytest.approx(min(gains[gains > 1]), rel=1e-3)
    assert found.gain_down == pytest.approx(max(gains[gains < 1], default=0), rel=1e-3)
    assert found.sensitivity == pytest.approx(max(abs(1 / (1 + loop.frdata[0, 0]))), rel=1e-3)
    assert control.margin(loop)[1] == pytest.approx(found.phase, rel=1e-3)

    poles = control.feedback(plant, controller, sign=1).poles()
    assert max(abs(poles)) == pytest.approx(abs(servo_design.poles[0]), rel=1e-8)
    assert max(abs(control.feedback(plant, controller).poles())) > 1


@pytest.mark.parametrize("gain", [1.0, 1.2])
def test_a_set_point_step_is_that_of_python_control(servo, servo_design, gain):
    plant = control.ss(delayed_plant(servo, gain), inputs="force", outputs="position")
    controller = servo_design.statespace(set_points=True)
    loop = control.interconnect([plant, controller], inplist="r[0]", outlist=["position", "force"])
    expected = control.step_response(loop, np.arange(295) * 0.1).outputs[:, 0, :].T

    other = servo["plant"] | {"B": gain * servo["plant"]["B"]}
    step = drro.Step(1.0, at=5, signal="position")
    result = drro.simulate(
        servo, servo_design, set_point_step=step, law="quiet", steps=300, plant=other
    )
    episode = result.plants[0].drro.trajectory
    np.testing.assert_allclose(episode.outputs[5:, 0], expected[:, 0], atol=1e-9)
    np.testing.assert_allclose(episode.inputs[5:, 0], expected[:, 1], atol=1e-9)
    assert episode.time[-1] == pytest.approx(29.9)


def test_a_load_step_on_two_inputs_is_that_of_python_control():
    heater = drro.example("heater")
    design = drro.synth(heater, margin=0, precision="f64")
    keys = heater["plant"]
    model = control.c2d(control.ss(keys["A"], keys["B"], heater["sensors"]["C"], 0), 1)
    delay = control.ss(np.zeros((2, 2)), np.eye(2), np.eye(2), 0, 1)
    loop = control.feedback(model, delay * delay * design.statespace(), sign=1)
    expected = control.step_response(loop, np.arange(200), input=1).outputs[:, 0, :].T

    step = drro.Step(1.0, at=0, signal=1)
    result = drro.simulate(design.problem, design, load_step=step, law="quiet", steps=200)
    np.testing.assert_allclose(result.drro.trajectory.outputs - [50, 40], expected, atol=1e-9)


def test_the_problems_plant_is_python_controls(servo, servo_design):
    ours, theirs = servo_design.problem.statespace(), delayed_plant(servo)
    assert ours(0.3 + 0.4j) == pytest.approx(theirs(0.3 + 0.4j), rel=1e-10)
    assert (ours.dt, ours.input_labels, ours.output_labels) == (0.1, ["force"], ["position"])


def test_any_state_space_is_a_plant(servo, servo_design):
    system = continuous(servo)
    both = control.ss(system.A, np.hstack([system.B, system.B]), system.C, 0, inputs=["w", "f"])
    in_scipy = scipy.signal.StateSpace(system.A, system.B, system.C, system.D)
    del servo["sensors"]["C"], servo["names"]
    xi = servo["plant"]["Xi"]
    for plant in [
        {"system": system, "dt": 0.1, "Xi": xi},
        {"system": in_scipy, "dt": 0.1, "Xi": xi},
        {"system": both, "dt": 0.1, "disturbances": "w"},
        {"system": control.c2d(both, 0.1), "disturbances": [0]},
        {"system": in_scipy.to_discrete(0.1), "Xi": control.c2d(system, 0.1).B},
    ]:
        design = drro.synth(servo | {"plant": plant | {"delay": 1}})
        assert design.worst_case_regret == pytest.approx(servo_design.worst_case_regret, rel=1e-7)
        assert design.statespace().dt == 0.1


def test_a_systems_names_reach_the_table_and_come_back(servo):
    system = continuous(servo, states=["p", "v"], inputs="force", outputs="where")
    servo["plant"] = control.c2d(system, 0.1)
    servo["sensors"] = {"covariance": 1e-3, "track": ["where"]}
    del servo["names"]
    servo["drift"]["size"] = [0, 0.01]
    design = drro.synth(servo)
    assert drro.inspect(design).names.states == ["p", "v"]
    controller = design.statespace()
    assert (controller.input_labels, controller.output_labels) == (["where"], ["force"])


def test_names_that_python_control_forbids_are_mended(servo):
    servo["names"] = {"inputs": ["force (p.u.)"]}
    controller = drro.synth(servo).statespace()
    assert (controller.input_labels, controller.output_labels) == (["y[0]"], ["force (p_u_)"])


def test_a_system_without_a_sample_time_serves_the_papers_controller(inventory, inventory_design):
    keys = inventory["plant"]
    keys["system"] = control.ss(keys.pop("A"), keys.pop("B"), np.eye(2), 0, True)
    assert drro.synth(inventory, precision="f64").table == inventory_design.table


@pytest.mark.parametrize(
    ("plant", "key"),
    [
        (control.ss(-1, 1, 1, 0), "plant.dt"),
        (control.ss(0.5, 1, 1, 0, None), "plant.time"),
        (control.ss(0.5, 1, 1, 1, 0.1), "plant.D"),
        (control.tf(1, [1, 1]), "plant"),
        ({"system": control.ss(0.5, 1, 1, 0, 0.1), "dt": 0.2}, "plant.dt"),
        ({"system": control.ss(0.5, 1, 1, 0, 0.1), "time": "continuous"}, "plant.time"),
        ({"system": control.ss(0.5, 1, 1, 0, 0.1), "A": 0.4}, "plant.A"),
        ({"system": control.ss(0.5, 1, 1, 0, 0.1), "disturbances": [1]}, "plant.disturbances"),
    ],
)
def test_a_system_that_would_be_misread_is_refused(servo, plant, key):
    del servo["sensors"]["C"]
    with pytest.raises(drro.InputError) as caught:
        drro.synth(servo | {"plant": plant})
    assert caught.value.key == key


def test_the_users_own_controller_is_rated(servo, servo_design):
    ours = servo_design.statespace()
    for controller, sign in [
        (ours, "plus"),
        (-ours, "minus"),
        ((ours.A, ours.B, ours.C, ours.D), "plus"),
        (scipy.signal.StateSpace(ours.A, ours.B, ours.C, ours.D, dt=0.1), "plus"),
    ]:
        rated = drro.verify(servo, controller=controller, sign=sign)
        assert rated.worst_case_regret == pytest.approx(servo_design.stored_regret, rel=1e-7)

    pid = control.c2d(control.tf([2, 1.5, 0.3], [0.1, 1, 0]), 0.1, "tustin")
    rated = drro.verify(servo, controller=pid, sign="minus")
    poles = control.feedback(delayed_plant(servo), pid).poles()
    assert rated.spectral_radius == pytest.approx(max(abs(poles)), rel=1e-8)
    assert rated.optimal_regret < rated.worst_case_regret < np.inf


@pytest.mark.parametrize(
    "controller",
    [
        control.tf(1, [1, 0]),
        control.tf(1, [1, -1], 0.2),
        control.ss(0.5, [[1, 1]], 1, [[0, 0]], 0.1),
        (1, 1, 1),
        (1, 1, 1, np.nan),
    ],
)
def test_a_controller_that_does_not_fit_is_refused(servo, controller):
    with pytest.raises(ValueError, match="controller"):
        drro.verify(servo, controller=controller)


def test_another_plant_may_be_a_system(servo, servo_design):
    other = control.ss(servo["plant"]["A"], [[0], [1.3]], [[1, 0]], 0)
    with pytest.warns(drro.FindingWarning, match="plant.delay is not given"):
        (found,) = drro.verify(servo, servo_design, plant=other).plants
    loop = control.feedback(control.c2d(other, 0.1), servo_design.statespace(), sign=1)
    assert found.spectral_radius == pytest.approx(max(abs(loop.poles())), rel=1e-8)


def test_python_control_is_optional(servo, monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    design = drro.synth(servo)
    assert drro.inspect(design).controller.D.shape == (1, 1)
    with pytest.raises(ImportError, match="pip install control"):
        design.statespace()
