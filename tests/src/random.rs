//! Seeded random problems.

use crate::{Col, Mat};
use drro_synth::{Problem, ProblemBuilder};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn normal(rng: &mut ChaCha8Rng, rows: usize, columns: usize) -> Mat {
    Mat::from_fn(rows, columns, |_, _| rng.sample(StandardNormal))
}

pub fn vector(rng: &mut ChaCha8Rng, length: usize) -> Col {
    Col::from_fn(length, |_, _| rng.sample(StandardNormal))
}

fn log_uniform(rng: &mut ChaCha8Rng, low: f64, high: f64) -> f64 {
    rng.random_range(low.ln()..high.ln()).exp()
}

/// A problem's matrices, open to tests that compute with them.
#[derive(Clone, Debug)]
pub struct Case {
    pub a: Mat,
    pub b: Mat,
    pub xi: Mat,
    pub q: Mat,
    pub r: Mat,
    pub cross: Mat,
    pub x0: Col,
    pub mean: Col,
    pub covariance: Mat,
    pub delta: f64,
    pub horizon: usize,
}

impl Case {
    /// A well-scaled problem. A's spectral radius is between 0.7 and 1.2.
    pub fn new(seed: u64, [n, m, d]: [usize; 3], horizon: usize) -> Self {
        let rng = &mut rng(seed);
        let a = normal(rng, n, n);
        let radius = a
            .complex_eigenvalues()
            .iter()
            .map(|value| value.re.hypot(value.im))
            .fold(0.0, f64::max);
        let factor = normal(rng, d, d) / (d as f64).sqrt();
        let mut weights =
            |size| Mat::from_diagonal(&Col::from_fn(size, |_, _| rng.random_range(0.2..2.0)));
        let (q, r) = (weights(n), weights(m));
        let cross = normal(rng, n, m);
        Self {
            a: a * (rng.random_range(0.7..1.2) / radius),
            b: normal(rng, n, m),
            xi: normal(rng, n, d),
            cross: &cross * (0.15 / cross.norm()),
            x0: vector(rng, n),
            mean: vector(rng, d) * 0.3,
            covariance: &factor * factor.transpose(),
            delta: 0.5,
            q,
            r,
            horizon,
        }
    }

    /// A member of the robustness campaign: d up to 8, T from 1 to 1,000, δ from 1e-4 to 1e3 times the
    /// noise, and by turns a full, singular, zero and badly scaled covariance.
    pub fn hard(seed: u64) -> Self {
        let rng = &mut rng(!seed);
        let [n, m, d] = [10, 8, 8].map(|most| rng.random_range(1..=most));
        let mut case = Self::new(seed, [n, m, d], log_uniform(rng, 1.0, 1001.0) as usize);
        let factor = match seed % 4 {
            0 => normal(rng, d, d),
            1 => {
                let rank = rng.random_range(1..d.max(2));
                normal(rng, d, rank)
            }
            2 => Mat::zeros(d, 1),
            _ => {
                Mat::from_diagonal(&Col::from_fn(d, |_, _| log_uniform(rng, 1e-3, 1e3)))
                    * normal(rng, d, d)
            }
        };
        case.covariance = &factor * factor.transpose();
        let noise = case.covariance.trace().sqrt();
        case.delta = log_uniform(rng, 1e-4, 1e3) * if noise > 0.0 { noise } else { 1.0 };
        if seed.is_multiple_of(5) {
            // H̄ loses rank with Ξ.
            let rank = d.div_ceil(2);
            case.xi = normal(rng, n, rank) * normal(rng, rank, d);
        }
        case
    }

    /// The same problem, with state i multiplied by `units[i]`.
    pub fn in_units(&self, units: &Col) -> Self {
        let to = Mat::from_diagonal(units);
        let from = Mat::from_diagonal(&units.map(f64::recip));
        Self {
            a: &to * &self.a * &from,
            b: &to * &self.b,
            xi: &to * &self.xi,
            q: &from * &self.q * &from,
            cross: &from * &self.cross,
            x0: &to * &self.x0,
            ..self.clone()
        }
    }

    pub fn builder(&self) -> ProblemBuilder {
        Problem::builder(&self.a, &self.b)
            .xi(&self.xi)
            .x0(self.x0.as_slice())
            .horizon(self.horizon)
            .q(&self.q)
            .r(&self.r)
            .cross(&self.cross)
            .mean(self.mean.as_slice())
            .covariance(&self.covariance)
            .delta(self.delta)
    }

    pub fn design(&self) -> drro_synth::Design {
        drro_synth::Design::new(&self.builder().build().unwrap()).unwrap()
    }
}
