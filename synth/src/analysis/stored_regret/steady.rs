//! The recursion through the steady stages of a compact table, where only Λ changes.
//!
//! There Λ_t = H̄ V (I − diag α(t)) V⁻¹ with α_i(t) = 1/(1 + t s_i). So the loop is driven along
//! fixed directions, its *sources*: d that carry the signals α_i(t), then the 2d + 1 of y, which
//! carry a constant. Each stage is still visited, but only to step the sources' columns of `xy`.
//! The products that make up the regret are taken for many stages at once.
//!
//! See "Checking a table" in `docs/method.md`.

use super::recursion::{Recursion, RegretToCome};
use crate::design::riccati::Settling;
use crate::linalg::{
    Col, Mat, View, Write, add, add_multiple, congruence, mul, product, scale_rows, t,
};

/// Stages whose products are taken together: few enough to stay in the cache.
const BATCH: usize = 64;
/// Sums in the basis V lose the square of the cancellation in H̄ V V⁻¹. Past this, which leaves ten
/// digits, the general recursion goes on.
const LARGEST_CANCELLATION: f64 = 1e3;

pub(super) struct SteadyStages {
    s: Col,
    closed_t: Mat,
    xi_t: Mat,
    /// For each source, its effect on the next state,
    drive: Mat,
    /// what it adds to its column of `xy`,
    forcing: Mat,
    /// and the regret that it causes, with each other source, within one stage.
    direct: Mat,
    /// The sources' amplitudes, as maps of t (w̄ − μ), and of (z, 1).
    from_error: Mat,
    from_mean: Mat,
}

impl SteadyStages {
    /// `None` for a dense table, or where V is too ill-conditioned.
    pub(super) fn new(recursion: &Recursion<'_>) -> Option<Self> {
        let (design, stage) = (recursion.design, &recursion.stage);
        let shrinkage = recursion.policy.shrinkage.as_ref()?;
        let d = shrinkage.s.len();
        let inputs = mul(&stage.h, &shrinkage.v);
        let weighted = mul(&stage.weight, &inputs);
        let from_z = mul(&shrinkage.v_inverse, &design.ball.frame);
        let terms = mul(&weighted.abs(), &from_z.abs()).norm();
        if terms > LARGEST_CANCELLATION * mul(&weighted, &from_z).norm() {
            return None;
        }

        // The sources of y have the effects of Λ's limit, but w̄ − μ acts through the signals alone.
        let mut limit = recursion.effects.clone();
        limit.update(design, stage, &mul(&inputs, &shrinkage.v_inverse));
        let sources = |signals: Mat, of_y: &Mat| {
            let mut all = signals.resize_horizontally(3 * d + 1, 0.0);
            all.columns_mut(2 * d, d + 1)
                .copy_from(&of_y.columns(d, d + 1));
            all
        };
        let drive = sources(mul(&design.problem.b, &inputs), &limit.drive);
        let departure = sources(weighted, &limit.departure);
        let gradient = mul(&recursion.to_come.xx, &drive);

        // Λ_t = t H̄ V diag(α s) V⁻¹ serves for w̄ − μ, and the form above for the mean.
        let mut from_error =
            scale_rows(from_z.clone(), &shrinkage.s).resize_vertically(3 * d + 1, 0.0);
        from_error.rows_mut(d, d).fill_with_identity();
        let mut from_mean = (-from_z).resize(3 * d + 1, d + 1, 0.0);
        let from_one = -(&shrinkage.v_inverse * &limit.centre_offset);
        from_mean.view_mut((0, d), (d, 1)).copy_from(&from_one);
        from_mean.rows_mut(2 * d, d + 1).fill_with_identity();
        Some(Self {
            s: shrinkage.s.clone(),
            closed_t: stage.closed_t.clone(),
            xi_t: recursion.xi_t.clone(),
            forcing: mul(&stage.closed_t, &gradient) + mul(&stage.state_departure_t, &departure),
            direct: mul(t(&drive), &gradient) + mul(t(&departure), &departure),
            drive,
            from_error,
            from_mean,
        })
    }

