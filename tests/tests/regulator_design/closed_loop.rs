//! The real runtime in f32, against plants with noise, loads and errors in the model.

use drro_synth::regulator::{
    DriftShape, HostedRegulator, LoadLearning, NoiseLevel, RegulatorDesign, RegulatorProblem,
    RegulatorSimulateOptions, Step, simulate,
};
use drro_synth::{Policy, Progress};
use drro_tests::random::{rng, vector};
use drro_tests::regulators::{RegulatorCase, design};
use drro_tests::{Col, assert_close, data, example};

fn reference(name: &str) -> RegulatorProblem {
    RegulatorProblem::from_file(data(&format!("regulators/{name}.toml"))).unwrap()
}

#[test]
fn the_regret_under_the_worst_laws_meets_the_certificate() {
    let problems = [
        reference("motor").with_margin(45.0).unwrap(),
        reference("heater"),
        reference("blind_drift"),
        reference("steady_channel"),
    ];
    for problem in problems {
        let solution = RegulatorDesign::new(&problem)
            .unwrap()
            .solve(Policy::Drro)
            .unwrap();
        let certified = solution.certificate().unwrap().upper_bound;
        for shape in [DriftShape::Wander, DriftShape::Jumps] {
            let options = RegulatorSimulateOptions::default()
                .table(&solution.table().unwrap())
                .noise(NoiseLevel::Worst(Policy::Drro))
                .drift(shape)
                .steps(5000)
                .episodes(100);
            let comparison = simulate(&problem, &options, &Progress::default()).unwrap();
            let regret = comparison.runs()[0].regret.unwrap();
            let margin = regret.margin.unwrap();
            println!("{shape:?}: {} ± {margin} for {certified}", regret.mean);
            // Three standard errors, and those small enough to mean something.
            assert!((regret.mean - certified).abs() <= 1.5 * margin && margin < 0.1 * certified);
        }
    }
}

#[test]
fn outputs_settle_on_their_set_points_under_a_load_and_a_wrong_gain() {
    // The sensor's resolution, the set points, the loads and the steps to run.
    let cases = [
        (
            "motor",
            std::f64::consts::TAU / 4096.0,
            vec![0.5],
            vec![0.02],
            4000,
        ),
        ("heater", 0.1, vec![55.0, 42.0], vec![-10.0, 10.0], 4000),
    ];
    for (name, resolution, set_points, loads, steps) in cases {
        let design = design(&example(name));
        let table = design.solve(Policy::Drro).unwrap().table().unwrap();
        let (problem, plant) = (design.problem(), design.problem().plant());
        let (y_ref, u_ref) = (problem.c() * problem.base().x_ref(), problem.base().u_ref());
        let load = (problem.base().xi() * Col::from(loads)).resize_vertically(plant.order(), 0.0);
        for gain in [0.7, 1.0, 1.3] {
            let mut regulator = HostedRegulator::new(&table, u_ref.as_slice()).unwrap();
            regulator.track(&set_points).unwrap();
            let (mut x, mut u) = (Col::zeros(plant.order()), u_ref.clone());
            for t in 0..steps {
                let y = &y_ref + plant.c() * &x;
                let reading = y.map(|value| (value / resolution).round() * resolution);
                regulator
                    .step(reading.as_slice(), u.as_mut_slice())
                    .unwrap();
                x = plant.a() * x
                    + plant.b() * (&u - u_ref) * gain
                    + &load * f64::from(t >= steps / 4);
                let error = (y - Col::from(set_points.clone())).amax();
                assert!(
                    t < steps * 3 / 4 || error <= resolution,
                    "{name} × {gain}: {error} at {t}"
                );
            }
        }
    }
}

#[test]
fn the_runtime_is_the_linear_law_that_inspect_gives() {
    for seed in 0..12 {
        let mut case = RegulatorCase::new(seed, [3, 2, 3, 2]);
        (case.delay, case.plant.mean) = (seed as usize % 4, Col::zeros(3));
        let design = RegulatorDesign::new(&case.problem()).unwrap();
        let table = design
            .solve(Policy::Drro)
            .unwrap()
            .table_with(drro_synth::Precision::F64)
            .unwrap();
        let law = table.state_space_with_set_points();
        let mut regulator = HostedRegulator::new(&table, &[0.0; 2]).unwrap();
        let (rng, mut state, mut u) = (&mut rng(seed), Col::zeros(law.order()), Col::zeros(2));
        for t in 0..20 {
            let given = vector(rng, 4) * f64::from(t > 0);
            regulator.track(&given.as_slice()[2..]).unwrap();
            regulator
                .step(&given.as_slice()[..2], u.as_mut_slice())
                .unwrap();
            let expected = law.c() * &state + law.d() * &given;
            assert!(
                (&u - &expected).amax() <= 1e-9 * expected.amax(),
                "seed {seed} at {t}"
            );
            state = law.a() * state + law.b() * given;
        }
    }
}

#[test]
fn a_plant_at_rest_gets_no_kick_whatever_its_load() {
    for seed in 0..20 {
        let mut case = RegulatorCase::new(seed, [4, 2, 3, 2]);
        case.delay = seed as usize % 3;
        let table = RegulatorDesign::new(&case.problem())
            .unwrap()
            .solve(Policy::Drro)
            .unwrap()
            .table_with(drro_synth::Precision::F64)
            .unwrap();
        let (rng, plant) = (&mut rng(seed), &case.plant);
        let (held, load) = (
            vector(rng, 2),
            &plant.mean + vector(rng, 3).component_mul(&case.drift),
        );
        let rest = (drro_tests::Mat::identity(4, 4) - &plant.a)
            .lu()
            .solve(&(&plant.b * &held + &plant.xi * &load))
            .unwrap();
        let (mut regulator, mut u) = (
            HostedRegulator::new(&table, held.as_slice()).unwrap(),
            Col::zeros(2),
        );
        for _ in 0..5 {
            regulator
                .step((&case.c * &rest).as_slice(), u.as_mut_slice())
                .unwrap();
            assert!((&u - &held).amax() < 1e-6, "seed {seed}");
        }
        assert!((Col::from(regulator.load().unwrap()) - load).amax() < 1e-6);
    }
}

#[test]
fn a_load_is_learned_as_fast_as_promised() {
    let problem = reference("heater");
    let solution = RegulatorDesign::new(&problem)
        .unwrap()
        .solve(Policy::Drro)
        .unwrap();
    for (channel, learning) in solution.learning().into_iter().enumerate() {
        let LoadLearning::Learned {
            steps, ramp_lag, ..
        } = learning
        else {
            panic!("{learning:?}");
        };
        let options = RegulatorSimulateOptions::default()
            .table(&solution.table().unwrap())
            .noise(NoiseLevel::Quiet)
            .load_step(Step::new(1.0, 10).of(channel))
            .trajectories(true);
        let comparison = simulate(&problem, &options, &Progress::default()).unwrap();
        let estimates = comparison.runs()[0]
            .trajectory
            .as_ref()
            .unwrap()
            .estimates
            .column(channel);
        let first = estimates
            .iter()
            .position(|&estimate| estimate >= 0.9)
            .unwrap();
        assert_close((first - 10) as f64, steps, 0.02, "steps");
        // A ramp is a sum of steps, so its lag is the area that a step's estimate misses.
        assert_close(
            estimates
                .iter()
                .skip(10)
                .map(|estimate| 1.0 - estimate)
                .sum(),
            ramp_lag,
            1e-3,
            "lag",
        );
    }
}
