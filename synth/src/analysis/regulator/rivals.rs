//! What an engineer would otherwise run: LQR with integrators on the tracked outputs, behind a
//! Kalman filter that knows of no drift.

use super::rating::rate;
use crate::design::blocks::{above, beside, identity, padded};
use crate::design::minimise::golden_section;
use crate::design::regulator::{RegulatorDesign, RegulatorRating};
use crate::error::Result;
use crate::linalg::{Mat, cholesky, congruence, mul, riccati, t};
use crate::model::StateSpace;
use crate::progress::Progress;

/// The integrators' weight is tried at each power of ten in this range, as a multiple of the
/// outputs' own, and then refined between the neighbours of the best.
const DECADES: std::ops::RangeInclusive<i32> = -12..=3;
const SECTIONS: usize = 10;

/// The LQI whose integrator weight gives the least worst-case regret.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lqi {
    /// From y to u.
    pub controller: StateSpace,
    /// From (y, r) to u. It has the regulator's feedforward of the set points.
    pub with_set_points: StateSpace,
    /// The integrators' weight, as a multiple of the tracked outputs' own.
    pub weight: f64,
    /// Its regret.
    pub rating: RegulatorRating,
}

impl RegulatorDesign {
    /// The regret of any controller from y to u, with its own sign. `None` if the loop is unstable,
    /// or if a drifting load leaves an offset.
    pub fn rate(&self, controller: &StateSpace) -> Result<Option<RegulatorRating>> {
        Ok(rate(self, controller)?.1.rating().cloned())
    }

    /// `None` where no LQI has a finite regret, as when some input has no tracked output.
    pub fn best_lqi(&self, progress: &Progress) -> Result<Option<Lqi>> {
        let (problem, control) = (self.problem(), self.control());
        let Some(l) = self
            .filter_without_drift()
            .filter(|_| !problem.track().is_empty())
        else {
            return Ok(None);
        };
        // An output's own weight is what Q gives it or, failing that, what missing it costs in input.
        let rows = problem.sensors.c.select_rows(problem.track());
        let feed = mul(&control.weight, &control.feedforward(&control.k).1);
        let shapes = [
            congruence(problem.base.q(0), &rows.transpose()),
            mul(t(&feed), &feed),
        ];
        let mut found = Vec::new();
        for shape in &shapes {
            progress.task("tuning an LQI")?;
            let lqi = |decade: f64| self.lqi(&l, shape, libm::exp10(decade));
            let regret = |decade: f64| {
                lqi(decade).map_or(f64::INFINITY, |lqi| lqi.rating.worst_case_regret())
            };
            let tried = DECADES
                .map(f64::from)
                .map(|decade| (decade, regret(decade)));
            let (coarse, _) = tried.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
            let (fine, _) = golden_section(regret, [coarse - 1.0, coarse + 1.0], SECTIONS);
            found.extend([coarse, fine].into_iter().filter_map(lqi));
        }
        let regret = |lqi: &Lqi| lqi.rating.worst_case_regret();
        Ok(found
            .into_iter()
            .min_by(|a, b| regret(a).total_cmp(&regret(b))))
    }

    /// The Kalman gain of the nominal noise, on the states and the pending inputs.
    fn filter_without_drift(&self) -> Option<Mat> {
        let (base, sensors) = (&self.problem().base, &self.problem().sensors);
        let noise = congruence(&base.nominal.covariance, &base.xi.transpose());
        let (a, c) = (base.a.transpose(), sensors.c.transpose());
        let error = riccati::solve(&a, &c, &noise, &sensors.covariance, &(&c * 0.0))
            .ok()?
            .s;
        let l = cholesky::divide(
            congruence(&error, &c) + &sensors.covariance,
            mul(&sensors.c, &error),
        )?
        .transpose();
        Some(padded(&l, self.control().plant.order(), l.ncols()))
    }

    fn lqi(&self, l: &Mat, shape: &Mat, weight: f64) -> Option<Lqi> {
        let (problem, control) = (self.problem(), self.control());
        let StateSpace { a, b, c, .. } = &control.plant;
        let ((n, m), p, tracked) = (b.shape(), problem.p(), problem.track().len());
        let (order, pick) = (n + tracked, identity(p).select_rows(problem.track()));
        let summed = above(
            &padded(a, n, order),
            &beside(&mul(&pick, c), &identity(tracked)),
        );
        let b = padded(b, order, m);
        let mut q = padded(problem.base.q(0), order, order);
        q.view_range_mut(n.., n..).copy_from(&(shape * weight));
        let k = riccati::solve(
            &summed,
            &b,
            &q,
            problem.base.r(0),
            &padded(&problem.base.cross, order, m),
        )
        .ok()?
        .k;

        // Each of these maps (predicted state, integrators, y, r).
        let k_state = k.columns(0, n).into_owned();
        let corrected = beside(
            &padded(&(identity(n) - mul(l, c)), n, order),
            &padded(l, n, p + tracked),
        );
        let sums = identity(order + p + tracked).rows(n, tracked).into_owned();
        let feed = beside(&Mat::zeros(m, order + p), &control.feedforward(&k_state).1);
        let command = mul(&k, &above(&corrected, &sums)) + feed;
        let errors = beside(
            &Mat::zeros(tracked, order),
            &beside(&pick, &-identity(tracked)),
        );
        let next = above(&mul(a, &corrected), &(sums + errors)) + mul(&b, &command);
        let with_set_points = StateSpace::from_maps(&next, &command);
        let controller = with_set_points.with_inputs(0..p);
        let rating = self.rate(&controller).ok()??;
        Some(Lqi {
            controller,
            with_set_points,
            weight,
            rating,
        })
    }
}
