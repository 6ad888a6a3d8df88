//! Outputs that wrap: the turns that the plant does not notice, and which turn a first reading is in.
//! See "Outputs that wrap" in `docs/regulator-method.md`.

use super::control::Control;
use super::observer::{Observer, barely_detectable};
use crate::design::blocks::{above, identity, padded};
use crate::error::{Error, Result};
use crate::linalg::{Col, Mat, left_inverse, mul, scale_columns, scale_rows};
use crate::model::regulator::RegulatorProblem;
use crate::text::rounded;

/// A change of the readings is explained by the state if it leaves less than this share of its
/// first innovation.
const UNEXPLAINED: f64 = 1e-7;
/// A gear's ratio is whole to within this share of a period, which allows for periods and gains
/// that were typed with a few digits.
const WHOLE_RATIO: f64 = 1e-3;
/// The controller notices a turn if more than this share of its terms fails to cancel.
const UNCANCELLED: f64 = 1e-6;
/// Other sensors tell an output's turn if their error is below this share of its period: half a
/// period is then four standard deviations.
const SURE_OF_TURN: f64 = 1.0 / 8.0;
/// At the start, the input may be this many times its usual movement from the operating point.
const FAR_INPUT: f64 = 1e4;

pub(crate) struct Wrapping {
    /// n × p. Column i is the change of state over one period of output i, or zero.
    pub(super) turns: Mat,
    /// p × p. Row i is what the other first readings say of output i, or zero.
    pub(super) expected: Mat,
}

impl Wrapping {
    pub(super) fn new(
        problem: &RegulatorProblem,
        control: &Control,
        observer: &Observer,
    ) -> Result<Self> {
        let (n, p) = (problem.n(), problem.p());
        let mut wrapping = Self {
            turns: Mat::zeros(n, p),
            expected: Mat::zeros(p, p),
        };
        let outputs: Vec<usize> = (0..p)
            .filter(|&i| problem.sensors.period[i] > 0.0)
            .collect();
        if !outputs.is_empty() {
            let probe = Probe::new(problem, observer)?;
            let followers = wrapping.find_turns(problem, &probe, outputs)?;
            wrapping.check_tracked(problem, control)?;
            let at_rest = AtRest::new(problem, control, observer);
            wrapping.find_expected(problem, &probe, &at_rest, followers)?;
        }
        Ok(wrapping)
    }

    /// The coarsest output on each shaft gets the turn. Returns the outputs that get none.
    fn find_turns(
        &mut self,
        problem: &RegulatorProblem,
        probe: &Probe,
        mut outputs: Vec<usize>,
    ) -> Result<Vec<usize>> {
        // Of the sensors on one shaft, the finest has the period that leaves the least innovation.
        let left = |&output: &usize| probe.left.column(output).norm();
        outputs.sort_by(|a, b| left(a).total_cmp(&left(b)));
        let mut followers = Vec::new();
        for output in outputs {
            let Some(ratios) = probe.periods_along(output, &followers) else {
                followers.push(output);
                continue;
            };
            for (&other, &ratio) in followers.iter().zip(&ratios) {
                if (ratio - ratio.round()).abs() > WHOLE_RATIO {
                    return Err(broken_ratio(problem, output, other, ratio));
                }
            }
            let turn = probe.state.column(output) + probe.state.select_columns(&followers) * ratios;
            self.turns.set_column(output, &turn);
        }
        Ok(followers)
    }

