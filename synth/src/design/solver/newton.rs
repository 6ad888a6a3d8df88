//! A primal-dual interior-point method for the least-favourable prior. `docs/method.md` derives it.

use super::bounds::Bounds;
use super::game::Game;
use super::prior::Prior;
use crate::error::Result;
use crate::linalg::{
    Col, Mat, add, cholesky, congruence, eigenvalues, mul, packed_index, packed_weight, symmetric,
    t, triangle, unpack,
};
use crate::progress::Progress;
use std::sync::Arc;

/// How boldly to follow the central path.
struct Pace {
    /// κ aims at this share of the gap.
    shrink: f64,
    /// The share of the way to a cone's boundary that one step may go.
    reach: f64,
    steps: usize,
}

/// The bold pace solves all but about one problem in a thousand. Those start again at the careful one.
const PACES: [Pace; 2] = [
    Pace {
        shrink: 0.1,
        reach: 0.9,
        steps: 60,
    },
    Pace {
        shrink: 0.4,
        reach: 0.7,
        steps: 200,
    },
];
/// Steps in which the gap must fall by a tenth.
const PATIENCE: usize = 25;

/// A prior with the multipliers of its constraints.
struct Iterate {
    prior: Arc<Prior>,
    /// The multipliers of Z ⪰ 0 and Σ ⪰ 0, in the bases where Z and Σ are the identity.
    slacks: [Mat; 2],
    /// The multiplier of the ball.
    gamma: f64,
    /// The singular values and left vectors of V'C, which give the curvature of the Bures distance.
    bures: (Col, Mat),
    /// The share of the last Newton step that could be taken.
    length: f64,
}

/// dZ = V √s X √s V', dΣ = V Y V' and de.
struct Direction {
    changes: [Mat; 2],
    e: Col,
    gamma: f64,
    /// The merit function's slope along the direction.
    slope: f64,
}

pub(super) fn solve(
    game: &Game<'_>,
    tolerance: f64,
    progress: &Progress,
    bounds: &mut Bounds,
) -> Result<()> {
    for pace in &PACES {
        follow(game, pace, tolerance, progress, bounds)?;
        if bounds.relative_gap() <= tolerance {
            break;
        }
    }
    Ok(())
}

/// Offers each iterate to `bounds`. Stops early where the arithmetic breaks down.
fn follow(
    game: &Game<'_>,
    pace: &Pace,
    tolerance: f64,
    progress: &Progress,
    bounds: &mut Bounds,
) -> Result<()> {
    let Some(prior) = Prior::round(game).map(Arc::new) else {
        return Ok(());
    };
    let cones = 2.0 * prior.s.len() as f64;
    let nominal = game.base.nominal(game.ball);
    let mut gap = bounds.offer(game, &prior);
    let mut kappa = gap / cones;
    let mut iterate = Iterate::first(
        game,
        prior,
        kappa,
        (bounds.upper - nominal) / game.ball.delta.powi(2),
    );
    let (mut record, mut idle) = (f64::INFINITY, 0);
    for step in 0..pace.steps {
        progress.iteration(step, bounds.relative_gap())?;
        // Most of a cost can be beyond any policy's reach. The rest decides the gains, so aim at that.
        let aim = (0.5 * tolerance * (bounds.upper - nominal)).max(1e-14 * bounds.upper);
        (record, idle) = if gap < 0.9 * record {
            (gap, 0)
        } else {
            (record, idle + 1)
        };
        if bounds.upper - bounds.lower <= aim
            || idle
                > if bounds.relative_gap() <= tolerance {
                    3
                } else {
                    PATIENCE
                }
        {
            break;
        }
        // On the central path the gap is at most 2 d κ. So κ falls only as fast as the certificate
        // does, and only after a nearly full step.
        if iterate.length >= 0.9 {
            kappa = kappa.min(pace.shrink * gap.max(aim) / cones);
        }
        let Some(next) = iterate
            .direction(game, kappa)
            .and_then(|direction| iterate.advance(game, &direction, kappa, pace))
        else {
            break;
        };
        iterate = next;
        gap = bounds.offer(game, &iterate.prior);
    }
    Ok(())
}

