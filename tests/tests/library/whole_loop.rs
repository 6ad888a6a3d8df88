//! The loop that really runs: w recovered from the states, in the device's arithmetic.

use drro_synth::analysis::{Finding, Hosted, SynthOptions, Synthesis, synthesise};
use drro_synth::{
    Design, Distribution, GainTable, Law, Layout, Policy, Precision, Problem, Progress, Simulation,
    TableOptions,
};
use drro_tests::random::rng;
use drro_tests::{
    Col, FORMS, Mat, assert_close, data, design, example, folder, stationary, store, table,
    with_key,
};
use rand::RngExt;

pub fn problem_text(name: &str) -> String {
    std::fs::read_to_string(data(&format!("loops/{name}.toml"))).unwrap()
}

pub fn synthesis(text: &str, precision: Precision) -> Synthesis {
    let options = SynthOptions::default().storage(TableOptions::default().precision(precision));
    synthesise(&text.parse().unwrap(), &options, &Progress::default()).unwrap()
}

/// The expected regret of the runtime itself. An episode's regret is quadratic in its disturbances,
/// so playing the mean, and then each noise entry at plus and minus one, gives it exactly.
fn played_regret(design: &Design, table: &GainTable, law: &Law) -> f64 {
    let (problem, factor) = (
        design.problem(),
        law.covariance().clone().cholesky().unwrap().l(),
    );
    let (horizon, d) = (problem.horizon(), problem.d());
    let cost = |noise: &Mat| {
        let record = Mat::from_fn(horizon, d, |t, j| law.mean()[j] + noise[(t, j)]);
        let simulation = Simulation::recorded(design, &record).unwrap();
        simulation.run_table_from_states(table).unwrap().cost.mean
    };
    let calm = cost(&Mat::zeros(horizon, d));
    let mut expected = calm;
    for (t, j) in (0..horizon).flat_map(|t| (0..d).map(move |j| (t, j))) {
        let mut noise = Mat::zeros(horizon, d);
        noise.row_mut(t).tr_copy_from(&factor.column(j));
        expected += 0.5 * (cost(&noise) + cost(&-noise)) - calm;
    }
    let optimum = design.solve(Policy::Ce).unwrap();
    let rating = optimum.rating();
    expected - (rating.expected_cost(law).unwrap().unwrap() - rating.expected_regret(law).unwrap())
}

#[test]
fn the_rating_from_states_is_that_of_the_runtime_on_another_plant() {
    for seed in 0..12 {
        let mut rng = rng(seed);
        let (n, m, d) = (3, 1 + seed as usize % 2, 1 + seed as usize % 3);
        let mut random =
            |rows, columns| Mat::from_fn(rows, columns, |_, _| rng.random_range(-0.6..0.6));
        let (a, b, xi) = (
            random(n, n),
            random(n, m),
            random(n, d) + Mat::identity(n, d),
        );
        let mut build = |error: f64, horizon: usize| {
            Problem::builder(&(&a + random(n, n) * error), &(&b + random(n, m) * error))
                .xi(&(&xi + random(n, d) * error))
                .x0(random(n, 1).as_slice())
                .operating_point(random(n, 1).as_slice(), random(m, 1).as_slice())
                .mean(random(d, 1).as_slice())
                .horizon(horizon)
                .q(&Mat::identity(n, n))
                .r(&Mat::identity(m, m))
                .covariance(&(Mat::identity(d, d) * 0.1))
                .scale(&[1.0, 2.0, 0.5][..d])
                .delta(0.5)
        };
        // A stationary table is rated past its window.
        let model = if seed % 2 == 0 {
            build(0.0, 9)
        } else {
            build(0.0, 4).stationary()
        };
        let real = Design::new(&build(0.3, 9).build().unwrap()).unwrap();
        let solution = Design::new(&model.build().unwrap())
            .unwrap()
            .solve(Policy::Drro)
            .unwrap();
        let (precision, layout) = FORMS[seed as usize % 4];
        let table = store(&solution, precision, layout);

        let rating = real.verify_from_states(&table).unwrap();
        let law = Law::new(Col::repeat(d, 0.4), Mat::identity(d, d).add_scalar(0.2)).unwrap();
        let tolerance = if precision == Precision::F32 {
            1e-4
        } else {
            1e-9
        };
        let (rated, played) = (
            rating.expected_regret(&law).unwrap(),
            played_regret(&real, &table, &law),
        );
        assert_close(rated, played, tolerance, &format!("seed {seed}"));
        let measured = real.verify(&table).unwrap().expected_regret(&law).unwrap();
        assert!((measured - played).abs() > 1e-3 * played, "seed {seed}");
    }
}

