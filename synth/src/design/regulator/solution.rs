//! A regulator's gains with their certificate, and the solve that finds them.

use super::ascent::{self, Iterate, Start};
use super::bounds::{Bounds, relative_gap};
use super::law::{About, RegulatorLaw};
use super::observer::barely_detectable;
use super::plan::RegulatorDesign;
use super::rating::{Noise, RegulatorRating};
use super::start::start_map;
use super::{barrier, sdp};
use crate::design::blocks::{beside, identity};
use crate::design::{SolveOptions, Solver};
use crate::error::{Error, Result};
use crate::linalg::Mat;
use crate::progress::Progress;
use drro_runtime::Policy;
use nalgebra::DMatrix;
use serde::Serialize;

/// A certificate with a larger relative gap is refused.
const LARGEST_GAP: f64 = 1e-3;
/// The bounds are computed apart, so within this gap rounding alone can put them in the wrong order.
const ROUNDING_GAP: f64 = 1e-9;

/// Proof of how near a regulator is to the best causal controller, linear or not. It needs no trust
/// in the solver: the upper bound is the gains' exact worst case, and the lower bound is what the
/// Kalman filter pays under Gaussian laws in the balls.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RegulatorCertificate {
    /// The solver that found the bound.
    pub solver: Solver,
    /// The regulator's worst-case regret per step.
    pub upper_bound: f64,
    /// No controller has a smaller worst case, whatever its margin.
    pub lower_bound: f64,
    /// The distance between the bounds, as a share of the upper one. It includes a margin's price.
    pub relative_gap: f64,
    /// The laws that force the lower bound.
    pub laws: Noise,
}

/// The regulator u = K x̂ + H̄ μ̂ + G r with its filter, in double precision.
#[derive(Clone)]
pub struct RegulatorSolution {
    pub(crate) design: RegulatorDesign,
    policy: Policy,
    /// K on the states and the pending inputs.
    pub(crate) k: Mat,
    /// L on the states and the learned loads.
    pub(crate) l: Mat,
    rating: RegulatorRating,
    certificate: Option<RegulatorCertificate>,
    /// Where the solver of a like problem may start.
    pub(crate) start: Option<Start>,
}

impl RegulatorDesign {
    /// The Kalman filter of the nominal laws: the usual offset-free LQG.
    pub(crate) fn certainty_equivalent(&self) -> Result<RegulatorSolution> {
        let filter = self.filter();
        let kalman = filter
            .kalman(&filter.nominal_factors(), None)
            .ok_or_else(|| {
                let fault = "the estimate alone gives no stable filter, \
                         as where it leaves an integrator without noise";
                self.problem().locate(Error::at(
                    "disturbance.covariance",
                    format!("{fault}. Add some, or use `policy = drro`"),
                ))
            })?;
        Ok(self.solution(Policy::Ce, kalman.l, kalman.slopes))
    }

    /// The least worst-case regret, whatever the margin.
    pub(crate) fn optimum(
        &self,
        options: SolveOptions,
        start: Option<&Start>,
        progress: &Progress,
    ) -> Result<RegulatorSolution> {
        options.check()?;
        let (filter, problem) = (self.filter(), self.problem());
        let warm = start
            .filter(|start| start.fits(filter))
            .and_then(|start| Iterate::new(filter, start.clone()));
        let first = warm.or_else(|| Iterate::new(filter, Start::round(filter)));
        let first = first.ok_or_else(|| problem.locate(barely_detectable()))?;
        let mut bounds = first.bounds(filter);
        let mut start = None;
        if options.solver == Solver::Sdp {
            sdp::solve(filter, progress, &mut bounds)?;
        } else {
            start = Some(ascent::solve(
                filter,
                first,
                options.tolerance,
                progress,
                &mut bounds,
            )?);
            if bounds.relative_gap() > options.tolerance {
                barrier::solve(filter, options.tolerance, progress, &mut bounds)?;
            }
        }
        let certificate = self
            .certificate(&bounds, options.solver)
            .map_err(|error| problem.locate(error))?;
        Ok(RegulatorSolution {
            certificate: Some(certificate),
            start,
            ..self.solution(Policy::Drro, bounds.l, bounds.slopes)
        })
    }

