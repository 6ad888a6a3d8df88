//! One local search over all of K and L: rounds of BFGS under a penalty that tightens.

use super::objective::Penalty;
use super::separated::{Gains, Structure};
use crate::analysis::margins::response::Response;
use crate::analysis::margins::{Grid, disk};
use crate::design::blocks::identity;
use crate::design::minimise::Bfgs;
use crate::design::regulator::RegulatorRating;
use crate::design::regulator::filter::mixed;
use crate::error::Result;
use crate::linalg::{Col, Mat, cholesky, congruence, correlation, mul, scale_rows, t};

pub(super) const MAX_ROUNDS: usize = 18;
const STEPS_PER_ROUND: usize = 80;
/// A round ends when steps gain less than this share of the regret.
const STEP_TOLERANCE: f64 = 2e-6;
/// The search ends when a round that keeps the margin gains less than this share.
const ROUND_TOLERANCE: f64 = 3e-4;
/// The penalty's weight starts low, so that the gains move along a path of good designs, and
/// grows by this factor in each round.
const FIRST_WEIGHT: f64 = 0.3;
const WEIGHT_FACTOR: f64 = 3.0;
/// From this round on the weight is fixed, and the limit makes up for what the penalty lets through.
const FIRM_ROUND: usize = 6;
/// The search aims this share below the largest peak allowed, so that its rounds end inside.
const AIM_INSIDE: f64 = 3e-4;
/// Far from the aim, a firm round asks only for this share of the present peak. That flattens the
/// peak, and so finds the best margin where the one asked for is out of reach.
const PEAK_SHARE: f64 = 0.95;
/// A direction with less than this share of the variance or of the cost moves as if it had this much.
const METRIC_FLOOR: f64 = 1e-4;

/// Stable gains, with their exact figures.
#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) gains: Gains,
    pub(super) rating: RegulatorRating,
    /// The peak of the scaled sensitivity.
    pub(super) peak: f64,
}

/// A loop's response, on its grid and at its peaks.
struct Survey {
    response: Response,
    grid: Grid,
    peaks: Vec<(f64, f64)>,
}

impl Candidate {
    pub(super) fn new(structure: &Structure<'_>, gains: Gains) -> Option<Self> {
        Self::surveyed(structure, gains).map(|(candidate, _)| candidate)
    }

    fn surveyed(structure: &Structure<'_>, gains: Gains) -> Option<(Self, Survey)> {
        let closed = structure.close(&gains);
        let response = structure.response(&closed)?;
        let grid = Grid::new(&response);
        let peaks = disk::peaks(&response, &grid);
        let slopes = closed.source_slopes(&closed.cost_to_go());
        let rating = RegulatorRating::new(&structure.design.filter().sources, slopes);
        let candidate = Self {
            gains,
            rating,
            peak: peaks.first()?.1,
        };
        candidate.regret().is_finite().then_some((
            candidate,
            Survey {
                response,
                grid,
                peaks,
            },
        ))
    }

    pub(super) fn regret(&self) -> f64 {
        self.rating.worst_case_regret()
    }

    /// Of two candidates, the one that keeps the margin at less regret, or else comes nearer to it.
    pub(super) fn better(self, other: Self, allowed: f64) -> Self {
        let rank = |candidate: &Self| (candidate.peak.max(allowed), candidate.regret());
        if rank(&other) < rank(&self) {
            other
        } else {
            self
        }
    }
}

