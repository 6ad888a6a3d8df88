//! Sums of G_t f(t) over the horizon, where G_t = H̄_t'M_t H̄_t, reduced to O(log T) terms.
//!
//! The solver needs them only for products of 1/(1 + t s) and t/(1 + t s) with s ≥ 0. These have their
//! poles at negative t, so on a block [a, 2a) twenty Chebyshev nodes interpolate them to rounding
//! error. Each node then carries the weight Σ_t G_t ℓ(t), with ℓ its Lagrange polynomial.

use crate::design::riccati::Riccati;
use crate::linalg::{Col, Mat, View, Write, add, mul, packed_index, product, set, t};
use crate::model::Ball;

const NODES: usize = 20;

pub(crate) struct Sums {
    d: usize,
    times: Vec<f64>,
    /// One row for each node: its weight, a d × d matrix in the ball's coordinates.
    weights: Mat,
}

/// The sums for a prior, in its basis V, with a_i = 1/(1 + t s_i).
pub(crate) struct Moments {
    /// One column for each packed (i, j): Σ_t (V'G_tV)_ij a_i a_j times t a_0, …, t a_{d−1}, 1 and t.
    table: Mat,
}

impl Moments {
    /// The coefficients c_ijk of φ's Hessian, for every k.
    pub(crate) fn curvature(&self, i: usize, j: usize) -> &[f64] {
        let rows = self.table.nrows();
        &self.table.as_slice()[packed_index(i, j) * rows..][..rows - 2]
    }

    /// V'𝓑 V.
    pub(crate) fn mean(&self) -> Mat {
        let d = self.table.nrows() - 2;
        Mat::from_fn(d, d, |i, j| self.table[(d, packed_index(i, j))])
    }

    /// V'𝓐 V.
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
        let (mut framed, mut root, mut g) = (Mat::zeros(m, d), Mat::zeros(m, d), Mat::zeros(d, d));
        let mut weigh = |time: usize, g: &mut Mat| {
            let stage = riccati.stage(time);
            set(&mut framed, stage.h, &ball.frame);
            set(&mut root, stage.l.t(), &framed);
            set(g, t(&root), &root);
        };
        let steady = riccati.steady();
        let (mut times, mut weights) = (Vec::new(), Vec::new());
        let mut start = 0;
        while start < horizon {
            if start < NODES || horizon - start <= NODES {
                weigh(start, &mut g);
                times.push(start as f64);
                weights.extend_from_slice(g.as_slice());
                start += 1;
                continue;
            }
            let end = horizon.min(2 * start + 1);
            let basis = Lagrange::new(start as f64, (end - 1) as f64);
            let mut block = Mat::zeros(d * d, NODES);
            let mut deposit = |g: &Mat, shares: &[f64; NODES]| {
                add(
                    &mut block,
                    View::new(g.as_slice(), d * d, 1),
                    View::new(shares, 1, NODES),
                );
            };
            let alike = end.min(steady + 1).max(start);
            if alike > start {
                let mut shares = [0.0; NODES];
                for time in start..alike {
                    shares
                        .iter_mut()
                        .zip(basis.at(time as f64))
                        .for_each(|(sum, share)| *sum += share);
                }
                weigh(start, &mut g);
                deposit(&g, &shares);
            }
            for time in alike..end {
                weigh(time, &mut g);
                deposit(&g, &basis.at(time as f64));
            }
            times.extend(basis.nodes);
            weights.extend_from_slice(block.as_slice());
            start = end;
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
        let (d, count) = (self.d, self.times.len());
        let a = Mat::from_fn(count, d, |node, i| 1.0 / (1.0 + self.times[node] * s[i]));
        let half = mul(View::new(self.weights.as_slice(), count * d, d), v);
        let mut terms = Mat::zeros(count, d * (d + 1) / 2);
        let a_column = |i: usize| &a.as_slice()[i * count..][..count];
        for j in 0..d {
            let out = &mut terms.as_mut_slice()[packed_index(0, j) * count..][..(j + 1) * count];
            let left = View::new(&half.as_slice()[j * count * d..], count, d);
            product(
                out,
                count,
                left,
                View::new(v.as_slice(), d, j + 1),
                Write::Set,
            );
            for (i, column) in out.chunks_exact_mut(count).enumerate() {
                column
                    .iter_mut()
                    .zip(a_column(i))
                    .zip(a_column(j))
                    .for_each(|((term, x), y)| *term *= x * y);
            }
        }
        let mut factors = Mat::zeros(d + 2, count);
        for (node, column) in factors.as_mut_slice().chunks_exact_mut(d + 2).enumerate() {
            let time = self.times[node];
            (0..d).for_each(|k| column[k] = time * a_column(k)[node]);
            (column[d], column[d + 1]) = (1.0, time);
        }
        Moments {
            table: mul(&factors, &terms),
        }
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
