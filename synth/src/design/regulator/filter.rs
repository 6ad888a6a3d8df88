//! The estimation problem on ξ = (x, learned loads), and the regret of any filter gain.
//! See "The optimum" in `docs/regulator-method.md`.

use super::control::Control;
use super::observer::Sight;
use super::sources::{Kind, Source};
use crate::design::blocks::{above, beside, identity, padded};
use crate::linalg::{Mat, congruence, lyapunov, mul, t};
use crate::model::regulator::RegulatorProblem;

/// ξ⁺ = F ξ + (known inputs) + Σ process ω, and y = C ξ + Σ direct ω.
#[derive(Clone)]
pub(crate) struct Filter {
    pub(crate) f: Mat,
    pub(crate) c: Mat,
    /// C F.
    pub(crate) c_f: Mat,
    /// An error e in ξ costs eᵀW e in each step.
    pub(crate) w: Mat,
    pub(crate) sources: Vec<Source>,
    pub(crate) paths: Vec<Path>,
}

/// How one source's ω enters.
#[derive(Clone)]
pub(crate) struct Path {
    /// Into ξ.
    pub(crate) process: Mat,
    /// Straight into y.
    pub(crate) direct: Mat,
    /// Into the next innovation: C process + direct.
    pub(crate) sensed: Mat,
}

/// The error after each correction follows e⁺ = `transition` e + Σ `inputs` ω.
pub(crate) struct Errors {
    pub(crate) transition: Mat,
    pub(crate) inputs: Vec<Mat>,
}

impl Filter {
    pub(super) fn new(
        problem: &RegulatorProblem,
        control: &Control,
        sight: &Sight,
        sources: Vec<Source>,
    ) -> Self {
        let (base, n, learned) = (&problem.base, problem.n(), &sight.learned);
        let size = n + learned.len();
        let mut f = identity(size);
        f.rows_mut(0, n)
            .copy_from(&beside(&base.a, &base.xi.select_columns(learned)));
        let c = padded(&problem.sensors.c, problem.p(), size);
        let h = control.feedforward(&control.k).0.select_columns(learned);
        let gain = mul(
            &control.weight,
            &beside(&control.k.columns(0, n).into_owned(), &h),
        );

        let path = |source: &Source| {
            let frame = &source.ball.frame;
            let mut direct = Mat::zeros(problem.p(), source.size());
            let process = match source.kind {
                Kind::Disturbance => padded(&mul(&base.xi, frame), size, source.size()),
                Kind::Drift => mul(&seen_part(problem, sight), frame),
                Kind::Sensors => {
                    direct.copy_from(frame);
                    Mat::zeros(size, source.size())
                }
            };
            Path {
                sensed: mul(&c, &process) + &direct,
                process,
                direct,
            }
        };
        Self {
            paths: sources.iter().map(path).collect(),
            c_f: mul(&c, &f),
            w: mul(t(&gain), &gain),
            f,
            c,
            sources,
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.f.nrows()
    }

    pub(crate) fn errors(&self, l: &Mat) -> Errors {
        Errors {
            transition: &self.f - mul(l, &self.c_f),
            inputs: self
                .paths
                .iter()
                .map(|path| &path.process - mul(l, &path.sensed))
                .collect(),
        }
    }

    pub(crate) fn nominal_factors(&self) -> Vec<Mat> {
        self.sources
            .iter()
            .map(|source| source.ball.factor())
            .collect()
    }

    /// The largest variance of each sensor's innovation under any laws in the balls.
    pub(super) fn innovation_variances(&self, l: &Mat) -> Vec<f64> {
        let errors = self.errors(l);
        let variance = |sensor: usize| {
            let square = |matrix: &Mat| matrix.row(sensor).tr_mul(&matrix.row(sensor));
            let carried = errors.slopes(&errors.cost_to_go(&square(&self.c_f)));
            let parts = self.sources.iter().zip(&self.paths).zip(carried);
            parts
                .map(|((source, path), slope)| source.worst(&(slope + square(&path.sensed))))
                .sum()
        };
        (0..self.c.nrows()).map(variance).collect()
    }
}

impl Errors {
    /// Y: an error e costs eᵀY e over all later steps, if it costs eᵀ`weight` e in each.
    pub(crate) fn cost_to_go(&self, weight: &Mat) -> Mat {
        lyapunov(self.transition.clone(), weight.clone())
    }

    /// For each source, the slope of the regret in its covariance.
    pub(crate) fn slopes(&self, cost_to_go: &Mat) -> Vec<Mat> {
        self.inputs
            .iter()
            .map(|input| congruence(cost_to_go, input))
            .collect()
    }

    /// The error's covariance under the laws with these factors.
    pub(crate) fn covariance(&self, factors: &[Mat]) -> Mat {
        lyapunov(
            self.transition.transpose(),
            mixed(self.inputs.iter(), factors),
        )
    }
}

/// The covariance of Σ map ω, under the laws with these factors.
pub(crate) fn mixed<'m>(maps: impl Iterator<Item = &'m Mat>, factors: &[Mat]) -> Mat {
    let parts = maps
        .zip(factors)
        .map(|(map, factor)| crate::linalg::gram(&mul(map, factor)));
    parts.reduce(|sum, part| sum + part).unwrap_or_default()
}

/// What a unit of drift in each channel does to ξ, once the part that no sensor sees is left out.
pub(crate) fn seen_part(problem: &RegulatorProblem, sight: &Sight) -> Mat {
    let mut states = Mat::zeros(problem.n(), problem.d());
    let mut loads = identity(problem.d()).select_rows(&sight.learned);
    for unseen in &sight.unseen {
        states.set_column(unseen.channel, &-&unseen.state);
        loads.set_column(unseen.channel, &unseen.taken_for);
    }
    above(&states, &loads)
}
