use super::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) fn random(rng: &mut ChaCha8Rng, rows: usize, columns: usize) -> Mat {
    Mat::from_fn(rows, columns, |_, _| rng.random_range(-1.0..1.0))
}

#[test]
fn products_match_nalgebra_in_every_shape_and_orientation() {
    let rng = &mut rng(1);
    for _ in 0..500 {
        let [m, k, n] = [(); 3].map(|()| rng.random_range(1..24));
        let (a, b) = (random(rng, m, k), random(rng, k, n));
        assert!((mul(&a, &b) - &a * &b).amax() < 1e-13);
        assert_eq!(mul(t(&a.transpose()), t(&b.transpose())), mul(&a, &b));
    }
}

#[test]
fn decompositions_reconstruct_matrices_of_any_rank() {
    let rng = &mut rng(2);
    for _ in 0..3000 {
        let n = rng.random_range(1..9);
        let rank = rng.random_range(0..=n);
        let a = random(rng, n, rank) * random(rng, rank, n);
        let Svd { u, values, v } = Svd::new(a.clone());
        assert!((gram(&u) - Mat::identity(n, n)).amax() < 1e-13);
        assert!((scale_columns(u, &values) * v.transpose() - &a).amax() < 1e-13);
        let Eigen { values, vectors } = Eigen::new(symmetric(a.clone()));
        assert!(
            (scale_columns(vectors.clone(), &values) * vectors.transpose() - symmetric(a.clone()))
                .amax()
                < 1e-13
        );
        assert!((gram(&psd_factor(&gram(&a))) - gram(&a)).amax() < 1e-12);
    }
}

#[test]
fn cholesky_solves_across_panels_and_refuses_indefinite_matrices() {
    let rng = &mut rng(3);
    for n in [1, 5, 12, 13, 50] {
        let (a, b) = (gram(&random(rng, n, 2 * n)), random(rng, n, 3));
        assert!((&a * cholesky::divide(a.clone(), b.clone()).unwrap() - b).amax() < 1e-11);
        assert!(
            cholesky::lower(&a - Mat::identity(n, n) * (1.01 * eigenvalues(&a).min())).is_none()
        );
    }
}

#[test]
fn spectral_radius_of_rotations_jordan_blocks_and_nilpotent_matrices() {
    for (entries, radius) in [
        ([0.0, -0.9, 0.9, 0.0], 0.9),
        ([1.0, 50.0, 0.0, 1.0], 1.0),
        ([0.0, 1.0, 0.0, 0.0], 0.0),
    ] {
        assert!((spectral_radius(&Mat::from_row_slice(2, 2, &entries)) - radius).abs() < 1e-11);
    }
}
