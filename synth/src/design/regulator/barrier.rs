//! The sure solver: Newton's method on φ plus a barrier. See "The solvers" in
//! `docs/regulator-method.md`.
//!
//! A covariance is F Fᵀ + G Gᵀ, with F = (nominal factor) + D and ‖D‖² + ‖G‖² = δ². It is linear in
//! (D, D Dᵀ + G Gᵀ), and φ + κ log det(G Gᵀ) is concave there. A step is dD = G X and
//! d(G Gᵀ) = G Y Gᵀ, which makes the barrier's Hessian κ (2 ‖X‖² + ‖Y‖²).

use super::bounds::Bounds;
use super::filter::Filter;
use super::kalman::Kalman;
use crate::design::blocks::{beside, identity};
use crate::error::Result;
use crate::linalg::{
    Col, Mat, cholesky, congruence, gram, mul, packed_weight, psd_factor, t, triangle, unpack,
};
use crate::progress::Progress;

/// A step costs the cube of this many unknowns; beyond it, minutes.
const MAX_UNKNOWNS: usize = 2500;
const MAX_STEPS: usize = 200;
/// κ falls to this share of itself each time that the iterate is near the central path.
const KAPPA_FACTOR: f64 = 0.15;
/// On the central path the gap is below κ times the cones' order. This multiple counts as near it.
const NEAR_PATH: f64 = 3.0;
/// Below this Newton decrement, squared, the full step is safe, and its gain is lost in rounding.
const SAFE_DECREMENT: f64 = 0.01;
/// A step must gain this share of what its slope promises.
const SUFFICIENT_GAIN: f64 = 0.01;
const MAX_HALVINGS: i32 = 30;
/// With κ below this share of φ, the Newton system is rounding noise.
const LEAST_KAPPA: f64 = 1e-15;
/// Powers of the error's transition are left out once their entries are this small.
const VANISHED: f64 = 1e-40;
const MAX_DOUBLINGS: usize = 60;

/// D and G of one source whose ball has room.
#[derive(Clone)]
struct Point {
    source: usize,
    d: Mat,
    g: Mat,
    /// log det(G Gᵀ), less a constant.
    barrier: f64,
}

struct Iterate {
    points: Vec<Point>,
    factors: Vec<Mat>,
    kalman: Kalman,
}

/// X and Y of each point, and the merit's slope along them.
struct Direction {
    changes: Vec<(Mat, Mat)>,
    slope: f64,
}

pub(super) fn solve(
    filter: &Filter,
    tolerance: f64,
    progress: &Progress,
    bounds: &mut Bounds,
) -> Result<()> {
    let free = (0..filter.sources.len()).filter(|&i| filter.sources[i].ball.delta > 0.0);
    let points: Vec<Point> = free.map(|source| Point::centre(filter, source)).collect();
    let order = points.iter().map(|point| point.g.nrows()).sum::<usize>() as f64;
    if !(1..=MAX_UNKNOWNS).contains(&points.iter().map(Point::unknowns).sum()) {
        return Ok(());
    }
    let Some(mut iterate) = Iterate::new(filter, points, &bounds.l) else {
        return Ok(());
    };
    let mut gap = bounds.offer(filter, &iterate.factors, &iterate.kalman);
    let mut kappa = gap.min(bounds.upper) / order;
    let mut centred = false;
    for step in 0..MAX_STEPS {
        progress.iteration(step, bounds.relative_gap())?;
        if bounds.relative_gap() <= tolerance || kappa < LEAST_KAPPA * bounds.upper {
            break;
        }
        // With the old κ in the Hessian, the first step for a new one follows the path's tangent.
        let curvature = kappa;
        if centred && gap <= NEAR_PATH * order * kappa {
            kappa *= KAPPA_FACTOR;
        }
        let Some(direction) = iterate.direction(filter, kappa, curvature) else {
            break;
        };
        let Some(next) = iterate.advance(filter, &direction, kappa) else {
            break;
        };
        centred = direction.slope < kappa;
        iterate = next;
        gap = bounds.offer(filter, &iterate.factors, &iterate.kalman);
    }
    Ok(())
}

impl Point {
    /// Half the radius widens the noise that there is, and the rest is spread evenly.
    fn centre(filter: &Filter, source: usize) -> Self {
        let ball = &filter.sources[source].ball;
        let d = Mat::from_diagonal(&ball.sigma.map(|sigma| sigma.min(ball.delta)));
        let g = identity(ball.sigma.len()) * ball.delta;
        Self {
            source,
            d,
            g,
            barrier: 0.0,
        }
        .on_surface(filter)
    }

