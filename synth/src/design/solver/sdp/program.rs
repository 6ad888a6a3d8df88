//! States the program of "The SDP" in `docs/method.md`, one constraint at a time.
//!
//! Lengths are in units of δ, and γ and the weights in `unit`.

use crate::design::solver::conic::{Block, Program};
use crate::design::solver::game::Game;
use crate::linalg::{Col, Mat, gram, mul, packed_index, packed_length, triangle};

/// Where the quantities of interest lie in the program.
pub(super) struct Layout {
    pub(super) unit: f64,
    /// max(1, σ_i / δ): Λ is small in proportion where the noise dwarfs δ.
    pub(super) stretch: Col,
    /// The variable γ.
    pub(super) gamma: usize,
    /// For each t ≥ 1, the first variable of (M_t^½)ᵀΛ_t diag(stretch) / √unit.
    pub(super) gains: Vec<usize>,
    /// γ I ⪰ Π + G_0 + Σ 𝓑_t.
    pub(super) mean: Block,
    /// [γ I − 𝓐, 𝓐 Σ̂^½; Σ̂^½ 𝓐, U] ⪰ 0.
    pub(super) spread: Block,
    /// [γ I − Π, b; bᵀ, ρ] ⪰ 0, for DRO.
    pub(super) centre: Option<Block>,
}

struct Builder<'a> {
    game: &'a Game<'a>,
    program: Program,
    layout: Layout,
    /// The diagonal of Σ̂^½ over δ, without its zeros.
    noise: Vec<f64>,
    /// The first variable of a stretched bound on Σ 𝓐_t, and the block that makes it one. It keeps
    /// each 𝓐_t out of the larger block `spread`.
    total: usize,
    total_bound: Block,
}

pub(super) fn build(game: &Game<'_>, unit: f64) -> (Program, Layout) {
    let mut builder = Builder::new(game, unit);
    builder.bound_mean();
    builder.bound_spread();
    for time in 1..game.horizon {
        builder.add_stage(time);
    }
    if game.base.linear.amax() > 0.0 {
        builder.bound_centre();
    }
    (builder.program, builder.layout)
}

impl<'a> Builder<'a> {
    fn new(game: &'a Game<'a>, unit: f64) -> Self {
        let d = game.ball.sigma.len();
        let noise = &game.ball.sigma / game.ball.delta;
        let rank = game.ball.sigma.iter().filter(|&&sigma| sigma > 0.0).count();
        let mut program = Program::default();
        let gamma = program.variables(1);
        program.objective[gamma] = 1.0;
        let layout = Layout {
            unit,
            stretch: noise.map(|noise| noise.max(1.0)),
            gamma,
            gains: Vec::new(),
            mean: program.block(d),
            spread: program.block(d + rank),
            centre: None,
        };
        Self {
            game,
            layout,
            noise: noise.as_slice()[..rank].to_vec(),
            total: program.variables(packed_length(d)),
            total_bound: program.block(d),
            program,
        }
    }

    fn d(&self) -> usize {
        self.layout.stretch.len()
    }

    /// The gain that leaves no bias at a stage, in the scale of the variables.
    fn unbiased_gain(&self, time: usize) -> Mat {
        weighted_feedforward(self.game, time) / self.layout.unit.sqrt()
    }

    /// Adds γ I − `weight` to the corner of a block.
    fn gamma_minus(&mut self, block: Block, weight: &Mat) {
        for (i, j) in triangle(self.d()) {
            self.program.constant(block, (i, j), -weight[(i, j)]);
        }
        for i in 0..self.d() {
            self.program.term(block, (i, i), self.layout.gamma, 1.0);
        }
    }

    /// The block `mean`, but for the later stages.
    fn bound_mean(&mut self) {
        let first_stage = gram(&self.unbiased_gain(0).transpose());
        let weight = first_stage + &self.game.base.mean / self.layout.unit;
        self.gamma_minus(self.layout.mean, &weight);
    }

    /// The block `spread` with 𝓐 = Γ + total, and the objective's tr(𝓐 Σ̂) + tr U.
    fn bound_spread(&mut self) {
        let Layout { unit, spread, .. } = self.layout;
        let (d, base) = (self.d(), &self.game.base.spread);
        self.gamma_minus(spread, &(base / unit));
        let (program, stretch) = (&mut self.program, &self.layout.stretch);
        let total = |i, j| self.total + packed_index(i, j);
        for (i, j) in triangle(d) {
            program.term(
                spread,
                (i, j),
                total(i, j),
                -1.0 / (stretch[i] * stretch[j]),
            );
            program.term(self.total_bound, (i, j), total(i, j), 1.0);
        }
        for (j, noise) in self.noise.iter().enumerate() {
            program.objective[total(j, j)] = (noise / stretch[j]).powi(2);
            for i in 0..d {
                program.constant(spread, (i, d + j), base[(i, j)] * noise / unit);
                program.term(
                    spread,
                    (i, d + j),
                    total(i, j),
                    noise / (stretch[i] * stretch[j]),
                );
            }
        }
        let first_u = program.variables(packed_length(self.noise.len()));
        for (u, (i, j)) in (first_u..).zip(triangle(self.noise.len())) {
            program.term(spread, (d + i, d + j), u, 1.0);
            program.objective[u] = f64::from(i == j);
        }
    }

    /// 𝓐_t ⪰ ΛᵀM Λ / t and 𝓑_t ⪰ (Λ − H̄)ᵀM (Λ − H̄), as Schur complements.
    fn add_stage(&mut self, time: usize) {
        let (m, d, unbiased) = (self.game.m, self.d(), self.unbiased_gain(time));
        let program = &mut self.program;
        let gain = program.variables(m * d);
        let [first_a, first_b] = [(); 2].map(|()| program.variables(packed_length(d)));
        let [noise, bias] = [(); 2].map(|()| program.block(m + d));
        for i in 0..m {
            program.constant(noise, (i, i), 1.0);
            program.constant(bias, (i, i), 1.0);
            for j in 0..d {
                let (place, variable) = ((i, m + j), gain + i + j * m);
                program.term(noise, place, variable, 1.0 / (time as f64).sqrt());
                program.term(bias, place, variable, 1.0 / self.layout.stretch[j]);
                program.constant(bias, place, -unbiased[(i, j)]);
            }
        }
        for (index, (i, j)) in triangle(d).enumerate() {
            program.term(noise, (m + i, m + j), first_a + index, 1.0);
            program.term(self.total_bound, (i, j), first_a + index, -1.0);
            program.term(bias, (m + i, m + j), first_b + index, 1.0);
            program.term(self.layout.mean, (i, j), first_b + index, -1.0);
        }
        self.layout.gains.push(gain);
    }

    /// The block `centre`, and the objective's ρ.
    fn bound_centre(&mut self) {
        let (d, unit, base) = (self.d(), self.layout.unit, &self.game.base);
        let (block, rho) = (self.program.block(d + 1), self.program.variables(1));
        self.program.objective[rho] = 1.0;
        self.program.term(block, (d, d), rho, 1.0);
        self.gamma_minus(block, &(&base.mean / unit));
        for i in 0..d {
            let slope = base.linear[i] / (unit * self.game.ball.delta);
            self.program.constant(block, (i, d), slope);
        }
        self.layout.centre = Some(block);
    }
}

/// (M_t^½)ᵀH̄_t in the ball's coordinates.
pub(super) fn weighted_feedforward(game: &Game<'_>, time: usize) -> Mat {
    let stage = game.riccati.stage(time);
    mul(stage.l.t(), &mul(stage.h, &game.ball.frame))
}
