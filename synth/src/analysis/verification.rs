//! Rates a table as stored, or a static gain: what `drro verify` does.

use super::finding::{Difference, Finding};
use super::margins::{Margins, Pole};
use super::other_plant::{OnPlant, check_stable};
use super::stability::{self, FromStates, UNSTABLE, closed_loop_radius};
use super::steady_loop::{SteadyLaw, SteadyLoop};
use super::whole_loop::{WholeLoop, check_recovers};
use super::{describe, policies, rounding};
use crate::design::{Design, Rating, SolveOptions};
use crate::error::{Error, Result};
use crate::model::{Notes, Plant, Problem};
use crate::progress::Progress;
use crate::table::GainTable;
use crate::text::{figure, optional, pairs, rounded};
use drro_runtime::Policy;
use nalgebra::DMatrix;
use serde::{Serialize, Serializer};
use serde_json::json;
use std::fmt;
use std::path::Path;

/// A regret within this share of the optimum is shown as optimal: storage may add as much.
const OPTIMAL: f64 = 1e-4;

/// How a gain is meant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sign {
    /// u = +K x, as drro writes it.
    #[default]
    Plus,
    /// u = −K x, as MATLAB, python-control and TinyMPC do.
    Minus,
}

/// What to rate.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Subject<'a> {
    /// A table's gains as stored.
    Table(&'a GainTable),
    /// A static m × n gain, without feedforward.
    Gain(&'a DMatrix<f64>, Sign),
}

/// How to rate, and what to demand.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct VerifyOptions {
    from_states: bool,
    pub(crate) max_regret: Option<f64>,
    pub(crate) name: Option<String>,
    pub(crate) plants: Vec<Plant>,
}

impl VerifyOptions {
    /// Whether to rate the loop in which the table recovers w from the states. By default w is
    /// measured.
    pub fn from_states(self, from_states: bool) -> Self {
        Self {
            from_states,
            ..self
        }
    }

    /// Makes [`Verification::check`] fail above this worst-case regret.
    pub fn max_regret(self, limit: f64) -> Self {
        Self {
            max_regret: Some(limit),
            ..self
        }
    }

    /// Adds a plant on which to try the subject. Its first states must be the problem's.
    pub fn plant(mut self, plant: Plant) -> Self {
        self.plants.push(plant);
        self
    }

    pub(crate) fn check(&self) -> Result<()> {
        if let Some(limit) = self.max_regret
            && (limit.is_nan() || limit < 0.0)
        {
            let message = format!("is {limit}; give a number that is not negative");
            return Err(Error::option("max_regret", message));
        }
        Ok(())
    }

    /// Sets what text and errors call the subject: its file, say.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }
}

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

#[derive(Clone, Debug)]
struct Rated {
    rating: Rating,
    description: String,
    fingerprint_matches: Option<bool>,
    spectral_radius: f64,
    /// Why no figure over T steps says anything about this loop.
    instability: Option<&'static str>,
    steady: SteadyLoop,
    findings: Vec<Finding>,
}

const UNSTABLE_FOR_EVER: &str = "the controller runs for ever, and its closed loop is unstable";
const UNSTABLE_FROM_STATES: &str = "the loop that recovers w from the states is unstable";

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
    rated.findings.extend(rated.steady.low_margin());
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

fn rate_table(
    design: &Design,
    table: &GainTable,
    options: &VerifyOptions,
    progress: &Progress,
) -> Result<Rated> {
    let (problem, info) = (&design.problem, table.info());
    design.check_fits(table)?;
    let rating = if options.from_states {
        check_recovers(table)?;
        WholeLoop::new(problem, &table.stored, true).rate(design, progress)?
    } else {
        design.verify(table)?
    };
    let other = other_problem(problem, table, options.name.as_deref(), options.from_states);
    let fingerprint_matches = Some(other.is_none());
    let mut findings = Vec::from_iter(other);

    let mut spectral_radius = stability::first_stage_radius(problem, table);
    let mut instability =
        (info.stationary && spectral_radius > UNSTABLE).then_some(UNSTABLE_FOR_EVER);
    let unstable = stability::unstable_first_stage(problem, table);
    // On the table's own plant, the recovery closes no loop.
    let closes_a_loop = info.recovers_disturbance && info.plant != problem.plant;
    let mut divergence = None;
    if options.from_states || closes_a_loop {
        let whole = FromStates::new(problem, table, progress)?;
        divergence = whole.divergence;
        if options.from_states {
            spectral_radius = whole.spectral_radius;
            let diverges = divergence.is_some() || unstable.is_some();
            instability = diverges.then_some(UNSTABLE_FROM_STATES);
        }
    }
    let regret = rating.worst_case_regret();
    let coarse = || rounding::coarse_recovery(design, table, regret);
    findings.extend(unstable.or(divergence).or_else(coarse));
    Ok(Rated {
        rating,
        description: format!("{}; {}", describe::headline(info), describe::storage(info)),
        fingerprint_matches,
        spectral_radius,
        instability,
        steady: SteadyLoop::of_table(problem, table),
        findings,
    })
}

/// `None` if the table was made for this very problem.
pub(super) fn other_problem(
    problem: &Problem,
    table: &GainTable,
    name: Option<&str>,
    from_states: bool,
) -> Option<Finding> {
    let info = table.info();
    let is_its_own = |problem: &Problem| problem.fingerprint() == info.fingerprint;
    if is_its_own(problem) {
        return None;
    }
    let difference = if problem
        .with_delta(info.delta)
        .as_ref()
        .is_ok_and(is_its_own)
    {
        Difference::Delta {
            table: info.delta,
            problem: problem.delta,
        }
    } else if info.plant != problem.plant {
        Difference::Plant
    } else {
        Difference::Other
    };
    Some(Finding::OtherProblem {
        table: name.unwrap_or("the table").to_owned(),
        difference,
        from_states,
    })
}

fn rate_gain(design: &Design, gain: &DMatrix<f64>, sign: Sign) -> Result<Rated> {
    let problem = &design.problem;
    let (k, law) = match sign {
        Sign::Plus => (gain.clone(), "u = +K x"),
        Sign::Minus => (-gain, "u = −K x"),
    };
    let rating = design.verify_gain(&k)?;
    let spectral_radius = closed_loop_radius(problem, &k);
    let is_unstable = spectral_radius > UNSTABLE;
    let finding = is_unstable.then(|| Finding::UnstableGain {
        negated: sign == Sign::Minus,
        spectral_radius,
        other_sign_radius: Some(closed_loop_radius(problem, &-&k))
            .filter(|&radius| radius <= UNSTABLE),
    });
    Ok(Rated {
        rating,
        description: format!(
            "the static gain {law}, without feedforward; spectral radius {}",
            figure(spectral_radius)
        ),
        fingerprint_matches: None,
        spectral_radius,
        instability: (is_unstable && problem.is_stationary()).then_some(UNSTABLE_FOR_EVER),
        steady: SteadyLoop::new(problem, &SteadyLaw::of_gain(&k, "the gain alone")),
        findings: Vec::from_iter(finding),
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
