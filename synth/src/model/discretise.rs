//! Zero-order hold.

use crate::linalg::{Mat, mul};

/// e^{A dt}, and its integral from 0 to dt, which turns held inputs into discrete ones.
pub(super) fn hold(a: &Mat, dt: f64) -> (Mat, Mat) {
    let identity = Mat::identity(a.nrows(), a.nrows());
    let norm = a
        .column_iter()
        .map(|column| column.lp_norm(1))
        .fold(0.0, f64::max);
    let (mut step, mut doublings) = (dt, 0);
    while norm * step > 0.25 {
        (step, doublings) = (step / 2.0, doublings + 1);
    }
    // Σ (A h)^k / (k + 1)!, by Horner's rule.
    let scaled = a * step;
    let series = (2..=14).rev().fold(identity.clone(), |sum, k| {
        &identity + mul(&scaled, &sum) / f64::from(k)
    });
    // Doubling e^{A h} − I, not e^{A h}, keeps the slow modes of a stiff plant accurate.
    let (mut growth, mut integral) = (mul(&scaled, &series), series * step);
    for _ in 0..doublings {
        integral = mul(&growth, &integral) + integral * 2.0;
        growth = mul(&growth, &growth) + growth * 2.0;
    }
    (growth + identity, integral)
}
