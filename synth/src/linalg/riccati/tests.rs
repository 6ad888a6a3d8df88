//! Equations with solutions in closed form. The numbered ones are from DAREX, the benchmark
//! collection of Benner, Laub and Mehrmann, as SLICOT's routine BB02AD states them.

use super::*;
use crate::linalg::balance::rescaled;
use crate::linalg::tests::{random, rng};
use crate::linalg::{gram, scale_columns, scale_rows, spectral_radius};

fn rows<const N: usize>(rows: &[[f64; N]]) -> Mat {
    Mat::from_row_slice(rows.len(), N, rows.as_flattened())
}

fn diagonal(entries: &[f64]) -> Mat {
    Mat::from_diagonal(&Col::from_row_slice(entries))
}

/// Solves in the given units, and in units from 1e-12 to 1e12 that round none of the data.
#[track_caller]
fn assert_solution([a, b, q, r]: [Mat; 4], exact: &Mat) {
    let (n, cross) = (a.nrows(), &b * 0.0);
    for factor in [1.0, 2_f64.powi(40), 2_f64.powi(-40)] {
        let units = Col::from_fn(n, |i, _| f64::powi(factor, i as i32 % 3 - 1));
        let in_units = |form: &Mat| scale_rows(scale_columns(form.clone(), &units), &units);
        let b = scale_rows(b.clone(), &units.map(f64::recip));
        let found = solve(&rescaled(&a, &units), &b, &in_units(&q), &r, &cross).unwrap();
        let (exact, sizes) = (in_units(exact), in_units(exact).diagonal().map(f64::sqrt));
        let error = (found.s - exact).map_with_location(|i, j, error| error / sizes[i] / sizes[j]);
        assert!(error.amax() < 2e-10, "off by {:e}", error.amax());
    }
}

fn identity(n: usize) -> Mat {
    Mat::identity(n, n)
}

#[test]
fn darex_2_1_to_2_4_over_twelve_decades() {
    for size in [1.0_f64, 1e6, 1e12] {
        let (a, q) = (
            rows(&[[4.0, 3.0], [-4.5, -3.5]]),
            rows(&[[9.0, 6.0], [6.0, 4.0]]),
        );
        let exact = &q * (0.5 + (0.25 + size).sqrt());
        assert_solution([a, rows(&[[1.0], [-1.0]]), q, rows(&[[size]])], &exact);

        let (a, b) = (rows(&[[0.0, size], [0.0, 0.0]]), rows(&[[0.0], [1.0]]));
        let exact = rows(&[[1.0, 0.0], [0.0, 1.0 + size * size]]);
        assert_solution([a, b, identity(2), identity(1)], &exact);

        let mirror = identity(3).add_scalar(-2.0 / 3.0);
        let mirrored = |matrix: Mat| &mirror * matrix * &mirror;
        let roots = diagonal(&[2.0, 1.0 + 5_f64.sqrt(), 9.0 + 85_f64.sqrt()]) / 2.0;
        let (a, weight) = (mirrored(diagonal(&[0.0, 1.0, 3.0])), identity(3) * size);
        assert_solution(
            [a, identity(3), weight.clone(), weight],
            &mirrored(roots * size),
        );
    }
}

/// A slow lag behind three delays. The closed loop's pole is about 2/τ from the unit circle.
#[test]
fn darex_2_5_with_time_constants_up_to_1e11() {
    for time_constant in [1e2_f64, 1e8, 1e11] {
        let (pole, reach) = (1.0 - time_constant.recip(), time_constant.recip());
        let mut a = Mat::from_fn(4, 4, |i, j| f64::from(i == j + 1));
        a[(0, 0)] = pole;
        let b = rows(&[[reach], [0.0], [0.0], [0.0]]);
        let q = diagonal(&[0.0, 0.0, 0.0, 1.0]);
        let square = reach * reach;
        let linear = 0.25 * (pole + 1.0) * (pole - 1.0) + square;
        let mut exact = identity(4);
        exact[(0, 0)] = (linear + (linear * linear + square).sqrt()) / (2.0 * square);
        assert_solution([a, b, q, rows(&[[0.25]])], &exact);
    }
}

#[test]
fn darex_4_1_a_long_delay() {
    let n = 40;
    let a = Mat::from_fn(n, n, |i, j| f64::from(j == i + 1));
    let b = Mat::from_fn(n, 1, |i, _| f64::from(i + 1 == n));
    let exact = Mat::from_diagonal(&Col::from_fn(n, |i, _| (i + 1) as f64));
    assert_solution([a, b, identity(n), identity(1)], &exact);
}

/// The dual problem: a filter for a bias that drifts ever more slowly, behind a lag and two delays.
/// Its slowest pole is 1 − (the drift's deviation) × (static gain) / (the noise's deviation).
#[test]
fn a_filter_with_singular_noise_follows_a_slow_drift() {
    let a = rows(&[
        [0.5, 0.0, 0.0, 1.0],
        [1.0, 0.0, 0.0, 0.0],
        [0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 1.0],
    ]);
    let (a, sensor) = (a.transpose(), rows(&[[0.0], [0.0], [1.0], [0.0]]));
    for drift in [1e-6, 5e-8, 1e-10] {
        let noise = diagonal(&[0.0, 0.0, 0.0, drift * drift]);
        let found = solve(&a, &sensor, &noise, &identity(1), &(&sensor * 0.0)).unwrap();
        let distance = 1.0 - spectral_radius(&(&a + &sensor * found.k));
        assert!(
            (distance / (2.0 * drift) - 1.0).abs() < 1e-3,
            "{distance:e}"
        );
    }
    let without_drift = solve(&a, &sensor, &(&a * 0.0), &identity(1), &(&sensor * 0.0));
    assert_eq!(without_drift.err(), Some(Failure::IgnoredMode));
}

/// The same system in two bases: four lags in a row, and the companion form of their product.
#[test]
fn lyapunov_and_the_radius_survive_close_poles_in_companion_form() {
    let pole = 1.0 - 1.0 / 256.0;
    let mut companion = Mat::from_fn(4, 4, |i, j| f64::from(i == j + 1));
    for (j, binomial) in [4.0, -6.0, 4.0, -1.0].into_iter().enumerate() {
        companion[(0, j)] = binomial * f64::powi(pole, j as i32 + 1);
    }
    let chain = Mat::from_fn(4, 4, |i, j| {
        f64::from(i == j) * pole + f64::from(i == j + 1)
    });
    let last = diagonal(&[0.0, 0.0, 0.0, 1.0]);
    let energy = |f: &Mat| lyapunov(f.clone(), last.clone())[(0, 0)];
    assert!((energy(&companion) / energy(&chain) - 1.0).abs() < 1e-9);
    assert_eq!(spectral_radius(&chain), pole);
    // One rounding of the entries, which sum to 15, moves a fourfold pole by its fourth root.
    let resolution = (15.0 * f64::EPSILON).powf(0.25);
    assert!((spectral_radius(&companion) - pole).abs() < resolution);
}

#[test]
fn lyapunov_takes_an_indefinite_right_side() {
    let rng = &mut rng(5);
    let f = diagonal(&[0.9, -0.5, 0.7]);
    let mut w = gram(&random(rng, 3, 3));
    w.fill_diagonal(0.0);
    let sum = lyapunov(f.clone(), w.clone());
    assert!((&f * &sum * &f + w - sum).amax() < 1e-15);
}
