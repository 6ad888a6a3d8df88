//! The result of a comparison, as text and as JSON.

use crate::analysis::describe;
use crate::analysis::finding::Finding;
use crate::analysis::other_plant::{OnPlant, check_stable};
use crate::analysis::policies::POLICIES;
use crate::analysis::simulate::{Average, Outcome};
use crate::model::Law;
use crate::text::{columns, figure, name, pairs, rounded};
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

/// The tables on a plant other than the model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlantRuns {
    /// The loop of DRRO, or of the stored table.
    pub plant: OnPlant,
    /// The run of each table that is stable there. Its regret is against the best controller for
    /// that plant, which sees all its states.
    pub runs: Vec<PolicyRun>,
}

/// Several tables in closed loop on the same disturbances.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(super) law: Option<Law>,
    pub(super) seed: u64,
    pub(super) runs: Vec<PolicyRun>,
    pub(super) plants: Vec<PlantRuns>,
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

    /// The runs on each of the other plants.
    pub fn plants(&self) -> &[PlantRuns] {
        &self.plants
    }

    /// Fails if DRRO, or the stored table, is unstable on one of the other plants.
    pub fn check(&self) -> crate::error::Result<()> {
        check_stable(self.plants.iter().map(|runs| &runs.plant))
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
        f.write_str(&summary(&self.runs))?;
        for PlantRuns { plant, runs } in &self.plants {
            write!(f, "\n\n{}", pairs(&plant.lines()))?;
            if !runs.is_empty() {
                write!(f, "\n{}", summary(runs))?;
            }
        }
        Ok(())
    }
}

impl Serialize for Comparison {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let head = json!({ "episodes": self.episodes(), "seed": self.seed, "law": self.law });
        let mut all = with_runs(head, &self.runs);
        let entry = |PlantRuns { plant, runs }: &PlantRuns| with_runs(json!(plant), runs);
        all["plants"] = self.plants.iter().map(entry).collect();
        all.serialize(serializer)
    }
}
