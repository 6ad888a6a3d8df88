"""The device's code, stepped from Python."""

import control
import numpy as np
import pytest

import drro


@pytest.mark.parametrize("from_states", [False, True])
def test_the_controller_follows_its_formula(inventory, inventory_design, from_states):
    a, b, xi = (np.array(inventory["plant"][key]) for key in ("A", "B", "Xi"))
    gains, record = drro.inspect(inventory_design), np.random.default_rng(4).normal(size=(20, 1))
    controller = drro.Controller(inventory_design, from_states=from_states)
    x = np.array([1.0, 0.0])
    for t, w in enumerate(record):
        mean = record[:t].mean(axis=0) if t else gains.center
        law = gains.K[t] @ x + gains.H[t] @ gains.center + gains.Lambda[t] @ (mean - gains.center)
        u = controller.step(x)
        np.testing.assert_allclose(u, law, atol=1e-12)
        x = a @ x + b @ u + xi @ w
        if not from_states:
            controller.observe(w)
    assert controller.finished
    with pytest.raises(drro.StepError, match="horizon"):
        controller.step(x)
    controller.reset()
    assert (controller.steps, controller.samples, controller.mean) == (0, 0, None)


def test_the_controller_reports_limits_and_wild_samples(inventory):
    inventory["plant"]["u_min"] = -0.5
    controller = drro.Controller(drro.synth(inventory))
    controller.set_sample_bound(10)
    assert (controller.step([5, 0]).tolist(), controller.saturated) == ([-0.5], True)
    with pytest.raises(drro.StepError):
        controller.observe(11)
    controller.skip()
    controller.swap(drro.synth(inventory, delta=0.1))
    controller.step([0, 0])
    controller.observe(9)
    assert (controller.steps, controller.samples, controller.rejected) == (3, 1, 1)
    assert (controller.distance, controller.left_ball) == (9, True)


def test_the_regulator_is_its_state_space(servo_design):
    readings = np.concatenate([[0], np.random.default_rng(5).normal(0, 0.03, size=99)])
    regulator = drro.Regulator(servo_design)
    inputs = [regulator.step(y)[0] for y in readings]
    expected = control.forced_response(servo_design.statespace(), inputs=readings).outputs
    np.testing.assert_allclose(inputs, expected, atol=1e-10)


def test_the_regulator_holds_a_pendulum_that_its_model_does_not_know(servo):
    servo["plant"] |= {"u_min": -2, "u_max": 2}
    regulator = drro.Regulator(drro.synth(servo))
    regulator.track(1.5)
    angle, speed, pending, saturated = 0.0, 0.0, 0.0, False
    for step in range(1000):
        (torque,) = regulator.step(np.nan if step % 50 == 49 else angle)
        saturated |= regulator.saturated
        for _ in range(10):
            speed += 0.01 * (pending - 0.5 * speed - np.sin(angle))
            angle += 0.01 * speed
        pending = torque
    assert saturated
    assert regulator.missing == [1]
    assert angle == pytest.approx(1.5, abs=1e-4)
    assert regulator.load == pytest.approx([-np.sin(1.5)], abs=1e-4)
    assert regulator.state == pytest.approx([1.5, 0], abs=1e-4)


def test_the_regulators_modes(servo, servo_design):
    regulator = drro.Regulator(servo_design, u=0.25)
    with pytest.raises(drro.StepError):
        regulator.step(np.nan)
    assert regulator.step(1.0) == pytest.approx([0.25])
    assert (regulator.started, regulator.set_points.tolist()) == (True, [1.0])

    regulator.manual(0.5)
    assert (regulator.step(1.0).tolist(), regulator.is_manual) == ([0.5], True)
    regulator.swap(drro.synth(servo, delta=0.2, precision="f64"))
    regulator.automatic()
    assert regulator.step(1.0) == pytest.approx([0.5])

    for step in range(50):
        regulator.step((-1) ** step)
        regulator.applied(0)
    (innovation,) = regulator.innovations
    assert regulator.alarm
    assert innovation.mean_square > innovation.variance + innovation.allowance
    regulator.reset(0)
    assert (regulator.state, regulator.alarm) == (None, False)


def test_wrong_arguments_are_named(inventory_design, servo_design):
    controller, regulator = drro.Controller(inventory_design), drro.Regulator(servo_design)
    for call, argument, key in [
        (controller.step, [1, 2, 3], "x"),
        (controller.step, [1, np.nan], "x"),
        (controller.step, np.eye(2), "x"),
        (regulator.step, None, "y"),
        (regulator.step, [1, 2], "y"),
        (regulator.track, np.inf, "set_points"),
        (regulator.swap, inventory_design, "table"),
        (drro.Controller, servo_design, "table"),
        (drro.Regulator, inventory_design, "table"),
    ]:
        with pytest.raises(drro.InputError) as caught:
            call(argument)
        assert caught.value.key == key
