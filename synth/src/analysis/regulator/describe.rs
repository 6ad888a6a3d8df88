//! Regulators in a few words.

use super::learning::ZeroOffset;
use crate::analysis::margins::{Margins, Pole};
use crate::model::Notes;
use crate::table::RegulatorTable;
use crate::text::{label, name};
use drro_runtime::RegulatorInfo;

pub(crate) const LAW: &str = "u = +K x̂ + H̄ μ̂ + G r; MATLAB's and python-control's lqr give −K";
pub(crate) const SCOPE: &str =
    "the model, noise that is independent from step to step, and inputs that do not saturate";

pub(crate) fn headline(info: &RegulatorInfo) -> String {
    let RegulatorInfo {
        n, m, d, p, delay, ..
    } = info;
    let delay = if *delay > 0 {
        format!(", delay {delay}")
    } else {
        String::new()
    };
    format!(
        "{} regulator, n = {n}, m = {m}, d = {d}, p = {p}{delay}",
        name(info.policy)
    )
}

pub(crate) fn storage(info: &RegulatorInfo) -> String {
    format!("{} bytes, {}, format 2", info.bytes, info.precision)
}

pub(crate) fn zero_offset(table: &RegulatorTable) -> (ZeroOffset, String) {
    let (law, info) = (table.law(), table.info());
    let learned = law.estimated().len() - info.n;
    let tracked: Vec<String> = law
        .track
        .iter()
        .map(|&i| label(&law.about.outputs, 'y', i))
        .collect();
    let kind = ZeroOffset::new(tracked.len(), learned, info.p);
    (kind, kind.describe(&tracked, learned, info.p))
}

/// The lines on a loop's poles and, if it is stable, its margins.
pub(super) fn stability(
    poles: &[Pole],
    margins: Option<&Margins>,
    notes: &Notes,
) -> Vec<(&'static str, String)> {
    let mut lines = margins.map_or_else(Vec::new, |margins| margins.lines(&notes.inputs, notes.dt));
    lines.push(("slowest poles", Pole::describe(poles)));
    lines
}

/// Several lines under one label.
pub(super) fn listed(
    heading: &'static str,
    lines: impl IntoIterator<Item = String>,
) -> impl Iterator<Item = (&'static str, String)> {
    std::iter::once(heading)
        .chain(std::iter::repeat(""))
        .zip(lines)
}
