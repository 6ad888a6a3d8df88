//! `solver [speed] [scale] [channels] [PROBLEM.toml]`: Newton beside Clarabel, its growth with the
//! horizon, and its growth with d. Without a word, all three. The time of a solve covers the
//! Riccati recursion, the solver and the certificate.

use drro_synth::{Design, Policy, Problem, Solver};
use drro_tests::{example, random::Case, solve, with_key};
use std::time::Instant;

/// The median time of as many runs as fit in a second, and the last result.
fn median<T>(run: impl Fn() -> T) -> (f64, T) {
    let (mut times, first) = (Vec::new(), Instant::now());
    loop {
        let start = Instant::now();
        let result = run();
        times.push(start.elapsed().as_secs_f64());
        if first.elapsed().as_secs() >= 1 {
            times.sort_by(f64::total_cmp);
            return (times[times.len() / 2], result);
        }
    }
}

/// The time of a solve, and the certificate's gap.
fn time(problem: &Problem, policy: Policy, solver: Solver) -> (f64, f64) {
    let (seconds, solution) = median(|| solve(&Design::new(problem).unwrap(), policy, solver));
    (seconds, solution.certificate().unwrap().relative_gap)
}

fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.unwrap_or("unknown").trim().to_owned()
}

fn with_horizon(text: &str, horizon: usize) -> Problem {
    with_key(text, "horizon", &horizon.to_string())
        .parse()
        .unwrap()
}

fn heading(columns: &[&str]) {
    println!(
        "\n| {} |\n|{}",
        columns.join(" | "),
        " --- |".repeat(columns.len())
    );
}

fn scale(text: &str) {
    heading(&[
        "T",
        "solve",
        "gap",
        "table, and its check",
        "ratio",
        "peak memory",
    ]);
    for horizon in [200, 1000, 10_000, 100_000, 1_000_000] {
        let problem = with_horizon(text, horizon);
        let (solving, gap) = time(&problem, Policy::Drro, Solver::Newton);
        let solution = Design::new(&problem).unwrap().solve(Policy::Drro).unwrap();
        let (checking, _) = median(|| solution.table().unwrap());
        let (ratio, memory) = (checking / solving, peak_memory());
        let (solving, checking) = (solving * 1e3, checking * 1e3);
        println!(
            "| {horizon} | {solving:.2} ms | {gap:.0e} | {checking:.1} ms | {ratio:.1} | {memory} |"
        );
    }
}

/// Random plants with n = m = d and T = 100.
fn channels() {
    heading(&["d", "solve", "gap", "over d = 16"]);
    let mut first = None;
    for d in [16, 24, 32, 48, 64] {
        let problem = Case::new(1, [d; 3], 100).builder().build().unwrap();
        let (seconds, gap) = time(&problem, Policy::Drro, Solver::Newton);
        let ratio = seconds / *first.get_or_insert(seconds);
        println!("| {d} | {seconds:.3} s | {gap:.0e} | {ratio:.0} |");
    }
}

fn speed(text: &str) {
    heading(&[
        "T", "policy", "Newton", "its gap", "Clarabel", "its gap", "ratio",
    ]);
    for horizon in [200, 1000] {
        for policy in [Policy::Drro, Policy::Dro] {
            let problem = with_horizon(text, horizon);
            let (newton, newton_gap) = time(&problem, policy, Solver::Newton);
            let (sdp, sdp_gap) = time(&problem, policy, Solver::Sdp);
            print!(
                "| {horizon} | {policy} | {:.2} ms | {newton_gap:.0e} ",
                newton * 1e3
            );
            println!("| {sdp:.1} s | {sdp_gap:.0e} | {:.0} |", sdp / newton);
        }
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let given = |word: &str| arguments.iter().any(|argument| argument == word);
    let wanted = |word| given(word) || !["speed", "scale", "channels"].into_iter().any(given);
    let text = match arguments
        .iter()
        .find(|argument| argument.ends_with(".toml"))
    {
        Some(file) => std::fs::read_to_string(file).unwrap(),
        None => example("quadrotor"),
    };
    // First, so that the peak memory is its own.
    if wanted("scale") {
        scale(&text);
    }
    if wanted("channels") {
        channels();
    }
    if wanted("speed") {
        speed(&text);
    }
}
