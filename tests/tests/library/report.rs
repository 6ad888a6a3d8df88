//! The page's figures, against independent ones.

use crate::whole_loop::problem_text;
use drro_synth::analysis::Example;
use drro_synth::report::{Report, ReportOptions, report};
use drro_synth::{AnyProblem, Overrides, Progress};
use drro_tests::{assert_close, example, folder, with_key};

fn page(text: &str) -> Report {
    let problem = AnyProblem::from_text(text, &Overrides::default()).unwrap();
    report(&problem, &ReportOptions::default(), &Progress::default()).unwrap()
}

/// The numbers in the first table row with this heading.
fn row(report: &Report, heading: &str) -> Vec<f64> {
    let (_, rest) = report
        .html()
        .split_once(&format!("<tr><th>{heading}</th>"))
        .unwrap();
    let cells = rest.lines().next().unwrap().split(['<', '>', '°']);
    cells.filter_map(|cell| cell.parse().ok()).collect()
}

/// The number that follows these words.
fn after(report: &Report, words: &str) -> f64 {
    let (_, rest) = report.html().split_once(words).expect(words);
    rest.split([' ', ',', '<']).next().unwrap().parse().unwrap()
}

#[test]
fn every_example_has_a_whole_page_and_its_charts_one_by_one() {
    for example in Example::all() {
        let report = page(example.text);
        let html = report.html();
        assert_eq!(html.matches("<svg").count(), report.charts().len());
        assert!(
            report
                .charts()
                .iter()
                .all(|chart| html.contains(&chart.svg))
        );
        let mut names = vec!["load-0-output", "load-0-input", "sensitivity", "poles"];
        if example.text.contains("\n[sensors]") {
            names.extend(["set-point-0-output", "set-point-0-input", "margin"]);
        }
        for name in names {
            assert!(
                report.chart(name).is_some(),
                "{} has no {name}",
                example.name
            );
        }
        let has_dt = example.text.contains("\ndt =");
        assert_eq!(
            report.chart("sensitivity").unwrap().contains("(Hz)"),
            has_dt
        );
        assert_eq!(
            report.chart("load-0-input").unwrap().contains("time (s)"),
            has_dt
        );
        assert!(
            !html.contains("NaN") && report.findings().is_empty(),
            "{}",
            example.name
        );
    }
}

#[test]
fn the_rivals_of_a_stationary_controller_have_their_worst_case_regret() {
    // x⁺ = 0.9 x + u + w, with σ = 0.1, δ = 0.3 and T = 10.
    let report = page(&problem_text("gain_design"));
    let ce = row(&report, "LQR (CE)");
    let weight = ce[0] / (10.0 * 0.3 * 0.3);
    // The worst case of an average with these weights on each new sample, by brute force.
    let worst = |fresh: &dyn Fn(usize) -> f64| {
        let (mut bias, mut variance, mut sums) = (1.0, 0.0, [0.0; 2]);
        for t in 0..10 {
            sums = [sums[0] + bias * bias, sums[1] + variance];
            bias *= 1.0 - fresh(t);
            variance = (1.0 - fresh(t)).powi(2) * variance + fresh(t).powi(2);
        }
        let at = |angle: f64| {
            sums[0] * (0.3 * angle.cos()).powi(2) + sums[1] * (0.1 + 0.3 * angle.sin()).powi(2)
        };
        weight
            * (0..=400)
                .map(|i| at(f64::from(i) / 400.0 * std::f64::consts::FRAC_PI_2))
                .fold(0.0, f64::max)
    };
    let running = worst(&|t| 1.0 / (t + 1) as f64);
    assert_close(
        row(&report, "LQR with the plain running mean")[0],
        running,
        1e-4,
        "mean",
    );
    let tuned = (1..1000)
        .map(|i| worst(&|_| f64::from(i) / 1000.0))
        .fold(f64::MAX, f64::min);
    assert_close(
        row(&report, "LQR with an integrator")[0],
        tuned,
        2e-3,
        "integrator",
    );
    let ratio = tuned.min(running) / row(&report, "DRRO")[0];
    assert_close(
        after(&report, "a fairer rival, risks <strong>"),
        ratio,
        5e-3,
        "ratio",
    );

    // With two steps, and a bias far above the noise, there is little to choose.
    let short = with_key(&problem_text("gain_design"), "horizon", "2");
    assert!(
        page(&with_key(&short, "disturbance.delta", "30"))
            .html()
            .contains("only ties")
    );
    let idle = page(&problem_text("idle_channel"));
    assert!(idle.html().contains("integral action does better") && idle.html().contains("Warning"));
}