    fn on_surface(self, filter: &Filter) -> Self {
        let length = (self.d.norm_squared() + self.g.norm_squared()).sqrt();
        let stretch = filter.sources[self.source].ball.delta / length;
        Self {
            d: self.d * stretch,
            g: self.g * stretch,
            ..self
        }
    }

    fn unknowns(&self) -> usize {
        let size = self.g.nrows();
        size * size + size * (size + 1) / 2
    }

    fn f(&self, filter: &Filter) -> Mat {
        filter.sources[self.source].ball.factor() + &self.d
    }

    /// The point after a step, if its covariance stays inside the cone.
    fn moved(&self, filter: &Filter, x: &Mat, y: &Mat) -> Option<Self> {
        let root = cholesky::lower(identity(x.nrows()) + y - gram(x))?;
        let growth: f64 = root
            .diagonal()
            .iter()
            .map(|&pivot| 2.0 * libm::log(pivot))
            .sum();
        let moved = Self {
            source: self.source,
            d: &self.d + mul(&self.g, x),
            g: mul(&self.g, &root),
            barrier: self.barrier + growth,
        };
        Some(moved.on_surface(filter))
    }

    /// The packed change of the covariance for each unknown: X by columns, then Y packed.
    fn covariance_changes(&self, filter: &Filter) -> Mat {
        let (f, g, size) = (self.f(filter), &self.g, self.g.nrows());
        let both_ways = |outer: Mat| packed(&(&outer + outer.transpose()));
        let by_x = (0..size * size)
            .map(|k| both_ways(g.column(k % size) * f.column(k / size).transpose()));
        let by_y = triangle(size).map(|(i, j)| {
            both_ways(g.column(i) * g.column(j).transpose()) * (0.5 * packed_weight(i, j))
        });
        Mat::from_columns(&by_x.chain(by_y).collect::<Vec<_>>())
    }

    /// The merit's gradient and the ball's normal in the unknowns. Most of the gradient lies along
    /// the normal and is taken out first, since what decides the step is as small as κ.
    fn gradient_and_normal(&self, filter: &Filter, slope: &Mat, kappa: f64) -> [Col; 2] {
        let g = &self.g;
        let unknowns = |x: Mat, y: Mat| -> Col {
            x.iter()
                .chain(&packed(&y))
                .copied()
                .collect::<Vec<_>>()
                .into()
        };
        let gradient = unknowns(
            mul(t(g), &mul(slope, &self.f(filter))) * 2.0,
            congruence(slope, g) + identity(g.nrows()) * kappa,
        );
        let normal = unknowns(mul(t(g), &self.d) * 2.0, mul(t(g), g)).normalize();
        [&gradient - &normal * normal.dot(&gradient), normal]
    }
}

impl Iterate {
    fn new(filter: &Filter, points: Vec<Point>, near: &Mat) -> Option<Self> {
        let mut factors = filter.nominal_factors();
        for point in &points {
            factors[point.source] = beside(&point.f(filter), &point.g);
        }
        let kalman = filter.kalman(&factors, Some(near))?;
        Some(Self {
            points,
            factors,
            kalman,
        })
    }

    fn merit(&self, kappa: f64) -> f64 {
        self.kalman.value + kappa * self.points.iter().map(|point| point.barrier).sum::<f64>()
    }

    /// The Newton step along the surfaces of the balls.
    fn direction(&self, filter: &Filter, kappa: f64, curvature: f64) -> Option<Direction> {
        let hessian = self.hessian(filter, curvature)?;
        // Column 0 is the gradient, and the others are the normals.
        let count = self.points.len();
        let mut slopes = Mat::zeros(hessian.nrows(), 1 + count);
        for (i, (point, start)) in self.with_starts().enumerate() {
            let [gradient, normal] =
                point.gradient_and_normal(filter, &self.kalman.slopes[point.source], kappa);
            slopes
                .view_mut((start, 0), gradient.shape())
                .copy_from(&gradient);
            slopes
                .view_mut((start, 1 + i), normal.shape())
                .copy_from(&normal);
        }
        let steps = cholesky::divide(hessian, slopes.clone())?;
        let products = mul(t(&slopes), &steps);
        let block = |column: usize, columns: usize| {
            products.view((1, column), (count, columns)).into_owned()
        };
        let multipliers = cholesky::divide(block(1, count), block(0, 1))?;
        let step = steps.column(0) - steps.columns(1, count) * multipliers.column(0);

        let change = |(point, start): (&Point, usize)| {
            let size = point.g.nrows();
            let (x, y) = step.as_slice()[start..].split_at(size * size);
            (Mat::from_column_slice(size, size, x), unpack(y, size))
        };
        Some(Direction {
            changes: self.with_starts().map(change).collect(),
            slope: step.dot(&slopes.column(0)),
        })
    }

