//! The fit of a regulator's noise: its regret, the coverage of its radii, its warnings and its time.
//! Arguments choose tables by name, and a number sets the logs for each problem.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/fit_regulator/simulation.rs"]
mod simulation;

use drro_synth::regulator::RegulatorProblem;
use drro_tests::regulators::reference;
use simulation::{Experiment, altered, covers, doubts_the_model, quantile, regret_ratio};
use std::time::Instant;

const ROWS: usize = 5000;
/// The problem that is fitted has each variance wrong by up to this factor.
const WRONG_BY: f64 = 1e4;

/// Makes the log with this seed.
type Recorder = fn(&RegulatorProblem, u64) -> simulation::Recording;

const CONDITIONS: [(&str, Recorder); 4] = [
    ("gaussian", |truth, seed| {
        Experiment::new(ROWS, seed).closed_loop(truth, truth)
    }),
    ("short", |truth, seed| {
        Experiment::new(500, seed).closed_loop(truth, truth)
    }),
    ("jumps", |truth, seed| {
        let mut experiment = Experiment::new(ROWS, seed);
        experiment.rough = true;
        experiment.closed_loop(truth, truth)
    }),
    ("dropouts", |truth, seed| {
        let recording = with_set_points(truth, seed).closed_loop(truth, truth);
        (recording.with_dropouts(0.1, 0.01, seed)).with_rows(|row| row % 500 < 450)
    }),
];

/// Set points that move by thirty times the largest standard deviation of a sensor.
fn with_set_points(truth: &RegulatorProblem, seed: u64) -> Experiment {
    Experiment {
        set_point_steps: 30.0 * truth.sensor_covariance().max().sqrt(),
        ..Experiment::new(ROWS, seed)
    }
}

fn percent(count: usize, logs: u64) -> String {
    format!("{:.0}", 100.0 * count as f64 / logs as f64)
}

fn right_model(record: Recorder, logs: u64) {
    println!(
        "| problem | regret: median | 90 % | worst | covered: Σ | D | V | false alarms | seconds |"
    );
    println!("{}|", "| --- ".repeat(9));
    let (mut all_covered, mut all_alarms, mut all_logs) = ([0; 3], 0, 0);
    for (name, truth, _) in reference() {
        let start = altered(&truth, 1.0, 0, WRONG_BY);
        let (mut ratios, mut seconds, mut covered, mut alarms) = (vec![], vec![], [0; 3], 0);
        for seed in all_logs..all_logs + logs {
            let recording = record(&truth, seed);
            let clock = Instant::now();
            let fit = recording.fit(&start);
            seconds.push(clock.elapsed().as_secs_f64());
            ratios.push(regret_ratio(&fit, &truth));
            alarms += usize::from(doubts_the_model(&fit));
            for (k, holds) in covers(&fit, &truth).into_iter().enumerate() {
                covered[k] += usize::from(holds);
                all_covered[k] += usize::from(holds);
            }
        }
        (all_alarms, all_logs) = (all_alarms + alarms, all_logs + logs);
        let regrets = [0.5, 0.9, 1.0].map(|share| format!("{:.3}", quantile(&ratios, share)));
        println!(
            "| {name} | {} | {} | {} | {:.2} |",
            regrets.join(" | "),
            covered.map(|count| percent(count, logs)).join(" | "),
            percent(alarms, logs),
            quantile(&seconds, 0.5)
        );
    }
    let covered = all_covered.map(|count| percent(count, all_logs));
    let alarms = percent(all_alarms, all_logs);
    println!("| all | | | | {} | {alarms} | |", covered.join(" | "));
}

/// How often a wrong model is warned of, in logs with moving set points.
fn wrong_model(logs: u64) {
    println!("| problem | B × 1.3 | one more step of delay |\n| --- | --- | --- |");
    for (name, truth, _) in reference() {
        let shares = [(1.3, 0), (1.0, 1)].map(|(gain, delay)| {
            let model = altered(&truth, gain, delay, 1.0);
            let is_warned = |&seed: &u64| {
                let recording = with_set_points(&truth, seed).closed_loop(&truth, &truth);
                doubts_the_model(&recording.fit(&model))
            };
            percent((0..logs).filter(is_warned).count(), logs)
        });
        println!("| {name} | {} |", shares.join(" | "));
    }
}

fn long_logs() {
    println!("| problem | rows | regret | seconds |\n| --- | --- | --- | --- |");
    for (name, truth, _) in reference() {
        if ["motor", "quadrotor"].contains(&name.as_str()) {
            let rows = 200_000;
            let recording = Experiment::new(rows, 0).closed_loop(&truth, &truth);
            let clock = Instant::now();
            let fit = recording.fit(&truth);
            let (seconds, ratio) = (clock.elapsed().as_secs_f64(), regret_ratio(&fit, &truth));
            println!("| {name} | {rows} | {ratio:.4} | {seconds:.1} |");
        }
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let logs = arguments.iter().find_map(|word| word.parse().ok());
    let logs = logs.unwrap_or(20);
    let is_name = |word: &&String| word.starts_with(char::is_alphabetic);
    let chosen: Vec<&String> = arguments.iter().filter(is_name).collect();
    let table = |name: &str, print: &dyn Fn()| {
        if chosen.is_empty() || chosen.iter().any(|word| *word == name) {
            println!("\n{name}\n");
            print();
        }
    };
    for (name, record) in CONDITIONS {
        table(name, &|| right_model(record, logs));
    }
    table("wrong", &|| wrong_model(logs));
    table("long", &long_logs);
}
