//! Logs of a simulated plant whose noise is known, and the judgement of a fit against that truth.
//! The benchmark `regulator_fit` uses this file too.

use drro_synth::files::Log;
use drro_synth::fit::{FitOptions, RegulatorFit, RegulatorFitFinding};
use drro_synth::regulator::{
    HostedRegulator, Noise, RegulatorDesign, RegulatorProblem, RegulatorSolution,
};
use drro_synth::{Policy, Precision, Problem, Progress};
use drro_tests::random::{rng, vector};
use drro_tests::{Col, Mat};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;

/// With jumps, each load moves about once in this many steps.
const STEPS_BETWEEN_JUMPS: f64 = 200.0;

/// How a log is made. By default the noise is Gaussian, and the plant starts at rest.
#[derive(Clone, Default)]
pub struct Experiment {
    pub rows: usize,
    pub seed: u64,
    /// The loads jump, and the other noise has Laplace's tails.
    pub rough: bool,
    /// Every 250 steps, the set points move by about this much.
    pub set_point_steps: f64,
    /// The first state and load, as deviations.
    pub start: Option<Col>,
    pub load: Option<Col>,
}

/// What was logged, with one row for each period.
#[derive(Clone)]
pub struct Recording {
    pub time: Vec<f64>,
    pub outputs: Mat,
    pub inputs: Mat,
    pub last_load: Col,
}

impl Experiment {
    pub fn new(rows: usize, seed: u64) -> Self {
        Self {
            rows,
            seed,
            ..Self::default()
        }
    }

    /// The plant under the `ce` regulator of `model`, with its limits.
    pub fn closed_loop(&self, plant: &RegulatorProblem, model: &RegulatorProblem) -> Recording {
        let table = certainty_equivalent(model)
            .table_with(Precision::F64)
            .unwrap();
        let mut input = model.base().u_ref().clone();
        let mut regulator = HostedRegulator::new(&table, input.as_slice()).unwrap();
        let rest = (model.c() * model.base().x_ref()).select_rows(model.track());
        let rng = &mut rng(!self.seed);
        self.run(plant, |row, reading| {
            if row % 250 == 0 && !rest.is_empty() {
                let set_points = &rest + vector(rng, rest.len()) * self.set_point_steps;
                regulator.track(set_points.as_slice()).unwrap();
            }
            (regulator.step(reading.as_slice(), input.as_mut_slice())).unwrap();
            input.clone()
        })
    }

    /// The plant under any controller, which is given the row and the reading.
    pub fn run(
        &self,
        plant: &RegulatorProblem,
        mut controller: impl FnMut(usize, &Col) -> Col,
    ) -> Recording {
        let (base, noise, rng) = (plant.base(), Noise::nominal(plant), &mut rng(self.seed));
        let [disturbance, drift, sensors] =
            [noise.disturbance, noise.drift, noise.sensors].map(|covariance| root(&covariance));
        let mut state = self.start.clone().unwrap_or(Col::zeros(plant.n()));
        let mut load = self.load.clone().unwrap_or(base.nominal().mean().clone());
        let mut pending = VecDeque::from(vec![Col::zeros(plant.m()); plant.delay()]);
        let mut outputs = Mat::zeros(self.rows, plant.p());
        let mut inputs = Mat::zeros(self.rows, plant.m());
        for row in 0..self.rows {
            let reading =
                plant.c() * (&state + base.x_ref()) + &sensors * self.noise(rng, plant.p());
            let input = controller(row, &reading);
            outputs.set_row(row, &reading.transpose());
            inputs.set_row(row, &input.transpose());
            pending.push_back(input - base.u_ref());
            let w = &load + &disturbance * self.noise(rng, plant.d());
            state = base.a() * state + base.b() * pending.pop_front().unwrap() + base.xi() * w;
            load += &drift * self.drift(rng, plant.d());
        }
        let dt = base.dt().unwrap_or(1.0);
        Recording {
            time: (0..self.rows).map(|row| row as f64 * dt).collect(),
            outputs,
            inputs,
            last_load: load,
        }
    }

    fn noise(&self, rng: &mut ChaCha8Rng, length: usize) -> Col {
        let normal = vector(rng, length);
        if !self.rough {
            return normal;
        }
        normal.map(|value| value * (-(1.0 - rng.random::<f64>()).ln()).sqrt())
    }

    fn drift(&self, rng: &mut ChaCha8Rng, length: usize) -> Col {
        let normal = vector(rng, length);
        if !self.rough {
            return normal;
        }
        let jump = STEPS_BETWEEN_JUMPS.sqrt();
        normal.map(|value| f64::from(rng.random_bool(STEPS_BETWEEN_JUMPS.recip())) * jump * value)
    }
}

/// The `ce` regulator, whatever its margin.
fn certainty_equivalent(problem: &RegulatorProblem) -> RegulatorSolution {
    let design = RegulatorDesign::new(&problem.with_margin(0.0).unwrap()).unwrap();
    design.solve(Policy::Ce).unwrap()
}