impl Iterate {
    fn first(game: &Game<'_>, prior: Arc<Prior>, kappa: f64, gamma: f64) -> Self {
        let d = prior.s.len();
        let spread = game.ball.delta / ((2 * d) as f64).sqrt();
        let bures = (
            game.ball.sigma.map(|sigma| sigma * (sigma + spread)),
            prior.rotations[1].transpose(),
        );
        Self {
            slacks: [(); 2].map(|()| Mat::identity(d, d) * kappa),
            gamma,
            bures,
            length: 1.0,
            prior,
        }
    }

    /// Minus the Hessian of the Lagrangian in the packed (X, Y). Only the lower triangle is complete.
    fn hessian(&self) -> Mat {
        let Prior { s, moments, .. } = &*self.prior;
        let d = s.len();
        let k = d * (d + 1) / 2;
        let roots = s.map(f64::sqrt);
        let mut hessian = Mat::zeros(2 * k, 2 * k);
        for l in 0..d {
            for j in 0..d {
                let q = packed_index(j, l);
                for i in 0..d {
                    let p = packed_index(i, l);
                    let weight = 1.0 / (packed_weight(i, l) * packed_weight(j, l));
                    let curvature = 2.0 * moments.curvature(i, j, l);
                    let (x_i, x_j) = (roots[i] * roots[l], roots[j] * roots[l]);
                    hessian[(p, q)] += weight * (curvature * x_i * x_j + self.slacks[0][(i, j)]);
                    hessian[(k + p, q)] -= weight * curvature * s[i] * x_j;
                    hessian[(k + p, k + q)] +=
                        weight * (curvature * s[i] * s[j] + self.slacks[1][(i, j)]);
                }
            }
        }
        let (values, u) = &self.bures;
        let rank = values.iter().take_while(|&&value| value > 0.0).count();
        let mut root = Mat::zeros(k, rank * (rank + 1) / 2);
        for ((a, b), column) in triangle(rank).zip(root.as_mut_slice().chunks_exact_mut(k)) {
            let weight = 0.5
                * packed_weight(a, b)
                * (self.gamma / (1.0 / values[a] + 1.0 / values[b])).sqrt();
            let (x, y) = (&u.as_slice()[a * d..][..d], &u.as_slice()[b * d..][..d]);
            triangle(d).for_each(|(i, j)| {
                column[packed_index(i, j)] =
                    weight * packed_weight(i, j) * (x[i] * y[j] + x[j] * y[i])
            });
        }
        let mut block = hessian.view((k, k), (k, k)).into_owned();
        add(&mut block, &root, t(&root));
        hessian.view_mut((k, k), (k, k)).copy_from(&block);
        hessian
    }

    /// The Newton step for the objective plus κ times the barrier, along the ball's surface.
    fn direction(&self, game: &Game<'_>, kappa: f64) -> Option<Direction> {
        let Prior {
            v,
            s,
            e,
            moments,
            bures_slope,
            ..
        } = &*self.prior;
        let d = s.len();
        let k = d * (d + 1) / 2;
        let roots = s.map(f64::sqrt);
        let base = &game.base;
        let mean = moments.mean();
        let (gain_z, gain_sigma) = (
            &mean + congruence(&base.mean, v),
            moments.spread(s) + congruence(&base.spread, v),
        );
        let lengths = mul(t(v), v);

        // Column 0 is the gradient of the Lagrangian, and column 1 the normal of the ball.
        let mut slopes = Mat::zeros(2 * k, 2);
        for (p, (i, j)) in triangle(d).enumerate() {
            let (weight, centring) = (packed_weight(i, j), if i == j { kappa } else { 0.0 });
            let normal = [
                lengths[(i, j)] * roots[i] * roots[j],
                0.5 * (bures_slope[(i, j)] + bures_slope[(j, i)]),
            ];
            let gain = [gain_z[(i, j)] * roots[i] * roots[j], gain_sigma[(i, j)]];
            for (part, row) in [p, k + p].into_iter().enumerate() {
                slopes[(row, 0)] = weight * (gain[part] - self.gamma * normal[part] + centring);
                slopes[(row, 1)] = weight * normal[part];
            }
        }
        let steps = divide_damped(self.hessian(), &slopes)?;

        let e_slopes = Mat::from_columns(&[
            (&base.linear + &base.mean * e - e * self.gamma) * 2.0,
            e * 2.0,
        ]);
        let e_steps = if e_slopes.amax() == 0.0 {
            e_slopes.clone()
        } else {
            // 𝓑 plus Z's multiplier, in the basis V.
            let curvature = mean
                + self.slacks[0].map_with_location(|i, j, slack| slack / (roots[i] * roots[j]));
            mul(v, &divide_damped(curvature * 2.0, &mul(t(v), &e_slopes))?)
        };
        let products = mul(t(&slopes), &steps) + mul(t(&e_slopes), &e_steps);
        let correction = products[(1, 0)] / products[(1, 1)];
        let combine = |steps: &Mat| steps.column(0) - steps.column(1) * correction;
        let step = combine(&steps);
        Some(Direction {
            changes: [
                unpack(&step.as_slice()[..k], d),
                unpack(&step.as_slice()[k..], d),
            ],
            e: combine(&e_steps),
            gamma: (self.gamma + correction).max(0.1 * self.gamma),
            slope: products[(0, 0)] - correction * products[(0, 1)],
        })
    }

