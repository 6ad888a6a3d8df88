//! A change of the states' units, by factors from 1e-12 to 1e12, changes no result.

use drro_synth::analysis::{Hosted, Subject, VerifyOptions, verify};
use drro_synth::{Design, GainTable, Layout, Policy, Precision, Problem, Progress};
use drro_tests::random::{Case, rng};
use drro_tests::{Col, FORMS, Mat, assert_close, store};
use rand::RngExt;

/// Square and tall Ξ; every third plant is a chain, of which the cost sees one end.
fn case(seed: u64) -> Case {
    let mut case = Case::new(seed, [4, 2, [4, 2][seed as usize % 2]], 30);
    if seed.is_multiple_of(3) {
        case.a.fill_lower_triangle(0.0, 1);
        case.q = Mat::from_fn(4, 4, |i, j| f64::from(i + j == 0));
        case.cross.fill(0.0);
    }
    case
}

/// Continuous and discrete plants, with each kind of terminal cost.
fn problem(case: &Case, seed: u64) -> Problem {
    let builder = match seed / 6 % 2 {
        0 => case.builder(),
        _ => case.builder().continuous(0.3),
    };
    let builder = match seed / 12 % 3 {
        0 => builder.stationary(),
        1 => builder.riccati_terminal(),
        _ => builder,
    };
    builder.build().unwrap()
}

/// The inputs of the real runtime over a few steps, with w recovered from the states.
fn inputs_from_states(problem: &Problem, table: &GainTable) -> Mat {
    let mut controller = Hosted::new(table, true).unwrap();
    let (mut x, mut inputs) = (problem.x0().clone(), Mat::zeros(problem.m(), 8));
    for (t, u) in inputs.as_mut_slice().chunks_mut(problem.m()).enumerate() {
        controller.step(x.as_slice(), u).unwrap();
        let w = Col::from_fn(problem.d(), |i, _| ((1 + i + 5 * t) as f64).sin());
        x = problem.a() * x + problem.b() * Col::from_column_slice(u) + problem.xi() * w;
    }
    inputs
}

#[test]
fn no_regret_gain_or_verdict_depends_on_the_units() {
    for seed in 0..72 {
        let rng = &mut rng(seed);
        let mut units = Col::from_fn(4, |_, _| 10_f64.powf(rng.random_range(-12.0..12.0)));
        let extreme = seed as usize % 4;
        (units[extreme], units[(extreme + 1) % 4]) = (1e12, 1e-12);
        let case = case(seed);
        let problems = [problem(&case, seed), problem(&case.in_units(&units), seed)];
        let solutions = problems.each_ref().map(|problem| {
            let design = Design::new(problem).unwrap_or_else(|error| panic!("{seed}: {error}"));
            design.solve(Policy::Drro).unwrap()
        });
        let what = format!("seed {seed}");

        let [plain, scaled] = solutions
            .each_ref()
            .map(|solution| solution.gains(0).unwrap().k);
        let error = scaled * Mat::from_diagonal(&units) - &plain;
        assert!(error.amax() < 1e-10 * plain.amax(), "{what}");
        let regret = solutions[0].rating().worst_case_regret();
        assert_close(
            solutions[1].rating().worst_case_regret(),
            regret,
            2e-8,
            &what,
        );

        for (precision, layout) in FORMS {
            let tolerance = if precision == Precision::F32 {
                1e-4
            } else {
                1e-7
            };
            let tables = solutions
                .each_ref()
                .map(|solution| store(solution, precision, layout));
            let [plain, scaled] = [0, 1].map(|i| inputs_from_states(&problems[i], &tables[i]));
            assert!(
                (scaled - &plain).amax() < 10.0 * tolerance * plain.amax(),
                "{what}"
            );

            let options = VerifyOptions::default().from_states(layout == Layout::Compact);
            let [plain, scaled] = [0, 1].map(|i| {
                let table = Subject::Table(&tables[i]);
                verify(&problems[i], table, &options, &Progress::default()).unwrap()
            });
            assert_close(
                scaled.rating().worst_case_regret(),
                regret,
                tolerance,
                &what,
            );
            assert_close(
                scaled.spectral_radius(),
                plain.spectral_radius(),
                tolerance,
                &what,
            );
            assert_eq!(scaled.check().is_ok(), plain.check().is_ok(), "{what}");
        }
    }
}

/// The second row of Ξ is rounding residue beside what the first state does to the second.
#[test]
fn rounding_residue_is_not_taken_for_a_small_unit() {
    let case = Case {
        xi: Mat::from_row_slice(2, 2, &[1.0, 2.0, 1e-17, -3e-17]),
        ..Case::new(0, [2, 1, 2], 10)
    };
    let solution = case.design().solve(Policy::Drro).unwrap();
    let table = store(&solution, Precision::F64, Layout::Compact);
    assert!(!table.info().recovers_disturbance);
}
