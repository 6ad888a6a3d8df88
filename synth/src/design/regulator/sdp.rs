//! The same optimum as a semidefinite program, for Clarabel. See "The solvers" in
//! `docs/regulator-method.md`.
//!
//! It maximises tr(W P) over the laws in the balls and the covariances P that no correction can
//! lower. States are in units of a nearby filter's error, and that filter's correction is taken out
//! of the main block, so that every entry is near one.

use super::bounds::Bounds;
use super::filter::Filter;
use crate::design::blocks::{above, identity, padded};
use crate::design::solver::conic::{Answer, Block, Program};
use crate::error::{Error, Result};
use crate::limits::MAX_SDP_SIZE;
use crate::linalg::balance::rescaled;
use crate::linalg::{
    Col, Mat, all_finite, cholesky, gram, mul, packed_index, positive_part_factor, radius_is_below,
    scale_columns, scale_rows, triangle,
};
use crate::model::Ball;
use crate::progress::Progress;

/// Keeps the multiplier's leading block invertible, as a share of its trace.
const RIDGE: f64 = 1e-12;

/// Where a source's variables start. Its covariance is (C + δ D)(C + δ D)ᵀ + δ² (Z − D Dᵀ), with C
/// its nominal factor.
struct Law {
    source: usize,
    /// The entries of D by columns, one column for each direction that has noise.
    d: usize,
    rank: usize,
    z: usize,
}

/// The program, and how to read its answer.
struct Layout {
    laws: Vec<Law>,
    main: Block,
    /// The unit of each state, and the whitening of the innovation.
    units: Col,
    whitening: Mat,
}

pub(super) fn solve(filter: &Filter, progress: &Progress, bounds: &mut Bounds) -> Result<()> {
    let order = filter.size() + filter.c.nrows();
    let size = ((order * (order + 1) / 2) as f64).powi(2);
    if size > MAX_SDP_SIZE {
        let fault = format!("the SDP has size {size:.1e}, above the limit of {MAX_SDP_SIZE:.0e}");
        return Err(Error::option(
            "solver",
            format!("{fault}; use the newton solver"),
        ));
    }
    let near = bounds.l.clone();
    let Some((program, layout)) = Layout::build(filter, bounds) else {
        return Ok(());
    };
    let Some(answer) = program
        .solve(progress)?
        .filter(|answer| all_finite(&answer.variables))
    else {
        return Ok(());
    };
    let factors = layout.factors(filter, &answer);
    if let Some(kalman) = filter.kalman(&factors, Some(&near)) {
        bounds.offer(filter, &factors, &kalman);
    }
    if let Some(l) = layout.gain_change(&answer).map(|change| near + change) {
        let errors = filter.errors(&l);
        if radius_is_below(&errors.transition, 1.0) {
            bounds.offer_gain(filter, &l, &errors.slopes(&errors.cost_to_go(&filter.w)));
        }
    }
    Ok(())
}

impl Layout {
    fn build(filter: &Filter, near: &Bounds) -> Option<(Program, Self)> {
        let (size, p) = (filter.size(), filter.c.nrows());
        let errors = filter.errors(&near.l);
        let variances = errors.covariance(&near.factors).diagonal();
        let units = variances.map(|variance| if variance > 0.0 { variance.sqrt() } else { 1.0 });
        let innovation = filter.kalman(&near.factors, Some(&near.l))?.innovation;
        let whitening = cholesky::lower(innovation)?.solve_lower_triangular(&identity(p))?;

        let mut program = Program::default();
        let (main, positive) = (program.block(size + p), program.block(size));
        let carried = above(
            &rescaled(&errors.transition, &units),
            &scale_columns(mul(&whitening, &filter.c_f), &units),
        );
        let first = program.variables(size * (size + 1) / 2);
        for (i, j) in triangle(size) {
            let (variable, copies) = (first + packed_index(i, j), if i == j { 1.0 } else { 2.0 });
            program.objective[variable] =
                -copies * filter.w[(i, j)] * units[i] * units[j] / near.upper;
            program.term(positive, (i, j), variable, 1.0);
            let own = padded(&identity(size), size + p, size);
            let change = symmetric_outer(&carried, i, j) - symmetric_outer(&own, i, j);
            add_term(&mut program, main, variable, &(change * copies));
        }

        let mut laws = Vec::new();
        for (source, path) in filter.paths.iter().enumerate() {
            let entry = above(
                &scale_rows(errors.inputs[source].clone(), &units.map(f64::recip)),
                &mul(&whitening, &path.sensed),
            );
            laws.extend(Law::add(
                &mut program,
                main,
                source,
                &filter.sources[source].ball,
                &entry,
            ));
        }
        Some((
            program,
            Self {
                laws,
                main,
                units,
                whitening,
            },
        ))
    }

