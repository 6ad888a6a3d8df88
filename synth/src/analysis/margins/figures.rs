//! Margins and poles, as results.

use crate::linalg::spectrum::{Complex, angle, modulus};
use crate::text::{label, rounded};
use serde::Serialize;

/// A smaller disk phase margin, in degrees, gets a warning.
pub(crate) const LOW_DISK_PHASE: f64 = 30.0;
/// Rounding gains to f32 moves an integrator's zero gain margin by less than this.
const NO_LOWER_LIMIT: f64 = 1e-4;
/// A pole with a smaller imaginary part, beside its distance from one, is real.
const REAL_POLE: f64 = 1e-7;
/// A smaller pole is the rounding error of one at the origin.
const ZERO_POLE: f64 = 1e-12;
const POLES_SHOWN: usize = 4;

/// How far the plant may differ from its model, at its inputs, before the loop loses stability.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Margins {
    /// The degrees by which all inputs may turn at once, each on its own.
    pub disk_phase: f64,
    /// The factor by which all inputs' gains may instead rise or fall at once.
    pub disk_gain: f64,
    /// Each input's margins, with the other loops closed.
    pub inputs: Vec<InputMargins>,
}

/// The margins of one input. One that has no limit is infinite, and `null` in JSON.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct InputMargins {
    /// The factor below one that loses stability, or zero.
    pub gain_down: f64,
    /// The factor above one that loses stability.
    pub gain_up: f64,
    /// In degrees.
    pub phase: f64,
    /// In steps.
    pub delay: f64,
    /// The peak of the sensitivity.
    pub sensitivity: f64,
}

/// A pole in the z-plane. It is stable inside the unit circle.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Pole {
    /// The real part.
    pub re: f64,
    /// The imaginary part.
    pub im: f64,
}

/// The sensitivity at each input, with the other loops closed.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sensitivity {
    /// In radians per step, rising to π.
    pub frequencies: Vec<f64>,
    /// For each input, its modulus at those frequencies.
    pub inputs: Vec<Vec<f64>>,
}

impl Margins {
    pub(super) fn new(disk_phase: f64, inputs: Vec<InputMargins>) -> Self {
        let half_disk = libm::tan(0.5 * disk_phase.to_radians());
        let disk_gain = (1.0 + half_disk) / (1.0 - half_disk).max(0.0);
        Self {
            disk_phase,
            disk_gain,
            inputs,
        }
    }

    /// Labelled lines for a summary, with seconds where the sample time is known.
    pub(crate) fn lines(&self, names: &[String], dt: Option<f64>) -> Vec<(&'static str, String)> {
        let disk = format!(
            "{:.1}° of phase, or a factor of {} in gain, at all inputs at once",
            self.disk_phase,
            limit(self.disk_gain)
        );
        let input = |(i, margins): (usize, &InputMargins)| {
            let heading = if i == 0 { "margins by input" } else { "" };
            (
                heading,
                format!("{}: {}", label(names, 'u', i), margins.describe(dt)),
            )
        };
        [("disk margin", disk)]
            .into_iter()
            .chain(self.inputs.iter().enumerate().map(input))
            .collect()
    }
}

impl InputMargins {
    fn describe(&self, dt: Option<f64>) -> String {
        let down = if self.gain_down < NO_LOWER_LIMIT {
            0.0
        } else {
            self.gain_down
        };
        let seconds = dt
            .filter(|_| self.delay.is_finite())
            .map_or_else(String::new, |dt| {
                format!(" ({} s)", rounded(self.delay * dt, 3))
            });
        format!(
            "gain ×{} to ×{}, phase {}°, delay {} steps{seconds}, peak sensitivity {}",
            limit(down),
            limit(self.gain_up),
            limit(self.phase),
            limit(self.delay),
            limit(self.sensitivity)
        )
    }
}

fn limit(value: f64) -> String {
    if value.is_finite() {
        rounded(value, 3)
    } else {
        "∞".to_owned()
    }
}

impl Pole {
    /// Slowest first.
    pub(crate) fn list(eigenvalues: &[Complex]) -> Vec<Self> {
        let pole = |z: &Complex| {
            let is_real = z.im.abs() <= REAL_POLE * modulus(z - 1.0);
            Self {
                re: z.re,
                im: if is_real { 0.0 } else { z.im },
            }
        };
        let mut poles: Vec<Self> = eigenvalues.iter().map(pole).collect();
        poles.sort_by(|a, b| b.radius().total_cmp(&a.radius()));
        poles
    }

    /// The modulus.
    pub fn radius(&self) -> f64 {
        modulus(Complex::new(self.re, self.im))
    }

    /// The natural frequency, in radians per step.
    pub fn frequency(&self) -> f64 {
        libm::hypot(
            libm::log(self.radius()),
            angle(Complex::new(self.re, self.im)),
        )
    }

    /// The damping ratio, which is negative for an unstable pole.
    pub fn damping(&self) -> f64 {
        if self.radius() == 0.0 {
            1.0
        } else {
            -libm::log(self.radius()) / self.frequency()
        }
    }

    /// The slowest of a list of poles, on one line.
    pub(crate) fn describe(poles: &[Self]) -> String {
        let pole = |pole: &Self| {
            // A slow pole needs more digits to differ from one.
            let digits =
                (2.0 - libm::log10((1.0 - pole.radius()).abs())).clamp(3.0, 12.0) as usize + 1;
            if pole.radius() < ZERO_POLE {
                "0".to_owned()
            } else if pole.im == 0.0 {
                rounded(pole.re, digits)
            } else {
                format!("{} ± {}i", rounded(pole.re, digits), rounded(pole.im, 3))
            }
        };
        let upper: Vec<&Self> = poles.iter().filter(|pole| pole.im >= 0.0).collect();
        let shown: Vec<String> = upper.iter().copied().take(POLES_SHOWN).map(pole).collect();
        let more = if upper.len() > POLES_SHOWN {
            format!(", … ({} in all)", poles.len())
        } else {
            String::new()
        };
        shown.join(", ") + &more
    }
}
