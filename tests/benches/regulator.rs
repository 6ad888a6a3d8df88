//! The regulator's solver: speed beside Clarabel, the margin search, and the robustness campaign.
//! `DRRO_REFERENCE` names a folder with further problems in `regulators/`.

use drro_synth::regulator::{
    RegulatorDesign, RegulatorProblem, RegulatorSolution, RegulatorSweepOptions, sweep,
};
use drro_synth::{Policy, Progress, SolveOptions, Solver};
use drro_tests::data;
use drro_tests::regulators::{RegulatorCase, reference};
use std::time::Instant;

const CAMPAIGN: u64 = 2000;

/// The Riccati equations, the solver and the certificate, with the seconds that they take.
fn timed(problem: &RegulatorProblem, solver: Solver) -> (f64, RegulatorSolution) {
    let start = Instant::now();
    let design = RegulatorDesign::new(problem).unwrap();
    let options = SolveOptions::default().solver(solver);
    let solution = design.solve_watched(Policy::Drro, options, &Progress::default());
    (start.elapsed().as_secs_f64(), solution.unwrap())
}

/// The median over at least three runs and half a second, and the certificate's gap.
fn median(problem: &RegulatorProblem, solver: Solver) -> (f64, f64) {
    let (mut times, mut gap) = (Vec::new(), f64::NAN);
    while times.len() < 3 || times.iter().sum::<f64>() < 0.5 {
        let (seconds, solution) = timed(problem, solver);
        times.push(seconds);
        gap = solution.certificate().unwrap().relative_gap;
    }
    times.sort_by(f64::total_cmp);
    (times[times.len() / 2], gap)
}

fn speed(problems: &[(String, RegulatorProblem)]) {
    println!("| problem | solver | its gap | Clarabel | its gap | ratio | LQG | best LQI |");
    for (name, problem) in problems {
        let ((ours, our_gap), (peer, peer_gap)) = (
            median(problem, Solver::Newton),
            median(problem, Solver::Sdp),
        );
        let design = RegulatorDesign::new(problem).unwrap();
        let regret = |policy| design.solve(policy).unwrap().rating().worst_case_regret();
        let excess = |rival: f64| format!("+{:.1} %", 100.0 * (rival / regret(Policy::Drro) - 1.0));
        let lqi = design.best_lqi(&Progress::default()).unwrap();
        println!(
            "| {name} | {:.2} ms | {our_gap:.0e} | {:.1} ms | {peer_gap:.0e} | {:.0} | {} | {} |",
            ours * 1e3,
            peer * 1e3,
            peer / ours,
            excess(regret(Policy::Ce)),
            lqi.map_or("none".to_owned(), |lqi| excess(
                lqi.rating.worst_case_regret()
            )),
        );
    }
}

fn margin_search(problems: &[(String, RegulatorProblem)]) {
    println!("\n| problem | margin asked | seconds | regret | times the bound |");
    let asked = [
        ("motor", 45.0),
        ("heater", 45.0),
        ("cartpole", 35.0),
        ("quadruple_tank", 35.0),
        ("quadrotor", 40.0),
        ("hover", 40.0),
    ];
    for (wanted, degrees) in asked {
        for (name, problem) in problems.iter().filter(|(name, _)| name == wanted) {
            let (seconds, solution) = timed(&problem.with_margin(degrees).unwrap(), Solver::Newton);
            let proof = solution.certificate().unwrap();
            let (regret, price) = (proof.upper_bound, proof.upper_bound / proof.lower_bound);
            println!("| {name} | {degrees}° | {seconds:.2} | {regret:.4} | {price:.3} |");
        }
    }
}

/// A sweep starts each point from the last answer.
fn warm_starts(heater: &RegulatorProblem) {
    let margins = [40.0, 42.0, 44.0, 46.0, 48.0, 50.0];
    let start = Instant::now();
    sweep(
        heater,
        &RegulatorSweepOptions::default().margins(&margins),
        &Progress::default(),
    )
    .unwrap();
    let warm = start.elapsed().as_secs_f64();
    let cold: f64 = margins
        .map(|degrees| timed(&heater.with_margin(degrees).unwrap(), Solver::Newton).0)
        .iter()
        .sum();
    println!(
        "\nheater at {} margins: {warm:.2} s as a sweep, {cold:.2} s one by one",
        margins.len()
    );
}

fn campaign() {
    let start = Instant::now();
    let gap = |seed| {
        timed(&RegulatorCase::hard(seed).problem(), Solver::Newton)
            .1
            .certificate()
            .unwrap()
            .relative_gap
    };
    let gaps: Vec<f64> = (0..CAMPAIGN).map(gap).collect();
    let reached = gaps.iter().filter(|&&gap| gap <= 1e-8).count();
    let (worst, seconds) = (
        gaps.iter().copied().fold(0.0, f64::max),
        start.elapsed().as_secs_f64(),
    );
    println!(
        "\ncampaign: {reached} of {CAMPAIGN} reach 1e-8; the worst gap is {worst:.1e}; {seconds:.1} s"
    );
    assert_eq!(reached, gaps.len());
}

fn main() {
    let mut problems: Vec<_> = reference()
        .into_iter()
        .map(|(name, problem, _)| (name, problem))
        .collect();
    problems.push((
        "hover".to_owned(),
        RegulatorProblem::from_file(data("hover.toml")).unwrap(),
    ));
    speed(&problems);
    margin_search(&problems);
    warm_starts(
        &problems
            .iter()
            .find(|(name, _)| name == "heater")
            .unwrap()
            .1,
    );
    campaign();
}
