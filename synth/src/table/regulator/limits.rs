//! What a regulator's table stores in place of an absent limit on a reading.

use crate::linalg::Col;
use drro_runtime::Real;
use drro_runtime::regulator_format::MAX_TURNS;

/// The nearest number of type `F`.
pub(super) fn rounded<F: Real>(value: f64) -> f64 {
    F::from_f64(value).into()
}

/// The lowest and the highest reading that the runtime can take from each sensor.
pub(super) fn readable_range<F: Real>(y_ref: &Col, period: &Col) -> [Col; 2] {
    let largest: f64 = F::LARGEST_READING.into();
    [-1.0, 1.0].map(|side| {
        y_ref.zip_map(period, |y_ref, period| {
            let (y_ref, period) = (rounded::<F>(y_ref), rounded::<F>(period));
            let reach = if period > 0.0 {
                f64::from(MAX_TURNS) * period
            } else {
                f64::INFINITY
            };
            rounded::<F>((y_ref + side * reach).clamp(-largest, largest))
        })
    })
}
