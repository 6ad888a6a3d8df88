//! A wrong model, and what a log leaves open, are reported.

use crate::example;
use crate::simulation::{Experiment, altered, covers, regret_ratio};
use drro_synth::Policy;
use drro_synth::fit::RegulatorFitFinding as Finding;
use drro_synth::fit::{NoiseSource, RegulatorFit};
use drro_synth::regulator::{Noise, RegulatorDesign, RegulatorProblem};
use drro_tests::Col;

/// A plant of one state, with these keys.
fn scalar(xi: &str, covariance: &str, size: &str, track: &str) -> RegulatorProblem {
    let text = format!(
        "plant = {{ A = 0.9, B = 1, Xi = [{xi}] }}
         cost = {{ Q = 1, R = 1 }}
         disturbance = {{ covariance = {{ diag = {covariance} }}, delta = 0 }}
         drift = {{ size = {size}, steps = 100 }}
         sensors = {{ covariance = 0.1, track = {track} }}"
    );
    text.parse().unwrap()
}

#[track_caller]
fn assert_finds(fit: &RegulatorFit, is_wanted: impl Fn(&Finding) -> bool) {
    let is_warned = |finding: &Finding| is_wanted(finding) && finding.is_warning();
    assert!(fit.findings().iter().any(is_warned), "{:?}", fit.findings());
}

#[test]
fn a_right_model_and_a_good_log_have_no_finding() {
    let truth = scalar("[1]", "[0.1]", "[1]", "[0]");
    let fit = Experiment::new(5000, 0)
        .closed_loop(&truth, &truth)
        .fit(&truth);
    assert_eq!(fit.findings(), []);
}

#[test]
fn a_wrong_gain_or_delay_follows_the_input() {
    for (name, set_point_steps) in [("motor", 0.1), ("heater", 3.0)] {
        let truth = example(name);
        let experiment = Experiment {
            set_point_steps,
            ..Experiment::new(5000, 1)
        };
        let recording = experiment.closed_loop(&truth, &truth);
        for (gain, delay) in [(1.5, 0), (0.6, 0), (1.0, 3)] {
            let fit = recording.fit(&altered(&truth, gain, delay, 1.0));
            assert_finds(&fit, |found| matches!(found, Finding::FollowsInput { .. }));
        }
    }
}

#[test]
fn hum_in_a_sensor_is_not_white() {
    let truth = example("motor");
    let mut recording = Experiment::new(3000, 2).closed_loop(&truth, &truth);
    for (row, angle) in recording.outputs.iter_mut().enumerate() {
        *angle += 1e-3 * (0.314 * row as f64).sin();
    }
    let fit = recording.fit(&truth);
    assert_finds(&fit, |found| matches!(found, Finding::NotWhite { .. }));
}

#[test]
fn an_encoder_that_rests_on_a_count_is_not_taken_for_a_wrong_model() {
    let count = std::f64::consts::TAU / 4096.0;
    let truth = example("motor");
    let exact = drro_tests::example("motor").replace("covariance = 2.5e-7", "covariance = 1e-20");
    let exact: RegulatorProblem = exact.parse().unwrap();
    assert!(Noise::nominal(&exact).sensors[0] < 1e-19);

    // A stiff PID keeps the angle within a few counts.
    let counted = |angle: f64| count * (angle / count).round();
    let (mut sum, mut filtered) = (0.0, 0.0);
    let control = |_, angle: &Col| {
        let error = -counted(angle[0]);
        let voltage = 150.0 * error + 0.3 * sum - 120.0 * filtered;
        (sum, filtered) = (sum + error, 0.7 * filtered + 0.3 * error);
        Col::from_element(1, voltage)
    };
    let mut recording = Experiment::new(5000, 6).run(&exact, control);
    recording.outputs.apply(|angle| *angle = counted(*angle));
    let fit = recording.fit(&truth);
    assert_finds(&fit, |found| matches!(found, Finding::CoarseSensor { .. }));
    let blames_model = |found: &Finding| {
        matches!(
            found,
            Finding::NotWhite { .. } | Finding::FollowsInput { .. }
        )
    };
    assert!(!fit.findings().iter().any(blames_model), "{fit}");
}

#[test]
fn noise_that_two_sensors_share_is_reported() {
    let shared = "covariance = [[0.01, 0.006], [0.006, 0.01]]";
    let text = drro_tests::example("heater").replace("covariance = 0.01", shared);
    let truth: RegulatorProblem = text.parse().unwrap();
    let fit = Experiment::new(2000, 3)
        .closed_loop(&truth, &truth)
        .fit(&truth);
    assert_finds(&fit, |found| matches!(found, Finding::Correlated { .. }));
}

