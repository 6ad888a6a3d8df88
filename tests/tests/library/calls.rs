//! Each command is one library call, with the same result.

use drro_synth::analysis::{
    Example, Finding, Hosted, SimulateOptions, Spacing, Subject, SweepOptions, SynthOptions,
    VerifyOptions, inspect, simulate, spaced, sweep, synthesise, verify,
};
use drro_synth::runtime::{Controller, Error, Table};
use drro_synth::{
    Distribution, ErrorKind, Layout, Policy, Precision, Problem, Progress, Simulation, TableOptions,
};
use drro_tests::{Mat, design, example, folder, stationary, table, with_key};
use serde_json::to_value;
use std::ops::ControlFlow;

#[test]
fn results_print_and_serialise_as_the_commands_do() {
    let (folder, quiet) = (folder!(), Progress::default());
    let text = Example::named("Inventory").unwrap().text;
    let problem: Problem = text.parse().unwrap();
    let synthesis = synthesise(&problem, &SynthOptions::default(), &quiet).unwrap();
    let mut printed = folder.write("p.toml", text).json("synth p.toml -o t");
    let serialised = to_value(&synthesis).unwrap();
    printed["solve_seconds"] = serialised["solve_seconds"].clone();
    assert_eq!(printed, serialised);
    let table = synthesis.table();
    assert_eq!(folder.read("t"), table.bytes());

    let check = |command: &str, text: String, json: serde_json::Value| {
        assert_eq!(folder.ok(command).out, text + "\n");
        assert_eq!(folder.json(command), json);
    };
    let inspection = inspect(table);
    check(
        "inspect t",
        inspection.to_string(),
        to_value(inspection).unwrap(),
    );
    let options = VerifyOptions::default().named("t");
    let rated = verify(&problem, Subject::Table(table), &options, &quiet).unwrap();
    check(
        "verify p.toml t",
        rated.to_string(),
        to_value(rated).unwrap(),
    );
    let options = SimulateOptions::default().episodes(5).table(table, None);
    let run = simulate(&problem, &options, &quiet).unwrap();
    assert_eq!(run.runs().len(), 1);
    check(
        "simulate p.toml t --episodes 5",
        run.to_string(),
        to_value(run).unwrap(),
    );
    let radii = spaced(0.0, 1.0, 3, Spacing::Even).unwrap();
    let swept = sweep(&problem, &radii, &SweepOptions::default(), &quiet).unwrap();
    check(
        "sweep p.toml --delta 0:1:3",
        swept.to_string(),
        to_value(swept).unwrap(),
    );
}

#[test]
fn long_calls_can_be_interrupted() {
    let problem: Problem = example("inventory").parse().unwrap();
    let stop_at = |task: &'static str| {
        Progress::new(move |status| match status.task == task {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })
    };
    let errors = [
        synthesise(&problem, &SynthOptions::default(), &stop_at("solving")).err(),
        sweep(
            &problem,
            &[1.0],
            &SweepOptions::default(),
            &stop_at("solving"),
        )
        .err(),
        simulate(
            &problem,
            &SimulateOptions::default(),
            &stop_at("simulating"),
        )
        .err(),
    ];
    for error in errors {
        assert_eq!(error.unwrap().kind(), ErrorKind::Interrupted);
    }
}

#[test]
fn a_solution_makes_the_commands_checks() {
    // Beside a large mean, the rounding of H̄ counts. A compact table repeats one rounding.
    let (mut fell_back, mut warned) = (0, 0);
    for mean in [10, 1700, 1882, 2000, 100_000] {
        let text = format!(
            "horizon = 100\nplant = {{ A = 0.9, B = 1 }}\ncost = {{ Q = 1, R = 30 }}\n\
             disturbance = {{ mean = [{mean}], covariance = 1, delta = 1 }}"
        );
        let (folder, solution) = (folder!(), design(&text).solve(Policy::Drro).unwrap());
        let run = folder.write("p.toml", &text).ok("synth p.toml -o t");
        let table = solution.table().unwrap();
        assert_eq!(table.bytes(), folder.read("t"));
        let checked = solution.checked_table(TableOptions::default()).unwrap();
        let is_loss = |finding: &Finding| matches!(finding, Finding::StorageLoss { .. });
        let loses = checked.findings().iter().any(is_loss);
        assert_eq!(loses, run.err.contains("storage as"));
        fell_back += usize::from(table.info().layout == Layout::Dense);
        warned += usize::from(loses);
    }
    assert!(fell_back > 0 && warned > 0, "{fell_back}, {warned}");
}

