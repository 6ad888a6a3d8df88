//! The fitted filter is nearly the best, and the radii hold the truth, whatever made the log.

use crate::example;
use crate::simulation::{Experiment, altered, covers, doubts_the_model, quantile, regret_ratio};
use drro_synth::Policy;
use drro_synth::fit::RegulatorFit;
use drro_synth::regulator::{Noise, RegulatorDesign, RegulatorProblem};
use drro_tests::regulators::{RegulatorCase, reference};
use drro_tests::{Col, assert_close, with_key};
use std::f64::consts::TAU;

#[track_caller]
fn assert_good(fit: &RegulatorFit, truth: &RegulatorProblem) {
    let ratio = regret_ratio(fit, truth);
    assert!(ratio < 1.1, "the regret is {ratio} times the best:\n{fit}");
    assert!(!doubts_the_model(fit), "{:?}", fit.findings());
}

#[track_caller]
fn assert_same_noise(found: &RegulatorFit, expected: &RegulatorFit, tolerance: f64) {
    let variances = |fit: &RegulatorFit| {
        let noise = Noise::nominal(fit.problem());
        let all = [noise.disturbance, noise.drift, noise.sensors];
        all.map(|part| part.diagonal().as_slice().to_vec()).concat()
    };
    for (found, expected) in variances(found).into_iter().zip(variances(expected)) {
        assert_close(found, expected, tolerance, "a variance");
    }
}

#[test]
fn the_reference_regulators_are_fitted_from_wrong_figures() {
    for (name, truth, _) in reference() {
        let wrong = altered(&truth, 1.0, 0, 1e4);
        let ratios = [0, 1, 2].map(|seed| {
            let recording = Experiment::new(5000, seed).closed_loop(&truth, &truth);
            regret_ratio(&recording.fit(&wrong), &truth)
        });
        assert!(quantile(&ratios, 0.5) < 1.1, "{name}: {ratios:?}");
    }
}

#[test]
fn the_problems_own_figures_have_no_influence() {
    let truth = example("motor");
    let recording = Experiment::new(1000, 1).closed_loop(&truth, &truth);
    let [near, far] = [1.0, 1e12].map(|error| recording.fit(&altered(&truth, 1.0, 0, error)));
    assert_eq!(near.to_string(), far.to_string());
}

#[test]
fn the_radii_hold_the_truth_and_a_right_model_is_not_doubted() {
    const LOGS: u64 = 60;
    let truth = example("motor");
    for rough in [false, true] {
        let (mut held, mut alarms, mut sensor_radii) = ([0; 3], 0, Vec::new());
        for seed in 0..LOGS {
            let experiment = Experiment {
                rough,
                set_point_steps: 0.1,
                ..Experiment::new(2000, seed)
            };
            let fit = experiment.closed_loop(&truth, &truth).fit(&truth);
            for (count, holds) in held.iter_mut().zip(covers(&fit, &truth)) {
                *count += u64::from(holds);
            }
            alarms += u64::from(doubts_the_model(&fit));
            sensor_radii.push(fit.problem().radii()[2]);
        }
        // At 95 %, more than 8 misses in 60 have a chance of 0.3 %.
        assert!(held.iter().all(|&count| count >= LOGS - 8), "{held:?}");
        assert!(alarms <= 3, "{alarms} false alarms");
        // 2,000 direct samples would give 0.031, or 0.049 with Laplace's tails.
        let radius = quantile(&sensor_radii, 0.5);
        assert!((0.031..0.07).contains(&radius), "{radius}");
    }
}

#[test]
fn the_controller_and_the_start_do_not_matter() {
    // The same noise acts in each log, so an exact likelihood gives the same figures.
    let truth = example("heater");
    let calm = Experiment::new(3000, 2);
    let expected = calm.closed_loop(&truth, &truth).fit(&truth);
    assert_good(&expected, &truth);

    let lively = Experiment {
        set_point_steps: 10.0,
        start: Some(Col::repeat(4, -30.0)),
        load: Some(Col::from_vec(vec![25.0, -15.0])),
        ..calm
    };
    let saturated = lively.closed_loop(&truth, &truth);
    assert_eq!(saturated.inputs.max(), 100.0);
    let open_loop = lively.run(&truth, |row, _| Col::repeat(2, (row / 400 % 2 * 60) as f64));
    let relay = lively.run(&truth, |_, y| y.map(|y| if y < 45.0 { 100.0 } else { 0.0 }));
    for recording in [saturated, open_loop, relay] {
        let fit = recording.fit(&truth);
        assert_same_noise(&fit, &expected, 0.03);
        let error = fit.problem().base().nominal().mean() - recording.last_load;
        assert!(error.amax() < 8.0, "the load is off by {error}");
    }
}

#[test]
fn an_angle_may_wrap_and_start_far_away() {
    let text = with_key(
        &drro_tests::example("motor"),
        "sensors.period",
        &TAU.to_string(),
    );
    let (plain, wrapping) = (example("motor"), text.parse().unwrap());
    let experiment = Experiment {
        start: Some(Col::from_vec(vec![1e4, 300.0, 0.0])),
        ..Experiment::new(3000, 3)
    };
    let recording = experiment.run(&plain, |row, _| {
        Col::repeat(1, 20.0 - (row / 1000 * 15) as f64)
    });
    let mut recording = (recording.with_dropouts(0.1, 0.0, 3)).with_rows(|row| row % 700 < 600);
    let expected = recording.fit(&plain);
    assert_good(&expected, &plain);
    recording
        .outputs
        .apply(|angle| *angle = angle.rem_euclid(TAU));
    assert_same_noise(&recording.fit(&wrapping), &expected, 0.03);
}

