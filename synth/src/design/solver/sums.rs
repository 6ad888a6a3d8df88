//! Sums of G_t f(t) over the horizon, where G_t = H̄_tᵀM_t H̄_t, reduced to O(log T) terms.
//!
//! The solver needs them only for products of 1/(1 + t s) and t/(1 + t s) with s ≥ 0. These have their
//! poles at negative t, so on a block [t, 2t] twenty Chebyshev nodes interpolate them to rounding
//! error. Each node then carries the weight Σ_t G_t ℓ(t), with ℓ its Lagrange polynomial.
//! See "Sums over the horizon" in `docs/method.md`.

use crate::design::riccati::Riccati;
use crate::linalg::{
    Col, Mat, View, Write, add, add_multiple, mul, packed_index, packed_length, product, set, t,
};
use crate::model::Ball;
use std::ops::Range;

/// Each node gains a factor of 5.8 in accuracy, so twenty reach 1e-15.
const NODES: usize = 20;

pub(crate) struct Sums {
    d: usize,
    times: Vec<f64>,
    /// One row for each node: its weight, a d × d matrix in the ball's coordinates.
    weights: Mat,
}

/// The sums for a prior, in its basis V, with α_i = 1/(1 + t s_i).
pub(crate) struct Moments {
    /// One column for each packed (i, j): Σ_t (VᵀG_tV)_ij α_i α_j times t α_0, …, t α_{d−1}, 1 and t.
    table: Mat,
}

impl Moments {
    /// The coefficients c_ijk of φ's Hessian, for every k.
    pub(crate) fn curvature(&self, i: usize, j: usize) -> &[f64] {
        let rows = self.table.nrows();
        &self.table.as_slice()[packed_index(i, j) * rows..][..rows - 2]
    }

    /// Vᵀ𝓑 V.
    pub(crate) fn mean(&self) -> Mat {
        let d = self.table.nrows() - 2;
        Mat::from_fn(d, d, |i, j| self.table[(d, packed_index(i, j))])
    }

    /// Vᵀ𝓐 V.
    pub(crate) fn spread(&self, s: &Col) -> Mat {
        let d = s.len();
        Mat::from_fn(d, d, |i, j| {
            self.table[(d + 1, packed_index(i, j))] * (s[i] * s[j])
        })
    }
}

impl Sums {
    pub(crate) fn new(riccati: &Riccati, ball: &Ball, horizon: usize, m: usize) -> Self {
        let d = ball.sigma.len();
        let mut stages = StageWeights::new(riccati, ball, m);
        let (mut times, mut weights) = (Vec::new(), Vec::new());
        let mut start = 0;
        while start < horizon {
            if start < NODES || horizon - start <= NODES {
                // Too few stages to gain from nodes: each is its own.
                times.push(start as f64);
                weights.extend_from_slice(stages.at(start));
                start += 1;
            } else {
                let end = horizon.min(2 * start + 1);
                let basis = Lagrange::new(start as f64, (end - 1) as f64);
                times.extend(basis.nodes);
                weights.extend_from_slice(stages.on_nodes(start..end, &basis).as_slice());
                start = end;
            }
        }
        Self {
            d,
            weights: Mat::from_row_slice(times.len(), d * d, &weights),
            times,
        }
    }

    /// Σ_t G_t, the 𝓑 of a policy that does not learn.
    pub(crate) fn total(&self) -> Mat {
        Mat::from_column_slice(self.d, self.d, self.weights.row_sum().as_slice())
    }

    pub(crate) fn moments(&self, v: &Mat, s: &Col) -> Moments {
        let (d, nodes) = (self.d, self.times.len());
        let alpha = Mat::from_fn(nodes, d, |node, i| 1.0 / (1.0 + self.times[node] * s[i]));
        let mut factors = Mat::zeros(d + 2, nodes);
        for (node, column) in factors.as_mut_slice().chunks_exact_mut(d + 2).enumerate() {
            let time = self.times[node];
            (0..d).for_each(|k| column[k] = time * alpha.as_slice()[node + k * nodes]);
            (column[d], column[d + 1]) = (1.0, time);
        }
        Moments {
            table: mul(&factors, &self.terms(v, &alpha)),
        }
    }