#[test]
fn on_its_own_plant_a_table_rates_the_same_from_the_states() {
    for name in ["inventory", "cartpole", "quadrotor"] {
        let design = design(&example(name));
        let table = table(&example(name), Precision::F64, Layout::Compact);
        let recovered = design
            .verify_from_states(&table)
            .unwrap()
            .worst_case_regret();
        assert_close(
            recovered,
            design.verify(&table).unwrap().worst_case_regret(),
            1e-9,
            name,
        );
    }
}

/// The state of x⁺ = a x + b u after so many steps of the runtime, from x = 1.
pub fn scalar_run(table: &GainTable, [a, b]: [f64; 2], steps: usize) -> f64 {
    let (mut controller, mut x, mut u) = (Hosted::new(table, true).unwrap(), 1.0, [0.0]);
    for _ in 0..steps {
        controller.step(&[x], &mut u).unwrap();
        x = a * x + b * u[0];
    }
    x
}

#[test]
fn verify_tells_of_a_loop_that_diverges_only_from_the_states() {
    let (folder, model, real) = (
        folder!(),
        problem_text("gain_design"),
        problem_text("gain_real"),
    );
    folder.write("model.toml", &model).write("real.toml", &real);
    folder.ok("synth model.toml -o t");
    assert_eq!(folder.ok("verify model.toml t --from-states").err, "");
    assert!(
        folder
            .ok("verify real.toml t")
            .err
            .contains("from the states the loop is unstable")
    );
    assert!(folder.json("verify real.toml t")["spectral_radius"].as_f64() < Some(1.0));
    folder.fails(1, "verify real.toml t --from-states", &["unstable"]);

    let printed = folder.run("verify real.toml t --from-states --json").out;
    let printed: serde_json::Value = serde_json::from_str(&printed).unwrap();
    let table = GainTable::from_file(folder.path("t")).unwrap();
    let growth = scalar_run(&table, [0.9, 2.25], 201) / scalar_run(&table, [0.9, 2.25], 200);
    assert_close(
        printed["spectral_radius"].as_f64().unwrap(),
        -growth,
        1e-5,
        "growth",
    );
    assert!(printed["margins"].is_null());

    // A table with a horizon learns fastest at its start, and diverges there.
    let episodic = |text: &str| with_key(text, "cost.terminal", "'riccati'");
    let worse = with_key(&episodic(&real), "plant.B", "[[2.3]]");
    folder
        .write("model.toml", episodic(&model))
        .write("real.toml", worse);
    folder.ok("synth model.toml -o t --horizon 40");
    folder.ok("verify model.toml t --horizon 40 --from-states");
    folder.fails(
        1,
        "verify real.toml t --horizon 40 --from-states",
        &["grows"],
    );
    folder.write("K.csv", "-0.5\n").fails(
        2,
        "verify real.toml --gain K.csv --from-states",
        &["--from-states"],
    );
}

fn coarse_recovery(synthesis: &Synthesis) -> Option<(f64, f64)> {
    synthesis
        .findings()
        .iter()
        .find_map(|finding| match finding {
            Finding::CoarseRecovery {
                error,
                extra_regret,
                ..
            } => Some((*error, *extra_regret)),
            _ => None,
        })
}

/// What recovering w adds to the regret, on the same disturbances.
fn cost_of_recovery(text: &str, table: &GainTable) -> f64 {
    let (design, law) = (
        design(text),
        Law::new(Col::repeat(1, 3.0), Mat::identity(1, 1)).unwrap(),
    );
    let simulation = Simulation::random(&design, &law, Distribution::Gaussian)
        .unwrap()
        .episodes(12);
    let recovered = simulation.run_table_from_states(table).unwrap().regret.mean;
    recovered - simulation.run_table(table).unwrap().regret.mean
}

