//! The controller that sees the state and the load, and the steady state at which it aims.
//! See "Set points and regret" in `docs/regulator-method.md`.

use super::modes::{Place, as_shares, independent_columns, least_reached};
use crate::design::blocks::{beside, padded};
use crate::error::{Error, Result};
use crate::linalg::riccati::{self, Failure, Stabilising};
use crate::linalg::{Col, Mat, cholesky, congruence, gram, lyapunov, mul, steady_state, t};
use crate::model::StateSpace;
use crate::model::regulator::RegulatorProblem;

/// u* = K x + H̄ μ + G r, where x includes the pending inputs.
pub(crate) struct Control {
    pub(crate) plant: StateSpace,
    /// Ξ, with zeros for the pending inputs.
    pub(crate) xi: Mat,
    pub(crate) k: Mat,
    /// A factor of M = R + BᵀS B: a departure η from u* costs ‖`weight` η‖².
    pub(crate) weight: Mat,
    /// The target's state and input, as maps of (μ, r).
    pub(crate) target_state: Mat,
    pub(crate) target_input: Mat,
    /// Where u = K x + v comes to rest, as a map of (v, μ).
    pub(super) rest: Mat,
    /// In how many steps the loop works off a departure, on average.
    pub(super) time_constant: f64,
}

impl Control {
    pub(super) fn new(problem: &RegulatorProblem) -> Result<Self> {
        let plant = problem.plant();
        let (order, m) = plant.b.shape();
        let (q, r) = problem.base.weights(0);
        let (q, cross) = (
            padded(q, order, order),
            padded(&problem.base.cross, order, m),
        );
        let Stabilising { s, k } = riccati::solve(&plant.a, &plant.b, &q, r, &cross)
            .map_err(|failure| refusal(problem, failure))?;

        let ill_conditioned = || refusal(problem, Failure::IllConditioned);
        let root = cholesky::lower(r + congruence(&s, &plant.b)).ok_or_else(ill_conditioned)?;
        let closed = &plant.a + mul(&plant.b, &k);
        let xi = padded(&problem.base.xi, order, problem.d());
        let rest = steady_state(&closed, &beside(&plant.b, &xi)).ok_or_else(ill_conditioned)?;
        // Inputs in these units cost one each.
        let unit_inputs = root
            .clone()
            .transpose()
            .try_inverse()
            .ok_or_else(ill_conditioned)?;
        let unit_b = mul(&plant.b, &unit_inputs);

        let rest_of_unit = mul(&rest.columns(0, m).into_owned(), &unit_inputs);
        let free = -mul(t(&rest_of_unit), &mul(&s, &xi));
        let reach = SetPoints {
            rows: plant.c.select_rows(problem.track()),
            rest_of_unit,
            rest_of_load: rest.columns(m, problem.d()).into_owned(),
        };
        reach.check(problem, &closed, &unit_b)?;
        let feed = mul(
            &unit_inputs,
            &reach.cheapest_feed(&free).ok_or_else(ill_conditioned)?,
        );
        let target_state = mul(&rest.columns(0, m).into_owned(), &feed)
            + padded(&reach.rest_of_load, order, feed.ncols());

        let first_moment = congruence(&lyapunov(closed, s.clone()), &unit_b).trace();
        Ok(Self {
            target_input: mul(&k, &target_state) + feed,
            time_constant: (first_moment / congruence(&s, &unit_b).trace()).max(1.0),
            weight: root.transpose(),
            target_state,
            plant,
            xi,
            k,
            rest,
        })
    }

    /// H̄ and G for any stabilising gain, so that it aims at the same target.
    pub(crate) fn feedforward(&self, k: &Mat) -> (Mat, Mat) {
        let (feed, d) = (
            &self.target_input - mul(k, &self.target_state),
            self.xi.ncols(),
        );
        (
            feed.columns(0, d).into_owned(),
            feed.columns_range(d..).into_owned(),
        )
    }
}

/// How the tracked outputs come to rest under u = K x + v, with v in units of its cost.
struct SetPoints {
    /// The tracked rows of C.
    rows: Mat,
    rest_of_unit: Mat,
    rest_of_load: Mat,
}

impl SetPoints {
    /// Each output must move at rest, and apart from the others. Its size in a transient is the scale.
    fn check(&self, problem: &RegulatorProblem, closed: &Mat, unit_b: &Mat) -> Result<()> {
        let count = self.rows.nrows();
        if count == 0 {
            return Ok(());
        }
        let transient = lyapunov(closed.transpose(), gram(unit_b));
        let sizes = congruence(&transient, &self.rows.transpose())
            .diagonal()
            .map(|size| size.abs().sqrt());
        let gains = as_shares(mul(&self.rows, &self.rest_of_unit).transpose(), &sizes);
        let held = independent_columns(gains, &Col::zeros(count));
        let Some(lost) = (0..count).find(|i| !held.contains(i)) else {
            return Ok(());
        };
        let name = |&i: &usize| problem.output_label(problem.track()[i]);
        let beside = if held.is_empty() {
            "no constant input moves it at rest".to_owned()
        } else {
            let others: Vec<String> = held.iter().map(name).collect();
            format!(
                "no constant input moves it apart from {}",
                others.join(", ")
            )
        };
        let mend = "Take it out of sensors.track, or add an input that does";
        let fault = format!(
            "the inputs cannot hold {} at a set point: {beside}",
            name(&lost)
        );
        Err(Error::at("sensors.track", format!("{fault}. {mend}")))
    }

    /// The v nearest to `free` μ that holds the set points, as a map of (μ, r). At rest, the stage
    /// cost is that distance plus a constant.
    fn cheapest_feed(&self, free: &Mat) -> Option<Mat> {
        if self.rows.is_empty() {
            return Some(free.clone());
        }
        let gains = mul(&self.rows, &self.rest_of_unit);
        let to_hold = crate::linalg::left_inverse(&gains.transpose(), 0.0)?.transpose();
        let missed = mul(&gains, free) + mul(&self.rows, &self.rest_of_load);
        Some(beside(&(free - mul(&to_hold, &missed)), &to_hold))
    }
}

fn refusal(problem: &RegulatorProblem, failure: Failure) -> Error {
    let base = &problem.base;
    match failure {
        Failure::Unstabilisable => {
            let mode = least_reached(base, &base.a, &base.b, Place::OnOrOutsideCircle);
            let mend = "Add an input that does, or mend the model";
            Error::at(
                "plant.B",
                format!("the plant cannot be stabilised: no input reaches {mode}. {mend}"),
            )
        }
        Failure::IgnoredMode => {
            let mode = least_reached(
                base,
                &base.a.transpose(),
                base.weights(0).0,
                Place::OnCircle,
            );
            let fault = "no gain is both optimal and stabilising";
            Error::at(
                "cost.Q",
                format!("{fault}: the cost ignores {mode}. Give that state a weight"),
            )
        }
        Failure::IllConditioned => Error::at(
            "plant.B",
            "the Riccati equation is too ill-conditioned: the plant can barely be stabilised. \
             Mend the model",
        ),
    }
}
