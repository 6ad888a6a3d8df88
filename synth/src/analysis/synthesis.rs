//! From a problem to a checked table: what `drro synth` does.

use super::finding::Finding;
use super::margins::{Margins, Pole};
use super::steady_loop::SteadyLoop;
use super::storage::CheckedTable;
use super::{describe, learning, policies};
use crate::design::{Certificate, Rating, Solution, SolveOptions, Solver};
use crate::error::Result;
use crate::model::Problem;
use crate::progress::Progress;
use crate::table::{GainTable, TableOptions};
use crate::text::{duration, figure, fingerprint, optional, pairs, rounded};
use drro_runtime::Policy;
use serde::{Serialize, Serializer};
use serde_json::json;
use std::fmt;
use std::time::Instant;

/// What to design, and how to store it.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct SynthOptions {
    pub(crate) policy: Policy,
    pub(crate) solve: SolveOptions,
    pub(crate) storage: TableOptions,
}

impl Default for SynthOptions {
    fn default() -> Self {
        Self {
            policy: Policy::Drro,
            solve: SolveOptions::default(),
            storage: TableOptions::default(),
        }
    }
}

impl SynthOptions {
    /// Sets the policy, which is DRRO by default.
    pub fn policy(self, policy: Policy) -> Self {
        Self { policy, ..self }
    }

    /// Sets the solver and its tolerance.
    pub fn solve(self, solve: SolveOptions) -> Self {
        Self { solve, ..self }
    }

    /// Sets the table's precision and layout.
    pub fn storage(self, storage: TableOptions) -> Self {
        Self { storage, ..self }
    }
}

/// A solved policy and its table.
#[derive(Clone, Debug)]
pub struct Synthesis {
    solution: Solution,
    checked: CheckedTable,
    solver: Solver,
    seconds: f64,
    ce_regret: f64,
    learned_shares: Vec<Option<f64>>,
    steady: SteadyLoop,
    findings: Vec<Finding>,
    name: Option<String>,
}

/// Solves a problem, stores the policy, and checks the table as stored.
pub fn synthesise(
    problem: &Problem,
    options: &SynthOptions,
    progress: &Progress,
) -> Result<Synthesis> {
    let start = Instant::now();
    let design = policies::design(problem, progress)?;
    let solution = design.solve_watched(options.policy, options.solve, progress)?;
    let seconds = start.elapsed().as_secs_f64();

    progress.task("checking the gains as stored")?;
    let checked = solution.checked_table(options.storage)?;
    let learned_shares = learning::learned_shares(&solution);
    progress.task("finding the margins")?;
    let steady = SteadyLoop::of_table(problem, checked.table());
    let mut findings = Vec::from_iter(policies::loose_certificate(&solution));
    findings.extend_from_slice(checked.findings());
    findings.extend(learning::little_learning(&solution, &learned_shares));
    findings.extend(steady.low_margin(problem));
    if !checked.table.info().recovers_disturbance {
        findings.push(Finding::MustMeasureDisturbance);
    }
    let found_by = solution.certificate().map(|proof| proof.solver);
    Ok(Synthesis {
        solver: found_by.unwrap_or(options.solve.solver),
        ce_regret: design.solve(Policy::Ce)?.rating().worst_case_regret(),
        solution,
        checked,
        seconds,
        learned_shares,
        steady,
        findings,
        name: None,
    })
}

impl Synthesis {
    /// The policy in double precision, with its certificate.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The table.
    pub fn table(&self) -> &GainTable {
        self.checked.table()
    }

    /// The regret and cost of the gains as stored.
    pub fn stored(&self) -> &Rating {
        self.checked.rating()
    }

    /// The worst-case regret of plain LQR with feedforward of the estimated mean.
    pub fn ce_regret(&self) -> f64 {
        self.ce_regret
    }

    /// For each channel, the share of a constant bias that the input answers after T samples, or
    /// `None` where the input need not answer it.
    pub fn learned_shares(&self) -> &[Option<f64>] {
        &self.learned_shares
    }

    /// The margins of a stationary table after T samples, with w recovered where the table allows
    /// it, or else those of K_0. `None` if that loop is not stable.
    pub fn margins(&self) -> Option<&Margins> {
        self.steady.margins.as_ref()
    }

    /// The poles of the same loop, slowest first.
    pub fn poles(&self) -> &[Pole] {
        &self.steady.poles
    }

    /// What the user should know.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Sets what the text calls the table: its file, say.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }

    fn regret_beside_lqr(&self) -> String {
        let (regret, lqr) = (self.solution.rating().worst_case_regret(), self.ce_regret);
        let beside = if self.solution.policy() == Policy::Ce {
            "this is plain LQR, with feedforward of the mean".to_owned()
        } else if regret > 0.0 {
            let ratio = rounded(lqr / regret, 3);
            format!("plain LQR: {}, {ratio} times as much", figure(lqr))
        } else {
            format!("plain LQR: {}", figure(lqr))
        };
        format!("{}   ({beside})", figure(regret))
    }

    fn proof(&self, certificate: &Certificate) -> String {
        let measure = match self.solution.policy() {
            Policy::Dro => "cost",
            _ => "regret",
        };
        let time = duration(self.seconds);
        format!(
            "no affine policy has a worst-case {measure} below {} (gap {:.0e}; {}, {time})",
            figure(certificate.lower_bound),
            certificate.relative_gap,
            certificate.solver
        )
    }
}

impl fmt::Display for Synthesis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (info, rating) = (self.table().info(), self.solution.rating());
        let mut lines = vec![
            ("controller", describe::headline(info)),
            ("worst-case regret", self.regret_beside_lqr()),
            ("worst-case cost", optional(rating.worst_case_cost())),
        ];
        if let Some(certificate) = self.solution.certificate() {
            lines.push(("certificate", self.proof(certificate)));
        }
        let storage = describe::titled(self.name.as_deref(), describe::storage(info));
        lines.extend([
            ("holds for", describe::SCOPE.to_owned()),
            (
                "bias learned",
                learning::describe(&self.solution.design.problem, &self.learned_shares),
            ),
        ]);
        lines.extend(self.steady.lines(&self.table().notes));
        lines.extend([
            ("table", storage),
            ("disturbance", describe::sensing(info).to_owned()),
            ("sign", describe::LAW.to_owned()),
        ]);
        f.write_str(&pairs(&lines))
    }
}

impl Serialize for Synthesis {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let (info, rating) = (self.table().info(), self.solution.rating());
        let certificate = self.solution.certificate();
        json!({
            "policy": info.policy.to_string(),
            "solver": self.solver,
            "delta": info.delta,
            "horizon": info.horizon,
            "worst_case_regret": rating.worst_case_regret(),
            "worst_case_cost": rating.worst_case_cost(),
            "lower_bound": certificate.map(|proof| proof.lower_bound),
            "relative_gap": certificate.map(|proof| proof.relative_gap),
            "solve_seconds": self.seconds,
            "table_bytes": info.bytes,
            "stored_regret": self.stored().worst_case_regret(),
            "ce_regret": self.ce_regret,
            "precision": info.precision.to_string(),
            "layout": info.layout.to_string(),
            "recovers_disturbance": info.recovers_disturbance,
            "fingerprint": fingerprint(info.fingerprint),
            "learned_shares": self.learned_shares,
            "poles": self.poles(),
            "margins": self.margins(),
            "margins_of": self.steady.basis,
        })
        .serialize(serializer)
    }
}