#[test]
fn a_channel_without_drift_stays_so_and_gets_its_mean() {
    let text = drro_tests::example("heater").replace("size = [10, 10]", "size = [10, 0]");
    let truth: RegulatorProblem = text.parse().unwrap();
    let experiment = Experiment {
        load: Some(Col::from_vec(vec![5.0, -12.0])),
        ..Experiment::new(5000, 4)
    };
    let fit = experiment.closed_loop(&truth, &truth).fit(&truth);
    assert_good(&fit, &truth);
    assert_eq!(fit.problem().drift_size()[1], 0.0);
    // Its standard error is 2 / √5000 = 0.03, and a little more.
    let mean = fit.problem().base().nominal().mean()[1];
    assert!((mean + 12.0).abs() < 0.15, "{mean}");
}

#[test]
fn a_sensor_may_be_slow_or_fail_for_a_while() {
    let truth = example("heater");
    let mut recording = Experiment::new(6000, 5).closed_loop(&truth, &truth);
    for row in 0..6000 {
        if row % 5 != 0 {
            recording.outputs[(row, 0)] = f64::NAN;
        }
        if (2000..3000).contains(&row) {
            // An open thermocouple, beyond sensors.y_max.
            recording.outputs[(row, 1)] = 1023.0;
        }
    }
    let fit = recording.fit(&truth);
    assert_good(&fit, &truth);
    let notes: Vec<String> = fit.findings().iter().map(ToString::to_string).collect();
    assert!(notes[0].contains("in 1000 of the rows"), "{notes:?}");
}

/// Two states, of which the second is unstable, each with a sensor that has this variance.
fn unstable(xi: &str, sensors: f64) -> RegulatorProblem {
    let text = format!(
        "plant = {{ A = [[0.9, 0], [0, 1.1]], B = [1, 1], Xi = {xi} }}
         cost = {{ Q = 1, R = 1 }}
         disturbance = {{ covariance = 0.01, delta = 0 }}
         drift = {{ size = 0.1, steps = 100 }}
         sensors = {{ covariance = {sensors:e} }}"
    );
    text.parse().unwrap()
}

#[test]
fn the_only_sensor_of_an_unstable_mode_may_fail_for_long() {
    let truth = unstable("[[1, 0], [0, 1]]", 0.01);
    let mut recording = Experiment::new(4000, 7).closed_loop(&truth, &truth);
    let mut outage = recording.outputs.view_mut((1000, 1), (900, 1));
    outage.fill(f64::NAN);
    let fit = recording.fit(&truth);
    assert!(regret_ratio(&fit, &truth) < 1.02, "{fit}");
}

#[test]
fn exact_states_are_fitted_as_good_sensors() {
    let (model, exact) = (unstable("[1, 2]", 0.01), unstable("[1, 2]", 1e-40));
    let recording = Experiment::new(2000, 8).closed_loop(&exact, &model);
    let fit = recording.fit(&model);
    let noise = Noise::nominal(fit.problem());
    assert_close(noise.disturbance[0], 0.01, 0.1, "Σ");
    assert!(
        noise.sensors.max() < 1e-9 && !doubts_the_model(&fit),
        "{fit:?}"
    );
}

#[test]
fn a_start_and_a_load_of_a_billion_times_the_noise_do_not_matter() {
    let truth = unstable("[[1, 0], [0, 1]]", 0.01);
    let calm = Experiment::new(2000, 9);
    let far = Experiment {
        start: Some(Col::repeat(2, 1e8)),
        load: Some(Col::repeat(2, -1e7)),
        ..calm.clone()
    };
    let [calm, far] = [calm, far].map(|run| run.closed_loop(&truth, &truth).fit(&truth));
    assert_same_noise(&far, &calm, 0.03);
}

#[test]
fn a_long_log_narrows_the_radii() {
    let truth = example("motor");
    let recording = Experiment::new(100_000, 6).closed_loop(&truth, &truth);
    let long = recording.fit(&truth);
    let short = recording.with_rows(|row| row < 4000).fit(&truth);
    assert!(regret_ratio(&long, &truth) < 1.001);
    let [long, short] = [long, short].map(|fit| fit.problem().radii()[2]);
    assert_close(short / long, 5.0, 0.25, "the ratio of the radii");
}

#[test]
fn every_fitted_problem_has_a_regulator() {
    let (mut ratios, mut tried) = (Vec::new(), 0);
    for seed in 0..24 {
        let truth = RegulatorCase::hard(seed).problem();
        let best = RegulatorDesign::new(&truth).and_then(|design| design.solve(Policy::Ce));
        if best.and_then(|solution| solution.table()).is_err() {
            continue;
        }
        tried += 1;
        let recording = Experiment::new(1500, seed).closed_loop(&truth, &truth);
        let fit = recording.with_dropouts(0.02, 0.002, seed).fit(&truth);
        let read: RegulatorProblem = fit.to_string().parse().unwrap();
        assert_eq!(read.fingerprint(), fit.problem().fingerprint(), "{seed}");
        let solution = RegulatorDesign::new(&read).and_then(|design| design.solve(Policy::Drro));
        let table = solution.and_then(|solution| solution.table());
        assert!(table.is_ok(), "{seed}: {:?}", table.err());
        ratios.push(regret_ratio(&fit, &truth));
    }
    assert!(tried >= 18, "{tried}");
    assert!(quantile(&ratios, 0.5) < 1.1, "{ratios:?}");
}