    /// Steps back through stages `count − 1` to 0. The terms in w̄ − μ, which is zero at the start,
    /// are not brought up to date.
    pub(super) fn finish(&self, to_come: &mut RegretToCome, count: usize) {
        if count == 0 {
            return;
        }
        let (d, stages) = (self.s.len(), count as f64);
        // Divided by t, the columns of w̄ − μ need no discount from stage to stage.
        let mut of_y = to_come.xy.clone();
        of_y.columns_mut(0, d).unscale_mut(stages);
        let (columns, sums) = self.visit(of_y, &to_come.xx, count);

        // Each stage's noise costs through x, through x with w̄, and through w̄ in all later stages.
        let all_columns = sums.columns_by(d).to_matrix();
        to_come.spread += congruence(&to_come.xx, &self.xi_t.transpose()) * stages
            + mul(&mul(&self.xi_t, &all_columns), &self.from_error) * 2.0
            + to_come.yy.view((0, 0), (d, d)) / stages
            + congruence(&self.pair_sums(&sums, d + 1), &self.from_error);

        let mut mean_block = to_come.yy.view_mut((d, d), (d + 1, d + 1));
        mean_block += congruence(&self.pair_sums(&sums, 0), &self.from_mean);
        let mean_columns = mul(&columns, &self.from_mean);
        to_come.xy.columns_mut(d, d + 1).copy_from(&mean_columns);
    }

    /// The sources' columns of `xy` before stage 0, and the sums over the stages.
    fn visit(&self, of_y: Mat, xx: &Mat, count: usize) -> (Mat, Sums) {
        let (n, d) = (xx.nrows(), self.s.len());
        let mut settling = Settling::new(&of_y);
        let width = 2 * (d + 1);
        let forcing = |first, count| self.forcing.columns(first, count).into_owned();
        let mut of_signals = Columns::new(Mat::zeros(n, d), forcing(0, d), d + 1);
        let mut of_y = Columns::new(of_y, forcing(d, 2 * d + 1), d + 1);
        let mut y_has_settled = false;
        let mut signals = Mat::zeros(d + 1, width);
        let mut features = Mat::zeros(width, BATCH);

        for end in (1..=count).rev().step_by(BATCH) {
            let length = BATCH.min(end);
            let batch = features.as_mut_slice().chunks_exact_mut(width);
            for (time, features) in (end - length..end).rev().zip(batch) {
                self.write_features(time as f64, features);
            }
            let batch = View::new(features.as_slice(), width, length);
            let unweighted = View::strided(features.as_slice(), d + 1, length, width);
            let batch_signals = mul(unweighted, batch.t());

            of_signals.step(&self.closed_t, unweighted, |column, step| {
                batch.at(column, step)
            });
            if y_has_settled {
                of_y.stand_still(&batch_signals.view((d, 0), (1, d + 1)).into());
            } else {
                of_y.step(&self.closed_t, unweighted, |_, _| 1.0);
                y_has_settled = (1..=length).any(|step| settling.settled(&of_y.after(step), xx));
            }
            signals += batch_signals;
        }

        let stacked = |top: &Mat, bottom: &Mat| {
            let mut both = top
                .clone()
                .resize_vertically(top.nrows() + bottom.nrows(), 0.0);
            both.rows_mut(top.nrows(), bottom.nrows()).copy_from(bottom);
            both
        };
        let columns = stacked(&of_signals.now.transpose(), &of_y.now.transpose()).transpose();
        let sums = Sums {
            states: n,
            columns: self.with_timed(stacked(&of_signals.sums, &of_y.sums)),
            signals,
        };
        (columns, sums)
    }

    /// Appends the sums weighed by t α_i, which is (1 − α_i) / s_i. They count only times s_i, so
    /// a small s_i does no harm. The sum weighed by t alone is never used, and stays zero.
    fn with_timed(&self, sums: Mat) -> Mat {
        let d = self.s.len();
        let mut sums = sums.resize_horizontally(2 * (d + 1), 0.0);
        for (i, &s) in self.s.iter().enumerate().filter(|(_, s)| **s > 0.0) {
            let timed = (sums.column(d) - sums.column(i)) / s;
            sums.set_column(d + 1 + i, &timed);
        }
        sums
    }

