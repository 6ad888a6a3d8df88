//! The check's quick way through the steady stages of a compact table.

use drro_synth::{Design, Layout, Policy, Precision, Solution};
use drro_tests::moments::expected_cost;
use drro_tests::random::Case;
use drro_tests::{assert_close, store};

/// A table for other weights has a K that is far from optimal, so that every term counts.
#[test]
fn foreign_tables_are_rated_as_moment_propagation_rates_them() {
    for seed in 0..12 {
        let horizon = [700, 1025, 3000][seed as usize % 3];
        let case = Case::new(seed, [[4, 2, 3], [3, 3, 1]][seed as usize % 2], horizon);
        let other = Case {
            q: &case.q * 5.0,
            b: &case.b * 1.1,
            mean: &case.mean * -2.0,
            delta: [0.01, 2.0][seed as usize / 6],
            ..case.clone()
        };
        let stationary = Design::new(&other.builder().stationary().build().unwrap()).unwrap();
        let solutions = [
            other.design().solve(Policy::Dro),
            other.design().solve(Policy::Ce),
            stationary.solve(Policy::Drro),
        ];
        for solution in solutions {
            let table = store(&solution.unwrap(), Precision::F32, Layout::Compact);
            let rating = case.design().verify(&table).unwrap();
            assert_close(
                expected_cost(&case, &table, &rating.worst_cost_laws()[0]),
                rating.worst_case_cost().unwrap(),
                1e-10,
                &format!("seed {seed}"),
            );
        }
    }
}

/// A dense table takes the general recursion all the way.
fn compact_and_dense_regrets(design: &Design, solution: &Solution) -> [f64; 2] {
    [Layout::Compact, Layout::Dense].map(|layout| {
        let table = store(solution, Precision::F64, layout);
        design.verify(&table).unwrap().worst_case_regret()
    })
}

#[test]
fn compact_and_dense_tables_of_hard_problems_are_rated_alike() {
    for seed in 0..60 {
        let case = Case {
            horizon: 1500,
            ..Case::hard(seed)
        };
        let design = case.design();
        let solution = design.solve(Policy::Drro).unwrap();
        let [compact, dense] = compact_and_dense_regrets(&design, &solution);
        assert_close(compact, dense, 1e-9, &format!("seed {seed}"));
    }
}

#[test]
fn a_stationary_table_is_rated_alike_past_its_window() {
    for seed in 0..4 {
        let case = Case::new(seed, [4, 2, 3], 2000);
        let other = case.builder().r(&(&case.r * 3.0)).horizon(700).stationary();
        let other = Design::new(&other.build().unwrap()).unwrap();
        let solution = other.solve(Policy::Drro).unwrap();
        let [compact, dense] = compact_and_dense_regrets(&case.design(), &solution);
        assert_close(compact, dense, 1e-10, &format!("seed {seed}"));
    }
}
