//! Expected costs by propagating moments forward, and distances between laws.

use crate::random::Case;
use crate::{Col, Mat};
use drro_synth::{GainTable, Law};

/// The expected cost of the table's gains, from the mean and covariance of (x, Σw).
pub fn expected_cost(case: &Case, table: &GainTable, law: &Law) -> f64 {
    let (n, d) = case.xi.shape();
    let m = case.b.ncols();
    let (mut mean, mut covariance) = (
        case.x0.clone().resize_vertically(n + d, 0.0),
        Mat::zeros(n + d, n + d),
    );
    let mut entry = case.xi.clone().resize_vertically(n + d, 0.0);
    entry.rows_mut(n, d).fill_with_identity();
    let (state, b) = (
        Mat::identity(n, n + d),
        case.b.clone().resize_vertically(n + d, 0.0),
    );
    let mut a = Mat::identity(n + d, n + d);
    a.view_mut((0, 0), (n, n)).copy_from(&case.a);
    let mut cost = 0.0;
    // E[(P y + p)' W (Q y + q)]
    let form = |mean: &Col,
                covariance: &Mat,
                (p, p0): (&Mat, &Col),
                weight: &Mat,
                (q, q0): (&Mat, &Col)| {
        (p * mean + p0).dot(&(weight * (q * mean + q0)))
            + (p.transpose() * weight * q * covariance).trace()
    };
    let x = (&state, &Col::zeros(n));
    for t in 0..case.horizon {
        let gains = table.gains(t).unwrap();
        let mut feedback = Mat::zeros(m, n + d);
        feedback.columns_mut(0, n).copy_from(&gains.k);
        feedback
            .columns_mut(n, d)
            .copy_from(&(&gains.lambda / t.max(1) as f64));
        let u = (&feedback, &((&gains.h - &gains.lambda) * table.center()));
        cost += form(&mean, &covariance, x, &case.q, x)
            + 2.0 * form(&mean, &covariance, x, &case.cross, u)
            + form(&mean, &covariance, u, &case.r, u);
        let closed = &a + &b * &feedback;
        mean = &closed * mean + &b * u.1 + &entry * law.mean();
        covariance = &closed * covariance * closed.transpose()
            + &entry * law.covariance() * entry.transpose();
    }
    cost + form(&mean, &covariance, x, &case.q, x)
}

pub fn root(matrix: &Mat) -> Mat {
    let eigen = ((matrix + matrix.transpose()) / 2.0).symmetric_eigen();
    let floor = 1e-14 * eigen.eigenvalues.max();
    let roots = eigen
        .eigenvalues
        .map(|value| if value > floor { value.sqrt() } else { 0.0 });
    &eigen.eigenvectors * Mat::from_diagonal(&roots) * eigen.eigenvectors.transpose()
}

/// The Gelbrich distance, by its definition.
pub fn distance(a: &Law, b: &Law) -> f64 {
    let half = root(a.covariance());
    let bures = a.covariance().trace() + b.covariance().trace()
        - 2.0 * root(&(&half * b.covariance() * &half)).trace();
    ((a.mean() - b.mean()).norm_squared() + bures.max(0.0)).sqrt()
}
