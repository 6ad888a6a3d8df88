//! Against the values of an independent NumPy implementation.

use crate::{matrix, number, synthesise};
use drro_synth::regulator::{RegulatorDesign, inspect};
use drro_synth::{Policy, Precision, Progress, SolveOptions, Solver};
use drro_tests::assert_close;
use drro_tests::regulators::reference;

#[test]
fn regrets_and_gains_match() {
    for (name, problem, expected) in reference() {
        let synthesis = synthesise(&problem, Precision::F64);
        let regret = number(&expected["worst_case_regret"]);
        assert_close(
            synthesis.solution().rating().worst_case_regret(),
            regret,
            1e-7,
            &name,
        );
        assert_close(synthesis.stored().worst_case_regret(), regret, 1e-7, &name);
        assert_close(
            synthesis.ce_regret(),
            number(&expected["ce_regret"]),
            1e-7,
            &name,
        );
        assert!(
            synthesis.solution().certificate().unwrap().relative_gap <= 1e-8,
            "{name}"
        );

        let table = serde_json::to_value(inspect(synthesis.table())).unwrap();
        for key in ["K", "set_point_gain"]
            .into_iter()
            .filter(|key| expected.get(key).is_some())
        {
            let (found, expected) = (matrix(&table[key]), matrix(&expected[key]));
            assert!(
                (found - &expected).norm() <= 1e-7 * expected.norm(),
                "{name} {key}"
            );
        }
        let single = synthesise(&problem, Precision::F32);
        assert_close(single.stored().worst_case_regret(), regret, 1e-6, &name);
        assert!(single.table().bytes().len() <= 5000, "{name}");
    }
}

#[test]
fn the_sdp_matches() {
    for (name, problem, expected) in reference() {
        let options = SolveOptions::default().solver(Solver::Sdp);
        let solution = RegulatorDesign::new(&problem)
            .unwrap()
            .solve_watched(Policy::Drro, options, &Progress::default())
            .unwrap();
        let certificate = solution.certificate().unwrap();
        for bound in [certificate.lower_bound, certificate.upper_bound] {
            assert_close(bound, number(&expected["worst_case_regret"]), 1e-6, &name);
        }
    }
}

#[test]
fn margins_match() {
    for (name, problem, expected) in reference() {
        let found = serde_json::to_value(synthesise(&problem, Precision::F32).margins()).unwrap();
        assert_close(
            number(&found["disk_phase"]),
            number(&expected["disk_phase"]),
            2e-3,
            &name,
        );
        for (i, expected) in expected["margins"].as_array().unwrap().iter().enumerate() {
            for key in ["gain_down", "gain_up", "phase", "delay", "sensitivity"] {
                let (found, expected) = (number(&found["inputs"][i][key]), number(&expected[key]));
                assert!(
                    (found - expected).abs() <= 0.01 * expected + 1e-5,
                    "{name} {i} {key}: {found}"
                );
            }
        }
    }
}

#[test]
fn a_margin_costs_no_more_than_in_the_reference() {
    let mut count = 0;
    for (name, problem, expected) in reference() {
        let Some(expected) = expected.get("with_margin") else {
            continue;
        };
        let asked = number(&expected["phase"]);
        let synthesis = synthesise(&problem.with_margin(asked).unwrap(), Precision::F32);
        let regret = synthesis.stored().worst_case_regret();
        assert!(
            regret <= 1.001 * number(&expected["free"]),
            "{name}: {regret}"
        );
        assert!(
            (asked..asked + 0.1).contains(&synthesis.margins().disk_phase),
            "{name}"
        );
        count += 1;
    }
    assert!(count >= 2);
}

#[test]
fn the_best_lqi_is_as_good_as_in_the_reference_and_no_better_than_the_bound() {
    for (name, problem, expected) in reference() {
        let Some(theirs) = expected.get("best_lqi_regret") else {
            continue;
        };
        let lqi = RegulatorDesign::new(&problem)
            .unwrap()
            .best_lqi(&Progress::default())
            .unwrap()
            .unwrap();
        let range = number(&expected["worst_case_regret"])..=1.001 * number(theirs);
        assert!(
            range.contains(&lqi.rating.worst_case_regret()),
            "{name}: {}",
            lqi.rating.worst_case_regret()
        );
    }
}