    /// A tracked output that wraps must move in some turn, which the controller must not notice.
    fn check_tracked(&self, problem: &RegulatorProblem, control: &Control) -> Result<()> {
        let (sensors, n) = (&problem.sensors, problem.n());
        let moved = mul(&sensors.c.select_rows(&sensors.track), &self.turns);
        let feed = mul(&control.feedforward(&control.k).1, &moved);
        let feedback = mul(&control.k.columns(0, n).into_owned(), &self.turns);
        let kick = mul(&control.weight, &(feedback + &feed));
        let feed = mul(&control.weight, &feed);
        let is_unnoticed =
            |turn: usize| kick.column(turn).norm() <= UNCANCELLED * feed.column(turn).norm();

        for (set_point, &output) in sensors.track.iter().enumerate() {
            let period = sensors.period[output];
            let moves_it = |&turn: &usize| moved[(set_point, turn)].abs() > 0.5 * period;
            let turns: Vec<usize> = (0..problem.p()).filter(moves_it).collect();
            if period > 0.0 && (turns.is_empty() || !turns.into_iter().all(is_unnoticed)) {
                return Err(no_turn(problem, output));
            }
        }
        Ok(())
    }

    /// An output without a turn of its own takes it from the readings that are not in doubt.
    fn find_expected(
        &mut self,
        problem: &RegulatorProblem,
        probe: &Probe,
        at_rest: &AtRest,
        mut followers: Vec<usize>,
    ) -> Result<()> {
        let period = &problem.sensors.period;
        let mut known: Vec<usize> = (0..problem.p())
            .filter(|i| !followers.contains(i))
            .collect();
        let periods_moved = |&output: &usize| at_rest.reach(output) / period[output];
        followers.sort_by(|a, b| periods_moved(a).total_cmp(&periods_moved(b)));

        for output in followers {
            let estimate = at_rest
                .estimate(output, &known)
                .ok_or_else(barely_detectable)?;
            let allowed = SURE_OF_TURN * period[output];
            if probe.moves_freely(output) {
                if estimate.error > allowed {
                    return Err(unknown_turn(problem, output, estimate.error));
                }
            } else if estimate.error.hypot(estimate.error_from_input) > allowed {
                // Something holds it, so it is taken to be in the turn of the operating point.
                known.push(output);
                continue;
            }
            for (&other, &gain) in known.iter().zip(&estimate.gains) {
                self.expected[(output, other)] = gain;
            }
        }
        Ok(())
    }
}

/// Where a filter comes to rest once one reading has changed for good: by its period, or by its
/// noise if it has none. There is a column for each output.
struct Probe {
    state: Mat,
    /// The innovation that is left, in standard deviations.
    left: Mat,
    /// The length of the first innovation.
    first: Col,
}

impl Probe {
    fn new(problem: &RegulatorProblem, observer: &Observer) -> Result<Self> {
        let sensors = &problem.sensors;
        let change = |i: usize, _| match sensors.period[i] {
            0.0 => sensors.covariance[(i, i)].sqrt(),
            period => period,
        };
        let changes = Mat::from_diagonal(&Col::from_fn(problem.p(), change));
        let state = observer.at_rest(&changes).ok_or_else(barely_detectable)?;
        let first = mul(&observer.whitening, &changes);
        Ok(Self {
            left: mul(&observer.whitening, &(changes - mul(&sensors.c, &state))),
            first: Col::from_fn(problem.p(), |i, _| first.column(i).norm()),
            state,
        })
    }

    /// How far the `others` must move with one period of `output`, in their own periods, for the
    /// state to explain it all. They must not be explained among themselves.
    fn periods_along(&self, output: usize, others: &[usize]) -> Option<Col> {
        let (own, columns) = (self.left.column(output), self.left.select_columns(others));
        let ratios = match others {
            [] => Col::zeros(0),
            _ => -left_inverse(&columns, 0.0)? * own,
        };
        let left = (own + columns * &ratios).norm();
        (left <= UNEXPLAINED * self.first[output]).then_some(ratios)
    }

    /// Whether an integrator moves this output, so that it may be in any turn.
    fn moves_freely(&self, output: usize) -> bool {
        let mut others = Vec::new();
        for other in (0..self.first.len()).filter(|&other| other != output) {
            if self.periods_along(other, &others).is_none() {
                others.push(other);
            }
        }
        self.periods_along(output, &others).is_some()
    }
}