fn root(covariance: &Mat) -> Mat {
    let mut eigen = covariance.clone().symmetric_eigen();
    eigen
        .eigenvalues
        .apply(|value| *value = value.max(0.0).sqrt());
    eigen.recompose()
}

impl Recording {
    /// Loses each reading and each input with these chances.
    pub fn with_dropouts(mut self, readings: f64, inputs: f64, seed: u64) -> Self {
        let rng = &mut rng(seed ^ 0xd209);
        for (cells, chance) in [(&mut self.outputs, readings), (&mut self.inputs, inputs)] {
            let lost = cells.iter_mut().filter(|_| rng.random_bool(chance));
            lost.for_each(|cell| *cell = f64::NAN);
        }
        self
    }

    /// Keeps some rows. The clock shows the gaps.
    pub fn with_rows(self, keep: impl Fn(usize) -> bool) -> Self {
        let rows: Vec<usize> = (0..self.time.len()).filter(|&row| keep(row)).collect();
        Self {
            time: rows.iter().map(|&row| self.time[row]).collect(),
            outputs: self.outputs.select_rows(&rows),
            inputs: self.inputs.select_rows(&rows),
            ..self
        }
    }

    pub fn columns(&self) -> Vec<(String, Vec<f64>)> {
        let mut columns = vec![("time".to_owned(), self.time.clone())];
        for (letter, cells) in [('y', &self.outputs), ('u', &self.inputs)] {
            for (i, column) in cells.column_iter().enumerate() {
                columns.push((format!("{letter}{i}"), column.iter().copied().collect()));
            }
        }
        columns
    }

    pub fn log(&self) -> Log {
        Log::from_columns(self.columns()).unwrap()
    }

    #[track_caller]
    pub fn fit(&self, problem: &RegulatorProblem) -> RegulatorFit {
        let (options, progress) = (FitOptions::default(), Progress::default());
        let fitted = self.log().fit_regulator(problem, &options, &progress);
        fitted.unwrap().fit().clone()
    }
}

/// The problem with B times `gain`, a longer delay, and each variance off by up to `error` either way.
pub fn altered(truth: &RegulatorProblem, gain: f64, delay: usize, error: f64) -> RegulatorProblem {
    let (base, rng) = (truth.base(), &mut rng(truth.fingerprint()));
    let mut wrong = |value: f64| value * error.powf(rng.random_range(-1.0..1.0));
    let [disturbance, sensors] = [base.nominal().covariance(), truth.sensor_covariance()]
        .map(|covariance| Mat::from_diagonal(&covariance.diagonal().map(&mut wrong)));
    let drift = truth.drift_size().map(|size| wrong(size * size).sqrt());
    Problem::builder(base.a(), &(base.b() * gain))
        .xi(base.xi())
        .operating_point(base.x_ref().as_slice(), base.u_ref().as_slice())
        .q(base.q(0))
        .r(base.r(0))
        .cross(base.cross())
        .covariance(&disturbance)
        .delta(base.delta())
        .sensors(truth.c(), &sensors)
        .drift(drift.as_slice(), truth.drift_steps())
        .track(truth.track())
        .delay(truth.delay() + delay)
        .build()
        .unwrap()
}

/// The true regret of the fitted `ce` regulator, over that of the best one.
pub fn regret_ratio(fit: &RegulatorFit, truth: &RegulatorProblem) -> f64 {
    let regret = |problem: &RegulatorProblem| {
        let rating = certainty_equivalent(problem).rating().clone();
        rating.expected_regret(&Noise::nominal(truth)).unwrap()
    };
    regret(fit.problem()) / regret(truth)
}

/// Whether the balls of the disturbance, the drift and the sensors hold a diagonal truth.
pub fn covers(fit: &RegulatorFit, truth: &RegulatorProblem) -> [bool; 3] {
    let deviations = |problem: &RegulatorProblem| {
        let noise = Noise::nominal(problem);
        [noise.disturbance, noise.drift, noise.sensors].map(|all| all.diagonal().map(f64::sqrt))
    };
    let (fitted, truth, problem) = (deviations(fit.problem()), deviations(truth), fit.problem());
    let units = [problem.base().scale(), &fitted[1], &fitted[2]];
    [0, 1, 2].map(|k| {
        let relative = |error: f64, unit: f64| if error == 0.0 { 0.0 } else { error / unit };
        (&truth[k] - &fitted[k]).zip_map(units[k], relative).norm() <= problem.radii()[k]
    })
}

/// Whether a warning says that the model is wrong.
pub fn doubts_the_model(fit: &RegulatorFit) -> bool {
    use RegulatorFitFinding::{Correlated, FollowsInput, NotWhite};
    let doubts = |finding| {
        matches!(
            finding,
            &NotWhite { .. } | &FollowsInput { .. } | &Correlated { .. }
        )
    };
    fit.findings().iter().any(doubts)
}

pub fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[((sorted.len() - 1) as f64 * share).round() as usize]
}