    fn certificate(&self, bounds: &Bounds, solver: Solver) -> Result<RegulatorCertificate> {
        let (upper, lower, gap) = (bounds.upper, bounds.lower, bounds.relative_gap());
        if !upper.is_finite() {
            return Err(Error::at(
                "disturbance.delta",
                "the worst case overflows; lower the radii or rescale the costs",
            ));
        }
        if gap > LARGEST_GAP {
            let fault = format!(
                "the solver stopped at a relative gap of {gap:.1e}, above the limit of {LARGEST_GAP:e}"
            );
            let mend = "Try the other solver, a tighter tolerance, \
                        or disturbance.scale to even out the channels";
            return Err(Error::failed(format!(
                "{fault}: the optimum lies between {lower:.6e} and {upper:.6e}. {mend}"
            )));
        }
        Ok(RegulatorCertificate {
            solver,
            upper_bound: upper,
            lower_bound: if gap < ROUNDING_GAP {
                lower.min(upper)
            } else {
                lower
            },
            relative_gap: gap,
            laws: Noise::from_factors(&self.filter().sources, &bounds.factors),
        })
    }

    fn solution(&self, policy: Policy, l: Mat, slopes: Vec<Mat>) -> RegulatorSolution {
        RegulatorSolution {
            design: self.clone(),
            policy,
            k: self.control().k.clone(),
            l,
            rating: RegulatorRating::new(&self.filter().sources, slopes),
            certificate: None,
            start: None,
        }
    }
}

impl RegulatorSolution {
    /// The design that this solves.
    pub fn design(&self) -> &RegulatorDesign {
        &self.design
    }

    /// What the regulator minimises.
    pub fn policy(&self) -> Policy {
        self.policy
    }

    /// The worst-case regret, and the laws that attain it.
    pub fn rating(&self) -> &RegulatorRating {
        &self.rating
    }

    /// `None` for certainty equivalence, which minimises no worst case.
    pub fn certificate(&self) -> Option<&RegulatorCertificate> {
        self.certificate.as_ref()
    }

    /// K, m × n, without the gains on pending inputs. The sign is u = **+**K x̂.
    pub fn k(&self) -> DMatrix<f64> {
        self.k.columns(0, self.design.problem().n()).into_owned()
    }

    /// G, with one column for each set point.
    pub fn set_point_gain(&self) -> DMatrix<f64> {
        self.design.control().feedforward(&self.k).1
    }

    /// Other gains for the same problem, under the same lower bound.
    pub(crate) fn with_gains(&self, k: Mat, l: Mat, rating: RegulatorRating) -> Self {
        let upper_bound = rating.worst_case_regret();
        let certificate = self
            .certificate
            .clone()
            .map(|certificate| RegulatorCertificate {
                upper_bound,
                relative_gap: relative_gap(upper_bound, certificate.lower_bound),
                ..certificate
            });
        Self {
            k,
            l,
            rating,
            certificate,
            ..self.clone()
        }
    }

    /// Every number that the device needs.
    pub(crate) fn law(&self) -> Result<RegulatorLaw> {
        let (design, problem) = (&self.design, self.design.problem());
        let (base, sensors) = (&problem.base, &problem.sensors);
        let (n, m, d, p) = (problem.n(), problem.m(), problem.d(), problem.p());
        let (h, g) = design.control().feedforward(&self.k);
        let estimated: Vec<usize> = (0..n)
            .chain(design.learned_channels().iter().map(|channel| n + channel))
            .collect();
        let start = start_map(design).ok_or_else(|| problem.locate(barely_detectable()))?;
        Ok(RegulatorLaw {
            change: beside(&(&base.a - identity(n)), &base.xi),
            b: base.b.clone(),
            c: sensors.c.clone(),
            l: crate::linalg::mul(&identity(n + d).select_columns(&estimated), &self.l),
            k: beside(&self.k(), &h),
            k_pending: self.k.columns_range(n..).into_owned(),
            g,
            track: sensors.track.clone(),
            start_y: start.columns(0, p).into_owned(),
            start_u: start.columns(p, m).into_owned(),
            start: start.columns(p + m, d) * &base.nominal.mean,
            mean: base.nominal.mean.clone(),
            y_ref: problem.y_ref(),
            u_ref: base.u_ref.clone(),
            u_min: base.u_min.clone(),
            u_max: base.u_max.clone(),
            du_max: problem.du_max.clone(),
            y_min: sensors.y_min.clone(),
            y_max: sensors.y_max.clone(),
            period: sensors.period.clone(),
            turn: design.wrapping().turns.clone(),
            expected: design.wrapping().expected.clone(),
            innovation_variance: design.filter().innovation_variances(&self.l).into(),
            // The time constant is that of a cost, which is a square.
            fade: 1.0 - 0.5 / design.control().time_constant,
            about: About {
                policy: self.policy,
                delta: base.delta,
                fingerprint: problem.fingerprint(),
                plant: problem.plant_hash(),
                notes: base.notes.clone(),
                outputs: sensors.names.clone(),
            },
        })
    }
}

impl std::fmt::Debug for RegulatorSolution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RegulatorSolution")
            .field("policy", &self.policy)
            .field("certificate", &self.certificate)
            .finish_non_exhaustive()
    }
}