#[test]
fn a_record_is_judged_by_the_rows_that_are_played() {
    let text = example("inventory");
    let (design, table) = (design(&text), table(&text, Precision::F64, Layout::Dense));
    // The second episode has another mean.
    let record = Mat::from_fn(40, 1, |t, _| (t % 3) as f64 * 0.1 + (t / 20) as f64 * 5.0);
    let run = |simulation: Simulation| simulation.run_table(&table).unwrap();
    let first = Simulation::recorded(&design, &record.rows(0, 20).into_owned()).unwrap();
    let both = Simulation::recorded(&design, &record).unwrap();
    assert_eq!(run(both.episodes(1)), run(first));

    let options = SimulateOptions::default()
        .disturbances(record, None)
        .episodes(3);
    let comparison = simulate(design.problem(), &options, &Progress::default()).unwrap();
    assert_eq!(
        comparison.findings(),
        [Finding::FewerEpisodes { asked: 3, held: 2 }]
    );
}

#[test]
fn inspect_shows_the_gain_that_a_stationary_table_keeps() {
    for layout in [Layout::Dense, Layout::Compact] {
        let table = table(&stationary(&example("inventory")), Precision::F64, layout);
        let shown = to_value(inspect(&table)).unwrap();
        // At x = 0 and w̄ = 1 + θ, the input is H̄ θ + Λ.
        let (center, mut u) = (table.center()[0], [0.0]);
        let mut controller = Hosted::new(&table, false).unwrap();
        for _ in 0..100 {
            controller.step(&[0.0, 0.0], &mut u).unwrap();
            controller.observe(&[1.0 + center]).unwrap();
        }
        let lambda = shown["Lambda_forever"][0][0].as_f64().unwrap();
        let feedforward = shown["H"][0][0][0].as_f64().unwrap() * center;
        assert!((u[0] - feedforward - lambda).abs() < 1e-12);
        assert_ne!(shown["Lambda_forever"], shown["Lambda"][19]);
    }
    let episodic = table(&example("inventory"), Precision::F32, Layout::Compact);
    assert!(to_value(inspect(&episodic)).unwrap()["Lambda_forever"].is_null());
}

#[test]
fn the_hosted_controller_is_the_devices_and_outlives_its_tables() {
    fn can_be_shared(_: &(impl Send + Sync + 'static)) {}

    let text = example("inventory");
    let texts = [text.clone(), with_key(&text, "disturbance.delta", "2")];
    let made = |i: usize| table(&texts[i], Precision::F32, Layout::Compact);
    let mut hosted = Hosted::new(&made(0), true).unwrap();
    can_be_shared(&hosted);
    let tables = [made(0), made(1)];
    let load = |i: usize| Table::load(tables[i].bytes()).unwrap();
    let mut device = Controller::<f32, 2, 1, 1, _>::from_states(load(0)).unwrap();
    for t in 0..20 {
        match t {
            5 => assert_eq!(hosted.applied(&[0.25]), device.applied(&[0.25])),
            9 => assert_eq!(hosted.swap(&made(1)), device.swap(load(1))),
            14 => assert_eq!(hosted.skip(), device.skip()),
            _ => {}
        }
        let (x, mut u) = ([0.1 * t as f32, -0.3], [0.0]);
        let stepped = hosted.step(&x.map(f64::from), &mut u).map(|_| u[0] as f32);
        assert_eq!(stepped, device.step(&x).map(|command| command.u[0]));
        assert_eq!(
            hosted.mean(),
            device.mean().map(|mean| vec![mean[0].into()])
        );
    }
    assert!(hosted.finished() && hosted.table().info().delta == 2.0);
    hosted.reset();
    assert_eq!((hosted.steps(), hosted.samples()), (0, 0));
    let short = Error::Length {
        expected: 1,
        found: 0,
    };
    assert_eq!(hosted.step(&[0.0, 0.0], &mut []), Err(short));

    let design = design(&text);
    let law = design.problem().nominal();
    let simulation = Simulation::random(&design, law, Distribution::Uniform)
        .unwrap()
        .episodes(2);
    let own = simulation.run(|| Hosted::new(&tables[0], false)).unwrap();
    assert_eq!(own, simulation.run_table(&tables[0]).unwrap());
}
