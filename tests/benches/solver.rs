//! Newton beside Clarabel, and Newton's growth with the horizon: `solver [speed] [scale] [PROBLEM.toml]`.
//! Times cover the Riccati recursion, the solver and the certificate.

use drro_synth::{Design, Policy, Problem, Solver};
use drro_tests::{example, random::Case, solve, with_key};
use std::time::Instant;

/// The median time of as many solves as fit in a second, and the certificate's gap.
fn time(problem: &Problem, policy: Policy, solver: Solver) -> (f64, f64) {
    let (mut times, mut gap, start) = (Vec::new(), 0.0, Instant::now());
    while start.elapsed().as_secs() < 1 {
        let start = Instant::now();
        gap = solve(&Design::new(problem).unwrap(), policy, solver)
            .certificate()
            .unwrap()
            .relative_gap;
        times.push(start.elapsed().as_secs_f64());
    }
    times.sort_by(f64::total_cmp);
    (times[times.len() / 2], gap)
}

fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .unwrap_or("unknown")
        .trim()
        .to_owned()
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let given = |word: &str| arguments.iter().any(|argument| argument == word);
    let file = arguments
        .iter()
        .find(|argument| argument.ends_with(".toml"));
    let text = file.map_or_else(
        || example("quadrotor"),
        |file| std::fs::read_to_string(file).unwrap(),
    );
    let problem = |horizon: usize| {
        with_key(&text, "horizon", &horizon.to_string())
            .parse::<Problem>()
            .unwrap()
    };

    if !given("speed") {
        println!(
            "| T | solve | gap | table and its check | peak memory |\n| --- | --- | --- | --- | --- |"
        );
        for horizon in [200, 1000, 10_000, 100_000, 1_000_000] {
            let problem = problem(horizon);
            let (seconds, gap) = time(&problem, Policy::Drro, Solver::Newton);
            let design = Design::new(&problem).unwrap();
            let (solution, start) = (design.solve(Policy::Drro).unwrap(), Instant::now());
            design.verify(&solution.table().unwrap()).unwrap();
            println!(
                "| {horizon} | {:.2} ms | {gap:.0e} | {:.1?} | {} |",
                seconds * 1e3,
                start.elapsed(),
                peak_memory()
            );
        }
        let (seconds, gap) = time(
            &Case::new(1, [50, 25, 25], 100).builder().build().unwrap(),
            Policy::Drro,
            Solver::Newton,
        );
        println!("\nn = 50, m = d = 25, T = 100: {seconds:.2} s, gap {gap:.0e}\n");
    }
    if !given("scale") {
        println!(
            "| T | policy | Newton | gap | Clarabel | gap | ratio |\n| --- | --- | --- | --- | --- | --- | --- |"
        );
        for horizon in [200, 1000] {
            for policy in [Policy::Drro, Policy::Dro] {
                let [(newton, newton_gap), (sdp, sdp_gap)] = [Solver::Newton, Solver::Sdp]
                    .map(|solver| time(&problem(horizon), policy, solver));
                let ratio = sdp / newton;
                println!(
                    "| {horizon} | {policy} | {:.2} ms | {newton_gap:.0e} | {sdp:.1} s | {sdp_gap:.0e} | {ratio:.0} |",
                    newton * 1e3
                );
            }
        }
    }
}
