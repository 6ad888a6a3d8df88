//! The result of a comparison, as text and as JSON.

use crate::analysis::describe;
use crate::analysis::finding::Finding;
use crate::analysis::policies::POLICIES;
use crate::analysis::simulate::{Average, Outcome};
use crate::model::Law;
use crate::text::{columns, figure, name, rounded};
use drro_runtime::{Policy, Precision};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::fmt;

/// One table's episodes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PolicyRun {
    /// The table's policy.
    pub policy: Policy,
    /// The table's precision.
    pub precision: Precision,
    /// What the runtime did.
    pub outcome: Outcome,
    /// The exact expected cost without limits. `None` on a record, or for a stationary problem.
    pub expected_cost: Option<f64>,
    /// The exact expected regret without limits. `None` on a record.
    pub expected_regret: Option<f64>,
}

/// Several tables in closed loop on the same disturbances.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(super) law: Option<Law>,
    pub(super) seed: u64,
    pub(super) runs: Vec<PolicyRun>,
    pub(super) findings: Vec<Finding>,
}

impl Comparison {
    /// The law of the disturbances, or `None` if they were recorded.
    pub fn law(&self) -> Option<&Law> {
        self.law.as_ref()
    }

    /// The run of each policy, or that of the stored table.
    pub fn runs(&self) -> &[PolicyRun] {
        &self.runs
    }

    /// What the user should know.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    fn episodes(&self) -> usize {
        self.runs[0].outcome.episodes
    }
}

fn interval(average: &Average) -> String {
    match average.margin {
        Some(margin) => format!("{} ± {}", figure(average.mean), rounded(margin, 2)),
        None => figure(average.mean),
    }
}

fn summary(runs: &[PolicyRun]) -> String {
    let head = [
        "policy",
        "mean cost (95 %)",
        "exact",
        "mean regret (95 %)",
        "exact",
        "saturated steps",
    ];
    let exact = |value: Option<f64>| value.map_or("–".to_owned(), figure);
    let mut rows = vec![head.map(str::to_owned).to_vec()];
    for run in runs {
        rows.push(vec![
            name(run.policy),
            interval(&run.outcome.cost),
            exact(run.expected_cost),
            interval(&run.outcome.regret),
            exact(run.expected_regret),
            describe::percent(run.outcome.saturated_share),
        ]);
    }
    columns(&rows)
}

/// Adds a key for each policy, which is null for one that did not run.
fn with_runs(mut object: Value, runs: &[PolicyRun]) -> Value {
    for policy in POLICIES {
        object[policy.to_string()] = Value::Null;
    }
    for run in runs {
        let outcome = &run.outcome;
        object[run.policy.to_string()] = json!({
            "mean_cost": outcome.cost.mean,
            "cost_margin": outcome.cost.margin,
            "expected_cost": run.expected_cost,
            "mean_regret": outcome.regret.mean,
            "regret_margin": outcome.regret.margin,
            "expected_regret": run.expected_regret,
            "saturated_share": outcome.saturated_share,
        });
    }
    object
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let source = match &self.law {
            Some(law) => format!("with {}, seed {}", describe::law(law), self.seed),
            None => "as recorded; regret is against the controller that knows their mean".into(),
        };
        writeln!(f, "Episodes: {}. Disturbances {source}.", self.episodes())?;
        f.write_str(&summary(&self.runs))
    }
}

impl Serialize for Comparison {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let head = json!({ "episodes": self.episodes(), "seed": self.seed, "law": self.law });
        with_runs(head, &self.runs).serialize(serializer)
    }
}
