//! The claimed figures against computations that use no Riccati identity.

use drro_synth::{Design, Law, Layout, Policy, Precision, Problem, Solver};
use drro_tests::moments::{distance, expected_cost, root};
use drro_tests::random::{Case, normal, rng, vector};
use drro_tests::stacked::Stacked;
use drro_tests::{
    Col, FORMS, Mat, assert_close, design, example, solve, stationary, store, with_key,
};

const POLICIES: [Policy; 3] = [Policy::Ce, Policy::Dro, Policy::Drro];

/// Short problems with a full, a singular and a zero covariance, and radii around the noise.
fn small_cases() -> impl Iterator<Item = Case> {
    (0..18).map(|seed| {
        let mut case = Case::new(
            seed,
            [[3, 1, 2], [4, 2, 3], [2, 3, 1]][seed as usize % 3],
            2 + seed as usize % 5,
        );
        let d = case.mean.len();
        let factor = normal(&mut rng(seed), d, [d, 1, 0][seed as usize / 6]);
        (case.covariance, case.delta) = (
            &factor * factor.transpose(),
            [0.1, 0.7, 4.0, 1.5][seed as usize % 4],
        );
        case
    })
}

#[test]
fn the_runtime_attains_the_claimed_worst_cases_and_exceeds_them_nowhere() {
    let rng = &mut rng(0);
    for case in small_cases() {
        let (design, stacked, d) = (case.design(), Stacked::new(&case), case.mean.len());
        for policy in POLICIES {
            let solution = design.solve(policy).unwrap();
            let rating = solution.rating();
            let (regret, cost) = (
                rating.worst_case_regret(),
                rating.worst_case_cost().unwrap(),
            );
            let map = stacked.probe(&store(&solution, Precision::F64, Layout::Dense), false);
            for (layout, from_states) in [
                (Layout::Compact, false),
                (Layout::Dense, true),
                (Layout::Compact, true),
            ] {
                assert!(
                    (stacked.probe(&store(&solution, Precision::F64, layout), from_states) - &map)
                        .amax()
                        < 1e-9
                );
            }
            assert_close(
                stacked.regret(&map, &rating.worst_laws()[0]),
                regret,
                1e-7,
                "worst regret",
            );
            assert_close(
                stacked.cost(&map, &stacked.moments(&rating.worst_cost_laws()[0])),
                cost,
                1e-10,
                "worst cost",
            );
            for _ in 0..30 {
                let (z, change) = (vector(rng, d), normal(rng, d, d));
                let stretch = case.delta / z.norm().hypot(change.norm());
                let factor = root(&case.covariance) + change * stretch;
                let law = Law::new(&case.mean + z * stretch, &factor * factor.transpose()).unwrap();
                assert!(stacked.regret(&map, &law) <= regret * (1.0 + 1e-7));
                let expected = stacked.cost(&map, &stacked.moments(&law));
                assert!(expected <= cost * (1.0 + 1e-10));
                assert_close(
                    rating.expected_cost(&law).unwrap().unwrap(),
                    expected,
                    1e-10,
                    "expected cost",
                );
            }
        }
    }
}

/// The prior is realised as a mixture of laws in the ball. No policy's worst case is below its average
/// over them, and least squares over all F_ts and g_t finds the least average.
#[test]
fn no_general_disturbance_feedback_policy_does_better() {
    for case in small_cases() {
        let (design, stacked) = (case.design(), Stacked::new(&case));
        let solution = design.solve(Policy::Drro).unwrap();
        let certificate = solution.certificate().unwrap();
        let eigen = certificate.prior.covariance().clone().symmetric_eigen();
        let total = eigen.eigenvalues.sum();
        let (mut mixture, mut oracle) = (stacked.moments(design.problem().nominal()) * 0.0, 0.0);
        for (value, direction) in eigen
            .eigenvalues
            .iter()
            .zip(eigen.eigenvectors.column_iter())
        {
            for sign in [1.0, -1.0] {
                let law = Law::new(
                    &case.mean + direction * (sign * total.sqrt()),
                    certificate.noise_covariance.clone(),
                )
                .unwrap();
                assert!(distance(&law, design.problem().nominal()) <= case.delta * (1.0 + 1e-6));
                let (moments, weight) = (stacked.moments(&law), 0.5 * value / total);
                oracle += weight * stacked.least_cost(&moments);
                mixture += moments * weight;
            }
        }
        assert_close(
            stacked.least_cost(&mixture) - oracle,
            solution.rating().worst_case_regret(),
            2e-7,
            "least regret",
        );
    }
}

