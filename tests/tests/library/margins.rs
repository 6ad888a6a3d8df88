//! The margins of the paper's controller, and its loop on other plants.

use crate::whole_loop::{problem_text, scalar_run, synthesis};
use drro_synth::analysis::{Finding, Hosted};
use drro_synth::{GainTable, Precision};
use drro_tests::{assert_close, example, folder, stationary, with_key};
use serde_json::Value;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_runtime_loses_stability_at_the_gain_margin() {
    let synthesis = synthesis(&problem_text("gain_design"), Precision::F64);
    let limit = synthesis.margins().unwrap().inputs[0].gain_up;
    let end = |factor: f64| scalar_run(synthesis.table(), [0.9, factor * limit], 3000).abs();
    assert!(end(0.995) < 1e-3 && end(1.005) > 1e3);
    // K alone would allow more.
    let k = synthesis.table().gains(0).unwrap().k[0];
    assert!(limit < 0.96 * 1.9 / -k);
}

#[test]
fn a_table_with_a_horizon_has_the_margins_of_its_steady_stage() {
    let folder = folder!();
    let run = folder
        .write("p.toml", example("inventory"))
        .ok("synth p.toml -o t");
    assert!(run.out.contains("steady stage"));
    // The stock is an integrator under the gain 2√2 − 2.
    let margins = &folder.json("synth p.toml -o t")["margins"];
    assert_close(
        number(&margins["inputs"][0]["gain_up"]),
        1.0 + 2_f64.sqrt(),
        1e-6,
        "gain",
    );
    assert_close(number(&margins["disk_phase"]), 45.0, 1e-5, "disk");
    assert_eq!(&folder.json("verify p.toml t")["margins"], margins);
}

const INTEGRATOR: &str = "horizon = 200\n[plant]\nA = 1\nB = 1\n[cost]\nQ = 1\nR = 1\n\
                          terminal = 'riccati'\n[disturbance]\ncovariance = 1\ndelta = 0.1\n";

#[test]
fn a_persistent_disturbance_costs_margin_when_the_last_w_is_recovered() {
    let plain = synthesis(INTEGRATOR, Precision::F64)
        .margins()
        .unwrap()
        .inputs[0];
    assert!((plain.gain_up - 3.2).abs() < 0.05 && (plain.delay - 2.0).abs() < 0.05);

    let (folder, mut w) = (folder!(), 0.0);
    let mut log = "w0\n".to_owned();
    for t in 0..4000_u64 {
        let innovation = (t.pow(3) % 1009) as f64 / 1009.0 - 0.5;
        w = 0.98 * w + innovation;
        log += &format!("{w}\n");
    }
    folder.write("p.toml", INTEGRATOR).write("w.csv", log);
    folder.ok("fit w.csv --problem p.toml --ar 1 -o ar.toml");
    let persistent = synthesis(&folder.text("ar.toml"), Precision::F64);
    let margins = persistent.margins().unwrap().inputs[0];
    assert!(
        (margins.gain_up - 1.5).abs() < 0.07 && (margins.delay - 0.5).abs() < 0.1,
        "{margins:?}"
    );
    assert!(matches!(
        persistent.findings(),
        [Finding::LowMargin {
            from_states: true,
            ..
        }]
    ));

    // The runtime, given the last w as a device would recover it.
    let end = |gain: f64| {
        let mut controller = Hosted::new(persistent.table(), false).unwrap();
        let (mut x, mut last, mut u) = (1.0, 0.0, [0.0]);
        for _ in 0..180 {
            controller.step(&[x, last], &mut u).unwrap();
            (x, last) = (x + gain * u[0], (gain - 1.0) * u[0]);
        }
        f64::abs(x)
    };
    assert!(end(0.97 * margins.gain_up) < 0.1 && end(1.03 * margins.gain_up) > 10.0);
}

#[test]
fn a_low_margin_is_warned_of_and_the_remedies_raise_it() {
    let text = with_key(
        &with_key(&stationary(INTEGRATOR), "cost.R", "0.01"),
        "horizon",
        "2",
    );
    let text = with_key(&text, "disturbance.delta", "10");
    let folder = folder!();
    let run = folder.write("p.toml", &text).ok("synth p.toml -o t");
    assert!(run.err.contains("disk phase margin") && run.err.contains("cost.R"));
    assert!(
        folder
            .ok("verify p.toml t")
            .err
            .contains("disk phase margin")
    );
    for mended in [
        with_key(&text, "horizon", "50"),
        with_key(&text, "cost.R", "10"),
    ] {
        assert_eq!(synthesis(&mended, Precision::F32).findings(), []);
    }
}

