//! The policies over a range of δ: what `drro sweep` does.

use super::describe;
use super::finding::Finding;
use super::policies::{self, POLICIES};
use super::storage::CheckedTable;
use crate::design::Solution;
use crate::error::{Error, Result};
use crate::model::{Problem, checks};
use crate::progress::Progress;
use crate::table::{GainTable, TableOptions};
use crate::text::{columns, figure, name, rounded};
use drro_runtime::Policy;
use rayon::prelude::*;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::fmt;
use std::path::PathBuf;

/// The most points in a sweep.
const MAX_COUNT: usize = 10_000;
/// Points are rounded to this many digits: 0.3, not 0.30000000000000004, so that a design for
/// 0.3 alone gives the same table.
const DIGITS: usize = 14;

/// How the points of a range lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spacing {
    /// At equal distances.
    #[default]
    Even,
    /// At equal factors.
    Logarithmic,
}

/// `count` points from `from` to `to`, both included.
pub fn spaced(from: f64, to: f64, count: usize, spacing: Spacing) -> Result<Vec<f64>> {
    check_count(count)?;
    if !(from.is_finite() && to.is_finite()) {
        return Err(Error::input("both ends of the range must be finite"));
    }
    if spacing == Spacing::Logarithmic && from.min(to) <= 0.0 {
        return Err(Error::input("with `log` both ends must be above 0"));
    }
    let point = |i: usize| {
        let share = i as f64 / (count - 1) as f64;
        let between = match spacing {
            Spacing::Even => from + (to - from) * share,
            Spacing::Logarithmic => from * libm::pow(to / from, share),
        };
        match i {
            0 => from,
            _ if i + 1 == count => to,
            _ => rounded(between, DIGITS).parse().unwrap_or(between),
        }
    };
    Ok((0..count).map(point).collect())
}

fn check_count(count: usize) -> Result<()> {
    if (1..=MAX_COUNT).contains(&count) {
        return Ok(());
    }
    Err(Error::input(format!(
        "has {count} points; the limit is 1 to {MAX_COUNT}"
    )))
}

/// What a sweep makes besides its figures.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct SweepOptions {
    tables: Option<(Policy, TableOptions)>,
}

impl SweepOptions {
    /// Makes this policy's table at each radius.
    pub fn tables(self, policy: Policy, storage: TableOptions) -> Self {
        Self {
            tables: Some((policy, storage)),
        }
    }
}

/// Every policy that a problem defines, at each of several radii.
#[derive(Clone, Debug)]
pub struct Sweep {
    radii: Vec<f64>,
    solutions: Vec<Vec<Solution>>,
    tables: Vec<GainTable>,
    findings: Vec<Finding>,
    folder: PathBuf,
}

/// Solves for every policy at each radius, on all cores. The problem's own δ is not used.
pub fn sweep(
    problem: &Problem,
    radii: &[f64],
    options: &SweepOptions,
    progress: &Progress,
) -> Result<Sweep> {
    let check = |&delta: &f64| checks::delta(delta).map(drop);
    check_count(radii.len())
        .and_then(|()| radii.iter().try_for_each(check))
        .map_err(|error| error.in_option("delta"))?;
    let design = policies::design(problem, progress)?;
    let solutions = policies::solve_at_radii(&design, radii, progress)?;
    let all = solutions.iter().flatten();
    let mut findings: Vec<Finding> = all.filter_map(policies::loose_certificate).collect();

    let mut tables = Vec::new();
    if let Some((policy, storage)) = options.tables {
        let store = |row: &Vec<Solution>| {
            progress.task("checking the gains as stored")?;
            match policies::find(row, policy) {
                Some(solution) => solution.checked_table(storage),
                // Solving for a policy that the problem does not define gives the right refusal.
                None => design.solve(policy)?.checked_table(storage),
            }
        };
        let checked: Vec<CheckedTable> = solutions.par_iter().map(store).collect::<Result<_>>()?;
        for checked in checked {
            findings.extend(checked.findings);
            tables.push(checked.table);
        }
        findings.dedup();
    }
    Ok(Sweep {
        radii: radii.to_vec(),
        solutions,
        tables,
        findings,
        folder: PathBuf::new(),
    })
}

impl Sweep {
    /// The radii.
    pub fn radii(&self) -> &[f64] {
        &self.radii
    }

    /// A policy at the radius with this index, or `None` if there is no such policy or radius.
    pub fn solution(&self, index: usize, policy: Policy) -> Option<&Solution> {
        policies::find(self.solutions.get(index)?, policy)
    }

    /// The table of each radius, if they were asked for, with the file that the result calls it.
    pub fn tables(&self) -> impl Iterator<Item = (PathBuf, &GainTable)> {
        self.tables.iter().map(|table| (self.path(table), table))
    }

    /// What the user should know.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Puts a folder before the names of the tables. Nothing is written.
    #[must_use]
    pub fn in_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            ..self
        }
    }

    fn path(&self, table: &GainTable) -> PathBuf {
        let info = table.info();
        self.folder
            .join(format!("{}-{:?}.drro", info.policy, info.delta))
    }

    fn table_name(&self, index: usize) -> Option<String> {
        Some(self.path(self.tables.get(index)?).display().to_string())
    }

    fn entry(&self, index: usize) -> Value {
        let mut entry = json!({ "delta": self.radii[index] });
        for policy in POLICIES {
            let rating = self.solution(index, policy).map(Solution::rating);
            entry[policy.to_string()] = json!({
                "worst_case_regret": rating.map(|rating| rating.worst_case_regret()),
                "worst_case_cost": rating.and_then(|rating| rating.worst_case_cost()),
            });
        }
        entry["table"] = self.table_name(index).into();
        entry
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut head = vec!["δ".to_owned()];
        let first = &self.solutions[0];
        let has_cost = first[0].rating().worst_case_cost().is_some();
        for measure in ["regret"].into_iter().chain(has_cost.then_some("cost")) {
            let title = |solution: &Solution| format!("{} {measure}", name(solution.policy()));
            head.extend(first.iter().map(title));
        }
        head.extend(self.tables.first().map(|_| "table".to_owned()));

        let mut lines = vec![head];
        for (index, row) in self.solutions.iter().enumerate() {
            let ratings = || row.iter().map(Solution::rating);
            let mut line = vec![figure(self.radii[index])];
            line.extend(ratings().map(|rating| figure(rating.worst_case_regret())));
            line.extend(ratings().filter_map(|rating| rating.worst_case_cost().map(figure)));
            line.extend(self.table_name(index));
            lines.push(line);
        }
        writeln!(f, "Worst cases over the ball, for {}:", describe::SCOPE)?;
        f.write_str(&columns(&lines))
    }
}

impl Serialize for Sweep {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.radii.len()).map(|index| self.entry(index)))
    }
}