#[test]
fn worst_laws_lie_in_the_ball_and_attain_the_figure_by_moment_propagation() {
    let mut counts = [0; 4];
    for case in small_cases() {
        let (design, stacked) = (case.design(), Stacked::new(&case));
        for policy in POLICIES {
            for (precision, layout) in FORMS {
                let table = store(&design.solve(policy).unwrap(), precision, layout);
                let rating = design.verify(&table).unwrap();
                let laws = rating.worst_laws();
                counts[laws.len()] += 1;
                assert!(
                    policy != Policy::Drro || laws.len() >= 2,
                    "DRRO has one worst law: {case:?} {precision}"
                );
                for (index, law) in laws.iter().enumerate() {
                    assert_close(
                        distance(law, design.problem().nominal()),
                        case.delta,
                        1e-5,
                        "distance",
                    );
                    let regret = expected_cost(&case, &table, law)
                        - stacked.least_cost(&stacked.moments(law));
                    assert_close(
                        regret,
                        rating.worst_case_regret(),
                        if index == 0 { 1e-7 } else { 1e-5 },
                        "regret",
                    );
                }
            }
        }
    }
    assert!(
        counts[0] == 0 && counts[1] > 0 && counts[2] > 0,
        "both the interior and the boundary case occur: {counts:?}"
    );
}

#[test]
fn tables_for_other_problems_and_static_gains_are_rated_exactly() {
    for seed in 0..6 {
        let case = Case::new(seed, [3, 2, 2], 120);
        let other = Case {
            q: &case.q * 3.0,
            mean: &case.mean * -2.0,
            delta: 2.0,
            ..case.clone()
        };
        let design = case.design();
        for (precision, layout) in FORMS {
            let table = store(
                &other.design().solve(Policy::Dro).unwrap(),
                precision,
                layout,
            );
            let rating = design.verify(&table).unwrap();
            assert_close(
                expected_cost(&case, &table, &rating.worst_cost_laws()[0]),
                rating.worst_case_cost().unwrap(),
                1e-10,
                "cost",
            );
        }
        // A stationary CE table with a zero mean is a static gain.
        let plain = Case {
            mean: Col::zeros(2),
            ..other
        }
        .builder()
        .stationary()
        .build()
        .unwrap();
        let table = store(
            &Design::new(&plain).unwrap().solve(Policy::Ce).unwrap(),
            Precision::F64,
            Layout::Compact,
        );
        let rating = design.verify_gain(&table.gains(0).unwrap().k).unwrap();
        assert_close(
            expected_cost(&case, &table, &rating.worst_cost_laws()[0]),
            rating.worst_case_cost().unwrap(),
            1e-10,
            "gain",
        );
    }
}

#[test]
fn long_horizons_agree_with_a_plain_sum_over_all_stages() {
    for horizon in [21, 42, 83, 1000, 20_000] {
        let case = Case::new(horizon as u64, [4, 2, 3], horizon);
        let solution = case.design().solve(Policy::Drro).unwrap();
        let (table, rating) = (
            store(&solution, Precision::F64, Layout::Compact),
            solution.rating(),
        );
        assert_close(
            case.design().verify(&table).unwrap().worst_case_regret(),
            rating.worst_case_regret(),
            1e-9,
            "regret",
        );
        assert_close(
            expected_cost(&case, &table, &rating.worst_cost_laws()[0]),
            rating.worst_case_cost().unwrap(),
            1e-10,
            "cost",
        );
    }
}

#[test]
fn a_slice_of_the_campaign_meets_the_tolerance() {
    for seed in (0..300).chain([355, 611, 3801, 4455, 4567, 4637, 12_661]) {
        let design = Case::hard(seed).design();
        for policy in [Policy::Dro, Policy::Drro] {
            let solution = design.solve(policy).unwrap();
            let certificate = solution.certificate().unwrap();
            assert!(
                certificate.relative_gap <= 1e-8
                    && certificate.lower_bound <= certificate.upper_bound,
                "seed {seed}: {certificate:?}"
            );
            assert_eq!(certificate.solver, Solver::Newton);
        }
    }
}

#[test]
fn the_solvers_agree() {
    for case in small_cases().chain((0..8).map(|seed| Case::new(seed, [5, 3, 4], 12))) {
        let design = case.design();
        for policy in [Policy::Dro, Policy::Drro] {
            let [newton, sdp] = [Solver::Newton, Solver::Sdp].map(|solver| {
                solve(&design, policy, solver)
                    .certificate()
                    .unwrap()
                    .clone()
            });
            assert_close(sdp.upper_bound, newton.upper_bound, 1e-6, "optimum");
            assert!(
                sdp.relative_gap <= 1e-6 && sdp.lower_bound <= newton.upper_bound * (1.0 + 1e-12)
            );
        }
    }
}

