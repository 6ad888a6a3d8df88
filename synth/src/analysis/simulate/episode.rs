//! One episode of a closed loop, with its cost and regret.

use super::firmware::Firmware;
use super::outcome::Trajectory;
use crate::design::Design;
use crate::linalg::{Col, Mat, View};

/// What all episodes of a simulation share.
pub(super) struct Episodes<'a> {
    pub(super) design: &'a Design,
    pub(super) steps: usize,
    /// The true mean, which the optimal controller knows.
    pub(super) mean: Col,
    /// For independent disturbances, the departures from the optimal input sum to the regret on
    /// average, with little noise. Otherwise the optimal controller must run alongside.
    pub(super) independent: bool,
}

pub(super) struct Totals {
    pub(super) cost: f64,
    pub(super) regret: f64,
    pub(super) saturated: usize,
}

impl Episodes<'_> {
    pub(super) fn run(
        &self,
        firmware: &mut impl Firmware,
        mut next_disturbance: impl FnMut(&mut Col),
        mut trajectory: Option<&mut Trajectory>,
    ) -> Result<Totals, drro_runtime::Error> {
        let (problem, mean) = (&self.design.problem, &self.mean);
        let [n, m, d] = problem.sizes();
        let (mut actual, mut oracle) = (Loop::new(self.design), Loop::new(self.design));
        let (mut x, mut u, mut w) = (Col::zeros(n), Col::zeros(m), Col::zeros(d));
        let (mut best, mut weighted) = (Col::zeros(m), Col::zeros(m));
        let (mut departures, mut saturated) = (0.0, 0);
        for t in 0..self.steps {
            x.copy_from(&actual.x);
            x += &problem.x_ref;
            saturated += usize::from(firmware.step(x.as_slice(), u.as_mut_slice())?);
            next_disturbance(&mut w);
            firmware.observe(w.as_slice())?;
            if let Some(trajectory) = &mut trajectory {
                trajectory.states.row_mut(t).tr_copy_from(&x);
                trajectory.inputs.row_mut(t).tr_copy_from(&u);
                trajectory.disturbances.row_mut(t).tr_copy_from(&w);
            }
            u -= &problem.u_ref;
            if self.independent {
                actual.optimal(t, mean, &mut best);
                best -= &u;
                weighted.fill(0.0);
                accumulate(&mut weighted, self.design.riccati.stage(t).l.t(), &best);
                departures += weighted.norm_squared();
            } else {
                oracle.optimal(t, mean, &mut best);
                oracle.advance(t, &best, &w);
            }
            actual.advance(t, &u, &w);
        }
        let end = actual.terminal_value(mean);
        let regret = if self.independent {
            departures
        } else {
            actual.cost + end - oracle.cost - oracle.terminal_value(mean)
        };
        Ok(Totals {
            cost: actual.cost + if problem.is_stationary() { 0.0 } else { end },
            regret,
            saturated,
        })
    }
}

/// The plant's state, as a deviation, and the cost so far.
struct Loop<'d> {
    design: &'d Design,
    x: Col,
    next: Col,
    cost: f64,
}

impl<'d> Loop<'d> {
    fn new(design: &'d Design) -> Self {
        Self {
            design,
            x: design.problem.x0.clone(),
            next: design.problem.x0.clone(),
            cost: 0.0,
        }
    }

    /// u = K_t x + H̄_t μ.
    fn optimal(&self, t: usize, mean: &Col, u: &mut Col) {
        let stage = self.design.riccati.stage(t);
        u.fill(0.0);
        accumulate(u, stage.k, &self.x);
        accumulate(u, stage.h, mean);
    }

    fn advance(&mut self, t: usize, u: &Col, w: &Col) {
        let problem = &self.design.problem;
        let (q, r) = problem.weights(t);
        self.cost +=
            form(&self.x, q, &self.x) + 2.0 * form(&self.x, &problem.cross, u) + form(u, r, u);
        self.next.gemv(1.0, &problem.a, &self.x, 0.0);
        self.next.gemv(1.0, &problem.b, u, 1.0);
        self.next.gemv(1.0, &problem.xi, w, 1.0);
        std::mem::swap(&mut self.x, &mut self.next);
    }

    fn terminal_value(&self, mean: &Col) -> f64 {
        let value = &self.design.riccati.terminal;
        form(&self.x, &value.s, &self.x) + 2.0 * form(&self.x, &value.p, mean)
    }
}

/// xᵀ matrix y.
fn form(x: &Col, matrix: &Mat, y: &Col) -> f64 {
    matrix
        .column_iter()
        .zip(y)
        .map(|(column, y)| column.dot(x) * y)
        .sum()
}

fn accumulate(sum: &mut Col, matrix: View<'_>, vector: &Col) {
    for (i, sum) in sum.iter_mut().enumerate() {
        *sum += vector
            .iter()
            .enumerate()
            .map(|(j, value)| matrix.at(i, j) * value)
            .sum::<f64>();
    }
}
