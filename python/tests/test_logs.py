"""Fits and replays, from arrays, data frames and files."""

import numpy as np
import pandas as pd
import pytest

import drro


@pytest.fixture
def samples():
    return np.random.default_rng(3).normal([1, -2], [0.5, 2], size=(300, 2))


def test_a_fit_has_numpys_moments_from_any_source(samples):
    frame = pd.DataFrame(samples, columns=["wind", "load"])
    frame.to_csv("log.csv", index=False)
    frame.to_csv("european.csv", index=False, sep=";", decimal=",")
    stamped = frame.set_index(pd.date_range("2024-01-01", periods=300, freq="10ms", tz="CET"))
    for log in [
        samples,
        samples.tolist(),
        np.asfortranarray(samples),
        {"w": samples},
        frame,
        pd.DataFrame(samples),
        frame.to_records(index=False),
        stamped,
        stamped.reset_index(names="when"),
        "log.csv",
        drro.Log("european.csv", separator=";", decimal=","),
    ]:
        fitted = drro.fit(log)
        assert fitted.samples == 300
        np.testing.assert_allclose(fitted.mean, samples.mean(axis=0), rtol=1e-12)
        np.testing.assert_allclose(fitted.covariance, np.cov(samples.T), rtol=1e-12)
    assert drro.fit(stamped).log.period == pytest.approx(0.01)
    assert drro.fit(frame, columns="load").mean == pytest.approx([samples[:, 1].mean()])


def test_a_dropout_is_left_out(samples):
    masked = np.ma.array(samples, mask=False)
    masked[7, 1] = np.ma.masked
    with pytest.warns(drro.FindingWarning):
        fitted = drro.fit(masked)
    assert fitted.mean == pytest.approx(np.delete(samples, 7, axis=0).mean(axis=0))


def test_a_log_that_would_be_misread_is_refused(samples):
    for log, options, named in [
        (samples.T, {}, "transpose"),
        (samples[:, :, None], {}, "shape"),
        ({"a": samples[:, 0], "b": samples[1:, 1]}, {}, "rows"),
        ({"a": samples[:, 0].astype(str)}, {}, "'a'"),
        (samples, {"columns": [1]}, "columns"),
        (samples, {"confidence": 95}, "confidence"),
        (samples, {"ar": 2}, "ar"),
        ([], {}, "rows"),
    ]:
        with pytest.raises(ValueError, match=named):
            drro.fit(log, **options)


def test_a_fit_completes_its_problem(inventory, samples, example_file):
    del inventory["disturbance"]
    for problem in (inventory, example_file("inventory")):
        fitted = drro.fit(samples[:, 0], problem)
        assert drro.synth(fitted.problem).delta == fitted.delta
    persistent = drro.fit(samples[:, 0], inventory, ar=1)
    persistent.save("augmented.toml")
    assert drro.Problem(persistent.problem).n == drro.Problem("augmented.toml").n == 3


def test_a_regulators_noise_is_found_in_its_log(servo, servo_design):
    episode = drro.simulate(servo, servo_design, steps=2000, episodes=1).drro.trajectory
    del servo["disturbance"], servo["drift"], servo["sensors"]["covariance"]
    fitted = drro.fit({"y": episode.readings, "u": episode.inputs}, servo)
    noise = np.var(episode.readings - episode.outputs)
    assert fitted.sensors.covariance[0, 0] == pytest.approx(noise, rel=0.05)
    assert drro.synth(fitted.problem).table.is_regulator


def test_a_replay_gives_the_simulations_inputs(inventory_design, servo_design):
    for design, options in [(inventory_design, {}), (servo_design, {"steps": 100})]:
        episode = drro.simulate(design.problem, design, episodes=1, **options).drro.trajectory
        # A regulator's log opens with the input from before it took over.
        first = 1 if design.table.is_regulator else 0
        replayed = drro.replay(design, episode).inputs
        np.testing.assert_array_equal(replayed[first:], episode.inputs[first:])
