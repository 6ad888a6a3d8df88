//! The paper's semidefinite program, rescaled as `docs/method.md` describes so that every variable is
//! near one however small δ is.

use super::bounds::{Bounds, Learning};
use super::conic::{Answer, Block, Program};
use super::game::Game;
use super::prior::Prior;
use crate::design::quadratic::Quadratic;
use crate::error::{Error, Result};
use crate::limits::MAX_SDP_SIZE;
use crate::linalg::{
    Col, Mat, Svd, add, all_finite, gram, mul, packed_index, positive_part_factor, scale_columns,
    t, triangle,
};
use crate::progress::Progress;
use std::sync::Arc;

/// The reply to the SDP's prior fits a compact table, so it is preferred while it is this close.
const REPLY_ALLOWANCE: f64 = 1e-7;

/// Roughly the entries of the linear system that Clarabel factors.
pub(super) fn size(game: &Game<'_>) -> f64 {
    let d = game.ball.sigma.len();
    let block = |order: usize| ((order * (order + 1) / 2) as f64).powi(2) + 100.0;
    (game.horizon - 1) as f64 * block(game.m + d) + block(2 * d)
}

pub(super) fn solve(game: &Game<'_>, progress: &Progress, bounds: &mut Bounds) -> Result<()> {
    let size = size(game);
    if size > MAX_SDP_SIZE {
        let mend = "use the newton solver, or shorten the horizon";
        return Err(Error::at(
            "horizon",
            format!("the SDP has size {size:.1e}, above the limit of {MAX_SDP_SIZE:.0e}; {mend}"),
        ));
    }
    let guess = Prior::round(game).map_or(f64::INFINITY, |prior| {
        prior.reply().plus(&game.base).worst(game.ball)
    });
    let unit = (guess.min(bounds.upper) - game.base.nominal(game.ball)) / game.ball.delta.powi(2);
    if !unit.is_normal() || unit < 0.0 {
        return Ok(());
    }
    let (program, layout) = Layout::build(game, unit);
    let Some(answer) = program
        .solve(progress)?
        .filter(|answer| all_finite(&answer.variables))
    else {
        return Ok(());
    };

    let prior = layout.prior(game, &answer).map(Arc::new);
    let (lambdas, mean, spread) = layout.gains(game, &answer);
    let earlier = bounds.upper;
    for e in [
        layout.center(game, &answer),
        prior.as_ref().map(|prior| prior.e.clone()),
    ]
    .into_iter()
    .flatten()
    {
        let regret = Quadratic::regret(mean.clone(), spread.clone(), &e);
        bounds.offer_policy(game, regret, 0.0, Learning::Explicit(e, lambdas.clone()));
    }
    if let Some(prior) = prior {
        bounds.offer(game, &prior);
        if bounds.upper < earlier {
            bounds.offer_policy(game, prior.reply(), REPLY_ALLOWANCE, Learning::Reply(prior));
        }
    }
    Ok(())
}

/// Where the quantities of interest lie in the program. Lengths are in units of δ, and γ in `unit`.
struct Layout {
    unit: f64,
    /// max(1, σ_i / δ): Λ is small in proportion where the noise dwarfs δ.
    stretch: Col,
    gamma: usize,
    /// For each t ≥ 1, the first entry of L_t'Λ_t diag(stretch) / √unit.
    gains: Vec<usize>,
    mean: Block,
    spread: Block,
    center: Option<Block>,
}