#[test]
fn the_optimum_is_invariant_under_rotation_and_scaling() {
    for seed in 0..12 {
        let case = Case::new(seed, [4, 2, 3], 40);
        let turn = normal(&mut rng(seed), 3, 3).qr().q();
        let (units, factor) = (
            Col::from_vec(vec![1e-4, 1.0, 3e3]),
            1e7_f64.powi(seed as i32 % 3 - 1),
        );
        let mapped = |map: &Mat| Case {
            xi: &case.xi * map.clone().lu().try_inverse().unwrap(),
            mean: map * &case.mean,
            covariance: map * &case.covariance * map.transpose(),
            ..case.clone()
        };
        let variants = [
            (mapped(&turn).builder(), 1.0),
            (
                mapped(&(Mat::identity(3, 3) * factor))
                    .builder()
                    .delta(case.delta * factor),
                1.0,
            ),
            (
                mapped(&Mat::from_diagonal(&units))
                    .builder()
                    .scale(units.as_slice()),
                1.0,
            ),
            (
                Case {
                    q: &case.q * factor,
                    r: &case.r * factor,
                    cross: &case.cross * factor,
                    ..case.clone()
                }
                .builder(),
                factor,
            ),
        ];
        for policy in [Policy::Dro, Policy::Drro] {
            let value = |design: Design| {
                design
                    .solve(policy)
                    .unwrap()
                    .certificate()
                    .unwrap()
                    .upper_bound
            };
            for (variant, ratio) in &variants {
                assert_close(
                    value(Design::new(&variant.clone().build().unwrap()).unwrap()),
                    ratio * value(case.design()),
                    2e-8,
                    "optimum",
                );
            }
        }
    }
}

#[test]
fn degenerate_problems_reduce_to_certainty_equivalence() {
    let base = Case::new(3, [3, 2, 2], 10);
    let cases = [
        Case {
            delta: 0.0,
            ..base.clone()
        },
        Case {
            horizon: 1,
            ..base.clone()
        },
        Case {
            xi: Mat::zeros(3, 2),
            ..base.clone()
        },
        Case {
            b: Mat::zeros(3, 2),
            ..base.clone()
        },
        Case {
            q: Mat::zeros(3, 3),
            cross: Mat::zeros(3, 2),
            ..base.clone()
        },
        Case {
            delta: 1e-9,
            ..base.clone()
        },
        Case {
            delta: 1e-40,
            ..base.clone()
        },
    ];
    for (index, case) in cases.iter().enumerate() {
        let design = case.design();
        let ce = design
            .solve(Policy::Ce)
            .unwrap()
            .rating()
            .worst_case_regret();
        for solver in [Solver::Newton, Solver::Sdp] {
            assert_close(
                solve(&design, Policy::Drro, solver)
                    .rating()
                    .worst_case_regret(),
                ce,
                1e-8,
                &format!("case {index}"),
            );
            for policy in [Policy::Dro, Policy::Drro] {
                assert!(
                    solve(&design, policy, solver)
                        .certificate()
                        .unwrap()
                        .relative_gap
                        < 1e-6,
                    "case {index} {policy} {solver}"
                );
            }
        }
    }
}

#[test]
fn the_papers_regrets() {
    let design = design(&example("inventory"));
    let table = [
        (0.1, [0.36252, 0.37539, 0.27354]),
        (0.25, [2.26573, 2.35483, 0.95187]),
        (0.5, [9.06292, 6.766, 2.28383]),
        (1.0, [36.25166, 11.937, 6.10984]),
    ];
    for (delta, regrets) in table {
        for (policy, expected) in POLICIES.into_iter().zip(regrets) {
            let found = design
                .with_delta(delta)
                .unwrap()
                .solve(policy)
                .unwrap()
                .rating()
                .worst_case_regret();
            assert!(
                (found - expected).abs() <= if policy == Policy::Dro { 1e-3 } else { 6e-6 },
                "{policy} at {delta}: {found}"
            );
        }
    }
}

#[test]
fn the_papers_learning_rates() {
    let design = design(&with_key(&example("inventory"), "horizon", "1000"));
    for (policy, expected) in [(Policy::Drro, 0.984), (Policy::Dro, 0.414)] {
        let gains = design.solve(policy).unwrap().gains(500).unwrap();
        assert!((gains.lambda[0] / gains.h[0] - expected).abs() < 5e-4);
    }
}

