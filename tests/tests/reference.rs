//! Both solvers against values from an independent NumPy implementation.
//! `DRRO_REFERENCE` names another folder of problems with an `expected.json`.

use drro_synth::{Design, Layout, Policy, Precision, Problem, Solver};
use drro_tests::{assert_close, data, solve, store};
use serde_json::Value;
use std::path::PathBuf;

fn cases() -> Vec<(String, Design, Value)> {
    let folder =
        std::env::var_os("DRRO_REFERENCE").map_or_else(|| data("reference"), PathBuf::from);
    let expected: Value =
        serde_json::from_str(&std::fs::read_to_string(folder.join("expected.json")).unwrap())
            .unwrap();
    let case = |(name, values): (&String, &Value)| {
        (
            name.clone(),
            Design::new(&Problem::from_file(folder.join(format!("{name}.toml"))).unwrap()).unwrap(),
            values.clone(),
        )
    };
    let cases: Vec<_> = expected.as_object().unwrap().iter().map(case).collect();
    assert!(cases.len() >= 9);
    cases
}

fn check(name: &str, design: &Design, expected: &Value, solver: Solver, tolerance: f64) {
    for policy in [Policy::Ce, Policy::Dro, Policy::Drro] {
        let Some(expected) = expected.get(policy.to_string()) else {
            assert!(
                design.solve(policy).is_err(),
                "{name} has no {policy} policy"
            );
            continue;
        };
        let solution = solve(design, policy, solver);
        let stored = design
            .verify(&store(&solution, Precision::F64, Layout::Dense))
            .unwrap();
        for rating in [solution.rating(), &stored] {
            for (key, found, other) in [
                (
                    "worst_case_regret",
                    Some(rating.worst_case_regret()),
                    Policy::Dro,
                ),
                ("worst_case_cost", rating.worst_case_cost(), Policy::Drro),
            ] {
                if let Some(expected) = expected[key].as_f64() {
                    // What a policy does not minimise is known to 1e-3 only.
                    let tolerance = if policy == other { 1e-3 } else { tolerance };
                    assert_close(
                        found.unwrap(),
                        expected,
                        tolerance,
                        &format!("{name} {policy} {key}"),
                    );
                }
            }
        }
        let gap = solution
            .certificate()
            .map_or(0.0, |certificate| certificate.relative_gap);
        println!("{name} {policy} {solver}: gap {gap:.1e}");
        assert!(
            gap <= if solver == Solver::Newton {
                1e-8
            } else {
                tolerance
            },
            "{name} {policy}: gap {gap:e}"
        );
    }
}

#[test]
fn first_gains_match() {
    for (name, design, expected) in cases() {
        let gains = store(
            &design.solve(Policy::Ce).unwrap(),
            Precision::F64,
            Layout::Dense,
        )
        .gains(0)
        .unwrap();
        for (key, found) in [("K_0", gains.k), ("H_0", gains.h)] {
            let expected: Vec<Vec<f64>> = serde_json::from_value(expected[key].clone()).unwrap();
            let expected = drro_tests::Mat::from_row_iterator(
                found.nrows(),
                found.ncols(),
                expected.into_iter().flatten(),
            );
            assert!(
                (&found - &expected).amax() <= 1e-9 * expected.amax().min(1.0),
                "{name} {key}"
            );
        }
    }
}

#[test]
fn newton_matches() {
    for (name, design, expected) in cases() {
        check(&name, &design, &expected, Solver::Newton, 2e-7);
    }
}

#[test]
fn sdp_matches() {
    // Beyond 1,000 stages Clarabel needs a minute, so Newton alone is checked there.
    for (name, design, expected) in cases()
        .into_iter()
        .filter(|(_, design, _)| design.problem().horizon() <= 1000)
    {
        check(
            &name,
            &design,
            &expected,
            Solver::Sdp,
            if name.ends_with("_covariance") {
                1e-3
            } else {
                1e-6
            },
        );
    }
}
