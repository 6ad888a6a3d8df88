//! Rates a regulator's table as stored, or a controller that the user has: what `drro verify` does.

use super::describe;
use super::finding::RegulatorFinding;
use super::other_plant::{PlantCheck, TruePlant};
use super::rating::{Regret, rate};
use crate::analysis::describe::titled;
use crate::analysis::margins::{Margins, Pole};
use crate::analysis::{Sign, VerifyOptions};
use crate::design::SolveOptions;
use crate::design::regulator::{Noise, RegulatorDesign, RegulatorRating};
use crate::error::{Error, Result};
use crate::linalg::Mat;
use crate::model::StateSpace;
use crate::model::regulator::RegulatorProblem;
use crate::progress::Progress;
use crate::table::RegulatorTable;
use crate::text::{counted, figure, figures, pairs, rounded};
use serde::{Serialize, Serializer};
use serde_json::json;
use std::fmt;

/// A regret within this share of the optimum is shown as optimal: storage may add as much.
const OPTIMAL: f64 = 1e-4;

/// What to rate.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum RegulatorSubject<'a> {
    /// A table's gains as stored.
    Table(&'a RegulatorTable),
    /// Any controller from y to u, in discrete time and in deviations. With [`Sign::Plus`] its output
    /// is u. With [`Sign::Minus`] it is −u, as for a controller that takes the error r − y.
    Controller(&'a StateSpace, Sign),
}

/// The exact worst case of a subject, beside the optimum.
#[derive(Clone, Debug)]
pub struct RegulatorVerification {
    problem: RegulatorProblem,
    description: String,
    regret: Regret,
    optimal_regret: f64,
    on_model: PlantCheck,
    plants: Vec<PlantCheck>,
    fingerprint_matches: Option<bool>,
    max_regret: Option<f64>,
    findings: Vec<RegulatorFinding>,
}

/// Rates a subject on a problem, which need not be the one that it was made for.
///
/// A subject that fails is still rated: ask [`RegulatorVerification::check`] for the verdict.
pub fn verify(
    problem: &RegulatorProblem,
    subject: RegulatorSubject<'_>,
    options: &VerifyOptions,
    progress: &Progress,
) -> Result<RegulatorVerification> {
    options.check()?;
    let others = options
        .plants
        .iter()
        .map(|plant| TruePlant::other(problem, plant));
    let others: Vec<TruePlant> = others.collect::<Result<_>>()?;
    let design = RegulatorDesign::new(problem)?;
    let in_subject = |error: Error| match &options.name {
        Some(name) => error.in_file(name.as_ref()),
        None => error,
    };

    progress.task("rating the controller")?;
    let (from_readings, whole, track) = subject.controller(problem);
    let (_, regret) = rate(&design, &from_readings).map_err(in_subject)?;
    let check = |plant: &TruePlant| {
        progress.task("finding the margins")?;
        plant.check(problem, &whole, track)
    };
    let on_model = check(&TruePlant::model(problem))?;
    let optimum = design.optimum(SolveOptions::default(), None, progress)?;

    let mut findings = Vec::from_iter(RegulatorFinding::of_certificate(&optimum));
    findings.extend(RegulatorFinding::of_plants(problem, &options.plants));
    let fingerprint_matches = subject
        .table()
        .map(|table| table.info().fingerprint == problem.fingerprint());
    if let (Some(table), Some(false)) = (subject.table(), fingerprint_matches) {
        findings.push(RegulatorFinding::OtherProblem {
            other_plant: table.law().about.plant != problem.plant_hash(),
        });
    }
    match &regret {
        Regret::Unstable => findings.push(RegulatorFinding::Unstable {
            spectral_radius: on_model.spectral_radius,
            stable_with: subject.stabilising_sign(&design),
        }),
        Regret::Offset(channels) => findings.push(RegulatorFinding::Offset {
            channels: channels.iter().map(|&j| problem.channel_label(j)).collect(),
        }),
        Regret::Finite(_) => {}
    }
    findings.extend(
        on_model
            .margins
            .as_ref()
            .and_then(|margins| RegulatorFinding::of_margins(margins, problem.margin())),
    );
    Ok(RegulatorVerification {
        problem: problem.clone(),
        description: titled(options.name.as_deref(), subject.describe()),
        optimal_regret: optimum.rating().worst_case_regret(),
        plants: others.iter().map(check).collect::<Result<_>>()?,
        max_regret: options.max_regret,
        regret,
        on_model,
        fingerprint_matches,
        findings,
    })
}

impl<'a> RegulatorSubject<'a> {
    fn table(self) -> Option<&'a RegulatorTable> {
        match self {
            Self::Table(table) => Some(table),
            Self::Controller(..) => None,
        }
    }

    /// The controller from y, the same with any set points as further inputs, and what it tracks.
    fn controller(self, problem: &'a RegulatorProblem) -> (StateSpace, StateSpace, &'a [usize]) {
        match self {
            Self::Table(table) => (
                table.state_space(),
                table.state_space_with_set_points(),
                table.track(),
            ),
            Self::Controller(given, Sign::Plus) => (given.clone(), given.clone(), problem.track()),
            Self::Controller(given, Sign::Minus) => {
                (given.negated(), given.negated(), problem.track())
            }
        }
    }

    /// The other sign, if the user's controller is stable with it.
    fn stabilising_sign(self, design: &RegulatorDesign) -> Option<Sign> {
        let (flipped, sign) = match self {
            Self::Table(_) => return None,
            Self::Controller(given, Sign::Plus) => (given.negated(), Sign::Minus),
            Self::Controller(given, Sign::Minus) => (given.clone(), Sign::Plus),
        };
        rate(design, &flipped).ok()?.0.is_stable().then_some(sign)
    }

    fn describe(self) -> String {
        match self {
            Self::Table(table) => format!(
                "{}; {}",
                describe::headline(table.info()),
                describe::storage(table.info())
            ),
            Self::Controller(given, sign) => {
                let sign = if sign == Sign::Plus { "+" } else { "−" };
                format!(
                    "a controller with {} s, read as u = {sign}(C s + D y)",
                    counted(given.order(), "state")
                )
            }
        }
    }
}