#[test]
fn the_fixed_point_is_the_limit_of_a_long_recursion() {
    for name in ["inventory", "cartpole", "quadrotor"] {
        let long = with_key(
            &with_key(&example(name), "horizon", "5000"),
            "cost.terminal",
            "1",
        );
        let [limit, fixed] = [long, stationary(&example(name))]
            .map(|text| design(&text).solve(Policy::Ce).unwrap().gains(0).unwrap());
        assert!(
            (&limit.k - fixed.k).amax() < 1e-10 * limit.k.amax()
                && (&limit.h - fixed.h).amax() < 1e-10 * limit.h.amax()
        );
    }
    // The cost ignores this unstable mode; the stabilising gain mirrors its pole from 2 to 1/2.
    let blind = "horizon = 5\nplant = { A = 2, B = 1 }\ncost = { Q = 0, R = 1, terminal = 'riccati' }\ndisturbance = { covariance = 1, delta = 1 }";
    assert_close(
        design(blind).solve(Policy::Ce).unwrap().gains(0).unwrap().k[0],
        -1.5,
        1e-12,
        "K",
    );
}

#[test]
fn the_units_of_the_states_do_not_matter() {
    for seed in 0..40 {
        let mut case = Case::new(seed, [4, 2, 2], 300);
        if seed % 2 == 0 {
            // Two blocks that do not interact, of which the cost sees one state each.
            let block = |i: usize, j: usize, value: f64| if i / 2 == j { value } else { 0.0 };
            case.a = case
                .a
                .map_with_location(|i, j, value| block(i, j / 2, value));
            case.b = case.b.map_with_location(block);
            (case.q[(1, 1)], case.q[(3, 3)], case.cross) = (0.0, 0.0, Mat::zeros(4, 2));
        }
        let units = Col::from_vec(vec![1e-3, 1e-2, 1e5, 1e4]);
        let (to, scaled) = (Mat::from_diagonal(&units), case.in_units(&units));
        for stationary in [false, true] {
            let [plain, other] = [&case, &scaled].map(|case| {
                let builder = if stationary {
                    case.builder().stationary()
                } else {
                    case.builder()
                };
                Design::new(&builder.build().unwrap())
                    .unwrap()
                    .solve(Policy::Drro)
                    .unwrap()
            });
            let k = plain.gains(0).unwrap().k;
            assert!(
                (other.gains(0).unwrap().k * &to - &k).amax() < 1e-9 * k.amax(),
                "seed {seed}"
            );
            assert_close(
                other.rating().worst_case_regret(),
                plain.rating().worst_case_regret(),
                2e-8,
                "regret",
            );
            assert!(other.table().unwrap().info().recovers_disturbance);
        }
    }
}

#[test]
fn a_recursion_that_cycles_is_not_taken_for_a_settled_one() {
    // The last two states swap places at each step, so 101 steps bring the second under the weight 100.
    let text = "horizon = 101\nplant = { A = '[0.5 0 0; 0 0 1; 0 -1 0]', B = [1, 0, 0], Xi = [1, 0, 0], x0 = [0, 0, 1] }
        cost = { Q = { diag = [1, 0, 0] }, R = 1, terminal = { diag = [1, 100, 0] } }\ndisturbance = { covariance = 0, delta = 0 }";
    assert_close(
        design(text)
            .solve(Policy::Ce)
            .unwrap()
            .rating()
            .worst_case_cost()
            .unwrap(),
        100.0,
        1e-12,
        "cost",
    );
}

#[test]
fn zero_order_hold_matches_closed_forms() {
    let held = |a: &[f64], dt: f64| {
        let (one, two) = (Mat::identity(1, 1), Mat::identity(2, 2));
        let builder = Problem::builder(
            &Mat::from_row_slice(2, 2, a),
            &Col::from_vec(vec![0.0, 1.0]),
        )
        .continuous(dt);
        builder
            .horizon(1)
            .q(&two)
            .r(&one)
            .covariance(&two)
            .delta(0.0)
            .build()
            .unwrap()
    };
    let near = |found: &Mat, expected: &[f64]| {
        assert!(
            (found - Mat::from_row_slice(2, found.ncols(), expected)).amax() < 1e-13,
            "{found}"
        )
    };
    let integrator = held(&[0.0, 1.0, 0.0, 0.0], 3.0);
    near(integrator.a(), &[1.0, 3.0, 0.0, 1.0]);
    near(integrator.xi(), &[3.0, 4.5, 0.0, 3.0]);
    let (oscillator, (sin, cos)) = (held(&[0.0, 1.0, -1.0, 0.0], 7.0), 7_f64.sin_cos());
    near(oscillator.a(), &[cos, sin, -sin, cos]);
    near(oscillator.b(), &[1.0 - cos, sin]);
    near(
        held(&[-1e9, 0.0, 0.0, -1.0], 1.0).b(),
        &[0.0, 1.0 - (-1_f64).exp()],
    );
}
