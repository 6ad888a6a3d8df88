//! From a regulator problem to a checked table: what `drro synth` does.

use super::describe;
use super::finding::RegulatorFinding;
use super::learning::LoadLearning;
use crate::analysis::SynthOptions;
use crate::analysis::describe::titled;
use crate::analysis::margins::{Margins, Pole, Sensitivity};
use crate::design::regulator::{RegulatorDesign, RegulatorRating, RegulatorSolution};
use crate::error::{Error, Result};
use crate::model::regulator::RegulatorProblem;
use crate::progress::Progress;
use crate::table::RegulatorTable;
use crate::text::{figure, fingerprint, pairs, rounded};
use drro_runtime::Policy;
use serde::{Serialize, Serializer};
use serde_json::json;
use std::fmt;
use std::time::Instant;

/// A rival whose regret is within this share of ours ties with it.
pub(crate) const TIE: f64 = 0.05;

/// A solved regulator and its table.
#[derive(Clone, Debug)]
pub struct RegulatorSynthesis {
    solution: RegulatorSolution,
    /// The solution before the margin was sought.
    free: RegulatorSolution,
    table: RegulatorTable,
    stored: RegulatorRating,
    margins: Margins,
    poles: Vec<Pole>,
    ce_regret: f64,
    options: SynthOptions,
    seconds: f64,
    findings: Vec<RegulatorFinding>,
    name: Option<String>,
}

/// Solves a problem, stores the regulator, and checks the table as stored.
pub fn synthesise(
    problem: &RegulatorProblem,
    options: &SynthOptions,
    progress: &Progress,
) -> Result<RegulatorSynthesis> {
    if options.storage.layout.is_some() {
        return Err(Error::option(
            "layout",
            "a regulator's table has only one; leave it out",
        ));
    }
    let start = Instant::now();
    progress.task("solving the Riccati equations")?;
    let design = RegulatorDesign::new(problem)?;
    let (free, solution) = if options.policy == Policy::Drro {
        let optimum = design.optimum(options.solve, None, progress)?;
        (optimum.clone(), design.keep_margin(optimum, progress)?)
    } else {
        let solution = design.solve_watched(options.policy, options.solve, progress)?;
        (solution.clone(), solution)
    };
    let seconds = start.elapsed().as_secs_f64();

    progress.task("checking the gains as stored")?;
    let stored = solution.store(options.storage.precision)?;
    let mut findings = Vec::from_iter(RegulatorFinding::of_certificate(&free));
    findings.extend(stored.findings);
    findings.extend(RegulatorFinding::of_margins(
        &stored.margins,
        problem.margin(),
    ));
    Ok(RegulatorSynthesis {
        ce_regret: design
            .certainty_equivalent()
            .map_or(f64::INFINITY, |ce| ce.rating().worst_case_regret()),
        poles: stored.closed.poles(),
        table: stored.table,
        stored: stored.rating,
        margins: stored.margins,
        options: *options,
        name: None,
        solution,
        free,
        seconds,
        findings,
    })
}

impl RegulatorSynthesis {
    /// The regulator in double precision, with its certificate.
    pub fn solution(&self) -> &RegulatorSolution {
        &self.solution
    }

    /// The table.
    pub fn table(&self) -> &RegulatorTable {
        &self.table
    }

    /// The regret of the gains as stored.
    pub fn stored(&self) -> &RegulatorRating {
        &self.stored
    }

    /// The worst-case regret of the usual offset-free LQG. It is infinite if there is none.
    pub fn ce_regret(&self) -> f64 {
        self.ce_regret
    }

    /// The margins of the gains as stored.
    pub fn margins(&self) -> &Margins {
        &self.margins
    }

    /// The poles of the whole loop, slowest first.
    pub fn poles(&self) -> &[Pole] {
        &self.poles
    }

    /// The sensitivity at each input, against frequency.
    pub fn sensitivity(&self) -> Option<Sensitivity> {
        let plant = &self.solution.design.control().plant;
        crate::analysis::margins::Loop::new(plant, &self.table.state_space())
            .ok()?
            .sensitivity()
    }

    /// The regret as a multiple of the proven bound without a margin, if the problem asks for one.
    pub fn price_of_margin(&self) -> Option<f64> {
        self.problem().margin()?;
        let certificate = self.solution.certificate()?;
        Some(if certificate.upper_bound > 0.0 {
            certificate.upper_bound / certificate.lower_bound
        } else {
            1.0
        })
    }