impl RegulatorVerification {
    /// The subject's regret under any laws. `None` if its loop is unstable or drifts off.
    pub fn rating(&self) -> Option<&RegulatorRating> {
        self.regret.rating()
    }

    /// The worst-case regret per step. It is infinite if the loop is unstable or drifts off.
    pub fn worst_case_regret(&self) -> f64 {
        self.regret.worst_case()
    }

    /// The least worst-case regret of any controller, whatever its margin.
    pub fn optimal_regret(&self) -> f64 {
        self.optimal_regret
    }

    /// The margins on the problem's own plant, if the loop is stable.
    pub fn margins(&self) -> Option<&Margins> {
        self.on_model.margins.as_ref()
    }

    /// The poles on the problem's own plant, slowest first.
    pub fn poles(&self) -> &[Pole] {
        &self.on_model.poles
    }

    /// What the subject does on each of the other plants.
    pub fn plants(&self) -> &[PlantCheck] {
        &self.plants
    }

    /// What the user should know.
    pub fn findings(&self) -> &[RegulatorFinding] {
        &self.findings
    }

    /// Fails if the loop is unstable on any plant, or if its regret is above the limit.
    pub fn check(&self) -> Result<()> {
        PlantCheck::all_stable([&self.on_model].into_iter().chain(&self.plants))?;
        let regret = self.worst_case_regret();
        match self.max_regret {
            Some(limit) if regret > limit => Err(Error::failed(format!(
                "the worst-case regret {regret} is above `max_regret = {limit}`"
            ))),
            _ => Ok(()),
        }
    }

    fn regret_beside_optimum(&self) -> String {
        let (regret, ratio) = (
            self.worst_case_regret(),
            self.worst_case_regret() / self.optimal_regret,
        );
        match ratio - 1.0 {
            _ if !regret.is_finite() => "infinite".to_owned(),
            excess if !excess.is_finite() => format!("{} per step", figure(regret)),
            excess @ ..OPTIMAL => format!(
                "{} per step   (optimal to {:.0e})",
                figure(regret),
                excess.abs()
            ),
            _ => format!(
                "{} per step   ({} times the optimum)",
                figure(regret),
                rounded(ratio, 4)
            ),
        }
    }
}

fn deviations(noise: &Noise) -> String {
    let spread = |covariance: &Mat| figures(&covariance.diagonal().map(f64::sqrt));
    format!(
        "standard deviations {} of the disturbance, {} of the drift in a step, {} of the sensors",
        spread(&noise.disturbance),
        spread(&noise.drift),
        spread(&noise.sensors)
    )
}

impl fmt::Display for RegulatorVerification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![
            ("rated", self.description.clone()),
            ("worst-case regret", self.regret_beside_optimum()),
            (
                "optimal regret",
                format!("{}   (DRRO, without a margin)", figure(self.optimal_regret)),
            ),
            ("holds for", describe::SCOPE.to_owned()),
        ];
        lines.extend(
            self.rating()
                .map(|rating| ("worst laws", deviations(&rating.worst_laws()))),
        );
        for check in [&self.on_model].into_iter().chain(&self.plants) {
            lines.push(("", String::new()));
            lines.extend(check.lines(&self.problem));
        }
        f.write_str(&pairs(&lines))
    }
}

impl Serialize for RegulatorVerification {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        json!({
            "worst_case_regret": self.worst_case_regret(),
            "worst_case_cost": null,
            "nominal_regret": self.rating().map(RegulatorRating::nominal_regret),
            "optimal_regret": self.optimal_regret,
            "worst_laws": Vec::from_iter(self.rating().map(RegulatorRating::worst_laws)),
            "fingerprint_matches": self.fingerprint_matches,
            "spectral_radius": self.on_model.spectral_radius,
            "poles": self.on_model.poles,
            "margins": self.on_model.margins,
            "offsets": self.on_model.offsets,
            "plants": self.plants,
        })
        .serialize(serializer)
    }
}
