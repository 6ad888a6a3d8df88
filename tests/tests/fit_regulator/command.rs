//! `drro fit` on a regulator's problem, as a user runs it.

use crate::example;
use crate::simulation::{Experiment, Recording};
use drro_synth::fit::FitOptions;
use drro_synth::regulator::RegulatorProblem;
use drro_synth::{ErrorKind, Progress};
use drro_tests::{assert_close, folder};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Every key but the noise figures, with B in a file.
const WITHOUT_NOISE: &str = r#"
[plant]
time = "continuous"
dt = 0.001
A = "[0 1 0; 0 -1 500; 0 -25 -500]"
B = { file = "B.csv" }
Xi = [0, -10000, 0]
x0 = [0.1, 0, 0]
x_ref = [2, 0, 0]
u_ref = 0.5
u_min = -24
u_max = 24
du_max = 6
delay = 1

[cost]
Q = { diag = [10000, 1, 0] }
R = 1
N = [1, 0, 0]

[margin]
phase = 30

[names]
states = ["angle", "speed \"ω\"", "current"]
inputs = ["voltage"]
disturbances = ["load"]
outputs = ["encoder"]

[sensors]
C = [1, 0, 0]
track = ["encoder"]
period = 6.283185307179586
y_min = -7
y_max = inf
"#;

fn csv(recording: &Recording) -> String {
    let (names, columns): (Vec<_>, Vec<_>) = recording.columns().into_iter().unzip();
    let cell = |value: f64| {
        if value.is_nan() {
            String::new()
        } else {
            value.to_string()
        }
    };
    let line = |row: usize| {
        let cells: Vec<String> = columns.iter().map(|column| cell(column[row])).collect();
        cells.join(",") + "\n"
    };
    names.join(",") + "\n" + &(0..recording.time.len()).map(line).collect::<String>()
}

#[test]
fn the_whole_problem_is_written_with_its_meaning_kept() {
    let folder = folder!();
    folder.write("B.csv", "0\n0\n500\n");
    let with_noise = |noise: &str| {
        folder.write("whole.toml", format!("{WITHOUT_NOISE}{noise}"));
        RegulatorProblem::from_file(folder.path("whole.toml")).unwrap()
    };
    let truth = with_noise(
        "covariance = 2.5e-7\n[disturbance]\ncovariance = 4e-6\ndelta = 0\n\
         [drift]\nsize = 0.02\nseconds = 0.7\n",
    );
    let recording = Experiment::new(4000, 0).closed_loop(&truth, &truth);
    folder.write("log.csv", csv(&recording.with_dropouts(0.02, 0.0, 0)));
    folder.write(
        "problem.toml",
        format!("{WITHOUT_NOISE}[drift]\nseconds = 0.7\n"),
    );
    std::fs::create_dir(folder.path("elsewhere")).unwrap();

    let json = folder.json("fit log.csv --problem problem.toml -o elsewhere/fitted.toml");
    let (drift, sensors) = (&json["drift"], &json["sensors"]);
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    assert_close(number(&json["samples"]), 0.98 * 4000.0, 0.01, "samples");
    assert_close(number(&drift["size"][0]), 0.02, 0.2, "the drift");
    assert_close(number(&sensors["covariance"][0][0]), 2.5e-7, 0.1, "V");

    // The given problem, with the reported figures put in, is the fitted one to the last bit.
    let expected = with_noise(&format!(
        "covariance = {}\ndelta = {}\n[disturbance]\nmean = {}\ncovariance = {}\ndelta = {}\n\
         [drift]\nsize = {}\nseconds = 0.7\ndelta = {}\n",
        sensors["covariance"],
        sensors["delta"],
        json["mean"],
        json["covariance"],
        json["delta"],
        drift["size"],
        drift["delta"]
    ));
    let text = folder.text("elsewhere/fitted.toml");
    let fitted: RegulatorProblem = text.parse().unwrap();
    assert_eq!(fitted.fingerprint(), expected.fingerprint());
    assert_eq!(fitted.base().state_names(), expected.base().state_names());
    assert_eq!(fitted.output_names(), expected.output_names());
    assert!(text.contains("time = \"continuous\"") && text.contains("seconds = 0.7"));

    let printed = folder.ok("fit log.csv --problem problem.toml").out;
    assert_eq!(printed, text);
    folder.write("bare.toml", WITHOUT_NOISE);
    let bare = folder.json("fit log.csv --problem bare.toml");
    assert_eq!(
        (&bare["sensors"], &bare["delta"]),
        (sensors, &json["delta"])
    );
}

#[test]
fn the_confidence_and_the_scale_set_the_radii() {
    let (folder, truth) = (folder!(), example("motor"));
    folder.write(
        "log.csv",
        csv(&Experiment::new(5000, 1).closed_loop(&truth, &truth)),
    );
    folder.write("motor.toml", drro_tests::example("motor"));
    let fit = |options: &str| folder.json(&format!("fit log.csv --problem motor.toml {options}"));
    let ratio = |a: &serde_json::Value, b: &serde_json::Value| {
        a["delta"].as_f64().unwrap() / b["delta"].as_f64().unwrap()
    };
    let (usual, loose, scaled) = (fit(""), fit("--confidence 0.5"), fit("--scale 0.01"));
    let quantiles = ratio(&usual["sensors"], &loose["sensors"]);
    assert_close(quantiles, 1.960 / 0.6745, 0.05, "normal quantiles");
    assert_close(ratio(&scaled, &usual), 100.0, 1e-3, "the scaled radius");
}

#[test]
fn bad_input_is_refused_with_its_mend() {
    let (folder, truth) = (folder!(), example("motor"));
    let good = Experiment::new(200, 2).closed_loop(&truth, &truth);
    let changed = |change: fn(&mut Recording)| {
        let mut recording = good.clone();
        change(&mut recording);
        csv(&recording)
    };
    let motor = drro_tests::example("motor");
    folder.write("motor.toml", &motor);
    let logs = [
        (csv(&good.clone().with_rows(|row| row < 12)), "12 readings"),
        (changed(|log| log.outputs.fill(1.5)), "never changes"),
        (changed(|log| log.inputs[7] = 1e200), "beyond"),
        (csv(&good).replace("u0", "other"), "u0"),
    ];
    for (log, word) in logs {
        folder.write("log.csv", log);
        folder.fails(
            2,
            "fit log.csv --problem motor.toml -o out.toml",
            &["log.csv", word],
        );
    }
    folder.write("log.csv", csv(&good));
    for option in ["--ar 1", "--columns y0", "--confidence 2", "--scale 1,2"] {
        let flag = option.split(' ').next().unwrap();
        folder.fails(
            2,
            &format!("fit log.csv --problem motor.toml {option}"),
            &[flag],
        );
    }
    folder.write(
        "blind.toml",
        motor.replace("C = [1, 0, 0]", "C = [0, 0, 0]"),
    );
    folder.fails(
        2,
        "fit log.csv --problem blind.toml",
        &["blind.toml", "sensors."],
    );
    assert!(!folder.path("out.toml").exists());
}

#[test]
fn a_fit_can_be_interrupted_while_it_searches() {
    let truth = example("motor");
    let log = Experiment::new(3000, 3).closed_loop(&truth, &truth).log();
    let calls = AtomicUsize::new(0);
    let progress = Progress::new(move |_| match calls.fetch_add(1, Ordering::Relaxed) {
        ..50 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    });
    let fitted = log.fit_regulator(&truth, &FitOptions::default(), &progress);
    assert_eq!(fitted.unwrap_err().kind(), ErrorKind::Interrupted);
}