    /// (VᵀG V)_ij α_i α_j, with one row for each node and one column for each packed (i, j).
    fn terms(&self, v: &Mat, alpha: &Mat) -> Mat {
        let (d, nodes) = (self.d, self.times.len());
        let g_v = mul(View::new(self.weights.as_slice(), nodes * d, d), v);
        let alpha = |i: usize| &alpha.as_slice()[i * nodes..][..nodes];
        let mut terms = Mat::zeros(nodes, packed_length(d));
        for j in 0..d {
            // The columns (0, j) to (j, j) lie side by side.
            let out = &mut terms.as_mut_slice()[packed_index(0, j) * nodes..][..(j + 1) * nodes];
            let g_v_j = View::new(&g_v.as_slice()[j * nodes * d..], nodes, d);
            product(
                out,
                nodes,
                g_v_j,
                View::new(v.as_slice(), d, j + 1),
                Write::Set,
            );
            for (i, column) in out.chunks_exact_mut(nodes).enumerate() {
                for ((term, alpha_i), alpha_j) in column.iter_mut().zip(alpha(i)).zip(alpha(j)) {
                    *term *= alpha_i * alpha_j;
                }
            }
        }
        terms
    }
}

/// Computes G_t in the ball's coordinates, with its buffers.
struct StageWeights<'a> {
    riccati: &'a Riccati,
    ball: &'a Ball,
    feedforward: Mat,
    root: Mat,
    g: Mat,
}

impl<'a> StageWeights<'a> {
    fn new(riccati: &'a Riccati, ball: &'a Ball, m: usize) -> Self {
        let d = ball.sigma.len();
        Self {
            riccati,
            ball,
            feedforward: Mat::zeros(m, d),
            root: Mat::zeros(m, d),
            g: Mat::zeros(d, d),
        }
    }

    /// The entries of G_t.
    fn at(&mut self, time: usize) -> &[f64] {
        let stage = self.riccati.stage(time);
        set(&mut self.feedforward, stage.h, &self.ball.frame);
        set(&mut self.root, stage.l.t(), &self.feedforward);
        set(&mut self.g, t(&self.root), &self.root);
        self.g.as_slice()
    }

    /// One column for each node: the entries of Σ_t G_t ℓ(t) over these stages.
    fn on_nodes(&mut self, stages: Range<usize>, basis: &Lagrange) -> Mat {
        let first_varying = (self.riccati.steady() + 1).clamp(stages.start, stages.end);
        let mut weights = Mat::zeros(self.g.len(), NODES);
        let mut share_out = |time: usize, shares: &[f64; NODES]| {
            let g = self.at(time);
            add(
                &mut weights,
                View::new(g, g.len(), 1),
                View::new(shares, 1, NODES),
            );
        };
        if first_varying > stages.start {
            // The steady stages have one G, so their shares are added first.
            let mut shares = [0.0; NODES];
            for time in stages.start..first_varying {
                add_multiple(&mut shares, 1.0, &basis.at(time as f64));
            }
            share_out(stages.start, &shares);
        }
        for time in first_varying..stages.end {
            share_out(time, &basis.at(time as f64));
        }
        weights
    }
}

/// The Lagrange polynomials of the Chebyshev points of an interval, in barycentric form.
struct Lagrange {
    nodes: [f64; NODES],
    weights: [f64; NODES],
}

impl Lagrange {
    fn new(from: f64, to: f64) -> Self {
        let angle = |j: usize| std::f64::consts::PI * (j as f64 + 0.5) / NODES as f64;
        Self {
            nodes: std::array::from_fn(|j| {
                0.5 * (from + to) + 0.5 * (to - from) * libm::cos(angle(j))
            }),
            weights: std::array::from_fn(|j| {
                libm::sin(angle(j)) * if j % 2 == 0 { 1.0 } else { -1.0 }
            }),
        }
    }

    fn at(&self, time: f64) -> [f64; NODES] {
        let terms: [f64; NODES] = std::array::from_fn(|j| self.weights[j] / (time - self.nodes[j]));
        let total: f64 = terms.iter().sum();
        if total.is_finite() {
            terms.map(|term| term * (1.0 / total))
        } else {
            self.nodes.map(|node| f64::from(node == time))
        }
    }
}