    /// Moves as far along the direction as keeps Z and Σ positive definite and raises the merit.
    fn advance(
        &self,
        game: &Game<'_>,
        direction: &Direction,
        kappa: f64,
        pace: &Pace,
    ) -> Option<Self> {
        let prior = &self.prior;
        let identity = Mat::identity(prior.s.len(), prior.s.len());
        let merit = |prior: &Prior| prior.value + kappa * prior.barrier;
        let floor = merit(prior) - 1e-13 * prior.value.abs();
        let mut length = direction
            .changes
            .iter()
            .map(|change| pace.longest(change))
            .fold(1.0, f64::min);
        let (next, alignment, factors) = (0..30).find_map(|_| {
            let tried = length;
            length *= 0.5;
            let [x, y] = direction
                .changes
                .each_ref()
                .map(|change| cholesky::lower(&identity + change * tried));
            let (x, y) = (x?, y?);
            let e = &prior.e + &direction.e * tried;
            let (next, alignment) =
                Prior::from_factor(game, mul(&prior.mean_factor(), &x), &mul(&prior.v, &y), e)?;
            (merit(&next) >= floor + 0.01 * tried * direction.slope).then_some((
                next,
                alignment,
                [x, y],
            ))
        })?;

        let turns = [
            next.rotations[0].clone(),
            mul(&alignment.rotation, &next.rotations[1]),
        ];
        let slacks = [0, 1].map(|part| {
            let slack = &self.slacks[part];
            let change =
                &identity * kappa - slack - symmetric(mul(&direction.changes[part], slack));
            let length = cholesky::lower(slack.clone())
                .and_then(|l| {
                    l.solve_lower_triangular(&l.solve_lower_triangular(&change)?.transpose())
                })
                .map(|relative| pace.longest(&relative));
            match length {
                Some(length) => congruence(
                    &(slack + change * length),
                    &mul(&factors[part], &turns[part]),
                ),
                None => &identity * kappa,
            }
        });
        let bures = (
            alignment.values,
            mul(t(&next.rotations[1]), &alignment.axes),
        );
        Some(Self {
            prior: Arc::new(next),
            slacks,
            gamma: direction.gamma,
            bures,
            length: 2.0 * length,
        })
    }
}

impl Pace {
    /// The longest step, up to 1, that leaves I + step × change safely positive definite.
    fn longest(&self, change: &Mat) -> f64 {
        if change.norm() <= self.reach {
            1.0
        } else {
            self.reach / (-eigenvalues(change).min()).max(self.reach)
        }
    }
}

/// matrix⁻¹ columns. Where rounding has made the matrix indefinite, its diagonal is raised a little.
fn divide_damped(matrix: Mat, columns: &Mat) -> Option<Mat> {
    [0.0, 1e-13, 1e-10, 1e-7, 1e-4]
        .into_iter()
        .find_map(|damping| {
            let mut damped = matrix.clone();
            damped.set_diagonal(&(matrix.diagonal() * (1.0 + damping)));
            cholesky::divide(damped, columns.clone())
        })
}
