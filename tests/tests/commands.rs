//! `synth`, `inspect`, `verify`, `simulate`, `sweep` and `report`, as users call them.

use drro_tests::cli::{Folder, rows};
use drro_tests::{assert_close, example, folder, stationary, with_key};
use serde_json::Value;

fn inventory() -> Folder {
    let folder = folder!();
    folder.write("p.toml", folder.ok("example inventory").out);
    folder
}

fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

#[test]
fn synth_summarises_and_inspect_shows_every_stage() {
    let folder = inventory();
    let summary = folder.ok("synth p.toml -o t");
    assert!(
        ["2.28383", "9.06292", "bytes", "+K", "affine"]
            .iter()
            .all(|word| summary.out.contains(word))
            && summary.err.is_empty()
    );
    let figures =
        folder.json("synth p.toml -o t --delta 1 --horizon 30 --policy DRO --precision f64");
    assert_eq!(
        (&figures["policy"], &figures["solver"], &figures["horizon"]),
        (&"dro".into(), &"newton".into(), &30.into())
    );
    assert_eq!(figures["table_bytes"], folder.read("t").len());
    assert_close(
        number(&figures["lower_bound"]),
        number(&figures["worst_case_cost"]),
        1e-8,
        "bound",
    );
    let table = folder.json("inspect t");
    assert!(
        ["K", "H", "Lambda"]
            .iter()
            .all(|key| table[key].as_array().unwrap().len() == 30)
    );
    assert_close(
        number(&table["K"][0][0][0]),
        2.0 - 8_f64.sqrt(),
        1e-12,
        "K_0",
    );
    assert_eq!(
        (
            number(&table["Lambda"][0][0][0]),
            number(&table["delta"]),
            &table["layout"]
        ),
        (0.0, 1.0, &"compact".into())
    );
    assert!(folder.json("synth p.toml -o t --policy ce")["relative_gap"].is_null());
    folder.fails(2, "synth p.toml -o t --delta -1", &["--delta"]);
    folder.fails(2, "synth p.toml -o p.toml", &["is an input"]);
    folder.fails(2, "synth p.toml -o nowhere/t", &["folder"]);
    folder.fails(2, "inspect p.toml", &["p.toml", "not a drro gain table"]);
    folder.fails(2, "example invantory", &["inventory?"]);
}

#[test]
fn a_loose_certificate_warns_or_fails() {
    let folder = folder!();
    folder.write("p.toml", example("cartpole"));
    assert!(
        folder
            .ok("synth p.toml -o t --tolerance 1e-3")
            .err
            .contains("relative gap")
    );
    folder.fails(
        1,
        "synth p.toml -o absent --tolerance 0.5",
        &["relative gap"],
    );
    assert!(!folder.path("absent").exists());
}

#[test]
fn synth_warns_of_what_storage_costs_and_of_a_hidden_disturbance() {
    let folder = folder!();
    folder.write(
        "p.toml",
        with_key(&example("inventory"), "disturbance.mean", "1234.567"),
    );
    assert!(
        folder
            .ok("synth p.toml -o t --delta 1e-3")
            .err
            .contains("--precision f64")
    );
    assert_eq!(
        folder
            .ok("synth p.toml -o t --delta 1e-3 --precision f64")
            .err,
        ""
    );
    folder.write(
        "p.toml",
        with_key(
            &example("cartpole"),
            "plant.Xi",
            "[[0, 0], [1, 2], [0, 0], [1, 2]]",
        ),
    );
    assert!(
        folder
            .ok("synth p.toml -o t")
            .out
            .contains("w must be measured")
    );
}

#[test]
fn instability_and_coarse_operating_points_are_pointed_out() {
    let folder = folder!();
    let text = "horizon = 20\n[plant]\nA = 1.02\nB = 0.1\nXi = 0.1\n[cost]\nQ = 0.01\nR = 1\n[disturbance]\ncovariance = 1e-4\ndelta = 0.01\n";
    assert_eq!(
        folder
            .write("p.toml", stationary(text))
            .ok("synth p.toml -o t")
            .err,
        ""
    );
    folder
        .write("p.toml", with_key(&stationary(text), "plant.A", "1.05"))
        .fails(1, "verify p.toml t", &["unstable", "another plant"]);
    let blind = with_key(&with_key(text, "plant.A", "1.5"), "cost.Q", "0");
    assert!(
        folder
            .write("p.toml", blind)
            .ok("synth p.toml -o t")
            .err
            .contains("does not stabilise")
    );
    assert!(
        folder
            .write("p.toml", with_key(&stationary(text), "plant.x_ref", "1e6"))
            .ok("synth p.toml -o t")
            .err
            .contains("too coarse")
    );
    // With a window of one step there is nothing to learn from, whatever δ is.
    for delta in ["0.3", "0.4", "0.5", "0.6"] {
        folder
            .write("p.toml", stationary(text))
            .ok(&format!("synth p.toml -o t --horizon 1 --delta {delta}"));
        assert_eq!(
            folder
                .write("log", "x0,w0\n0,1\n0,1\n")
                .ok("replay t log")
                .out,
            "u0\n0.0\n0.0\n"
        );
    }
}

