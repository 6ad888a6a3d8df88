//! Signs that the model does not suit the log. If it does, nothing that was known before a reading
//! predicts its innovation, whatever the controller. Each test regresses the innovation on some
//! such things.

use super::filter::Filtered;
use super::finding::RegulatorFitFinding as Finding;
use super::model::{add_scaled, column_mut, dot};
use super::stretch::Stretch;
use crate::linalg::{Col, Mat, cholesky};
use crate::model::regulator::RegulatorProblem;
use crate::text::label;

/// The tests of one kind together raise a false alarm on about this share of logs.
const FALSE_ALARMS: f64 = 0.003;
/// A long log shows every small flaw. One that explains less than this share of the innovations'
/// variance is not worth a warning.
const NEGLIGIBLE: f64 = 0.01;
/// Standardised innovations have a mean square of one. Below this, the sensor has less noise than
/// may be fitted, and they show only that limit.
const NOISELESS: f64 = 0.2;
/// A signal's past is its last few values,
const LAGS: usize = 6;
/// and its fading sums over about this many steps.
const MEMORIES: [f64; 4] = [4.0, 16.0, 64.0, 256.0];
/// Keeps the regression solvable where its terms are dependent, as a share of their sizes.
const RIDGE: f64 = 1e-9;
/// Gaussian noise gives no innovation of this many standard deviations in any log.
const EXTREME: f64 = 8.0;
/// Extreme innovations decide the fit once they have this share of the sum of squares.
const EXTREME_SHARE: f64 = 0.2;
/// Rounding is like white noise while the signal moves by half a step or more between samples, in
/// which case fewer readings than this share repeat the last.
const COARSE_REPEATS: f64 = 0.5;

/// The tests on one log, which take its stretches in turn.
pub(super) struct Diagnosis<'a> {
    problem: &'a RegulatorProblem,
    sensors: Vec<SensorTests>,
}

struct SensorTests {
    own_past: Regression,
    /// One for each input.
    inputs: Vec<Regression>,
    /// One for each earlier sensor: its innovation in this row and the one before.
    others: Vec<Regression>,
    /// The part of the innovations' sum of squares that is due to missing readings. A controller
    /// that had those readings may foresee that much, though the model is right.
    unlogged: f64,
    /// The rows of the log with an extreme innovation, and its size.
    extremes: Vec<(usize, f64)>,
    /// How many readings equal the one before.
    repeats: usize,
}

impl<'a> Diagnosis<'a> {
    pub(super) fn new(problem: &'a RegulatorProblem) -> Self {
        let on_past = || Regression::new(LAGS + MEMORIES.len());
        let tests = |sensor: usize| SensorTests {
            own_past: on_past(),
            inputs: vec![on_past(); problem.m()],
            others: vec![Regression::new(2); sensor],
            unlogged: 0.0,
            extremes: Vec::new(),
            repeats: 0,
        };
        Self {
            sensors: (0..problem.p()).map(tests).collect(),
            problem,
        }
    }

    /// Takes a filtered stretch, and the variances that its innovations would have without dropouts.
    pub(super) fn add(&mut self, stretch: &Stretch, filtered: &Filtered, least_variances: &Col) {
        let mut own_pasts = vec![Past::default(); self.problem.p()];
        // An input's changes, since its level wanders with the load and would bias the test.
        let mut input_pasts = vec![Past::default(); self.problem.m()];
        for row in 1..stretch.len() {
            let variances = &filtered.correction(row).variances;
            let now = (filtered.innovations.column(row)).component_div(&variances.map(f64::sqrt));
            for (i, tests) in self.sensors.iter_mut().enumerate() {
                if now[i].is_nan() {
                    continue;
                }
                tests.unlogged +=
                    now[i] * now[i] * (1.0 - least_variances[i] / variances[i]).max(0.0);
                if stretch.readings[(i, row)] == stretch.readings[(i, row - 1)] {
                    tests.repeats += 1;
                }
                tests.own_past.add(now[i], &own_pasts[i].0);
                for (test, past) in tests.inputs.iter_mut().zip(&input_pasts) {
                    test.add(now[i], &past.0);
                }
                for (j, test) in tests.others.iter_mut().enumerate() {
                    test.add(now[i], &[or_zero(now[j]), own_pasts[j].0[0]]);
                }
                if let Some(origin) = stretch.origins[row].filter(|_| now[i].abs() > EXTREME) {
                    tests.extremes.push((origin, now[i].abs()));
                }
            }
            for (past, &innovation) in own_pasts.iter_mut().zip(&now) {
                past.push(innovation);
            }
            for (j, past) in input_pasts.iter_mut().enumerate() {
                past.push(stretch.logged[(j, row)] - stretch.logged[(j, row - 1)]);
            }
        }
    }

    /// `place` names a row of the log.
    pub(super) fn findings(&self, place: &dyn Fn(usize) -> String) -> Vec<Finding> {
        let (problem, p) = (self.problem, self.problem.p());
        let mut findings = Vec::new();
        for (i, tests) in self.sensors.iter().enumerate() {
            let output = || problem.output_label(i);
            findings.extend(tests.extreme(output(), place));
            findings.extend(tests.predictable(problem, output()));
            if let Some((j, share)) = strongest(&tests.others, 0.0, p * (p - 1) / 2) {
                let outputs = [problem.output_label(j), output()];
                findings.push(Finding::Correlated { outputs, share });
            }
        }
        findings
    }
}