    /// What the user should know.
    pub fn findings(&self) -> &[RegulatorFinding] {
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

    fn problem(&self) -> &RegulatorProblem {
        self.solution.design.problem()
    }

    fn regret_beside_lqg(&self) -> String {
        let (regret, lqg) = (self.solution.rating().worst_case_regret(), self.ce_regret);
        let beside = match self.solution.policy() {
            Policy::Ce => "this is the usual offset-free LQG".to_owned(),
            _ if !lqg.is_finite() => "the estimate alone gives no stable LQG".to_owned(),
            _ if self.solution.l != self.free.l => {
                format!("offset-free LQG, without the margin: {}", figure(lqg))
            }
            _ if lqg <= (1.0 + TIE) * regret => {
                format!("offset-free LQG: {}, about as good", figure(lqg))
            }
            _ => format!(
                "offset-free LQG: {}, {} times as much",
                figure(lqg),
                rounded(lqg / regret, 3)
            ),
        };
        format!("{} per step   ({beside})", figure(regret))
    }

    fn proof(&self) -> Option<String> {
        let certificate = self.free.certificate()?;
        Some(format!(
            "no controller has a worst-case regret below {} (gap {:.0e}; {}, {})",
            figure(certificate.lower_bound),
            certificate.relative_gap,
            certificate.solver,
            crate::text::duration(self.seconds)
        ))
    }

    fn price(&self) -> Option<String> {
        let (asked, price) = (self.problem().margin()?, self.price_of_margin()?);
        Some(if self.solution.l == self.free.l {
            format!("none: the optimum already has {asked}°")
        } else {
            format!("{asked}° costs {} times that bound", rounded(price, 3))
        })
    }
}

impl fmt::Display for RegulatorSynthesis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (info, problem) = (self.table.info(), self.problem());
        let mut lines = vec![
            ("controller", describe::headline(info)),
            ("worst-case regret", self.regret_beside_lqg()),
            (
                "",
                "against a controller that sees the state and the load, so it is never zero"
                    .to_owned(),
            ),
        ];
        lines.extend(self.proof().map(|proof| ("certificate", proof)));
        lines.extend(self.price().map(|price| ("price of margin", price)));
        lines.push(("holds for", describe::SCOPE.to_owned()));
        lines.push(("offset", describe::zero_offset(&self.table).1));
        let load = |(j, load): (usize, &LoadLearning)| {
            format!("{}: {}", problem.channel_label(j), load.describe(problem))
        };
        let learning = self.solution.learning();
        lines.extend(describe::listed(
            "loads learned",
            learning.iter().enumerate().map(load),
        ));
        lines.extend(describe::stability(
            &self.poles,
            Some(&self.margins),
            &problem.base.notes,
        ));
        lines.push((
            "table",
            titled(self.name.as_deref(), describe::storage(info)),
        ));
        lines.push(("sign", describe::LAW.to_owned()));
        f.write_str(&pairs(&lines))
    }
}

impl Serialize for RegulatorSynthesis {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let (info, rating) = (self.table.info(), self.solution.rating());
        let certificate = self.solution.certificate();
        json!({
            "policy": info.policy.to_string(),
            "solver": self.options.solve.solver,
            "delta": info.delta,
            "horizon": null,
            "worst_case_regret": rating.worst_case_regret(),
            "worst_case_cost": null,
            "nominal_regret": rating.nominal_regret(),
            "lower_bound": certificate.map(|proof| proof.lower_bound),
            "relative_gap": certificate.map(|proof| proof.relative_gap),
            "solve_seconds": self.seconds,
            "table_bytes": info.bytes,
            "stored_regret": self.stored.worst_case_regret(),
            "ce_regret": self.ce_regret,
            "precision": info.precision.to_string(),
            "fingerprint": fingerprint(info.fingerprint),
            "margin_asked": self.problem().margin(),
            "price_of_margin": self.price_of_margin(),
            "zero_offset": self.solution.zero_offset(),
            "loads": self.solution.learning(),
            "spectral_radius": self.poles.first().map(Pole::radius),
            "poles": self.poles,
            "margins": self.margins,
        })
        .serialize(serializer)
    }
}
