//! `synth`, `inspect`, `verify`, `simulate` and `sweep` on a regulator, as users call them.

use crate::{matrix, number};
use drro_tests::cli::{Folder, rows};
use drro_tests::{assert_close, data, example, folder, with_key};

/// The motor as `p.toml`, and its table as `t`.
fn motor() -> Folder {
    let folder = folder!();
    folder.write("p.toml", folder.ok("example motor").out);
    assert_eq!(folder.ok("synth p.toml -o t").err, "");
    folder
}

#[test]
fn synth_gives_the_price_of_a_margin_and_warns_without_one() {
    let folder = motor();
    let kept = folder.json("synth p.toml -o t");
    let free = folder.json("synth p.toml -o free --margin 0");
    assert_eq!(kept["lower_bound"], free["lower_bound"]);
    assert_close(
        number(&kept["price_of_margin"]),
        number(&kept["worst_case_regret"]) / number(&free["worst_case_regret"]),
        1e-7,
        "price",
    );
    assert!(number(&kept["margins"]["disk_phase"]) >= 45.0 && kept["zero_offset"] == "always");
    assert_eq!(kept["table_bytes"], folder.read("t").len());
    assert!(
        folder
            .ok("synth p.toml -o free --margin 0")
            .err
            .contains("--margin 40")
    );
    assert!(
        folder
            .ok("synth p.toml -o lqg --policy ce")
            .err
            .contains("not the 45°")
    );
    assert_eq!(
        folder.json("synth p.toml -o lqg --policy ce")["worst_case_regret"],
        kept["ce_regret"]
    );

    for (options, word) in [
        ("--policy dro", "--policy"),
        ("--horizon 5", "--horizon"),
        ("--layout dense", "--layout"),
        ("--margin 95", "--margin"),
    ] {
        folder.fails(2, &format!("synth p.toml -o t {options}"), &[word]);
    }
    folder.write("paper.toml", example("inventory")).fails(
        2,
        "synth paper.toml -o x --margin 30",
        &["[sensors]"],
    );
}

#[test]
fn a_margin_out_of_reach_writes_nothing_and_the_best_one_can_be_had() {
    let folder = folder!();
    // A pole at 1.5 needs a gain of at least a third, which rules out a wide disk.
    let text = "[plant]\nA = 1.5\nB = 1\n[cost]\nQ = 1\nR = 1\n[disturbance]\ncovariance = 1\ndelta = 0.1\n\
                [drift]\nsize = 0\nsteps = 1\n[sensors]\ncovariance = 1\n";
    let run = folder
        .write("p.toml", text)
        .run("synth p.toml -o t --margin 80");
    assert!(run.status == 1 && !folder.path("t").exists(), "{run:?}");
    let best: f64 = run
        .err
        .split("the best had ")
        .nth(1)
        .unwrap()
        .split('°')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    // S is 0 at the pole a and 1 at infinity. By Pick's theorem no controller beats asin(1/a).
    let limit = (1.0_f64 / 1.5).asin().to_degrees();
    assert!((limit - 1.0..=limit).contains(&best), "{best} for {limit}");
    folder.ok(&format!("synth p.toml -o t --margin {}", best - 0.5));
}