impl SensorTests {
    /// Whether the innovations' own past predicts them, or an input does.
    fn predictable(&self, problem: &RegulatorProblem, output: String) -> Vec<Finding> {
        let by_past = self.own_past.explained(0.0, problem.p());
        let by_input = strongest(&self.inputs, self.unlogged, problem.p() * problem.m());

        let repeats = self.repeats as f64 / self.own_past.count as f64;
        let shares = by_past.into_iter().chain(by_input.map(|(_, share)| share));
        if let Some(share) = shares.reduce(f64::max).filter(|_| repeats > COARSE_REPEATS) {
            return vec![Finding::CoarseSensor {
                output,
                share,
                repeats,
            }];
        }

        let not_white = by_past.map(|share| Finding::NotWhite {
            output: output.clone(),
            share,
        });
        let follows = by_input.map(|(input, share)| Finding::FollowsInput {
            input: label(&problem.base.notes.inputs, 'u', input),
            output,
            share,
        });
        not_white.into_iter().chain(follows).collect()
    }

    fn extreme(&self, output: String, place: &dyn Fn(usize) -> String) -> Option<Finding> {
        let &(row, largest) = self.extremes.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let squares: f64 = self.extremes.iter().map(|(_, size)| size * size).sum();
        (squares > EXTREME_SHARE * self.own_past.squares).then(|| Finding::ExtremeReadings {
            output,
            count: self.extremes.len(),
            place: place(row),
            largest,
        })
    }
}

/// The test that explains most, if it is significant among `tests` in all.
fn strongest(regressions: &[Regression], allowed: f64, tests: usize) -> Option<(usize, f64)> {
    let explained = |(j, test): (usize, &Regression)| Some((j, test.explained(allowed, tests)?));
    let significant = regressions.iter().enumerate().filter_map(explained);
    significant.max_by(|a, b| a.1.total_cmp(&b.1))
}

fn or_zero(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}

/// A signal's last values, and then its fading sums.
#[derive(Clone, Default)]
struct Past([f64; LAGS + MEMORIES.len()]);

impl Past {
    fn push(&mut self, value: f64) {
        let (lags, sums) = self.0.split_at_mut(LAGS);
        for (sum, memory) in sums.iter_mut().zip(MEMORIES) {
            *sum += lags[LAGS - 1] - *sum / memory;
        }
        lags.rotate_right(1);
        lags[0] = or_zero(value);
    }
}

/// Sums for the regression of an innovation z on some terms h.
#[derive(Clone)]
struct Regression {
    /// Σ z h.
    products: Col,
    /// Σ h hᵀ.
    sizes: Mat,
    /// Σ z² h hᵀ: the covariance of `products`, even where the noise comes in bursts.
    scatter: Mat,
    /// Σ z².
    squares: f64,
    count: usize,
}

impl Regression {
    fn new(terms: usize) -> Self {
        Self {
            products: Col::zeros(terms),
            sizes: Mat::zeros(terms, terms),
            scatter: Mat::zeros(terms, terms),
            squares: 0.0,
            count: 0,
        }
    }

    fn add(&mut self, innovation: f64, terms: &[f64]) {
        let square = innovation * innovation;
        add_scaled(self.products.as_mut_slice(), innovation, terms);
        for (j, &term) in terms.iter().enumerate() {
            add_scaled(column_mut(&mut self.sizes, j), term, terms);
            add_scaled(column_mut(&mut self.scatter, j), square * term, terms);
        }
        self.squares += square;
        self.count += 1;
    }

    /// The share of the innovation's variance that the terms explain, if it matters and is
    /// significant among this many tests. Only a sum of squares beyond `allowed` counts.
    fn explained(&self, allowed: f64, tests: usize) -> Option<f64> {
        if self.squares < NOISELESS * self.count as f64 {
            return None;
        }
        let explained = self.measured_by(&self.sizes)?;
        let excess = explained - allowed;
        let statistic = self.measured_by(&self.scatter)? * excess / explained;
        let chance = chi_square_tail(statistic, self.products.len());
        let is_significant = chance * (tests as f64) < FALSE_ALARMS;
        (excess > NEGLIGIBLE * self.squares && is_significant).then_some(explained / self.squares)
    }

    /// productsᵀ matrix⁻¹ products.
    fn measured_by(&self, matrix: &Mat) -> Option<f64> {
        let ridge = (matrix.diagonal()).map(|size| RIDGE * size + crate::linalg::TINY);
        let root = cholesky::lower(matrix + Mat::from_diagonal(&ridge))?;
        let mut solved = self.products.clone();
        cholesky::solve(&root, solved.as_mut_slice());
        Some(dot(solved.as_slice(), self.products.as_slice()))
    }
}

/// The chance that χ² with an even number of degrees of freedom exceeds this value.
fn chi_square_tail(value: f64, degrees: usize) -> f64 {
    let half = 0.5 * value;
    let (mut term, mut sum) = (libm::exp(-half), 0.0);
    for k in 1..=degrees / 2 {
        sum += term;
        term *= half / k as f64;
    }
    sum
}