    /// The laws in the answer, pulled into their balls.
    fn factors(&self, filter: &Filter, answer: &Answer) -> Vec<Mat> {
        let mut factors = filter.nominal_factors();
        for law in &self.laws {
            let ball = &filter.sources[law.source].ball;
            let size = ball.sigma.len();
            let d = Mat::from_column_slice(
                size,
                law.rank,
                &answer.variables[law.d..][..size * law.rank],
            );
            let z = Mat::from_fn(size, size, |i, j| {
                answer.variables[law.z + packed_index(i, j)]
            });
            let extra = positive_part_factor(z - gram(&d));
            let stretch = ball.delta / (d.norm_squared() + extra.norm_squared()).sqrt().max(1.0);
            let main = ball.factor() + padded(&d, size, size) * stretch;
            factors[law.source] = crate::design::blocks::beside(&main, &(extra * stretch));
        }
        factors
    }

    /// The main block's multiplier is [I, −ΔL]ᵀ Y [I, −ΔL], with ΔL the way to the optimal gain.
    fn gain_change(&self, answer: &Answer) -> Option<Mat> {
        let (multiplier, size) = (answer.multiplier(self.main), self.units.len());
        let y = multiplier.view((0, 0), (size, size)).into_owned();
        let coupling = multiplier.view_range(..size, size..).into_owned();
        let change = -cholesky::divide(&y + identity(size) * (RIDGE * y.trace()), coupling)?;
        Some(mul(&scale_rows(change, &self.units), &self.whitening))
    }
}

impl Law {
    /// Adds the source, which enters the main block through `entry`. Without a radius it is constant.
    fn add(
        program: &mut Program,
        main: Block,
        source: usize,
        ball: &Ball,
        entry: &Mat,
    ) -> Option<Self> {
        let nominal = gram(&scale_columns(entry.clone(), &ball.sigma));
        for place in triangle(entry.nrows()) {
            program.constant(main, place, nominal[place]);
        }
        if ball.delta == 0.0 {
            return None;
        }
        let (size, delta) = (ball.sigma.len(), ball.delta);
        let rank = ball.sigma.iter().filter(|&&sigma| sigma > 0.0).count();
        let (d, z) = (
            program.variables(size * rank),
            program.variables(size * (size + 1) / 2),
        );
        // [[Z, D], [Dᵀ, I]] ⪰ 0 and tr Z ≤ 1.
        let (moments, budget) = (program.block(size + rank), program.block(1));
        program.constant(budget, (0, 0), 1.0);
        for (i, j) in triangle(size) {
            let (variable, copies) = (z + packed_index(i, j), if i == j { 1.0 } else { 2.0 });
            program.term(moments, (i, j), variable, 1.0);
            program.term(budget, (0, 0), variable, -f64::from(i == j));
            add_term(
                program,
                main,
                variable,
                &(symmetric_outer(entry, i, j) * (copies * delta * delta)),
            );
        }
        for j in 0..rank {
            program.constant(moments, (size + j, size + j), 1.0);
            for i in 0..size {
                let variable = d + i + j * size;
                program.term(moments, (i, size + j), variable, 1.0);
                add_term(
                    program,
                    main,
                    variable,
                    &(symmetric_outer(entry, i, j) * (2.0 * delta * ball.sigma[j])),
                );
            }
        }
        Some(Self { source, d, rank, z })
    }
}

/// The symmetric part of column i times column j, transposed.
fn symmetric_outer(matrix: &Mat, i: usize, j: usize) -> Mat {
    crate::linalg::symmetric(matrix.column(i) * matrix.column(j).transpose())
}

fn add_term(program: &mut Program, block: Block, variable: usize, matrix: &Mat) {
    for place in triangle(matrix.nrows()) {
        program.term(block, place, variable, matrix[place]);
    }
}
