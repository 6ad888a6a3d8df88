//! The exact regret of gains as they are stored, which need not be the optimal K_t.
//!
//! Regret is Σ_t E ‖L_t'η_t‖², where η_t is the input's departure from the optimal one. One backward
//! Lyapunov recursion sums it on the state (x, y), with y = (w̄ − μ, z, 1). No two costs are subtracted.

use crate::design::Design;
use crate::design::Rating;
use crate::design::quadratic::Quadratic;
use crate::design::riccati::Settling;
use crate::error::{Error, Result};
use crate::linalg::{
    Col, Mat, View, Write, add, copy, mul, product, set, symmetric, symmetrise, t,
};
use crate::model::checks;
use crate::table::{GainTable, Stored};
use nalgebra::DMatrix;

impl Design {
    /// Rates a table's gains as stored, rounding and compaction included. The table may have been made
    /// for another δ, mean, plant or weights; compare fingerprints to tell.
    pub fn verify(&self, table: &GainTable) -> Result<Rating> {
        self.check_fits(table)?;
        Ok(Rating::new(self, regret(self, &table.stored)))
    }

    /// Rates the static gain u = **+**K x. Negate a gain from MATLAB's or python-control's `lqr` first.
    pub fn verify_gain(&self, k: &DMatrix<f64>) -> Result<Rating> {
        let problem = &self.problem;
        checks::shape(
            "gain",
            k,
            (problem.m(), problem.n()),
            "the problem's m inputs and n states",
        )?;
        let stored =
            Stored::static_gain(k, problem.x_ref.clone(), problem.u_ref.clone(), problem.d());
        Ok(Rating::new(self, regret(self, &stored)))
    }

    pub(crate) fn check_fits(&self, table: &GainTable) -> Result<()> {
        let (info, problem) = (table.info(), &self.problem);
        let (found, expected) = ([info.n, info.m, info.d], problem.sizes());
        if found != expected {
            return Err(Error::input(format!(
                "the table has [n, m, d] = {found:?}, but the problem has {expected:?}; give the table's own problem"
            )));
        }
        if (info.horizon as usize) < problem.horizon && !info.stationary {
            let (table, problem) = (info.horizon, problem.horizon);
            return Err(Error::input(format!(
                "the table ends after {table} steps, but the problem's horizon is {problem}; add --horizon {table}"
            )));
        }
        Ok(())
    }
}

/// The input is u = K x + G y in deviations, and L'η = miss_x x + miss_y y. The regret to come is
/// x'xx x + 2 x'xy y + y'yy y.
struct Recursion<'a> {
    design: &'a Design,
    policy: &'a Stored,
    /// Ξ in the ball's coordinates, and its transpose.
    xi: Mat,
    xi_t: Mat,
    /// What acts on x besides the input: [0, Ξ, Ξ μ̂].
    drive: Mat,
    /// μ̂ − θ.
    surprise: Col,
    xx: Mat,
    xy: Mat,
    yy: Mat,
    spread: Mat,
    stage: Stage,
}

/// The parts that change only where the stored or the optimal gains do.
struct Stage {
    k: Mat,
    h: Mat,
    l_t: Mat,
    closed: Mat,
    closed_t: Mat,
    miss_x_t: Mat,
    /// The input at x = 0 without learning.
    fixed: Col,
    /// The optimal input at x = 0, as a map of y.
    optimal: Mat,
}

fn regret(design: &Design, policy: &Stored) -> Quadratic {
    let (problem, ball) = (&design.problem, &design.ball);
    let [n, m, d] = problem.sizes();
    let p = 2 * d + 1;
    let xi = mul(&problem.xi, &ball.frame);
    let mut drive = Mat::zeros(n, p);
    drive.columns_mut(d, d).copy_from(&xi);
    drive.set_column(2 * d, &(&problem.xi * &ball.mean));
    let zeros = Mat::zeros;
    let stage = Stage {
        k: zeros(m, n),
        h: zeros(m, d),
        l_t: zeros(m, m),
        closed: zeros(n, n),
        closed_t: zeros(n, n),
        miss_x_t: zeros(n, m),
        fixed: Col::zeros(m),
        optimal: zeros(m, p),
    };
    let surprise = &ball.mean - &policy.center;
    let (xx, xy, yy, spread) = (zeros(n, n), zeros(n, p), zeros(p, p), zeros(d, d));
    let mut recursion = Recursion {
        design,
        policy,
        xi_t: xi.transpose(),
        xi,
        drive,
        surprise,
        xx,
        xy,
        yy,
        spread,
        stage,
    };
    recursion.run();

    let Recursion {
        xx, xy, yy, spread, ..
    } = recursion;
    let (x0, yy) = (&problem.x0, symmetric(yy));
    let through_x0 = xy.tr_mul(x0);
    Quadratic {
        constant: x0.dot(&(xx * x0)) + 2.0 * through_x0[2 * d] + yy[(2 * d, 2 * d)],
        linear: through_x0.rows(d, d) + yy.column(2 * d).rows(d, d),
        mean: yy.view((d, d), (d, d)).into_owned(),
        spread: symmetric(spread),
    }
}

