//! The regulator's keys, and the problems that have no regulator.

use drro_synth::regulator::{RegulatorDesign, RegulatorProblem};
use drro_synth::{ErrorKind, Policy, Problem};
use drro_tests::with_key;

/// A mass on a line under a force, with a sensor of its position.
const CART: &str = r#"
[plant]
time = "continuous"
dt = 0.1
A = [[0, 1], [0, 0]]
B = [0, 1]
Xi = [0, 1]
[cost]
Q = 1
R = 1
[disturbance]
covariance = 0.01
delta = 0.1
[drift]
size = 1
steps = 100
[sensors]
C = [1, 0]
track = [0]
[names]
states = ["position", "speed"]
outputs = ["position (m)"]
"#;

/// The cart with some keys changed. A key of `[sensors]` or `[drift]` goes into that table alone.
fn cart(changes: &[(&str, &str)]) -> String {
    let mut tables: Vec<String> = CART
        .replace("track", "covariance = 0.01\ntrack")
        .split("\n[")
        .map(|table| format!("\n[{table}"))
        .collect();
    tables[0].clear();
    for (key, value) in changes {
        let head = format!("\n[{}]", key.split('.').next().unwrap());
        match tables.iter_mut().find(|table| table.starts_with(&head)) {
            Some(table) => *table = with_key(table, key, value),
            None => tables[0] += &format!("{key} = {value}\n"),
        }
    }
    tables.concat()
}

#[track_caller]
fn refused(changes: &[(&str, &str)], key: &str, words: &[&str]) {
    let solved = cart(changes)
        .parse()
        .and_then(|problem| RegulatorDesign::new(&problem)?.solve(Policy::Drro));
    let error = solved.unwrap_err();
    assert_eq!(
        (error.kind(), error.key()),
        (ErrorKind::Input, Some(key)),
        "{error}"
    );
    assert!(
        words.iter().all(|word| error.to_string().contains(word)),
        "{error}"
    );
}