#[test]
fn coarse_recovery_is_warned_of_where_it_costs_and_f64_mends_it() {
    let oven = problem_text("oven");
    for (dt, x0, is_coarse) in [
        ("0.001", "[-180]", true),
        ("0.0001", "[-20]", true),
        ("0.002", "[500]", true),
        ("0.001", "[0]", false),
        ("0.1", "[-180]", false),
    ] {
        let text = with_key(&with_key(&oven, "plant.dt", dt), "plant.x0", x0);
        let narrow = synthesis(&text, Precision::F32);
        let (regret, cost) = (
            narrow.stored().worst_case_regret(),
            cost_of_recovery(&text, narrow.table()),
        );
        let warned = coarse_recovery(&narrow);
        println!("dt = {dt}, x0 = {x0}: {warned:?}, and {cost} in a simulation, beside {regret}");
        assert_eq!(
            (warned.is_some(), cost > 0.05 * regret),
            (is_coarse, is_coarse)
        );
        if let Some((_, estimate)) = warned {
            assert!((0.2 * cost..20.0 * cost).contains(&estimate));
            let wide = synthesis(&text, Precision::F64);
            assert!(wide.findings().is_empty());
            assert!(cost_of_recovery(&text, wide.table()).abs() < 1e-4 * regret);
        }
    }
}

#[test]
fn no_recovered_sample_is_further_off_than_the_bound() {
    let text = problem_text("oven");
    let (synthesis, problem) = (
        synthesis(&text, Precision::F32),
        text.parse::<Problem>().unwrap(),
    );
    let (bound, _) = coarse_recovery(&synthesis).unwrap();
    let (mut controller, mut rng) = (Hosted::new(synthesis.table(), true).unwrap(), rng(0));
    let mut largest: f64 = 0.0;
    for _ in 0..5000 {
        let (x, mut u) = (rng.random_range(-180.0..-150.0), [0.0]);
        controller.reset();
        controller.step(&[x], &mut u).unwrap();
        controller
            .step(&[problem.a()[0] * x + problem.b()[0] * u[0]], &mut u)
            .unwrap();
        largest = largest.max(controller.mean().unwrap()[0].abs());
    }
    assert!(
        (0.2 * bound..bound).contains(&largest),
        "{largest} against {bound}"
    );
}

#[test]
fn the_bundled_examples_raise_no_alarm() {
    for name in ["inventory", "cartpole", "quadrotor"] {
        for text in [example(name), stationary(&example(name))] {
            assert_eq!(synthesis(&text, Precision::F32).findings(), [], "{name}");
        }
    }
}

#[test]
fn a_channel_that_hardly_learns_is_named_and_its_scale_mends_that() {
    let text = problem_text("idle_channel");
    let idle = synthesis(&text, Precision::F64);
    let [Finding::LittleLearning { channels }] = idle.findings() else {
        panic!("{:?}", idle.findings());
    };
    assert!(channels.len() == 1 && channels[0].0 == "w1" && channels[0].1 < 1e-4);
    assert!(idle.to_string().contains("w0 98.2 %, w1 0.00"));

    // The share is what the runtime's input answers of a bias, for ever.
    let (mut controller, mut u) = (Hosted::new(idle.table(), false).unwrap(), [0.0; 2]);
    for _ in 0..1000 {
        controller.step(&[0.0; 2], &mut u).unwrap();
        controller.observe(&[1.0; 2]).unwrap();
    }
    let h = idle.table().gains(0).unwrap().h;
    for (j, share) in idle.learned_shares().iter().enumerate() {
        assert_close(share.unwrap(), u[j] / h[(j, j)], 1e-6, "share");
    }
    let mended = synthesis(
        &with_key(&text, "disturbance.scale", "[1, 5]"),
        Precision::F32,
    );
    assert!(mended.findings().is_empty() && mended.learned_shares()[1] > Some(0.9));
}
