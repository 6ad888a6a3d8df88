//! A short episode as one quadratic form. A policy is a matrix F that maps ω = (1, w_0, …, w_{T−1}) to
//! all the inputs, and may use any earlier disturbance in any way.

use crate::random::Case;
use crate::{Col, Mat};
use drro_runtime::{DynController, Table};
use drro_synth::{GainTable, Law};

pub struct Stacked<'c> {
    case: &'c Case,
    /// The cost is v' form v, with v = (inputs, ω).
    form: Mat,
    inputs: usize,
}

impl<'c> Stacked<'c> {
    pub fn new(case: &'c Case) -> Self {
        let ((n, d), m, horizon) = (case.xi.shape(), case.b.ncols(), case.horizon);
        let (inputs, size) = (m * horizon, (m + d) * horizon + 1);
        let pick =
            |start: usize, count: usize| Mat::identity(size, size).rows(start, count).into_owned();
        let mut x = Mat::from_column_slice(n, 1, case.x0.as_slice()) * pick(inputs, 1);
        let mut form = Mat::zeros(size, size);
        for t in 0..horizon {
            let u = pick(t * m, m);
            let cross = x.transpose() * &case.cross * &u;
            form += x.transpose() * &case.q * &x
                + u.transpose() * &case.r * &u
                + cross.transpose()
                + cross;
            x = &case.a * x + &case.b * u + &case.xi * pick(inputs + 1 + t * d, d);
        }
        Self {
            case,
            form: form + x.transpose() * &case.q * x,
            inputs,
        }
    }

    /// E ω ω'.
    pub fn moments(&self, law: &Law) -> Mat {
        let d = law.mean().len();
        let mean = Col::from_fn(1 + d * self.case.horizon, |i, _| {
            if i == 0 { 1.0 } else { law.mean()[(i - 1) % d] }
        });
        let mut moments = &mean * mean.transpose();
        for t in 0..self.case.horizon {
            let mut block = moments.view_mut((1 + t * d, 1 + t * d), (d, d));
            block += law.covariance();
        }
        moments
    }

    pub fn cost(&self, policy: &Mat, moments: &Mat) -> f64 {
        let mut lift = policy.clone().resize_vertically(self.form.nrows(), 0.0);
        lift.rows_mut(self.inputs, policy.ncols())
            .fill_with_identity();
        (lift.transpose() * &self.form * lift * moments).trace()
    }

    /// The least cost of any causal policy, by least squares over every free entry of F.
    pub fn least_cost(&self, moments: &Mat) -> f64 {
        let (m, d) = (self.case.b.ncols(), self.case.xi.ncols());
        let free: Vec<(usize, usize)> = (0..self.inputs)
            .flat_map(|i| (0..=i / m * d).map(move |j| (i, j)))
            .collect();
        let pull = self
            .form
            .view((0, self.inputs), (self.inputs, moments.nrows()))
            * moments;
        let mut normal = Mat::from_fn(free.len(), free.len(), |p, q| {
            self.form[(free[p].0, free[q].0)] * moments[(free[p].1, free[q].1)]
        });
        // Without noise in some direction, several policies are best.
        normal.set_diagonal(&(normal.diagonal() * (1.0 + 1e-13)));
        let entries = normal
            .lu()
            .solve(&Col::from_fn(free.len(), |p, _| -pull[free[p]]))
            .unwrap();
        let mut policy = Mat::zeros(self.inputs, moments.nrows());
        free.iter()
            .zip(&entries)
            .for_each(|(&place, &entry)| policy[place] = entry);
        self.cost(&policy, moments)
    }

    pub fn regret(&self, policy: &Mat, law: &Law) -> f64 {
        let moments = self.moments(law);
        self.cost(policy, &moments) - self.least_cost(&moments)
    }

    /// What the real runtime does with an f64 table, found by running it on unit disturbances.
    pub fn probe(&self, table: &GainTable, from_states: bool) -> Mat {
        let (case, m, d) = (self.case, self.case.b.ncols(), self.case.xi.ncols());
        let run = |impulse: usize| {
            let start = if from_states {
                DynController::from_states
            } else {
                DynController::new
            };
            let mut controller = start(Table::<f64>::load(table.bytes()).unwrap()).unwrap();
            let (mut x, mut inputs) = (case.x0.clone(), Col::zeros(self.inputs));
            for (t, u) in inputs.as_mut_slice().chunks_mut(m).enumerate() {
                controller.step(x.as_slice(), u).unwrap();
                let w = Col::from_fn(d, |i, _| f64::from(1 + t * d + i == impulse));
                if !from_states {
                    controller.observe(w.as_slice()).unwrap();
                }
                x = &case.a * x + &case.b * Col::from_column_slice(u) + &case.xi * w;
            }
            inputs
        };
        Mat::from_columns(
            &(0..=d * case.horizon)
                .map(|j| if j == 0 { run(0) } else { run(j) - run(0) })
                .collect::<Vec<_>>(),
        )
    }
}