#[test]
fn problems_without_a_regulator_are_refused_with_the_signal_at_fault() {
    let two = [
        ("sensors.C", "1"),
        ("names.outputs", r#"["position", "speed"]"#),
    ];
    refused(
        &[("sensors.C", "[0, 1]"), ("sensors.track", "[]")],
        "sensors.C",
        &["cannot detect", "position"],
    );
    refused(
        &[("plant.B", "[1, 0]")],
        "plant.B",
        &["stabilised", "speed"],
    );
    refused(
        &[("cost.Q", "{ diag = [0, 1] }")],
        "cost.Q",
        &["ignores", "position"],
    );
    refused(&[("plant.Xi", "[1, 0]")], "plant.Xi", &["excites", "speed"]);
    refused(
        &[two[0], two[1], ("sensors.track", "['speed']")],
        "sensors.track",
        &["cannot hold speed"],
    );
    refused(
        &[two[0], two[1], ("sensors.track", "[0, 1]")],
        "sensors.track",
        &["cannot hold speed", "position"],
    );
    refused(
        &[two[0], two[1], ("sensors.covariance", "{ diag = [1, 0] }")],
        "sensors.covariance",
        &["speed", "q²/12"],
    );
    refused(
        &[two[0], two[1], ("sensors.covariance", "[[1, 1], [1, 1]]")],
        "sensors.covariance",
        &["speed"],
    );
    // Without a set point, the best input depends on which of two loads has moved.
    let lags = [
        ("plant.A", "[[-1, 1], [0, -2]]"),
        ("plant.Xi", "1"),
        ("sensors.track", "[]"),
    ];
    refused(&lags, "drift.size", &["w0", "w1", "infinite"]);
    refused(
        &[lags[0], ("sensors.period", "360")],
        "sensors.period",
        &["position (m)", "integrator"],
    );
}

#[test]
fn bad_keys_are_refused_with_their_mend() {
    refused(&[("horizon", "20")], "horizon", &["for ever"]);
    refused(
        &[("cost.terminal", "'riccati'")],
        "cost.terminal",
        &["remove"],
    );
    refused(&[("cost.R", "[1, 2, 3]")], "cost.R", &["one matrix"]);
    refused(&[("plant.delay", "65")], "plant.delay", &["limit is 64"]);
    refused(&[("plant.delay", "1.5")], "plant.delay", &["whole"]);
    refused(&[("plant.du_max", "0")], "plant.du_max", &["positive"]);
    refused(&[("drift.size", "-1")], "drift.size", &["positive"]);
    refused(&[("drift.size", "[1, 2]")], "drift.size", &["must have 1"]);
    refused(&[("drift.seconds", "10")], "drift.seconds", &["keep one"]);
    refused(&[("drift.steps", "0")], "drift.steps", &["positive"]);
    refused(&[("drift.delta", "-1")], "drift.delta", &["radius"]);
    refused(&[("sensors.C", "[[1], [0]]")], "sensors.C", &["transposed"]);
    refused(&[("sensors.track", "[1]")], "sensors.track", &["from 0"]);
    refused(
        &[("sensors.track", "[0, 'y0']")],
        "sensors.track",
        &["twice"],
    );
    refused(
        &[("sensors.track", "['positon']")],
        "sensors.track",
        &["\"position (m)\"?"],
    );
    refused(
        &[("sensors.y_min", "2"), ("sensors.y_max", "1")],
        "sensors.y_min",
        &["swap"],
    );
    refused(&[("margin.phase", "90")], "margin.phase", &["degrees"]);
}

#[test]
fn other_spellings_give_the_same_problem() {
    let fingerprint = |text: &str| text.parse::<RegulatorProblem>().unwrap().fingerprint();
    let plain = fingerprint(&cart(&[]));
    for change in [
        ("sensors.track", "'POSITION'"),
        ("sensors.track", "['y0']"),
        ("sensors.C", "'[1 0]'"),
        ("margin.phase", "0"),
        ("plant.delay", "0"),
    ] {
        assert_eq!(fingerprint(&cart(&[change])), plain, "{change:?}");
    }
    assert_eq!(
        fingerprint(&cart(&[]).replace("steps = 100", "Seconds = 10")),
        plain
    );
    for change in [
        ("plant.delay", "1"),
        ("drift.delta", "0.1"),
        ("sensors.track", "[]"),
        ("margin.phase", "30"),
        ("plant.du_max", "1"),
    ] {
        assert_ne!(fingerprint(&cart(&[change])), plain, "{change:?}");
    }
}

#[test]
fn each_kind_of_problem_refuses_the_keys_of_the_other() {
    assert_eq!(
        cart(&[]).parse::<Problem>().unwrap_err().key(),
        Some("sensors")
    );
    let inventory = drro_tests::example("inventory");
    assert_eq!(
        inventory.parse::<RegulatorProblem>().unwrap_err().key(),
        Some("sensors")
    );
    let error = with_key(&inventory, "plant.delay", "2")
        .parse::<Problem>()
        .unwrap_err();
    assert!(error.key() == Some("plant.delay") && error.to_string().contains("[sensors]"));
}

#[test]
fn degenerate_problems_still_solve() {
    let stable = ("plant.A", "[[-1, 1], [0, -2]]");
    for changes in [
        &[("drift.size", "0")][..],
        &[("disturbance.covariance", "0"), ("disturbance.delta", "0")],
        &[
            stable,
            ("disturbance.covariance", "0"),
            ("disturbance.delta", "0"),
            ("drift.size", "0"),
        ],
        &[stable, ("cost.Q", "0"), ("sensors.track", "[]")],
        &[stable, ("plant.Xi", "[0, 0]")],
        &[("plant.delay", "30")],
        &[("sensors.covariance", "1e-16")],
        &[("sensors.period", "6.25")],
    ] {
        let synthesis =
            crate::synthesise(&cart(changes).parse().unwrap(), drro_synth::Precision::F64);
        let (stored, bound) = (
            synthesis.stored().worst_case_regret(),
            synthesis.solution().certificate().unwrap().lower_bound,
        );
        assert!(
            (stored - bound).abs() <= 1e-6 * bound,
            "{changes:?}: {stored} for {bound}"
        );
    }
}
