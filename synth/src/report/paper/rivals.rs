//! What one would otherwise run in place of a stationary controller: the same K, and the whole
//! feedforward H̄ on an average of w. That is integral action, since it leaves no offset.

use crate::analysis::steady_loop::SteadyLaw;
use crate::design::minimise::golden_section;
use crate::design::quadratic::Quadratic;
use crate::design::{Design, Solution};
use crate::linalg::{Mat, gram, mul};
use crate::report::loops::{TIE, disk_phase};
use crate::table::GainTable;
use crate::text::{figure, rounded};
use serde_json::{Value, json};

/// The gains that are tried first, by equal factors down to `SLOWEST` / T.
const TRIALS: usize = 24;
const SLOWEST: f64 = 1e-3;
const SECTIONS: usize = 20;

/// The integrator w̄⁺ = w̄ + gain (w − w̄), from μ̂, with the least worst-case regret over T steps.
pub(super) struct Integrator {
    pub(super) gain: f64,
    regret: f64,
}

/// The cost in one step of the departure `gain` e from the optimal input, as a form in e.
fn weight(design: &Design, gain: &Mat) -> Mat {
    let weighed = mul(
        design.riccati.stage(0).l.t(),
        &mul(gain, &design.ball.frame),
    );
    gram(&weighed.transpose())
}

/// The worst regret of the whole feedforward on an estimate whose squared bias and variance sum to
/// these multiples of those of μ̂ and of one sample.
fn worst_regret(design: &Design, bias: f64, variance: f64) -> f64 {
    let weight = weight(design, &design.riccati.stage(0).h.to_matrix());
    let mut regret = Quadratic::zero(weight.nrows());
    (regret.mean, regret.spread) = (&weight * bias, weight * variance);
    regret.worst(&design.ball)
}

/// The variance of an exponential average, as a multiple of that of one sample.
fn lasting_variance(gain: f64) -> f64 {
    gain / (2.0 - gain)
}

impl Integrator {
    pub(super) fn best(design: &Design) -> Self {
        let steps = design.problem.horizon as f64;
        let regret = |logarithm: f64| {
            let gain = logarithm.exp();
            // Σ (1 − gain)^2t over the steps.
            let bias = -(2.0 * steps * (-gain).ln_1p()).exp_m1() / (gain * (2.0 - gain));
            worst_regret(
                design,
                bias,
                lasting_variance(gain) * (steps - bias).max(0.0),
            )
        };
        let spacing = (SLOWEST / steps).ln() / TRIALS as f64;
        let trials = (0..=TRIALS).map(|i| (i as f64 * spacing, regret(i as f64 * spacing)));
        let (near, _) = trials.fold((0.0, f64::INFINITY), |a, b| if b.1 < a.1 { b } else { a });
        let interval = [near + spacing, (near - spacing).min(0.0)];
        let (logarithm, regret) = golden_section(regret, interval, SECTIONS);
        Self {
            gain: logarithm.exp(),
            regret,
        }
    }

    pub(super) fn law(&self, table: &GainTable) -> SteadyLaw {
        whole_feedforward(table, self.gain)
    }
}

fn whole_feedforward(table: &GainTable, gain: f64) -> SteadyLaw {
    let gains = table.stored.gains(0);
    SteadyLaw::of_average(&gains.k, &gains.h, table.stored.recovery.as_ref(), gain)
}

/// The worst regret of one step, long after T, with a bias that never changes.
fn lasting_regret(solution: &Solution) -> Option<f64> {
    let Design { problem, ball, .. } = &solution.design;
    let gains = solution.gains(problem.horizon)?;
    let unanswered = weight(&solution.design, &(&gains.h - &gains.lambda));
    let variance = lasting_variance(1.0 / problem.horizon as f64);
    let noise = weight(&solution.design, &gains.lambda) * variance;
    let centre = &ball.frame_inverse * (&solution.center - &ball.mean);
    Some(Quadratic::regret(unanswered, noise, &centre).worst(ball))
}

/// The table of rivals, and what it comes to.
pub(super) fn comparison(
    [ce, ours]: [&Solution; 2],
    table: &GainTable,
    integrator: &Integrator,
) -> Option<Value> {
    let (design, problem) = (&ours.design, &ours.design.problem);
    let window = 1.0 / problem.horizon as f64;
    let harmonic: f64 = (1..problem.horizon).map(|count| 1.0 / count as f64).sum();
    let rows = [
        (
            "LQR (CE)",
            [ce.rating().worst_case_regret(), lasting_regret(ce)?],
            SteadyLaw::of_gain(&table.stored.gains(0).k, ""),
        ),
        (
            "LQR with an integrator",
            [
                integrator.regret,
                worst_regret(design, 0.0, lasting_variance(integrator.gain)),
            ],
            integrator.law(table),
        ),
        (
            "LQR with the plain running mean",
            [
                worst_regret(design, 1.0, harmonic),
                worst_regret(design, 0.0, lasting_variance(window)),
            ],
            whole_feedforward(table, window),
        ),
        (
            "DRRO",
            [ours.rating().worst_case_regret(), lasting_regret(ours)?],
            SteadyLaw::of_table(problem, table, true),
        ),
    ];
    let [_, (_, first, _), (_, second, _), (_, own, _)] = &rows;
    let ratio = |i: usize| Some(first[i].min(second[i]) / own[i]).filter(|ratio| ratio.is_finite());
    let row = |(name, [early, lasting], law): &(&str, [f64; 2], SteadyLaw)| {
        json!({
            "name": name,
            "regret": figure(*early),
            "lasting": rounded(*lasting, 3),
            "margin": law.close(problem).map_or("–".to_owned(), |closed| disk_phase(&closed)),
        })
    };
    Some(json!({
        "rows": rows.iter().map(row).collect::<Value>(),
        "gain": rounded(integrator.gain, 3),
        "ratio": ratio(0).map(|ratio| rounded(ratio, 3)),
        "ties": ratio(0).is_some_and(|ratio| ratio < TIE),
        "loses_later": ratio(1).is_some_and(|ratio| ratio * TIE < 1.0),
    }))
}