#[test]
fn a_margin_that_the_gain_alone_lacks_is_not_put_down_to_recovery() {
    let unstable = with_key(&stationary(INTEGRATOR), "plant.A", "3");
    let synthesis = synthesis(&unstable, Precision::F64);
    let [low @ Finding::LowMargin { .. }] = synthesis.findings() else {
        panic!("{:?}", synthesis.findings());
    };
    assert!(low.to_string().contains("Sample faster"), "{low}");
}

/// Runs x⁺ = 0.9 x + u + w from x = 1 under a constant w, with a late input that then lags.
fn late_run(table: &GainTable, delay: usize, lag: f64, w: f64) -> f64 {
    let (mut controller, mut u) = (Hosted::new(table, true).unwrap(), [0.0]);
    let (mut x, mut actuator, mut pending) = (1.0_f64, 0.0, vec![0.0; delay]);
    for _ in 0..2000 {
        controller.step(&[x], &mut u).unwrap();
        pending.push(u[0]);
        actuator = lag * actuator + (1.0 - lag) * pending.remove(0);
        x = 0.9 * x + actuator + w;
        if x.abs() > 1e6 {
            break;
        }
    }
    x
}

#[test]
fn other_plants_may_have_more_delay_and_more_states() {
    let folder = folder!();
    folder
        .write("p.toml", problem_text("gain_design"))
        .ok("synth p.toml -o t --precision f64");
    let table = GainTable::from_file(folder.path("t")).unwrap();
    let mut verdicts = Vec::new();
    for (delay, lag) in [(0, 0.0), (1, 0.0), (2, 0.0), (0, 0.5), (1, 0.5), (3, 0.5)] {
        let plant = format!(
            "[plant]\nA = [[0.9, {lag}], [0, {lag}]]\nB = [{0}, {0}]\nXi = [1, 0]\ndelay = {delay}",
            1.0 - lag
        );
        folder.write("other.toml", plant);
        let run =
            folder.run("verify p.toml t --from-states --plant p.toml --plant other.toml --json");
        let all: Value = serde_json::from_str(&run.out).unwrap();
        assert_eq!(all["plants"][0]["margins"], all["margins"]);
        let (other, rest) = (&all["plants"][1], late_run(&table, delay, lag, 0.3));
        let stable = rest.abs() < 1e3;
        assert_eq!(
            (other["stable"].as_bool(), run.status),
            (Some(stable), i32::from(!stable))
        );
        verdicts.push(stable);

        let command = "simulate p.toml t --from-states --law worst --plant other.toml";
        if stable {
            assert_close(number(&other["offset"][0]), rest.abs(), 1e-6, "offset");
            let run = &folder.json(command)["plants"][0]["drro"];
            let error = number(&run["mean_regret"]) - number(&run["expected_regret"]);
            assert!(error.abs() < 2.0 * number(&run["regret_margin"]), "{run}");
        } else {
            folder.fails(1, command, &["unstable on other.toml"]);
        }
    }
    assert!(verdicts.contains(&true) && verdicts.contains(&false));
}

#[test]
fn another_plant_is_judged_with_w_as_it_is_obtained() {
    let folder = folder!();
    folder
        .write("p.toml", problem_text("gain_design"))
        .ok("synth p.toml -o t");
    folder
        .write("real.toml", problem_text("gain_real"))
        .write("K.csv", "-0.95\n");
    let measured = folder.ok("verify p.toml t --plant real.toml");
    assert!(measured.err.contains("on real.toml, with w recovered"));
    folder.fails(
        1,
        "verify p.toml t --plant real.toml --from-states",
        &["real.toml"],
    );
    folder.fails(
        1,
        "verify p.toml --gain K.csv --plant real.toml",
        &["real.toml"],
    );
    folder.fails(
        1,
        "simulate p.toml --plant real.toml --from-states",
        &["real.toml"],
    );

    folder.write("two.toml", "[plant]\nA = [[0.9, 0], [0, 0.5]]\nB = [1, 1]");
    folder.fails(
        2,
        "verify p.toml t --plant two.toml",
        &["two.toml", "plant.Xi", "2×1"],
    );
}
