//! Tables and laws in a few words.

use crate::model::Law;
use crate::text::{figure, figures, name};
use drro_runtime::Info;

pub(crate) const LAW: &str =
    "u = +K x + H̄ θ + Λ (w̄ − θ); MATLAB's and python-control's lqr give −K";
pub(crate) const SCOPE: &str = "independent disturbances, and inputs that do not saturate";
pub(crate) const MUST_MEASURE: &str =
    "w must be measured: Xi lacks full column rank, so the states do not reveal it";

/// A mean below this share of its standard deviation is rounding residue, and shows as 0.
const RESIDUE: f64 = 1e-9;

pub(crate) fn headline(info: &Info) -> String {
    let Info {
        n,
        m,
        d,
        horizon,
        delta,
        ..
    } = info;
    let span = if info.stationary {
        format!("runs for ever, window T = {horizon}")
    } else {
        format!("T = {horizon}")
    };
    format!(
        "{}, n = {n}, m = {m}, d = {d}, {span}, δ = {}",
        name(info.policy),
        figure(*delta)
    )
}

pub(crate) fn storage(info: &Info) -> String {
    format!("{} bytes, {}, {}", info.bytes, info.precision, info.layout)
}

pub(crate) fn sensing(info: &Info) -> &'static str {
    if info.recovers_disturbance {
        "w may be measured, or recovered from the states"
    } else {
        MUST_MEASURE
    }
}

/// A law's mean and standard deviations.
pub(crate) fn law(law: &Law) -> String {
    let spread = law.covariance.diagonal().map(f64::sqrt);
    let cleaned = |mean: f64, spread: f64| {
        if mean.abs() < RESIDUE * spread {
            0.0
        } else {
            mean
        }
    };
    format!(
        "mean {}, standard deviation {}",
        figures(&law.mean.zip_map(&spread, cleaned)),
        figures(&spread)
    )
}

/// A description, after the name of what it describes if that has one.
pub(crate) fn titled(name: Option<&str>, description: String) -> String {
    match name {
        Some(name) => format!("{name}: {description}"),
        None => description,
    }
}

pub(crate) fn percent(share: f64) -> String {
    format!("{} %", crate::text::rounded(100.0 * share, 3))
}
