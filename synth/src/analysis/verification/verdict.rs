//! A subject beside the optimum, as text and as JSON.

use super::options::{Sign, Subject, VerifyOptions};
use super::subject::{Rated, rate_gain, rate_table};
use crate::analysis::finding::Finding;
use crate::analysis::margins::{Margins, Pole};
use crate::analysis::other_plant::{OnPlant, check_stable};
use crate::analysis::{describe, policies};
use crate::design::{Rating, SolveOptions};
use crate::error::{Error, Result};
use crate::model::{Notes, Problem};
use crate::progress::Progress;
use crate::text::{figure, optional, pairs, rounded};
use drro_runtime::Policy;
use serde::{Serialize, Serializer};
use serde_json::json;
use std::fmt;
use std::path::Path;

/// A regret within this share of the optimum is shown as optimal: storage may add as much.
const OPTIMAL: f64 = 1e-4;

/// The exact worst case of a subject, beside the optimum.
#[derive(Clone, Debug)]
pub struct Verification {
    rated: Rated,
    plants: Vec<OnPlant>,
    optimal_regret: f64,
    delta: f64,
    notes: Notes,
    options: VerifyOptions,
}

/// Rates a subject on a problem, which need not be the one that it was made for.
///
/// A subject that fails is still rated: ask [`Verification::check`] for the verdict.
pub fn verify(
    problem: &Problem,
    subject: Subject<'_>,
    options: &VerifyOptions,
    progress: &Progress,
) -> Result<Verification> {
    options.check()?;
    let design = policies::design(problem, progress)?;
    progress.task("rating the gains")?;
    let rated = match subject {
        Subject::Table(table) => rate_table(&design, table, options, progress),
        Subject::Gain(..) if options.from_states => {
            let message = "a static gain does not use w, so there is nothing to recover";
            return Err(Error::option("from_states", message));
        }
        Subject::Gain(gain, sign) => rate_gain(&design, gain, sign),
    };
    let mut rated = rated.map_err(|error| match &options.name {
        Some(name) => error.in_file(Path::new(name)),
        None => error,
    })?;
    rated.findings.extend(rated.steady.low_margin(problem));
    rated
        .findings
        .extend(Finding::of_plants(problem, &options.plants));
    let try_on = |plant| match subject {
        Subject::Table(table) => {
            OnPlant::of_table(problem, plant, table, options.from_states, progress)
        }
        Subject::Gain(gain, Sign::Plus) => OnPlant::of_gain(problem, plant, gain),
        Subject::Gain(gain, Sign::Minus) => OnPlant::of_gain(problem, plant, &-gain),
    };
    let plants: Vec<OnPlant> = options.plants.iter().map(try_on).collect::<Result<_>>()?;
    rated
        .findings
        .extend(plants.iter().filter_map(|plant| plant.finding.clone()));

    let best = design.solve_watched(Policy::Drro, SolveOptions::default(), progress)?;
    rated.findings.extend(policies::loose_certificate(&best));
    Ok(Verification {
        rated,
        plants,
        optimal_regret: best.rating().worst_case_regret(),
        delta: problem.delta,
        notes: problem.notes.clone(),
        options: options.clone(),
    })
}

impl Verification {
    /// The subject's regret and cost, and the laws that attain their worst.
    pub fn rating(&self) -> &Rating {
        &self.rated.rating
    }

    /// DRRO's worst-case regret on this problem.
    pub fn optimal_regret(&self) -> f64 {
        self.optimal_regret
    }

    /// That of the loop that was rated: after T samples for a stationary table, else under K_0.
    pub fn spectral_radius(&self) -> f64 {
        self.rated.spectral_radius
    }

    /// The margins, with w recovered where the table allows it, whichever loop was rated. `None` if
    /// that loop is not stable.
    pub fn margins(&self) -> Option<&Margins> {
        self.rated.steady.margins.as_ref()
    }

    /// The poles of the same loop, slowest first.
    pub fn poles(&self) -> &[Pole] {
        &self.rated.steady.poles
    }

    /// How the subject fares on each of the other plants.
    pub fn plants(&self) -> &[OnPlant] {
        &self.plants
    }

    /// What the user should know.
    pub fn findings(&self) -> &[Finding] {
        &self.rated.findings
    }

    /// Fails if the loop overflows, if it is unstable on the problem or on another plant, or
    /// if its regret is above the limit.
    pub fn check(&self) -> Result<()> {
        let regret = self.rating().worst_case_regret();
        if !regret.is_finite() {
            return Err(Error::failed(
                "the closed loop overflows: these gains do not suit this plant",
            ));
        }
        if let Some(instability) = self.rated.instability {
            return Err(Error::failed(instability));
        }
        check_stable(&self.plants)?;
        match self.options.max_regret {
            Some(limit) if regret > limit => Err(Error::failed(format!(
                "the worst-case regret {regret} is above `max_regret = {limit}`"
            ))),
            _ => Ok(()),
        }
    }

    fn regret_beside_optimum(&self) -> String {
        let regret = self.rating().worst_case_regret();
        let ratio = regret / self.optimal_regret;
        let verdict = if !ratio.is_finite() {
            String::new()
        } else if (ratio - 1.0).abs() < OPTIMAL {
            format!("   (optimal to {:.0e})", (ratio - 1.0).abs())
        } else {
            format!("   ({} times the optimum)", rounded(ratio, 5))
        };
        figure(regret) + &verdict
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rating, name) = (self.rating(), self.options.name.as_deref());
        let (optimum, delta) = (figure(self.optimal_regret), figure(self.delta));
        let sensing = match self.rated.fingerprint_matches {
            Some(_) if self.options.from_states => "w recovered from the states, ",
            Some(_) => "w measured, ",
            None => "",
        };
        let mut lines = vec![
            (
                "rated",
                describe::titled(name, self.rated.description.clone()),
            ),
            ("worst-case regret", self.regret_beside_optimum()),
            (
                "optimal regret",
                format!("{optimum}   (DRRO at δ = {delta})"),
            ),
            ("worst-case cost", optional(rating.worst_case_cost())),
            ("holds for", format!("{sensing}{}", describe::SCOPE)),
        ];
        for law in rating.worst_laws() {
            lines.push(("worst law", describe::law(&law)));
        }
        lines.extend(self.rated.steady.lines(&self.notes));
        for plant in &self.plants {
            lines.push(("", String::new()));
            lines.extend(plant.lines());
        }
        f.write_str(&pairs(&lines))
    }
}

impl Serialize for Verification {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let rating = self.rating();
        json!({
            "worst_case_regret": rating.worst_case_regret(),
            "worst_case_cost": rating.worst_case_cost(),
            "optimal_regret": self.optimal_regret,
            "worst_laws": rating.worst_laws(),
            "fingerprint_matches": self.rated.fingerprint_matches,
            "spectral_radius": self.rated.spectral_radius,
            "from_states": self.options.from_states,
            "poles": self.poles(),
            "margins": self.margins(),
            "margins_of": self.rated.steady.basis,
            "plants": self.plants,
        })
        .serialize(serializer)
    }
}