#[test]
fn stationary_problems_have_no_cost_and_no_dro() {
    let folder = folder!();
    folder.write("p.toml", stationary(&example("inventory")));
    assert!(folder.json("synth p.toml -o t")["worst_case_cost"].is_null());
    folder.fails(
        2,
        "synth p.toml -o t --policy dro",
        &["cost.terminal", "stationary"],
    );
    assert!(folder.json("sweep p.toml --delta 0:1:2")[1]["dro"]["worst_case_regret"].is_null());
    // Past its window the table averages exponentially, and `verify` follows it there.
    let longer = folder.json("verify p.toml t --horizon 200");
    assert!(number(&longer["worst_case_regret"]) > 1.2 * number(&longer["optimal_regret"]));
    let simulated = &folder.json("simulate p.toml --law worst --from-states")["drro"];
    assert!(
        (number(&simulated["mean_regret"]) - number(&simulated["expected_regret"])).abs()
            < 2.0 * number(&simulated["regret_margin"])
    );
}

#[test]
fn verify_rates_tables_and_gains() {
    let folder = inventory();
    folder.ok("synth p.toml -o t");
    let own = folder.json("verify p.toml t --max-regret 2.3");
    assert_close(
        number(&own["worst_case_regret"]),
        2.283_829_075,
        1e-6,
        "regret",
    );
    assert_eq!(own["worst_laws"].as_array().unwrap().len(), 2);
    folder.fails(1, "verify p.toml t --max-regret 2.2", &["--max-regret"]);
    assert!(
        folder
            .ok("verify p.toml t --delta 1")
            .err
            .contains("fingerprint differs")
    );
    let other = folder.json("verify p.toml t --delta 1");
    assert!(number(&other["worst_case_regret"]) > number(&other["optimal_regret"]) + 0.1);
    folder.fails(2, "verify p.toml t --horizon 21", &["--horizon 20"]);
    folder.write("cartpole.toml", example("cartpole")).fails(
        2,
        "verify cartpole.toml t",
        &["[2, 1, 1]", "[4, 1, 2]"],
    );

    folder.write("K.csv", "0.8284271247,-0.6590517726\n").write(
        "p.toml",
        with_key(&example("inventory"), "cost.terminal", "'riccati'"),
    );
    let wrong = folder.ok("verify p.toml --gain K.csv");
    assert!(
        wrong.err.contains("destabilises")
            && wrong.err.contains("--sign minus")
            && wrong.out.contains("u = +K x")
    );
    let ce = number(&folder.json("synth p.toml -o t --policy ce")["worst_case_regret"]);
    assert_close(
        number(&folder.json("verify p.toml --gain K.csv --sign minus")["worst_case_regret"]),
        ce,
        1e-8,
        "LQR",
    );
    folder.fails(
        1,
        "verify p.toml --gain K.csv --horizon 5000",
        &["overflows"],
    );
}

#[test]
fn simulations_agree_with_the_exact_expectations() {
    let folder = inventory();
    for source in [
        "",
        "--law worst --from-states",
        "--law worst-dro --distribution uniform",
        "--mean -0.3 --covariance 0.6 --distribution heavy-tailed",
    ] {
        let all = folder.json(&format!("simulate p.toml --episodes 20000 {source}"));
        for policy in ["ce", "dro", "drro"] {
            for measure in ["cost", "regret"] {
                let [mean, expected, margin] = [
                    format!("mean_{measure}"),
                    format!("expected_{measure}"),
                    format!("{measure}_margin"),
                ]
                .map(|key| number(&all[policy][key]));
                assert!(
                    (mean - expected).abs() <= 2.0 * margin + 1e-5
                        && margin <= 0.03 * expected + 1e-6,
                    "{source} {policy} {measure}: {all}"
                );
            }
        }
    }
    let run = |seed: u32| {
        folder
            .ok(&format!("simulate p.toml --episodes 9 --seed {seed}"))
            .out
    };
    assert!(run(1) == run(1) && run(1).lines().last() != run(2).lines().last());
    folder.fails(2, "simulate p.toml --episodes 0", &["episodes"]);
    folder.fails(2, "simulate p.toml --mean 1,2", &["--mean"]);
}