#[test]
fn a_regulators_page_agrees_with_its_commands() {
    let (folder, text) = (folder!(), example("motor"));
    let printed = folder.write("p.toml", &text).json("synth p.toml -o t");
    let report = page(&text);
    let figure = |value: &serde_json::Value| value.as_f64().unwrap();
    let (ours, lqg) = (row(&report, "DRRO"), row(&report, "offset-free LQG"));
    assert_close(
        ours[0],
        figure(&printed["worst_case_regret"]),
        1e-5,
        "regret",
    );
    assert_close(
        ours[2],
        figure(&printed["margins"]["disk_phase"]),
        2e-3,
        "margin",
    );
    assert_close(lqg[0], figure(&printed["ce_regret"]), 1e-5, "LQG");
    assert!(report.html().contains("pays in regret") && row(&report, "best LQI")[0] > 0.9 * lqg[0]);

    folder.ok("report p.toml -o r.html --margin 0 --charts charts");
    assert!(folder.text("r.html").contains("only ties"));
    assert!(
        folder
            .text("r.html")
            .contains(&folder.text("charts/load-0-output.svg"))
    );
}

#[test]
fn a_regulators_step_and_spreads_are_those_of_a_run() {
    use drro_synth::regulator::{HostedRegulator, RegulatorDesign, RegulatorProblem};
    use rand::RngExt;

    let text = "plant = { A = 0.9, B = 1 }\ncost = { Q = 1, R = 1 }\n\
                disturbance = { covariance = 0.04, delta = 0 }\ndrift = { size = 2, steps = 400 }\n\
                sensors = { covariance = 0.09, track = [0] }";
    let problem: RegulatorProblem = text.parse().unwrap();
    let solution = RegulatorDesign::new(&problem)
        .unwrap()
        .solve(drro_synth::Policy::Drro);
    let (table, report) = (solution.unwrap().table().unwrap(), page(text));
    let run = |noise: f64, mut load: f64, steps: usize| -> Vec<f64> {
        let mut rng = drro_tests::random::rng(1);
        let mut draw = |size: f64| noise * size * rng.sample::<f64, _>(rand_distr::StandardNormal);
        let mut regulator = HostedRegulator::new(&table, &[0.0]).unwrap();
        let (mut x, mut u) = (0.0, [0.0]);
        let step = |_| {
            regulator.step(&[x + draw(0.3)], &mut u).unwrap();
            x = 0.9 * x + u[0] + load + draw(0.2);
            load += draw(0.1);
            x
        };
        (0..steps).map(step).collect()
    };
    let peak = run(0.0, 2.0, 50).into_iter().fold(0.0, f64::max);
    assert_close(after(&report, "moves by up to "), peak, 5e-3, "peak");
    let spread = (run(1.0, 0.0, 100_000).iter().map(|x| x * x).sum::<f64>() / 1e5).sqrt();
    let (_, spreads) = report.html().split_once("Spreads under one law").unwrap();
    let (_, cells) = spreads.split_once("<tr><th>y0</th>").unwrap();
    let cells = cells.lines().next().unwrap().split(['<', '>']);
    let shown = cells
        .filter_map(|cell| cell.parse().ok())
        .next_back()
        .unwrap();
    assert_close(shown, spread, 0.02, "spread");
}

#[test]
fn a_regulators_names_stay_text_and_odd_problems_have_a_page() {
    let motor = with_key(&example("motor"), "margin.phase", "0");
    let hostile = with_key(
        &motor,
        "names.inputs",
        r#"["<script>`x`</script> {{ n }}"]"#,
    );
    assert!(!page(&hostile).html().contains("<script"));
    for (key, value) in [
        ("sensors.track", "[]"),
        ("drift.size", "0"),
        ("plant.delay", "5"),
    ] {
        let report = page(&with_key(&motor, key, value));
        assert!(
            report.chart("poles").is_some() && !report.html().contains("NaN"),
            "{key}"
        );
    }
}