/// The plant's steady states, as maps of the feed v in u = K x + v and of the load in drift sizes.
struct AtRest {
    outputs: Mat,
    /// The input, as a share of how far it may be from the operating point.
    inputs: Mat,
    /// Each sensor's standard deviation.
    noise: Col,
}

/// One output at rest, as other readings tell it.
struct Estimate {
    gains: Col,
    /// Its standard deviation, from their noise and from the load.
    error: f64,
    /// The same, from the inputs that they do not see.
    error_from_input: f64,
}

impl AtRest {
    fn new(problem: &RegulatorProblem, control: &Control, observer: &Observer) -> Self {
        let (m, d) = (problem.m(), problem.d());
        let mut sizes = Col::repeat(m + d, 1.0);
        sizes.rows_mut(m, d).copy_from(&problem.drift.size);
        let rest = scale_columns(control.rest.clone(), &sizes);
        let inputs = mul(&control.k, &rest) + padded(&identity(m), m, m + d);
        // Without noise there is no usual movement, and any unit of cost will do.
        let usual = Some(observer.usual_input(problem, control)).filter(|&usual| usual > 0.0);
        Self {
            outputs: mul(&control.plant.c, &rest),
            inputs: mul(&control.weight, &inputs) / (FAR_INPUT * usual.unwrap_or(1.0)),
            noise: problem.sensors.covariance.diagonal().map(f64::sqrt),
        }
    }

    /// How far the feed moves an output.
    fn reach(&self, output: usize) -> f64 {
        let m = self.inputs.nrows();
        self.outputs.view((output, 0), (1, m)).norm()
    }

    /// Least squares on the `known` readings, a load near zero, and an input that is not too far.
    fn estimate(&self, output: usize, known: &[usize]) -> Option<Estimate> {
        let (m, unknowns) = self.inputs.shape();
        let weights = self.noise.select_rows(known).map(f64::recip);
        let readings = scale_rows(self.outputs.select_rows(known), &weights);
        let loads = identity(unknowns).rows_range(m..).into_owned();
        let equations = above(&above(&readings, &loads), &self.inputs);
        let shares = (self.outputs.row(output) * left_inverse(&equations, 0.0)?).transpose();
        let before_inputs = shares.len() - m;
        Some(Estimate {
            gains: shares.rows(0, known.len()).component_mul(&weights),
            error: shares.rows(0, before_inputs).norm(),
            error_from_input: shares.rows(before_inputs, m).norm(),
        })
    }
}

const COUNT_TURNS: &str = "Set its period to 0, and count its turns before the regulator reads it";

fn no_turn(problem: &RegulatorProblem, output: usize) -> Error {
    let name = problem.output_label(output);
    let fault = format!(
        "{name} wraps and is tracked, but the model is not the same after one period of it. That \
         needs an integrator which takes no input to hold, and moves no output that does not wrap"
    );
    Error::at("sensors.period", format!("{fault}. {COUNT_TURNS}"))
}

fn broken_ratio(problem: &RegulatorProblem, output: usize, other: usize, ratio: f64) -> Error {
    let fault = format!(
        "{} moves by {} periods in one of {}. That is not a whole number, so a reading does not \
         tell which turn it is in",
        problem.output_label(other),
        rounded(ratio.abs(), 5),
        problem.output_label(output),
    );
    let mend = "Set both periods to 0, and count the turns before the regulator reads them";
    Error::at("sensors.period", format!("{fault}. {mend}"))
}

fn unknown_turn(problem: &RegulatorProblem, output: usize, error: f64) -> Error {
    let fault = format!(
        "{} wraps, but the other sensors place it only to within {}, too little to tell which \
         turn it is in at the start",
        problem.output_label(output),
        rounded(error, 2),
    );
    Error::at("sensors.period", format!("{fault}. {COUNT_TURNS}"))
}
