//! The fit against a likelihood that uses no filter: the joint normal density of all readings, with
//! the first state, the first load and each missing input integrated out.

use crate::simulation::{Experiment, Recording};
use drro_synth::regulator::{Noise, RegulatorProblem};
use drro_tests::{Col, Mat};

const PLANT: &str = "
[plant]
A = [[0.9, 0.3], [-0.2, 0.7]]
B = [[0.2], [1.0]]
Xi = [[1.0, 0.0], [0.4, 1.0]]
delay = 1
[cost]
Q = 1
R = 1
[disturbance]
covariance = { diag = [0.09, 0.25] }
delta = 0
[drift]
size = [2.0, 0.0]
steps = 100
[sensors]
C = [[1.0, 0.5], [0.0, 1.0]]
covariance = { diag = [0.2, 0.1] }
";

/// The readings less the known inputs' part, as linear maps of what is not known.
struct Stacked {
    readings: Col,
    /// Of the first state, the first load and the missing inputs.
    free: Mat,
    /// The covariance that a unit variance of each source gives: Σ's, D's first entry, then V's.
    covariances: Vec<Mat>,
}

fn stacked(problem: &RegulatorProblem, recording: &Recording) -> Stacked {
    let (base, steps) = (problem.base(), recording.time.len());
    let is_there = |&(t, i): &(usize, usize)| !recording.outputs[(t, i)].is_nan();
    let cells = (0..steps).flat_map(|t| [(t, 0), (t, 1)]);
    let cells: Vec<(usize, usize)> = cells.filter(is_there).collect();
    // The readings if `drive` is added to the state at each time from `first` to `last`.
    let response = |drive: Col, first: usize, last: usize| {
        let (mut state, mut outputs) = (Col::zeros(2), Vec::new());
        for t in 0..steps {
            state = base.a() * state + &drive * f64::from((first..=last).contains(&t));
            outputs.push(problem.c() * &state);
        }
        Col::from_iterator(cells.len(), cells.iter().map(|&(t, i)| outputs[t][i]))
    };
    let channel = |j: usize| base.xi().column(j).into_owned();

    let mut readings =
        Col::from_iterator(cells.len(), cells.iter().map(|&at| recording.outputs[at]));
    let mut free = Vec::new();
    for j in 0..2 {
        free.push(response(Mat::identity(2, 2).column(j).into_owned(), 0, 0));
        free.push(response(channel(j), 1, steps));
    }
    for t in 1..steps {
        let effect = response(base.b().column(0).into_owned(), t, t);
        match t.checked_sub(2).map(|logged| recording.inputs[logged]) {
            Some(input) if !input.is_nan() => readings -= effect * input,
            _ => free.push(effect),
        }
    }

    let covariance = |j: usize, lasts: usize| {
        let effects: Vec<Col> = (1..steps)
            .map(|t| response(channel(j), t, t + lasts))
            .collect();
        Mat::from_columns(&effects) * Mat::from_columns(&effects).transpose()
    };
    let sensor = |j: usize| {
        Mat::from_diagonal(&Col::from_fn(cells.len(), |k, _| {
            f64::from(cells[k].1 == j)
        }))
    };
    let covariances = vec![
        covariance(0, 0),
        covariance(1, 0),
        covariance(0, steps),
        sensor(0),
        sensor(1),
    ];
    Stacked {
        readings,
        free: Mat::from_columns(&free),
        covariances,
    }
}

impl Stacked {
    /// The logarithm of the likelihood times the product of the standard deviations.
    fn merit(&self, variances: &[f64]) -> f64 {
        let parts = self.covariances.iter().zip(variances);
        let covariance = parts
            .map(|(part, &variance)| part * variance)
            .reduce(|a, b| a + b);
        let root = covariance.unwrap().cholesky().unwrap().l();
        let readings = root.solve_lower_triangular(&self.readings).unwrap();
        // Inputs that the readings cannot tell apart count once, so keep a basis of their effects.
        let eigen = (self.free.transpose() * &self.free).symmetric_eigen();
        let seen = (0..self.free.ncols()).filter(|&k| eigen.eigenvalues[k] > 1e-9);
        let basis = &self.free * eigen.eigenvectors.select_columns(&seen.collect::<Vec<_>>());
        let (q, r) = root.solve_lower_triangular(&basis).unwrap().qr().unpack();
        let left = &readings - &q * q.tr_mul(&readings);
        let log_size = |matrix: &Mat| matrix.diagonal().map(|entry| entry.abs().ln()).sum();
        let prior: f64 = variances.iter().map(|variance| 0.5 * variance.ln()).sum();
        prior - log_size(&root) - log_size(&r) - 0.5 * left.norm_squared()
    }
}

#[test]
fn the_fit_is_the_maximum_of_the_joint_density_with_dropouts_and_gaps() {
    let problem: RegulatorProblem = PLANT.parse().unwrap();
    let experiment = Experiment {
        start: Some(Col::repeat(2, 500.0)),
        load: Some(Col::from_vec(vec![-20.0, 7.0])),
        ..Experiment::new(160, 7)
    };
    let whole = experiment.closed_loop(&problem, &problem);
    let is_logged = |row: usize| !(40..42).contains(&row) && !(90..110).contains(&row);
    for (readings, inputs) in [(0.0, 0.0), (0.15, 0.05)] {
        let mut recording = whole.clone().with_dropouts(readings, inputs, 7);
        let fit = recording.clone().with_rows(is_logged).fit(&problem);
        for row in (0..160).filter(|&row| !is_logged(row)) {
            recording.outputs.row_mut(row).fill(f64::NAN);
            recording.inputs.row_mut(row).fill(f64::NAN);
        }
        let (stacked, noise) = (stacked(&problem, &recording), Noise::nominal(fit.problem()));
        let (sigma, v) = (noise.disturbance.diagonal(), noise.sensors.diagonal());
        let fitted = [sigma[0], sigma[1], noise.drift[0], v[0], v[1]];
        let best = stacked.merit(&fitted);
        for k in 0..fitted.len() {
            let [down, up] = [-0.05_f64, 0.05].map(|change| {
                let mut other = fitted;
                other[k] *= change.exp();
                stacked.merit(&other) - best
            });
            // The distance to the top of the parabola, in standard errors.
            let distance = 0.5 * (up - down) / (-up - down).sqrt();
            assert!(distance.abs() < 0.05, "source {k} is off by {distance}");
        }
    }
}