#[test]
fn verify_tries_other_plants_and_fails_on_an_unstable_one() {
    let folder = motor();
    let own = folder.json("verify p.toml t");
    let gain_up = number(&own["margins"]["inputs"][0]["gain_up"]);
    let scaled = |factor: f64| {
        with_key(
            &example("motor"),
            "plant.B",
            &format!("[0, 0, {}]", 500.0 * factor),
        )
    };
    folder
        .write("inside.toml", scaled(0.99 * gain_up))
        .write("outside.toml", scaled(1.01 * gain_up));
    // An amplifier's lag is one state more, and a file needs no more than the plant.
    let lagging = "[plant]\ntime = 'continuous'\ndt = 0.001\ndelay = 1\nB = [0, 0, 0, 2000]\nXi = [0, -10000, 0, 0]\n\
                   A = [[0, 1, 0, 0], [0, -1, 500, 0], [0, -25, -500, 500], [0, 0, 0, -2000]]\n";
    folder.write("lag.toml", lagging).fails(
        2,
        "verify p.toml t --plant lag.toml",
        &["lag.toml", "sensors.C"],
    );
    folder.write(
        "lag.toml",
        format!("{lagging}[sensors]\nC = [1, 0, 0, 0]\n"),
    );

    let plants = &folder.json("verify p.toml t --plant inside.toml --plant lag.toml")["plants"];
    assert_close(
        number(&plants[0]["margins"]["inputs"][0]["gain_up"]),
        1.0 / 0.99,
        1e-6,
        "what is left",
    );
    assert!(
        number(&plants[1]["margins"]["disk_phase"]) < 40.0
            && number(&plants[1]["offsets"][0]["under_load"]) < 1e-7
    );
    folder.fails(
        1,
        "verify p.toml t --plant lag.toml --plant outside.toml",
        &["unstable on outside.toml"],
    );
    folder.fails(
        1,
        "simulate p.toml t --plant outside.toml --episodes 2",
        &["unstable on outside.toml"],
    );
    folder.fails(1, "verify outside.toml t", &["another plant", "unstable"]);
    folder.fails(1, "verify p.toml t --max-regret 0.11", &["--max-regret"]);
    folder
        .write("heater.toml", example("heater"))
        .fails(2, "verify heater.toml t", &["p = 2"]);
    folder
        .write(
            "slow.toml",
            with_key(&example("motor"), "plant.dt", "0.002"),
        )
        .fails(2, "verify p.toml t --plant slow.toml", &["plant.dt"]);
}

#[test]
fn an_offset_on_another_plant_is_the_one_that_the_runtime_settles_on() {
    let folder = folder!();
    let text = "[plant]\nA = [[0.9, 0.1], [0, 0.8]]\nB = [0, 1]\nXi = [0, 1]\n[cost]\nQ = 1\nR = 1\n[disturbance]\n\
                covariance = 0.1\ndelta = 0.1\n[drift]\nsize = 1\nsteps = 100\n[sensors]\ncovariance = 0.1\ntrack = [0]\n";
    folder.write("p.toml", text).write(
        "real.toml",
        with_key(text, "plant.A", "[[0.85, 0.1], [0, 0.8]]"),
    );
    assert!(
        folder
            .ok("synth p.toml -o t")
            .out
            .contains("on the model only")
    );
    let offset = number(
        &folder.json("verify p.toml t --plant real.toml")["plants"][0]["offsets"][0]["per_set_point"],
    );
    let run = folder
        .json("simulate p.toml t --plant real.toml --law quiet --set-point-step 1 --steps 2000");
    assert!(offset > 0.01 && number(&run["drro"]["tracking"][0]["final_error"]).abs() < 1e-5);
    assert_close(
        number(&run["plants"][0]["drro"]["tracking"][0]["final_error"]).abs(),
        offset,
        1e-4,
        "offset",
    );
}

#[test]
fn verify_rates_the_users_own_controller_and_is_plain_about_its_sign() {
    let folder = motor();
    let table = folder.ok("inspect t --json").out;
    let same = folder
        .write("own.json", &table)
        .json("verify p.toml --controller own.json");
    assert_eq!(
        same["worst_case_regret"],
        folder.json("verify p.toml t")["worst_case_regret"]
    );
    assert_eq!(matrix(&folder.json("inspect t")["K"]).shape(), (1, 3));

    folder.write("pi.toml", "A = 1\nB = 1\nC = 0.02\nD = 5\ndt = 0.001\n");
    folder.fails(
        1,
        "verify p.toml --controller pi.toml",
        &["unstable", "--sign minus"],
    );
    let pi = folder.json("verify p.toml --controller pi.toml --sign minus");
    assert!(number(&pi["worst_case_regret"]) > 10.0 * number(&pi["optimal_regret"]));
    assert!(
        folder
            .ok("verify p.toml --controller pi.toml --sign minus")
            .out
            .contains("u = −(C s + D y)")
    );

    // A proportional gain is stable, but leaves 0.02 / (5 × 0.05) rad under the load.
    let proportional = folder
        .write("k.csv", "5\n")
        .json("verify p.toml --gain k.csv --sign minus");
    assert!(proportional["worst_case_regret"].is_null());
    assert_close(
        number(&proportional["offsets"][0]["under_load"]),
        0.08,
        1e-9,
        "offset",
    );
    folder
        .write("pi.toml", "A = 0\nB = 1\nC = 20\nD = 5\nTs = 0\n")
        .fails(2, "verify p.toml --controller pi.toml", &["continuous"]);
    folder
        .write("pi.toml", "A = 1\nB = [[1, 1]]\nC = 1\n")
        .fails(2, "verify p.toml --controller pi.toml", &["pi.toml", "B"]);
}

