//! Starts for the search: the optimum, detuned as an engineer would. Noise is added at the inputs,
//! the sensors' covariance is scaled, and so is R.

use super::descent::Candidate;
use super::separated::{Gains, Structure};
use crate::design::blocks::padded;
use crate::design::regulator::RegulatorSolution;
use crate::design::regulator::kalman::Covariances;
use crate::linalg::{Mat, cholesky, mul, riccati, t};
use rayon::prelude::*;

/// The cost of the noise that is added at the inputs, as a multiple of the regret.
const INPUT_NOISES: [f64; 4] = [0.0, 1.0, 50.0, 3000.0];
const SENSOR_FACTORS: [f64; 4] = [0.003, 0.15, 7.0, 400.0];
const INPUT_COST_FACTORS: [f64; 4] = [0.05, 1.0, 20.0, 400.0];
/// In ranking starts, a peak that is 10 % too high counts like e times the regret.
const SHORTFALL_WEIGHT: f64 = 10.0;

/// The `count` most promising detunings.
pub(super) fn starts(
    structure: &Structure<'_>,
    optimum: &RegulatorSolution,
    allowed: f64,
    count: usize,
) -> Vec<Candidate> {
    let (ks, ls) = (state_gains(optimum), filter_gains(optimum));
    let pairs: Vec<Gains> = ks
        .iter()
        .flat_map(|k| {
            ls.iter().map(|l| Gains {
                k: k.clone(),
                l: l.clone(),
            })
        })
        .collect();
    let mut candidates: Vec<Candidate> = pairs
        .into_par_iter()
        .filter_map(|gains| Candidate::new(structure, gains))
        .collect();
    let score = |candidate: &Candidate| {
        libm::log(candidate.regret()) + SHORTFALL_WEIGHT * (candidate.peak / allowed - 1.0).max(0.0)
    };
    candidates.sort_by(|a, b| score(a).total_cmp(&score(b)));
    candidates.truncate(count);
    candidates
}

fn state_gains(optimum: &RegulatorSolution) -> Vec<Mat> {
    let (base, plant) = (
        &optimum.design.problem().base,
        &optimum.design.control().plant,
    );
    let ((q, r), (order, m)) = (base.weights(0), plant.b.shape());
    let gain = |factor: f64| {
        let cross = padded(&base.cross, order, m) * factor.sqrt();
        riccati::solve(
            &plant.a,
            &plant.b,
            &padded(q, order, order),
            &(r * factor),
            &cross,
        )
        .ok()
    };
    INPUT_COST_FACTORS
        .into_iter()
        .filter_map(gain)
        .map(|solution| solution.k)
        .collect()
}

fn filter_gains(optimum: &RegulatorSolution) -> Vec<Mat> {
    let (design, rating) = (&optimum.design, optimum.rating());
    let (filter, weight) = (design.filter(), &design.control().weight);
    let worst = filter.covariances(&rating.worst_factors());
    let b = padded(&design.problem().base.b, filter.size(), weight.ncols());
    let Some(priced) = cholesky::divide(mul(t(weight), weight), b.transpose()) else {
        return Vec::new();
    };
    let at_inputs = mul(&b, &priced) * (rating.worst_case_regret() / weight.ncols() as f64);
    let gain = |(noise, factor): (f64, f64)| {
        filter.kalman_gain(&Covariances {
            process: &worst.process + &at_inputs * noise,
            sensors: &worst.sensors * factor,
        })
    };
    let settings = INPUT_NOISES
        .into_iter()
        .flat_map(|noise| SENSOR_FACTORS.map(|factor| (noise, factor)));
    settings.filter_map(gain).map(|(l, _)| l).collect()
}
