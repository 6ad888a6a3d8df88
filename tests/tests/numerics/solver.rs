//! Many channels, the fallback to the SDP, and the caller's control of a solve.

use drro_synth::{ErrorKind, Layout, Policy, Precision, Progress, SolveOptions, Solver};
use drro_tests::moments::expected_cost;
use drro_tests::random::{Case, normal, rng};
use drro_tests::{assert_close, store};
use serde_json::json;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// Above 16 channels, Newton's step comes from conjugate gradients.
#[test]
fn many_channels_reach_the_tolerance_with_any_covariance() {
    for (seed, rank) in [(0, 20), (1, 6), (2, 0)] {
        let factor = normal(&mut rng(seed), 20, rank) * 0.2;
        let case = Case {
            covariance: &factor * factor.transpose(),
            ..Case::new(seed, [20, 12, 20], 40)
        };
        for policy in [Policy::Drro, Policy::Dro] {
            let solution = case.design().solve(policy).unwrap();
            let (certificate, rating) = (solution.certificate().unwrap(), solution.rating());
            assert!(certificate.relative_gap <= 1e-8, "{seed} {policy}");
            let table = store(&solution, Precision::F64, Layout::Dense);
            let cost = expected_cost(&case, &table, &rating.worst_cost_laws()[0]);
            assert_close(cost, rating.worst_case_cost().unwrap(), 1e-9, "cost");
        }
    }
}

/// Newton misses its tolerance where Σ̂ is singular and δ is 1e-8 of the noise. Without the fallback
/// the certificate would name Newton, and a gap above the tolerance.
#[test]
fn the_sdp_answers_where_newton_misses_its_tolerance() {
    for seed in [1869, 1993, 2081, 2273] {
        let mut case = Case::hard(seed);
        case.delta = 1e-8 * case.covariance.trace().sqrt();
        let solution = case.design().solve(Policy::Drro).unwrap();
        let certificate = solution.certificate().unwrap();
        assert_eq!(certificate.solver, Solver::Sdp, "seed {seed}");
        assert!(certificate.relative_gap <= 1e-8, "seed {seed}");
    }
}

#[test]
fn a_listener_hears_each_iteration_and_can_stop_either_solver() {
    let design = Case::new(0, [3, 2, 2], 10).design();
    for solver in [Solver::Newton, Solver::Sdp] {
        let heard = Arc::new(Mutex::new(Vec::new()));
        let log = heard.clone();
        let progress = Progress::new(move |status| {
            log.lock().unwrap().push(status.done);
            match status.done {
                2 => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        });
        let options = SolveOptions::default().solver(solver);
        let stopped = design.solve_watched(Policy::Drro, options, &progress);
        assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Interrupted);
        assert_eq!(*heard.lock().unwrap(), [0, 1, 2]);
    }
}

#[test]
fn a_bad_tolerance_is_refused_by_its_name() {
    let design = Case::new(0, [2, 1, 1], 3).design();
    for tolerance in [0.0, 1.0, f64::NAN] {
        let options = SolveOptions::default().tolerance(tolerance);
        let error = design.solve_with(Policy::Drro, options).unwrap_err();
        assert!(error.to_string().starts_with("`tolerance`: "), "{error}");
    }
}

#[test]
fn gains_and_certificates_serialise_with_matrices_as_rows() {
    let design = Case::new(0, [3, 2, 2], 5).design();
    let solution = design.solve(Policy::Drro).unwrap();
    let (gains, certificate) = (solution.gains(1).unwrap(), solution.certificate().unwrap());
    assert_eq!(json!(gains)["K"][0][2], gains.k[(0, 2)]);
    assert_eq!(json!(gains)["Lambda"][1][0], gains.lambda[(1, 0)]);
    assert_eq!(json!(certificate)["solver"], "newton");
    let noise = certificate.noise_covariance[(1, 0)];
    assert_eq!(json!(certificate)["noise_covariance"][1][0], noise);
}