#[test]
fn a_glitch_is_named_by_its_row() {
    let truth = example("motor");
    let mut recording = Experiment::new(2000, 4).closed_loop(&truth, &truth);
    recording.outputs[1233] += 1.0;
    let fit = recording.fit(&truth);
    assert_finds(
        &fit,
        |found| matches!(found, Finding::ExtremeReadings { place, .. } if place.ends_with(" 1234")),
    );
}

#[test]
fn sources_that_act_alike_get_a_wide_radius_and_a_warning() {
    let truth = scalar("[1, 1]", "[0.3, 0.02]", "[1, 0]", "[0]");
    let fit = Experiment::new(5000, 5)
        .closed_loop(&truth, &truth)
        .fit(&truth);
    let [first, second] = ["w0", "w1"].map(|name| NoiseSource::Disturbance(name.to_owned()));
    assert_finds(&fit, |found| {
        matches!(found, Finding::Undetermined { source, alike: Some(other), .. }
            if *source == first && *other == second)
    });
    assert!(covers(&fit, &truth)[0], "{fit}");
    assert!(regret_ratio(&fit, &truth) < 1.02);
    // The sum is known, and so is the sensor.
    let sum = fit.problem().base().nominal().covariance().trace();
    assert!(
        (sum - 0.32).abs() < 0.04 && fit.problem().radii()[2] < 0.15,
        "{fit}"
    );
}

#[test]
fn a_log_without_drift_keeps_a_little_and_says_so() {
    let truth = scalar("[1]", "[0.1]", "[0]", "[0]");
    let recording = Experiment::new(3000, 6).closed_loop(&truth, &truth);
    let fit = recording.fit(&scalar("[1]", "[0.1]", "[5]", "[0]"));
    assert_finds(&fit, |found| {
        matches!(
            found,
            Finding::Undetermined {
                source: NoiseSource::Drift(_),
                ..
            }
        )
    });
    let (size, radius) = (fit.problem().drift_size()[0], fit.problem().radii()[1]);
    assert!(size > 0.0 && size < 0.02 && radius >= 1.0, "{fit}");
}

#[test]
fn a_source_that_reaches_no_sensor_is_reported() {
    let truth = scalar("[1, 0]", "[0.1, 1]", "[1, 1]", "[0]");
    let fit = Experiment::new(1000, 7)
        .closed_loop(&truth, &truth)
        .fit(&truth);
    let source = NoiseSource::Disturbance("w1".to_owned());
    assert_finds(&fit, |found| {
        *found
            == Finding::Hidden {
                source: source.clone(),
            }
    });
    assert!(regret_ratio(&fit, &truth) < 1.1);
}

#[test]
fn drift_that_would_leave_no_regulator_is_left_out() {
    let with_drift = |size: &str| -> RegulatorProblem {
        let text = format!(
            "plant = {{ A = [[0.9, 0.2], [0, 0.8]], B = [0, 1] }}
             cost = {{ Q = 1, R = 1 }}
             disturbance = {{ covariance = 0.001, delta = 0 }}
             drift = {{ size = {size}, steps = 100 }}
             sensors = {{ C = [1, 0], covariance = 0.001 }}"
        );
        text.parse().unwrap()
    };
    let (truth, both) = (with_drift("[0, 3]"), with_drift("[1, 1]"));
    assert!(RegulatorDesign::new(&both).is_err());
    let fit = Experiment::new(5000, 8)
        .closed_loop(&truth, &truth)
        .fit(&both);
    let channels = vec!["w0".to_owned()];
    assert_finds(&fit, |found| {
        *found
            == Finding::DriftLeftOut {
                channels: channels.clone(),
            }
    });
    assert!(regret_ratio(&fit, &truth) < 1.1);
}

#[test]
fn a_simulation_without_noise_still_gives_a_regulator() {
    let motor = example("motor");
    let mut recording =
        Experiment::new(1000, 9).run(&motor, |row, _| Col::repeat(1, (row / 100 % 2) as f64));
    let mut state = Col::zeros(3);
    for row in 0..1000 {
        recording.outputs[row] = state[0];
        state = motor.base().a() * state + motor.base().b() * recording.inputs[row];
    }
    let fit = recording.fit(&motor);
    assert_finds(&fit, |found| matches!(found, Finding::Undetermined { .. }));
    let design = RegulatorDesign::new(fit.problem()).unwrap();
    assert!(design.solve(Policy::Drro).is_ok() && design.solve(Policy::Ce).is_ok());
}