#[test]
fn a_simulated_log_replays_to_the_same_inputs() {
    let folder = motor();
    folder.ok("simulate p.toml t --load-step 0.02@50 --set-point-step angle=2@200 --episodes 1 --trajectories runs");
    let log = rows(&folder.text("runs/drro.csv"));
    let replayed = rows(&folder.ok("replay t runs/drro.csv").out);
    assert!(log.len() > 300 && log.iter().any(|row| row[2] == 24.0));
    assert!(
        log.iter()
            .zip(&replayed)
            .skip(1)
            .all(|(logged, replayed)| logged[2] == replayed[0])
    );
    for (options, word) in [
        ("--load-step wind=1", "load torque"),
        ("--load-step 1@x", "NAME=SIZE@STEP"),
        ("--load-step 1@99 --steps 50", "--steps"),
        ("--mean 1", "--mean"),
        ("--episodes 0", "--episodes"),
    ] {
        folder.fails(2, &format!("simulate p.toml t {options}"), &[word]);
    }
    folder.write("paper.toml", example("inventory")).fails(
        2,
        "simulate paper.toml --load-step 1",
        &["[sensors]"],
    );
}

#[test]
fn sweeps_agree_with_synth() {
    let folder = folder!();
    folder.write(
        "p.toml",
        std::fs::read(data("regulators/motor.toml")).unwrap(),
    );
    let margins = folder.json("sweep p.toml --margin 20:50:4");
    let regrets: Vec<f64> = (0..4)
        .map(|i| number(&margins[i]["drro"]["worst_case_regret"]))
        .collect();
    assert!(regrets.is_sorted() && number(&margins[3]["drro"]["disk_phase"]) >= 50.0);
    assert_close(
        regrets[2],
        number(&folder.json("synth p.toml -o t --margin 40")["worst_case_regret"]),
        2e-3,
        "warm start",
    );
    folder.ok("sweep p.toml --margin 30:40:2 --tables tables");
    assert_eq!(
        folder.read("tables/drro-0.002-margin-40.0.drro"),
        folder.read("t")
    );

    let drifts = folder.json("sweep p.toml --drift 0.5:2:3 --log --delta 0.001:0.002:2");
    folder.write(
        "twice.toml",
        with_key(&folder.text("p.toml"), "drift.size", "[0.04]"),
    );
    let twice = folder.json("synth twice.toml -o t");
    assert_close(
        number(&drifts[5]["drro"]["worst_case_regret"]),
        number(&twice["worst_case_regret"]),
        1e-7,
        "drift",
    );
    folder.fails(2, "sweep p.toml --drift 0:1:2", &["--drift"]);
}

#[test]
fn what_another_plant_leaves_out_is_pointed_out() {
    let folder = folder!();
    let heater = example("heater");
    let without = |key: &str| {
        let kept = heater.lines().filter(|line| !line.starts_with(key));
        kept.collect::<Vec<_>>().join("\n")
    };
    folder.write("p.toml", &heater).ok("synth p.toml -o t");
    folder.write("prompt.toml", without("delay"));
    folder.write("discrete.toml", without("time"));
    for command in ["verify p.toml t", "simulate p.toml t --law quiet"] {
        let warnings = |plant: &str| folder.run(&format!("{command} --plant {plant}")).err;
        assert!(warnings("prompt.toml").contains("prompt.toml: plant.delay is not given"));
        assert!(warnings("discrete.toml").contains("discrete.toml: plant.time is not given"));
        assert_eq!(warnings("p.toml"), "");
    }
}

#[test]
fn limits_that_would_stop_the_regulator_are_warned_of() {
    let folder = folder!();
    folder.write(
        "p.toml",
        with_key(&example("heater"), "sensors.y_max", "45"),
    );
    assert!(folder.ok("synth p.toml -o t").err.contains("sensors.y_max"));
    let warnings = folder.ok("simulate p.toml t --episodes 2").err;
    assert!(warnings.contains("of the steps a reading was outside"));

    folder.write(
        "p.toml",
        with_key(&example("heater"), "plant.du_max", "1e-6"),
    );
    assert!(folder.ok("synth p.toml -o t").err.contains("plant.du_max"));
    assert_eq!(folder.ok("synth p.toml -o t --precision f64").err, "");
}
