//! Reads a policy from the SDP's variables, and a prior from its multipliers.

use super::program::{Layout, weighted_feedforward};
use crate::design::solver::conic::Answer;
use crate::design::solver::game::Game;
use crate::design::solver::prior::Prior;
use crate::linalg::{Col, Mat, Svd, add, gram, mul, positive_part_factor, scale_columns, t};

/// Added to a prior's covariances, in units of δ², to make them regular at no visible cost.
const REGULARISATION: f64 = 1e-14;

pub(super) struct Reading<'a> {
    pub(super) game: &'a Game<'a>,
    pub(super) layout: &'a Layout,
    pub(super) answer: &'a Answer,
}

impl Reading<'_> {
    fn d(&self) -> usize {
        self.layout.stretch.len()
    }

    /// Each Λ_t, with the 𝓑 and 𝓐 of these gains.
    pub(super) fn gains(&self) -> (Vec<Mat>, Mat, Mat) {
        let Self { game, layout, .. } = self;
        let (m, d) = (game.m, self.d());
        let unscale = layout.stretch.map(|stretch| layout.unit.sqrt() / stretch);
        let mut lambdas = vec![Mat::zeros(m, d)];
        let mut mean = gram(&weighted_feedforward(game, 0).transpose());
        let mut spread = Mat::zeros(d, d);
        for (time, &first) in (1..).zip(&layout.gains) {
            let variables = &self.answer.variables[first..][..m * d];
            let mut gain = scale_columns(Mat::from_column_slice(m, d, variables), &unscale);
            let bias = &gain - weighted_feedforward(game, time);
            add(&mut mean, t(&bias), &bias);
            spread += mul(t(&gain), &gain) / time as f64;
            let weight = game.riccati.stage(time).l.to_matrix();
            weight.tr_solve_lower_triangular_unchecked_mut(&mut gain);
            lambdas.push(gain);
        }
        (lambdas, mean, spread)
    }

    /// The paper's centre, (γ I − Π)⁻¹ b.
    pub(super) fn centre(&self) -> Option<Col> {
        let (d, base) = (self.d(), &self.game.base);
        if self.layout.centre.is_none() {
            return Some(Col::zeros(d));
        }
        let gamma = self.answer.variables[self.layout.gamma] * self.layout.unit;
        let shifted = Mat::identity(d, d) * gamma - &base.mean;
        shifted.lu().solve(&base.linear)
    }

    /// The prior in the multipliers, made regular and scaled onto the ball's surface.
    pub(super) fn prior(&self) -> Option<Prior> {
        let delta = self.game.ball.delta;
        let (z, e) = self.law_of_mean();
        let mean_factor = regular_factor(z) * delta;
        Prior::from_factors(self.game, mean_factor, &self.noise_factor(), e * delta)
            .map(|(prior, _)| prior)
    }

    /// Z and e, in units of δ.
    fn law_of_mean(&self) -> (Mat, Col) {
        let d = self.d();
        let (mut z, mut e) = (self.answer.multiplier(self.layout.mean), Col::zeros(d));
        if let Some(block) = self.layout.centre {
            let moments = self.answer.multiplier(block);
            e = -moments.column(d).rows(0, d);
            z += moments.view((0, 0), (d, d)) - &e * e.transpose();
        }
        (z, e)
    }

    /// A square factor of Σ = (Σ̂^½ + D)(Σ̂^½ + D)ᵀ + extra, from the multiplier
    /// [D Dᵀ + extra, −D; −Dᵀ, I].
    fn noise_factor(&self) -> Mat {
        let (d, ball) = (self.d(), self.game.ball);
        let moments = self.answer.multiplier(self.layout.spread);
        let corner = moments.view((0, d), (d, moments.ncols() - d)).into_owned();
        let change = -corner.resize_horizontally(d, 0.0);
        let extra = regular_factor(moments.view((0, 0), (d, d)) - gram(&change));
        let mut wide = (ball.factor() + change * ball.delta).resize_horizontally(2 * d, 0.0);
        wide.columns_mut(d, d).copy_from(&(extra * ball.delta));
        let Svd { values, v, .. } = Svd::new(wide.transpose());
        scale_columns(v, &values)
    }
}

/// A regular factor of a matrix that is positive semidefinite to the solver's accuracy.
fn regular_factor(matrix: Mat) -> Mat {
    let identity = Mat::identity(matrix.nrows(), matrix.nrows());
    positive_part_factor(gram(&positive_part_factor(matrix)) + identity * REGULARISATION)
}
