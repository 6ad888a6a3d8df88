//! The regret and the stability of a table, or of a static gain.

use super::options::{Sign, VerifyOptions};
use crate::analysis::finding::{Difference, Finding};
use crate::analysis::stability::{self, FromStates, UNSTABLE, closed_loop_radius};
use crate::analysis::steady_loop::{SteadyLaw, SteadyLoop};
use crate::analysis::whole_loop::{WholeLoop, check_recovers};
use crate::analysis::{describe, rounding};
use crate::design::{Design, Rating};
use crate::error::Result;
use crate::model::Problem;
use crate::progress::Progress;
use crate::table::GainTable;
use crate::text::figure;
use nalgebra::DMatrix;

#[derive(Clone, Debug)]
pub(super) struct Rated {
    pub(super) rating: Rating,
    pub(super) description: String,
    pub(super) fingerprint_matches: Option<bool>,
    pub(super) spectral_radius: f64,
    /// Why no figure over T steps says anything about this loop.
    pub(super) instability: Option<&'static str>,
    pub(super) steady: SteadyLoop,
    pub(super) findings: Vec<Finding>,
}

const UNSTABLE_FOR_EVER: &str = "the controller runs for ever, and its closed loop is unstable";
const UNSTABLE_FROM_STATES: &str = "the loop that recovers w from the states is unstable";

pub(super) fn rate_table(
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
    // On the table's own plant only rounding closes a loop, which an episode has no time for.
    let closes_a_loop =
        info.recovers_disturbance && (info.stationary || info.plant != problem.plant);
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
    if unstable.is_none() {
        findings.extend(rounding::coarse_recovery(
            design,
            table,
            rating.worst_case_regret(),
        ));
    }
    findings.extend(unstable.or(divergence));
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
pub(in crate::analysis) fn other_problem(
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

pub(super) fn rate_gain(design: &Design, gain: &DMatrix<f64>, sign: Sign) -> Result<Rated> {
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
