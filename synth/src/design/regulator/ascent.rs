//! The quick solver: a fixed-point iteration on the laws' factors, with Anderson's acceleration.
//! See "The solvers" in `docs/regulator-method.md`.

use super::bounds::Bounds;
use super::filter::Filter;
use super::kalman::Kalman;
use crate::design::blocks::identity;
use crate::error::Result;
use crate::linalg::{Col, Mat, cholesky, mul, radius_is_below, t};
use crate::progress::Progress;

/// Past iterates from which the next is mixed.
const MEMORY: usize = 8;
/// The share of the plain step that an accelerated one takes, which damps overshoot.
const DAMPING: f64 = 0.7;
/// Keeps the mixing weights bounded once past steps are parallel, as a share of their size.
const RIDGE: f64 = 1e-12;
/// φ may fall by this share, which is rounding.
const ROUNDING: f64 = 1e-12;
const MAX_HALVINGS: usize = 8;
/// An iteration that needs longer to halve the gap is left to Newton's method.
const PATIENCE: usize = 8;

/// Where to start: for each source a direction of length one, and a stable gain.
#[derive(Clone)]
pub(crate) struct Start {
    directions: Vec<Mat>,
    l: Option<Mat>,
}

impl Start {
    /// Every ball widened alike in all directions.
    pub(super) fn round(filter: &Filter) -> Self {
        let direction = |size: usize| identity(size).normalize();
        Self {
            directions: filter
                .sources
                .iter()
                .map(|source| direction(source.size()))
                .collect(),
            l: None,
        }
    }

    /// Whether this comes from a problem of the same shape, for which its gain is stable.
    pub(super) fn fits(&self, filter: &Filter) -> bool {
        let sizes = filter.sources.iter().map(|source| source.size());
        let suits = |l: &Mat| {
            l.shape() == (filter.size(), filter.c.nrows())
                && radius_is_below(&filter.errors(l).transition, 1.0)
        };
        self.directions.iter().map(Mat::nrows).eq(sizes) && self.l.as_ref().is_none_or(suits)
    }
}

/// The laws whose factors are the nominal ones plus δ times a direction.
pub(super) struct Iterate {
    directions: Vec<Mat>,
    factors: Vec<Mat>,
    kalman: Kalman,
}

impl Iterate {
    pub(super) fn new(filter: &Filter, start: Start) -> Option<Self> {
        let factors: Vec<Mat> = (filter.sources.iter().zip(&start.directions))
            .map(|(source, direction)| source.ball.factor() + direction * source.ball.delta)
            .collect();
        let kalman = filter.kalman(&factors, start.l.as_ref())?;
        Some(Self {
            directions: start.directions,
            factors,
            kalman,
        })
    }

    pub(super) fn bounds(&self, filter: &Filter) -> Bounds {
        Bounds::new(filter, &self.factors, &self.kalman)
    }

    /// All directions in one column.
    fn position(&self) -> Col {
        joined(&self.directions)
    }

    /// The step to the directions in which φ rises fastest. It is zero at the optimum.
    fn plain_step(&self, filter: &Filter) -> Col {
        let steepest = |i: usize| {
            let gradient = mul(&self.kalman.slopes[i], &self.factors[i]);
            let moves = filter.sources[i].ball.delta > 0.0;
            gradient
                .try_normalize(0.0)
                .filter(|_| moves)
                .unwrap_or_else(|| self.directions[i].clone())
        };
        let targets: Vec<Mat> = (0..self.factors.len()).map(steepest).collect();
        joined(&targets) - self.position()
    }

    /// The iterate after a step, if φ does not fall.
    fn after(&self, filter: &Filter, step: &Col) -> Option<Self> {
        let mut entries = step.iter().copied();
        let moved = |old: &Mat| {
            (old + Mat::from_iterator(old.nrows(), old.ncols(), entries.by_ref().take(old.len())))
                .try_normalize(0.0)
        };
        let directions = self.directions.iter().map(moved).collect::<Option<_>>()?;
        let next = Self::new(
            filter,
            Start {
                directions,
                l: Some(self.kalman.l.clone()),
            },
        )?;
        (next.kalman.value >= self.kalman.value * (1.0 - ROUNDING)).then_some(next)
    }
}

/// Iterates until the gap meets the tolerance or stops falling. Returns where a like problem may start.
pub(super) fn solve(
    filter: &Filter,
    mut iterate: Iterate,
    tolerance: f64,
    progress: &Progress,
    bounds: &mut Bounds,
) -> Result<Start> {
    let mut history: Vec<(Col, Col)> = Vec::new();
    let (mut record, mut idle) = (bounds.relative_gap(), 0);
    for count in 0.. {
        progress.iteration(count, bounds.relative_gap())?;
        if bounds.relative_gap() <= tolerance || idle > PATIENCE {
            break;
        }
        let step = iterate.plain_step(filter);
        history.drain(..history.len().saturating_sub(MEMORY));
        history.push((iterate.position(), step.clone()));
        let accelerated = anderson_step(&history).and_then(|step| iterate.after(filter, &step));
        if accelerated.is_none() {
            history.drain(..history.len() - 1);
        }
        let halved = |halvings: usize| iterate.after(filter, &(&step / f64::from(1 << halvings)));
        let Some(next) = accelerated.or_else(|| (0..MAX_HALVINGS).find_map(halved)) else {
            break;
        };
        iterate = next;
        bounds.offer(filter, &iterate.factors, &iterate.kalman);
        let gap = bounds.relative_gap();
        (record, idle) = if gap < 0.5 * record {
            (gap, 0)
        } else {
            (record, idle + 1)
        };
    }
    Ok(Start {
        directions: iterate.directions,
        l: Some(iterate.kalman.l),
    })
}

/// The step to the mixture of past positions whose plain steps cancel best.
fn anderson_step(history: &[(Col, Col)]) -> Option<Col> {
    let (_, latest) = history.last().filter(|_| history.len() > 1)?;
    let differences = |part: fn(&(Col, Col)) -> &Col| {
        let columns: Vec<Col> = history
            .windows(2)
            .map(|pair| part(&pair[1]) - part(&pair[0]))
            .collect();
        Mat::from_columns(&columns)
    };
    let (moves, changes) = (differences(|entry| &entry.0), differences(|entry| &entry.1));
    let mut normal = mul(t(&changes), &changes);
    normal.set_diagonal(&(normal.diagonal() * (1.0 + RIDGE)));
    let weights = cholesky::divide(normal, Mat::from_columns(&[changes.tr_mul(latest)]))?;
    Some(latest * DAMPING - (moves + changes * DAMPING) * weights.column(0))
}

fn joined(matrices: &[Mat]) -> Col {
    matrices
        .iter()
        .flat_map(Mat::as_slice)
        .copied()
        .collect::<Vec<_>>()
        .into()
}