    /// The *features* of a stage: α(t) and 1, and then the same times t.
    fn write_features(&self, time: f64, features: &mut [f64]) {
        let (plain, timed) = features.split_at_mut(self.s.len() + 1);
        for (signal, s) in plain.iter_mut().zip(self.s.as_slice()) {
            *signal = 1.0 / (1.0 + time * s);
        }
        plain[self.s.len()] = 1.0;
        for (timed, plain) in timed.iter_mut().zip(&*plain) {
            *timed = time * plain;
        }
    }

    /// What each pair of sources adds to `yy` over all stages. The features from `first` on weigh
    /// the stages: alike from 0, and by t from d + 1.
    fn pair_sums(&self, sums: &Sums, first: usize) -> Mat {
        let (d, sources) = (self.s.len(), self.drive.ncols());
        let signal = |source: usize| source.min(d);
        let mut pairs = Mat::from_fn(sources, sources, |i, j| {
            self.direct[(i, j)] * sums.signals[(signal(j), first + signal(i))]
        });
        for i in 0..sources {
            let drive = self.drive.columns(i, 1).transpose();
            let mut row = pairs.rows_mut(i, 1);
            row += mul(&drive, sums.columns_by(first + signal(i))) * 2.0;
        }
        pairs
    }
}

/// Sums over the stages, with one column for each feature that weighs them.
struct Sums {
    states: usize,
    /// Of the sources' columns of `xy` after the stage, one below the other.
    columns: Mat,
    /// Of α(t) and 1.
    signals: Mat,
}

impl Sums {
    /// The sum of the sources' columns times one feature.
    fn columns_by(&self, feature: usize) -> View<'_> {
        let length = self.columns.nrows();
        let entries = &self.columns.as_slice()[feature * length..];
        View::new(entries, self.states, length / self.states)
    }
}

/// Some sources' columns of `xy`, on their way back through the stages.
struct Columns {
    now: Mat,
    forcing: Mat,
    /// `now` before the last batch, and after each of its steps.
    history: Vec<f64>,
    /// Their rows of [`Sums::columns`].
    sums: Mat,
}

impl Columns {
    fn new(now: Mat, forcing: Mat, features: usize) -> Self {
        Self {
            history: vec![0.0; now.len() * (BATCH + 1)],
            sums: Mat::zeros(now.len(), features),
            now,
            forcing,
        }
    }

    /// One step of columns ← Fᵀ columns + forcing × signal, for each stage of the batch.
    fn step(&mut self, closed_t: &Mat, batch: View<'_>, signal: impl Fn(usize, usize) -> f64) {
        let ((n, count), size, (_, steps)) = (self.now.shape(), self.now.len(), batch.shape());
        self.history[..size].copy_from_slice(self.now.as_slice());
        for step in 0..steps {
            let (before, after) = self.history[step * size..][..2 * size].split_at_mut(size);
            product(
                after,
                n,
                closed_t.into(),
                View::new(before, n, count),
                Write::Set,
            );
            let forcing = self.forcing.as_slice().chunks_exact(n);
            for (j, (column, forcing)) in after.chunks_exact_mut(n).zip(forcing).enumerate() {
                add_multiple(column, signal(j, step), forcing);
            }
        }
        add(
            &mut self.sums,
            View::new(&self.history, size, steps),
            batch.t(),
        );
        self.now = self.after(steps);
    }

    fn after(&self, steps: usize) -> Mat {
        let (n, count) = self.now.shape();
        Mat::from_column_slice(n, count, &self.history[steps * n * count..][..n * count])
    }

    /// Passes a batch once the columns have settled. `features` is the row of that batch's sums.
    fn stand_still(&mut self, features: &Mat) {
        let entries = View::new(self.now.as_slice(), self.now.len(), 1);
        add(&mut self.sums, entries, features);
    }
}