impl Recursion<'_> {
    fn run(&mut self) {
        let Design {
            problem,
            ball,
            riccati,
            ..
        } = self.design;
        let [n, m, d] = problem.sizes();
        let p = 2 * d + 1;
        let steady = riccati.steady().min(self.policy.steady);
        let (mut lambda, mut scratch_md, mut input, mut miss_y) = (
            Mat::zeros(m, d),
            Mat::zeros(m, d),
            Mat::zeros(m, p),
            Mat::zeros(m, p),
        );
        let (mut drive, mut pull, mut scratch_nn) =
            (Mat::zeros(n, p), Mat::zeros(n, p), Mat::zeros(n, n));
        let (mut noise, mut scratch_nd, mut scratch_dd) =
            (Mat::zeros(d, d), Mat::zeros(n, d), Mat::zeros(d, d));
        let (mut settling, mut settled) = (Settling::new(&self.xx), false);
        for time in (0..problem.horizon).rev() {
            if time >= steady || time + 1 == problem.horizon {
                self.load(time);
            }
            // This step's noise enters x through Ξ, and w̄ with the weight `fresh`.
            let fresh = 1.0 / (time + 1).min(self.policy.window) as f64;
            if !settled {
                set(&mut scratch_nd, &self.xx, &self.xi);
                set(&mut noise, &self.xi_t, &scratch_nd);
            }
            set(
                &mut scratch_dd,
                &self.xi_t,
                View::new(self.xy.as_slice(), n, d),
            );
            for (j, column) in self.spread.as_mut_slice().chunks_exact_mut(d).enumerate() {
                for (i, total) in column.iter_mut().enumerate() {
                    *total += noise[i + j * d]
                        + fresh * (2.0 * scratch_dd[i + j * d] + fresh * self.yy[i + j * p]);
                }
            }
            // The old mean is kept with the remaining weight. Blocks of yy that pair it with z go unused.
            let kept = 1.0 - fresh;
            self.xy.as_mut_slice()[..n * d]
                .iter_mut()
                .for_each(|value| *value *= kept);
            self.yy
                .as_mut_slice()
                .chunks_exact_mut(p)
                .take(d)
                .for_each(|column| {
                    column[..d]
                        .iter_mut()
                        .for_each(|value| *value *= kept * kept)
                });

            self.policy.lambda(time, &mut lambda, &mut scratch_md);
            set(&mut scratch_md, &lambda, &ball.frame);
            let stage = &self.stage;
            let columns = input.as_mut_slice();
            columns[..m * d].copy_from_slice(scratch_md.as_slice());
            columns[m * d..2 * m * d].copy_from_slice(scratch_md.as_slice());
            columns[2 * m * d..].copy_from_slice(stage.fixed.as_slice());
            product(
                &mut columns[2 * m * d..],
                m,
                (&lambda).into(),
                View::new(self.surprise.as_slice(), d, 1),
                Write::Add,
            );
            copy(&mut drive, &self.drive);
            add(&mut drive, &problem.b, &input);
            input
                .as_mut_slice()
                .iter_mut()
                .zip(stage.optimal.as_slice())
                .for_each(|(input, optimal)| *input -= optimal);
            set(&mut miss_y, &stage.l_t, &input);

            copy(&mut pull, &self.xy);
            add(&mut pull, &self.xx, &drive);
            self.xy
                .as_mut_slice()
                .iter_mut()
                .zip(pull.as_slice())
                .for_each(|(sum, pull)| *sum += pull);
            for (start, size) in [(0, d), (d, d + 1)] {
                let block = &mut self.yy.as_mut_slice()[start + start * p..];
                product(
                    block,
                    p,
                    columns_of(&drive, start, size).t(),
                    columns_of(&self.xy, start, size),
                    Write::Add,
                );
                product(
                    block,
                    p,
                    columns_of(&miss_y, start, size).t(),
                    columns_of(&miss_y, start, size),
                    Write::Add,
                );
            }
            set(&mut self.xy, &stage.closed_t, &pull);
            add(&mut self.xy, &stage.miss_x_t, &miss_y);
            if !settled {
                set(&mut scratch_nn, &self.xx, &stage.closed);
                set(&mut self.xx, &stage.closed_t, &scratch_nn);
                add(&mut self.xx, &stage.miss_x_t, t(&stage.miss_x_t));
                symmetrise(&mut self.xx);
                settled = time <= steady
                    && self.xx.trace().is_finite()
                    && settling.settled(&self.xx, &self.xx);
            }
        }
    }

    fn load(&mut self, time: usize) {
        let Design {
            problem,
            ball,
            riccati,
            ..
        } = self.design;
        let (policy, stage, d) = (self.policy, &mut self.stage, problem.d());
        let (best, (k, h)) = (riccati.stage(time), policy.stage(time));
        k.copy_to(&mut stage.k);
        h.copy_to(&mut stage.h);
        best.l.t().copy_to(&mut stage.l_t);
        stage.closed.copy_from(&problem.a);
        add(&mut stage.closed, &problem.b, &stage.k);
        t(&stage.closed).copy_to(&mut stage.closed_t);
        set(
            &mut stage.miss_x_t,
            t(&(&stage.k - best.k.to_matrix())),
            best.l,
        );
        let offset = &policy.u_ref - &problem.u_ref + &stage.k * (&problem.x_ref - &policy.x_ref);
        stage.fixed = &stage.h * &policy.center + offset;
        stage
            .optimal
            .columns_mut(d, d)
            .copy_from(&mul(best.h, &ball.frame));
        stage
            .optimal
            .set_column(2 * d, &(best.h.to_matrix() * &ball.mean));
    }
}

fn columns_of(matrix: &Mat, start: usize, count: usize) -> View<'_> {
    View::new(
        &matrix.as_slice()[start * matrix.nrows()..],
        matrix.nrows(),
        count,
    )
}
