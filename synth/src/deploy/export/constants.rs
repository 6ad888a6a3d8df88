//! The runtime's constants for a table's precision.

use drro_runtime::{Precision, Real};

pub(super) struct Constants {
    /// The largest disturbance that is learned from.
    pub(super) largest_sample: f64,
    /// The largest reading, input or set point that a regulator takes.
    pub(super) largest_reading: f64,
    pub(super) epsilon: f64,
    round: fn(f64) -> f64,
}

impl Constants {
    pub(super) fn of(precision: Precision) -> Self {
        match precision {
            Precision::F32 => Self::of_type::<f32>(),
            _ => Self::of_type::<f64>(),
        }
    }

    fn of_type<F: Real>() -> Self {
        Self {
            largest_sample: F::LARGEST_SAMPLE.into(),
            largest_reading: F::LARGEST_READING.into(),
            epsilon: F::EPSILON.into(),
            round: |value| F::from_f64(value).into(),
        }
    }

    /// The nearest number of this precision.
    pub(super) fn rounded(&self, value: f64) -> f64 {
        (self.round)(value)
    }
}
