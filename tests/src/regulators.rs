//! Seeded random regulator problems, and the reference ones.

use crate::random::{Case, normal, rng};
use crate::{Col, Mat, data};
use drro_synth::Problem;
use drro_synth::regulator::{RegulatorBuilder, RegulatorDesign, RegulatorProblem};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use std::path::PathBuf;

/// The problems that an independent NumPy implementation has solved, each with its values.
/// `DRRO_REFERENCE` names another folder that has `regulators/expected.json`.
pub fn reference() -> Vec<(String, RegulatorProblem, Value)> {
    let root = std::env::var_os("DRRO_REFERENCE").map_or_else(|| data(""), PathBuf::from);
    let folder = root.join("regulators");
    let text = std::fs::read_to_string(folder.join("expected.json")).unwrap();
    let expected: serde_json::Map<String, Value> = serde_json::from_str(&text).unwrap();
    assert!(expected.len() >= 7);
    let case = |(name, values): (String, Value)| {
        let problem = RegulatorProblem::from_file(folder.join(format!("{name}.toml"))).unwrap();
        (name, problem, values)
    };
    expected.into_iter().map(case).collect()
}

pub fn design(text: &str) -> RegulatorDesign {
    RegulatorDesign::new(&text.parse().unwrap()).unwrap()
}

/// A regulator problem's matrices, open to tests that change them.
#[derive(Clone, Debug)]
pub struct RegulatorCase {
    pub plant: Case,
    pub c: Mat,
    pub sensor_covariance: Mat,
    pub sensor_delta: f64,
    pub drift: Col,
    pub drift_steps: f64,
    pub drift_delta: f64,
    pub track: Vec<usize>,
    pub delay: usize,
}

fn log_uniform(rng: &mut ChaCha8Rng, low: f64, high: f64) -> f64 {
    rng.random_range(low.ln()..high.ln()).exp()
}

impl RegulatorCase {
    /// A well-scaled problem, with as many drifting channels and set points as its sizes allow.
    pub fn new(seed: u64, [n, m, d, p]: [usize; 4]) -> Self {
        let rng = &mut rng(seed ^ 0x5e75);
        let mixing = normal(rng, p, p) * 0.05;
        Self {
            plant: Case::new(seed, [n, m, d], 1),
            c: normal(rng, p, n),
            sensor_covariance: &mixing * mixing.transpose() + Mat::identity(p, p) * 0.01,
            sensor_delta: 0.5,
            drift: Col::from_fn(d, |i, _| {
                if i < p.min(n) {
                    rng.random_range(0.3..1.0)
                } else {
                    0.0
                }
            }),
            drift_steps: 200.0,
            drift_delta: 0.5,
            track: (0..m.min(p).min(n)).collect(),
            delay: 0,
        }
    }

    /// A member of the robustness campaign. It has up to 8 states and 4 of everything else; by turns
    /// a full, singular, zero and badly scaled covariance; and radii from 1e-3 to 100 times the noise.
    /// A third each have an integrator, a delay, and units of the states that differ by up to 1e8.
    pub fn hard(seed: u64) -> Self {
        let rng = &mut rng(!seed ^ 0x5e75);
        let [n, m, d, p] = [8, 4, 4, 4].map(|most| rng.random_range(1..=most));
        let mut case = Self::new(seed, [n, m, d, p]);
        let factor = match seed % 4 {
            0 => normal(rng, d, d),
            1 => normal(rng, d, d / 2),
            2 => Mat::zeros(d, 1),
            _ => {
                Mat::from_diagonal(&Col::from_fn(d, |_, _| log_uniform(rng, 1e-2, 1e2)))
                    * normal(rng, d, d)
            }
        };
        case.plant.covariance = &factor * factor.transpose() * 0.1;
        let noise = case.plant.covariance.trace().sqrt();
        let [delta, drift_delta, sensor_delta] = [(); 3].map(|()| log_uniform(rng, 1e-3, 1e2));
        case.plant.delta = delta * if noise > 0.0 { noise } else { 0.3 };
        (case.drift_delta, case.sensor_delta) = (drift_delta, sensor_delta);
        case.drift_steps = log_uniform(rng, 10.0, 1e5);
        case.sensor_covariance *= log_uniform(rng, 1e-3, 1e2);
        if case.track.len() == m && rng.random_bool(0.5) {
            // With a set point for every input, drift that no sensor sees does no harm.
            case.drift = case.drift.map(|size| size.max(0.3));
            case.c = case.c.rows(0, m).into_owned();
            case.sensor_covariance = case.sensor_covariance.view((0, 0), (m, m)).into_owned();
        } else {
            case.track.truncate(rng.random_range(0..=case.track.len()));
        }
        if rng.random_bool(1.0 / 3.0) {
            case.plant.a.set_column(0, &Mat::identity(n, 1).column(0));
        }
        if rng.random_bool(1.0 / 3.0) {
            case.delay = rng.random_range(1..=5);
        }
        if rng.random_bool(1.0 / 3.0) {
            case = case.in_units(&Col::from_fn(n, |_, _| log_uniform(rng, 1e-4, 1e4)));
        }
        case
    }

    /// The same problem on the states x_i × factor_i.
    pub fn in_units(&self, factors: &Col) -> Self {
        let (to, from) = (
            Mat::from_diagonal(factors),
            Mat::from_diagonal(&factors.map(f64::recip)),
        );
        let old = &self.plant;
        let plant = Case {
            a: &to * &old.a * &from,
            b: &to * &old.b,
            xi: &to * &old.xi,
            q: &from * &old.q * &from,
            cross: &from * &old.cross,
            x0: &to * &old.x0,
            ..old.clone()
        };
        Self {
            plant,
            c: &self.c * from,
            ..self.clone()
        }
    }

    pub fn builder(&self) -> RegulatorBuilder {
        let plant = &self.plant;
        Problem::builder(&plant.a, &plant.b)
            .xi(&plant.xi)
            .q(&plant.q)
            .r(&plant.r)
            .cross(&plant.cross)
            .mean(plant.mean.as_slice())
            .covariance(&plant.covariance)
            .delta(plant.delta)
            .sensors(&self.c, &self.sensor_covariance)
            .sensor_delta(self.sensor_delta)
            .drift(self.drift.as_slice(), self.drift_steps)
            .drift_delta(self.drift_delta)
            .track(&self.track)
            .delay(self.delay)
    }

    pub fn problem(&self) -> RegulatorProblem {
        self.builder().build().unwrap()
    }
}
