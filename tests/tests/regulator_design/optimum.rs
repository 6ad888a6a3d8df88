//! The certificate, on seeded problems.

use crate::synthesise;
use drro_synth::regulator::{LoadLearning, RegulatorDesign, ZeroOffset};
use drro_synth::{ErrorKind, Law, Policy, Precision, Progress, SolveOptions, Solver};
use drro_tests::moments::{distance, root};
use drro_tests::random::{normal, rng};
use drro_tests::regulators::{RegulatorCase, design};
use drro_tests::{Col, Mat, assert_close, data};
use rand::RngExt;
use std::ops::ControlFlow;

#[test]
fn hard_problems_reach_the_gap_and_the_closed_loop_agrees() {
    for seed in 0..200 {
        let design = RegulatorDesign::new(&RegulatorCase::hard(seed).problem()).unwrap();
        let solution = design.solve(Policy::Drro).unwrap();
        let certificate = solution.certificate().unwrap();
        assert!(certificate.relative_gap <= 1e-8, "{seed}: {certificate:?}");
        let stored = design
            .rate(&solution.table_with(Precision::F64).unwrap().state_space())
            .unwrap()
            .unwrap();
        assert_close(
            stored.worst_case_regret(),
            certificate.upper_bound,
            1e-7,
            &format!("seed {seed}"),
        );
    }
}

#[test]
fn the_sdp_brackets_the_same_value() {
    for seed in 0..30 {
        let design =
            RegulatorDesign::new(&RegulatorCase::new(seed, [4, 2, 3, 2]).problem()).unwrap();
        let options = SolveOptions::default().solver(Solver::Sdp);
        let peer = design
            .solve_watched(Policy::Drro, options, &Progress::default())
            .unwrap();
        let regret = design
            .solve(Policy::Drro)
            .unwrap()
            .rating()
            .worst_case_regret();
        assert_close(
            peer.certificate().unwrap().lower_bound,
            regret,
            1e-6,
            "lower bound",
        );
        assert_close(
            peer.certificate().unwrap().upper_bound,
            regret,
            1e-6,
            "upper bound",
        );
    }
}

#[test]
fn the_worst_laws_lie_on_the_balls_and_no_other_law_in_them_is_worse() {
    for seed in 0..10 {
        let case = RegulatorCase::new(seed, [3, 2, 2, 2]);
        let rating = RegulatorDesign::new(&case.problem())
            .unwrap()
            .solve(Policy::Drro)
            .unwrap()
            .rating()
            .clone();
        let mut laws = rating.worst_laws();
        assert_close(
            rating.expected_regret(&laws).unwrap(),
            rating.worst_case_regret(),
            1e-9,
            "worst",
        );

        // Each ball, as the map to its units, its centre there, and its radius.
        let drift = Mat::from_diagonal(&(&case.drift / case.drift_steps.sqrt()));
        let balls = [
            (
                Mat::identity(2, 2),
                case.plant.covariance.clone(),
                case.plant.delta,
            ),
            (drift, Mat::identity(2, 2), case.drift_delta),
            (
                root(&case.sensor_covariance),
                Mat::identity(2, 2),
                case.sensor_delta,
            ),
        ];
        let law = |covariance: Mat| Law::new(Col::zeros(2), covariance).unwrap();
        for ((unit, centre, radius), worst) in
            balls
                .iter()
                .zip([&laws.disturbance, &laws.drift, &laws.sensors])
        {
            let inverse = unit.clone().try_inverse().unwrap();
            assert_close(
                distance(
                    &law(&inverse * worst * inverse.transpose()),
                    &law(centre.clone()),
                ),
                *radius,
                1e-6,
                "radius",
            );
        }
        let rng = &mut rng(seed);
        for _ in 0..100 {
            [laws.disturbance, laws.drift, laws.sensors] =
                balls.each_ref().map(|(unit, centre, radius)| {
                    let factor = unit * (root(centre) + normal(rng, 2, 2).normalize() * *radius);
                    &factor * factor.transpose()
                });
            assert!(rating.expected_regret(&laws).unwrap() <= rating.worst_case_regret());
        }
    }
}

#[test]
fn units_of_the_states_change_no_figure() {
    for seed in 0..30 {
        let mut case = RegulatorCase::new(seed, [4, 2, 3, 2]);
        case.delay = seed as usize % 3;
        case.drift.fill(0.5);
        let rng = &mut rng(seed);
        let factors = Col::from_fn(4, |_, _| 10_f64.powf(rng.random_range(-6.0..6.0)));
        let [plain, scaled] = [case.clone(), case.in_units(&factors)]
            .map(|case| synthesise(&case.problem(), Precision::F64));
        assert_close(
            scaled.stored().worst_case_regret(),
            plain.stored().worst_case_regret(),
            1e-7,
            "regret",
        );
        assert_close(
            scaled.margins().disk_phase,
            plain.margins().disk_phase,
            1e-4,
            "margin",
        );
    }
}

#[test]
fn offsets_and_learning_are_told_as_they_are() {
    let solve = |name: &str| {
        let text = std::fs::read_to_string(data(&format!("regulators/{name}.toml"))).unwrap();
        design(&text).solve(Policy::Drro).unwrap()
    };
    assert_eq!(solve("motor").zero_offset(), ZeroOffset::Always);
    assert_eq!(solve("steady_channel").zero_offset(), ZeroOffset::Untracked);
    assert_eq!(
        solve("steady_channel").learning()[1],
        LoadLearning::Constant
    );
    let blind = solve("blind_drift").learning();
    assert_eq!(
        blind
            .iter()
            .filter(|load| matches!(load, LoadLearning::Unseen { .. }))
            .count(),
        2
    );

    let mut case = RegulatorCase::new(1, [3, 1, 2, 2]);
    case.drift[1] = 0.0;
    let solution = RegulatorDesign::new(&case.problem())
        .unwrap()
        .solve(Policy::Drro)
        .unwrap();
    assert_eq!(solution.zero_offset(), ZeroOffset::OnTheModel);
}

#[test]
fn a_solve_and_a_search_stop_when_asked() {
    let design = design(&drro_tests::example("heater"));
    for task in ["solving", "searching for the margin"] {
        let stop = Progress::new(move |status| {
            if status.task == task {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        let error = design
            .solve_watched(Policy::Drro, SolveOptions::default(), &stop)
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Interrupted);
    }
}