    /// Each point, with the index of its first unknown.
    fn with_starts(&self) -> impl Iterator<Item = (&Point, usize)> {
        self.points.iter().scan(0, |next, point| {
            let start = *next;
            *next += point.unknowns();
            Some((point, start))
        })
    }

    /// Minus the merit's Hessian.
    fn hessian(&self, filter: &Filter, kappa: f64) -> Option<Mat> {
        let curvature = Curvature::new(filter, &self.kalman)?;
        let root = |point: &Point| {
            mul(
                &curvature.root(point.source),
                &point.covariance_changes(filter),
            )
        };
        let root = self
            .points
            .iter()
            .map(root)
            .reduce(|left, right| beside(&left, &right))?;
        let mut hessian = mul(t(&root), &root);
        for (point, start) in self.with_starts() {
            for k in 0..point.unknowns() {
                hessian[(start + k, start + k)] += if k < point.d.len() {
                    2.0 * kappa
                } else {
                    kappa
                };
            }
        }
        Some(hessian)
    }

    /// Moves as far along the direction as stays in the cones and raises the merit.
    fn advance(&self, filter: &Filter, direction: &Direction, kappa: f64) -> Option<Self> {
        let is_safe = direction.slope < SAFE_DECREMENT * kappa;
        (0..MAX_HALVINGS).find_map(|halvings| {
            let length = 0.5_f64.powi(halvings);
            let moved = |(point, (x, y)): (&Point, &(Mat, Mat))| {
                point.moved(filter, &(x * length), &(y * length))
            };
            let points = self
                .points
                .iter()
                .zip(&direction.changes)
                .map(moved)
                .collect::<Option<_>>()?;
            let next = Self::new(filter, points, &self.kalman.l)?;
            let gain = next.merit(kappa) - self.merit(kappa);
            (is_safe || gain >= SUFFICIENT_GAIN * length * direction.slope).then_some(next)
        })
    }
}

/// The second derivative of φ is −2 ‖Y^½ dL S^½‖², with S the innovation's covariance.
struct Curvature<'a> {
    filter: &'a Filter,
    kalman: &'a Kalman,
    /// The transposed transition of the error, squared again and again.
    powers: Vec<Mat>,
    /// √2 Y^½ and S^−½.
    left: Mat,
    right: Mat,
}

impl<'a> Curvature<'a> {
    fn new(filter: &'a Filter, kalman: &'a Kalman) -> Option<Self> {
        let squares = std::iter::successors(Some(kalman.errors.transition.transpose()), |power| {
            Some(mul(power, power))
        });
        let root = cholesky::lower(kalman.innovation.clone())?;
        Some(Self {
            powers: squares
                .take(MAX_DOUBLINGS)
                .take_while(|power| power.amax() > VANISHED)
                .collect(),
            left: psd_factor(&kalman.cost_to_go).transpose() * std::f64::consts::SQRT_2,
            right: root
                .solve_lower_triangular(&identity(root.nrows()))?
                .transpose(),
            filter,
            kalman,
        })
    }

    /// √2 Y^½ dL S^½ for each packed entry of one source's covariance, as a column.
    fn root(&self, source: usize) -> Mat {
        let errors = &self.kalman.errors;
        let (input, sensed) = (&errors.inputs[source], &self.filter.paths[source].sensed);
        let column = |(i, j): (usize, usize)| {
            let entry = |left: &Mat, right: &Mat| {
                let outer = |i: usize, j: usize| left.column(i) * right.column(j).transpose();
                (outer(i, j) + outer(j, i)) * (0.5 * packed_weight(i, j))
            };
            let error = self.powers.iter().fold(entry(input, input), |sum, power| {
                congruence(&sum, power) + sum
            });
            let change =
                mul(&errors.transition, &mul(&error, t(&self.filter.c_f))) + entry(input, sensed);
            Col::from_column_slice(mul(&self.left, &mul(&change, &self.right)).as_slice())
        };
        Mat::from_columns(&triangle(input.ncols()).map(column).collect::<Vec<_>>())
    }
}

fn packed(matrix: &Mat) -> Col {
    triangle(matrix.nrows())
        .map(|(i, j)| matrix[(i, j)] * packed_weight(i, j))
        .collect::<Vec<_>>()
        .into()
}