/// The best candidate on the way from `start` to a peak of at most `allowed`. `tick` hears each
/// evaluation, and whether it began a round.
pub(super) fn descend(
    structure: &Structure<'_>,
    start: Candidate,
    allowed: f64,
    tick: &(impl Fn(bool) -> Result<()> + Sync),
) -> Result<Candidate> {
    let metric = Metric::new(structure, &start);
    let surveyed = Candidate::surveyed(structure, start.gains.clone());
    let (Some(metric), Some((mut latest, mut survey))) = (metric, surveyed) else {
        return Ok(start);
    };
    let aim = allowed * (1.0 - AIM_INSIDE);
    let mut search = Bfgs::new(Col::zeros(start.gains.k.len() + start.gains.l.len()));
    let (mut best, mut limit) = (start, aim);
    for round in 0..MAX_ROUNDS {
        tick(true)?;
        if round >= FIRM_ROUND {
            limit = (limit * aim / latest.peak)
                .min(aim)
                .max(PEAK_SHARE * latest.peak);
        }
        let weight = FIRST_WEIGHT * WEIGHT_FACTOR.powi(round.min(FIRM_ROUND) as i32);
        let penalty = Penalty::new(&survey.response, &survey.grid, &survey.peaks, limit, weight);
        let objective = |point: &Col| {
            tick(false).ok()?;
            let (value, gradient) = penalty.objective(structure, &metric.gains(point))?;
            Some((value, metric.gradient(&gradient)))
        };
        search.run(objective, STEPS_PER_ROUND, STEP_TOLERANCE);
        tick(false)?;

        let Some((next, next_survey)) = Candidate::surveyed(structure, metric.gains(&search.point))
        else {
            break;
        };
        let settled = (next.regret() / latest.regret() - 1.0).abs() < ROUND_TOLERANCE;
        (latest, survey) = (next, next_survey);
        best = best.better(latest.clone(), allowed);
        if settled && latest.peak <= allowed {
            break;
        }
    }
    Ok(best)
}

/// Unknowns in which the regret's Hessian at the start is about the identity, whatever the units:
/// K = K₀ + left Z right, and likewise L.
struct Metric {
    origin: Gains,
    left: Gains,
    right: Gains,
}

impl Metric {
    fn new(structure: &Structure<'_>, start: &Candidate) -> Option<Self> {
        let (control, filter) = (structure.design.control(), structure.design.filter());
        let (order, closed) = (control.plant.order(), structure.close(&start.gains));
        let factors = start.rating.worst_factors();
        let covariance = closed.covariance(&factors);
        let errors = |matrix: &Mat| matrix.view_range(order.., order..).into_owned();
        let innovation = congruence(&errors(&covariance), &filter.c_f.transpose())
            + mixed(filter.paths.iter().map(|path| &path.sensed), &factors);
        let size = (0.5 * start.regret()).sqrt();
        Some(Self {
            origin: start.gains.clone(),
            left: Gains {
                k: whitening(&mul(t(&control.weight), &control.weight))? * size,
                l: whitening(&errors(&closed.cost_to_go()))? * size,
            },
            right: Gains {
                k: whitening(&covariance.view_range(..order, ..order).into_owned())?.transpose(),
                l: whitening(&innovation)?.transpose(),
            },
        })
    }

    fn gains(&self, point: &Col) -> Gains {
        let Self {
            origin,
            left,
            right,
        } = self;
        let (k, l) = point.as_slice().split_at(origin.k.len());
        let moved = |origin: &Mat, left: &Mat, entries: &[f64], right: &Mat| {
            origin
                + mul(
                    left,
                    &mul(
                        &Mat::from_column_slice(origin.nrows(), origin.ncols(), entries),
                        right,
                    ),
                )
        };
        Gains {
            k: moved(&origin.k, &left.k, k, &right.k),
            l: moved(&origin.l, &left.l, l, &right.l),
        }
    }

    fn gradient(&self, slope: &Gains) -> Col {
        let k = mul(t(&self.left.k), &mul(&slope.k, t(&self.right.k)));
        let l = mul(t(&self.left.l), &mul(&slope.l, t(&self.right.l)));
        k.iter().chain(&l).copied().collect::<Vec<_>>().into()
    }
}

/// W with Wᵀ matrix W about the identity. Its rows are zero where the matrix's diagonal is.
fn whitening(matrix: &Mat) -> Option<Mat> {
    let (unit, roots) = correlation(matrix);
    let order = roots.len();
    let inverse = cholesky::lower(unit + identity(order) * METRIC_FLOOR)?
        .solve_lower_triangular(&identity(order))?;
    Some(scale_rows(
        inverse.transpose(),
        &roots.map(|root| if root > 0.0 { root.recip() } else { 0.0 }),
    ))
}
