//! A table in a few words.

use crate::text::{figure, name};
use drro_runtime::Info;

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
        "w must be measured: Xi lacks full column rank, so the states do not reveal it"
    }
}