#[test]
fn trajectories_share_their_disturbances_and_replay_exactly() {
    let folder = folder!();
    folder
        .write("p.toml", with_key(&example("cartpole"), "plant.u_max", "4"))
        .ok("synth p.toml -o t");
    assert!(
        number(
            &folder.json("simulate p.toml --episodes 3 --trajectories runs")["drro"]["saturated_share"]
        ) > 0.0
    );
    let [ce, drro] = ["runs/ce.csv", "runs/drro.csv"].map(|name| rows(&folder.text(name)));
    assert!(ce.len() == 500 && ce.iter().zip(&drro).all(|(a, b)| a[4..6] == b[4..6]) && ce != drro);
    assert!(
        rows(&folder.ok("replay t runs/drro.csv").out)
            .iter()
            .map(|u| u[0])
            .eq(drro.iter().map(|row| row[6]))
    );
    // Played as a record, the same disturbances give the same episode.
    let [random, recorded] = ["--episodes 1", "--disturbances runs/ce.csv"]
        .map(|source| folder.json(&format!("simulate p.toml {source}")));
    assert_eq!(random["drro"]["mean_cost"], recorded["drro"]["mean_cost"]);
    folder.fails(
        2,
        "simulate p.toml --horizon 501 --disturbances runs/ce.csv",
        &["ce.csv", "--horizon 500"],
    );
}

#[test]
fn sweep_matches_synth_table_for_table() {
    let folder = inventory();
    let sweep = folder.json("sweep p.toml --delta 0:1:11 --tables tables");
    assert_eq!(
        (sweep.as_array().unwrap().len(), number(&sweep[3]["delta"])),
        (11, 0.3)
    );
    for policy in ["ce", "dro", "drro"] {
        let single = folder.json(&format!("synth p.toml -o t --delta 0.3 --policy {policy}"));
        assert!(
            ["worst_case_regret", "worst_case_cost"]
                .iter()
                .all(|key| sweep[3][policy][key] == single[key])
        );
    }
    assert_eq!(folder.read("tables/drro-0.3.drro"), folder.read("t"));
    assert_eq!(
        number(&folder.json("sweep p.toml --delta 0.01:1:3 --log")[1]["delta"]),
        0.1
    );
    for range in [
        "0:1",
        "0:1:0",
        "-1:1:3",
        "0:nan:3",
        "0:1:99999999999",
        "0:1:0.1",
    ] {
        folder.fails(2, &format!("sweep p.toml --delta {range}"), &["--delta"]);
    }
}

#[test]
fn the_report_reproduces_the_papers_map_and_keeps_names_as_text() {
    let folder = folder!();
    let hostile = r#"["<script>alert(1)</script>", "\"><img src=x onerror=y> {{ n }}"]"#;
    folder
        .write(
            "p.toml",
            with_key(&example("inventory"), "names.states", hostile),
        )
        .ok("report p.toml -o r.html");
    let page = folder.text("r.html");
    assert!(
        page.contains("<strong>62 %</strong>")
            && page.contains("0.63 less on average")
            && page.contains("2.283829075")
    );
    assert!(
        page.contains("&lt;script&gt;")
            && ["<script", "<img", "<link", "src=\"", "href=", "NaN"]
                .iter()
                .all(|tag| !page.contains(tag))
    );
    assert_eq!(page.matches("<svg").count(), 14);
}

#[test]
fn reports_stay_small_and_survive_degenerate_problems() {
    let (folder, inventory) = (folder!(), example("inventory"));
    let chain: Vec<Vec<f64>> = (0..30)
        .map(|i| {
            (0..30)
                .map(|j| [0.8, 0.15].get((j + 30 - i) % 30).copied().unwrap_or(0.0))
                .collect()
        })
        .collect();
    let two: Vec<[f64; 2]> = (0..30)
        .map(|i| [f64::from(i % 3), f64::from(i % 4) - 1.0])
        .collect();
    let large = format!(
        "horizon = 400\nplant = {{ A = {chain:?}, B = {two:?}, Xi = {two:?} }}\ncost = {{ Q = 1, R = 1 }}\ndisturbance = {{ covariance = 1, delta = 1 }}"
    );
    let changes = [
        ("horizon", "100000"),
        ("horizon", "1"),
        ("disturbance.delta", "0"),
        ("disturbance.delta", "1e-30"),
        ("disturbance.covariance", "0"),
        ("plant.Xi", "[0, 0]"),
    ];
    for text in changes
        .map(|(key, value)| with_key(&inventory, key, value))
        .into_iter()
        .chain([large, stationary(&inventory)])
    {
        folder.write("p.toml", &text).ok("report p.toml -o r.html");
        let page = folder.text("r.html");
        assert!(
            page.len() < 2_000_000 && page.matches("<svg").count() >= 7 && !page.contains("NaN"),
            "{text}"
        );
    }
}

#[test]
fn every_command_has_examples_and_completions() {
    let folder = folder!();
    let completions = folder.ok("completions bash").out;
    for command in [
        "example", "fit", "synth", "inspect", "verify", "simulate", "sweep", "report", "replay",
        "export", "upload",
    ] {
        assert!(
            folder
                .ok(&format!("{command} --help"))
                .out
                .contains(&format!("  drro {command}"))
                && completions.contains(command)
        );
    }
}