impl Layout {
    fn build(game: &Game<'_>, unit: f64) -> (Program, Self) {
        let Game { ball, base, m, .. } = game;
        let (m, d) = (*m, ball.sigma.len());
        let rank = ball.sigma.iter().filter(|&&sigma| sigma > 0.0).count();
        let packed = d * (d + 1) / 2;
        let noise = &ball.sigma / ball.delta;
        let stretch = noise.map(|noise| noise.max(1.0));
        let target = |time| whitened(game, time) / unit.sqrt();

        let mut program = Program::default();
        let gamma = program.variables(1);
        program.objective[gamma] = 1.0;
        // γ I ⪰ N + G_0 + Σ W_t, and [[γ I − 𝓐, 𝓐 C], [C'𝓐, U]] ⪰ 0 with 𝓐 = Γ + Σ V_t.
        let (mean, spread) = (program.block(d), program.block(d + rank));
        let first = gram(&target(0).transpose());
        // The stretched Σ V_t has variables of its own, which keeps each V_t in one constraint more.
        let total = program.variables(packed);
        let sum = program.block(d);
        for (i, j) in triangle(d) {
            let variable = total + packed_index(i, j);
            program.constant(mean, (i, j), -first[(i, j)] - base.mean[(i, j)] / unit);
            program.constant(spread, (i, j), -base.spread[(i, j)] / unit);
            program.term(spread, (i, j), variable, -1.0 / (stretch[i] * stretch[j]));
            program.term(sum, (i, j), variable, 1.0);
        }
        for i in 0..d {
            program.term(mean, (i, i), gamma, 1.0);
            program.term(spread, (i, i), gamma, 1.0);
            program.objective[total + packed_index(i, i)] = (noise[i] / stretch[i]).powi(2);
            for j in 0..rank {
                program.constant(spread, (i, d + j), base.spread[(i, j)] * noise[j] / unit);
                program.term(
                    spread,
                    (i, d + j),
                    total + packed_index(i, j),
                    noise[j] / (stretch[i] * stretch[j]),
                );
            }
        }
        let u = program.variables(rank * (rank + 1) / 2);
        for (i, j) in triangle(rank) {
            program.term(spread, (d + i, d + j), u + packed_index(i, j), 1.0);
            program.objective[u + packed_index(i, j)] = f64::from(i == j);
        }

        let mut gains = Vec::new();
        for time in 1..game.horizon {
            let (gain, v, w) = (
                program.variables(m * d),
                program.variables(packed),
                program.variables(packed),
            );
            // V_t ⪰ Λ'M Λ / t and W_t ⪰ (Λ − H̄)'M (Λ − H̄), as Schur complements.
            let (noisy, biased) = (program.block(m + d), program.block(m + d));
            let target = target(time);
            for i in 0..m {
                program.constant(noisy, (i, i), 1.0);
                program.constant(biased, (i, i), 1.0);
                for j in 0..d {
                    program.term(
                        noisy,
                        (i, m + j),
                        gain + i + j * m,
                        1.0 / (time as f64).sqrt(),
                    );
                    program.term(biased, (i, m + j), gain + i + j * m, 1.0 / stretch[j]);
                    program.constant(biased, (i, m + j), -target[(i, j)]);
                }
            }
            for (p, (i, j)) in triangle(d).enumerate() {
                program.term(noisy, (m + i, m + j), v + p, 1.0);
                program.term(sum, (i, j), v + p, -1.0);
                program.term(biased, (m + i, m + j), w + p, 1.0);
                program.term(mean, (i, j), w + p, -1.0);
            }
            gains.push(gain);
        }

        // [[γ I − N, b], [b', ρ]] ⪰ 0, for DRO.
        let center = (base.linear.amax() > 0.0).then(|| {
            let (block, rho) = (program.block(d + 1), program.variables(1));
            program.objective[rho] = 1.0;
            program.term(block, (d, d), rho, 1.0);
            triangle(d)
                .for_each(|(i, j)| program.constant(block, (i, j), -base.mean[(i, j)] / unit));
            for i in 0..d {
                program.term(block, (i, i), gamma, 1.0);
                program.constant(block, (i, d), base.linear[i] / (unit * ball.delta));
            }
            block
        });
        (
            program,
            Self {
                unit,
                stretch,
                gamma,
                gains,
                mean,
                spread,
                center,
            },
        )
    }

    /// Each Λ_t, with the 𝓑 and 𝓐 of these gains.
    fn gains(&self, game: &Game<'_>, answer: &Answer) -> (Vec<Mat>, Mat, Mat) {
        let (m, d) = (game.m, self.stretch.len());
        let unscale = self.stretch.map(|stretch| self.unit.sqrt() / stretch);
        let mut lambdas = vec![Mat::zeros(m, d)];
        let (mut mean, mut spread) = (gram(&whitened(game, 0).transpose()), Mat::zeros(d, d));
        for (time, &first) in (1..).zip(&self.gains) {
            let mut gain = scale_columns(
                Mat::from_column_slice(m, d, &answer.variables[first..][..m * d]),
                &unscale,
            );
            let error = &gain - whitened(game, time);
            add(&mut mean, t(&error), &error);
            spread += mul(t(&gain), &gain) / time as f64;
            game.riccati
                .stage(time)
                .l
                .to_matrix()
                .tr_solve_lower_triangular_unchecked_mut(&mut gain);
            lambdas.push(gain);
        }
        (lambdas, mean, spread)
    }

    /// The paper's centre, (γ I − N)⁻¹ b.
    fn center(&self, game: &Game<'_>, answer: &Answer) -> Option<Col> {
        let d = self.stretch.len();
        if self.center.is_none() {
            return Some(Col::zeros(d));
        }
        (Mat::identity(d, d) * (answer.variables[self.gamma] * self.unit) - &game.base.mean)
            .lu()
            .solve(&game.base.linear)
    }

    /// The prior in the multipliers, made regular and pulled into the ball.
    fn prior(&self, game: &Game<'_>, answer: &Answer) -> Option<Prior> {
        let (d, delta) = (self.stretch.len(), game.ball.delta);
        let regular =
            |matrix: Mat| gram(&positive_part_factor(matrix)) + Mat::identity(d, d) * 1e-14;
        let (mut z, mut e) = (answer.multiplier(self.mean), Col::zeros(d));
        if let Some(block) = self.center {
            let moments = answer.multiplier(block);
            e = -moments.column(d).rows(0, d);
            z += moments.view((0, 0), (d, d)) - &e * e.transpose();
        }
        // The multiplier is [[D D' + E, −D], [−D', I]], and Σ = (C + D)(C + D)' + E.
        let moments = answer.multiplier(self.spread);
        let change = -moments
            .view((0, d), (d, moments.ncols() - d))
            .into_owned()
            .resize_horizontally(d, 0.0);
        let extra = positive_part_factor(regular(moments.view((0, 0), (d, d)) - gram(&change)));
        let mut stacked = Mat::zeros(2 * d, d);
        stacked
            .rows_mut(0, d)
            .copy_from(&(game.ball.factor() + change * delta).transpose());
        stacked
            .rows_mut(d, d)
            .copy_from(&(extra * delta).transpose());
        let Svd { values, v, .. } = Svd::new(stacked);
        let y = positive_part_factor(regular(z)) * delta;
        Prior::from_factors(game, y, &scale_columns(v, &values), e * delta).map(|(prior, _)| prior)
    }
}

/// L_t'H̄_t in the ball's coordinates.
fn whitened(game: &Game<'_>, time: usize) -> Mat {
    let stage = game.riccati.stage(time);
    mul(stage.l.t(), &mul(stage.h, &game.ball.frame))
}
