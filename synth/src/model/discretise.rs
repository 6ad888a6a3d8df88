//! Zero-order hold. See "Sampling a continuous plant" in `docs/method.md`.

use crate::linalg::balance::{one_norm, rescaled, scales_if_needed};
use crate::linalg::{Col, Mat, mul};

/// The series is summed over a step h with ‖A h‖ no larger than this.
const LARGEST_STEP: f64 = 0.25;
/// With that step, the first term left out is below 1e-20.
const TERMS: u32 = 14;
/// Poor units only add doublings, and each of those adds one rounding. Up to 32 more do no harm.
const HARMLESS_IMBALANCE: f64 = (1_u64 << 32) as f64;

/// e^{A dt}, and its integral from 0 to dt, which turns held inputs into discrete ones.
pub(super) fn hold(a: &Mat, dt: f64) -> (Mat, Mat) {
    let scales = state_scales(a, dt);
    let (held, integral) = scale_and_square(&rescaled(a, &scales), dt);
    let back = scales.map(f64::recip);
    (rescaled(&held, &back), rescaled(&integral, &back))
}

/// The largest entry of A dt, once poor units are taken out: how stiff the plant is.
pub(super) fn stiffness(a: &Mat, dt: f64) -> f64 {
    rescaled(a, &state_scales(a, dt)).amax() * dt
}

fn state_scales(a: &Mat, dt: f64) -> Col {
    scales_if_needed(a, dt.recip(), HARMLESS_IMBALANCE)
}

fn scale_and_square(a: &Mat, dt: f64) -> (Mat, Mat) {
    let identity = Mat::identity(a.nrows(), a.nrows());
    let norm = one_norm(a);
    let (mut step, mut doublings) = (dt, 0);
    while norm * step > LARGEST_STEP {
        (step, doublings) = (step / 2.0, doublings + 1);
    }
    // Σ (A h)^k / (k + 1)!, by Horner's rule.
    let scaled = a * step;
    let series = (2..=TERMS).rev().fold(identity.clone(), |sum, k| {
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
