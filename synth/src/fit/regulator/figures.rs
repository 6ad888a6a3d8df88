//! Fitted variances, radii and loads as the figures of a problem.

use super::model::{Model, Unknown};
use super::uncertainty::Uncertainty;
use crate::design::regulator::sources::Kind;
use crate::linalg::{Col, Mat};
use crate::model::regulator::RegulatorProblem;
use crate::text::rounded;

/// No log determines a variance or a radius to more digits than these.
const DIGITS: usize = 4;
/// An error in the mean of a channel that does not drift is an offset, so a mean gets more.
const MEAN_DIGITS: usize = 7;
/// Channels whose standard deviations differ by more than this get a scale, since one radius would
/// be too wide for the smaller.
const UNEVEN_RATIO: f64 = 3.0;

fn shortened(value: f64, digits: usize) -> f64 {
    rounded(value, digits).parse().unwrap_or(value)
}

/// The problem with these variances. A source that the model lacks has none, and the radii are zero.
pub(super) fn with_variances(
    problem: &RegulatorProblem,
    model: &Model,
    variances: &Col,
) -> RegulatorProblem {
    let mut fitted = problem.clone();
    fitted.base.nominal.covariance = Mat::zeros(problem.d(), problem.d());
    fitted.drift.size = Col::zeros(problem.d());
    fitted.sensors.covariance = Mat::zeros(problem.p(), problem.p());
    (fitted.base.delta, fitted.drift.delta, fitted.sensors.delta) = (0.0, 0.0, 0.0);
    for (&Unknown { kind, index: i }, &variance) in model.unknowns.iter().zip(variances) {
        let short = |value: f64| shortened(value, DIGITS);
        match kind {
            Kind::Disturbance => fitted.base.nominal.covariance[(i, i)] = short(variance),
            Kind::Drift => fitted.drift.size[i] = short((variance * problem.drift.steps).sqrt()),
            Kind::Sensors => fitted.sensors.covariance[(i, i)] = short(variance),
        }
    }
    fitted
}

/// Sets the mean to the loads in the filter's state.
pub(super) fn set_mean(fitted: &mut RegulatorProblem, model: &Model, state: &Col) {
    let mean = &mut fitted.base.nominal.mean;
    for (&channel, load) in model.channels.iter().zip(state.iter().skip(model.n)) {
        mean[channel] = shortened(mean[channel] + load, MEAN_DIGITS);
    }
}

/// The fitted standard deviations, if they are too uneven to go without a scale.
pub(super) fn helpful_scale(fitted: &RegulatorProblem) -> Option<Col> {
    let deviations = fitted.nominal().covariance.diagonal().map(f64::sqrt);
    let positive = deviations.iter().copied().filter(|&size| size > 0.0);
    let least = positive.reduce(f64::min)?;
    (deviations.max() > UNEVEN_RATIO * least)
        .then(|| deviations.map(|size| shortened(size.max(least), DIGITS)))
}

/// Sets the three radii. The disturbance's is measured in the problem's scale.
pub(super) fn set_radii(fitted: &mut RegulatorProblem, model: &Model, uncertainty: &Uncertainty) {
    let base = &fitted.base;
    let weight = |kind: Kind, unknown: &Unknown| match (unknown.kind, unknown.index) {
        (other, _) if other != kind => 0.0,
        (Kind::Disturbance, i) => base.nominal.covariance[(i, i)].sqrt() / base.scale[i],
        _ => 1.0,
    };
    let radius = |kind: Kind| {
        let weights: Vec<f64> = model.unknowns.iter().map(|at| weight(kind, at)).collect();
        shortened(uncertainty.radius(&weights.into()), DIGITS)
    };
    [fitted.base.delta, fitted.drift.delta, fitted.sensors.delta] =
        [Kind::Disturbance, Kind::Drift, Kind::Sensors].map(radius);
}
