//! The controller's behaviour, on the host.

#[path = "runtime/regulator/mod.rs"]
mod regulator;
#[path = "runtime/wild_samples.rs"]
mod wild_samples;

use drro_runtime::{Controller, DynController, Error, FromStates, Layout, Precision, Real, Table};
use drro_synth::nalgebra::{SVector, Vector2};
use drro_synth::{GainTable, Policy, Problem};
use drro_tests::random::{rng, vector};
use drro_tests::{Col, design, example, stationary, store, table, with_key};

fn load<F: Real>(table: &GainTable) -> Table<'_, F> {
    Table::load(table.bytes()).unwrap()
}

fn inventory(changes: &[(&str, &str)], layout: Layout) -> GainTable {
    table(
        &changes
            .iter()
            .fold(example("inventory"), |text, (key, value)| {
                with_key(&text, key, value)
            }),
        Precision::F64,
        layout,
    )
}

const FOR_EVER: (&str, &str) = ("cost.terminal", "'stationary'");

fn next([stock, demand]: [f64; 2], [order]: [f64; 1], w: f64) -> [f64; 2] {
    [stock - 0.7 * demand + order - w, 0.7 * demand + w]
}

#[test]
fn the_step_is_the_law_and_sees_only_past_disturbances() {
    let rng = &mut rng(1);
    for layout in [Layout::Dense, Layout::Compact] {
        let table = table(
            &with_key(&example("cartpole"), "disturbance.mean", "[0.3, -0.02]"),
            Precision::F64,
            layout,
        );
        let (mut typed, mut dynamic) = (
            Controller::<f64, 4, 1, 2>::new(load(&table)).unwrap(),
            DynController::new(load(&table)).unwrap(),
        );
        let mut sum = Col::zeros(2);
        assert_eq!(typed.observe(&[1.0, 1.0]), Err(Error::OutOfOrder));
        for t in 0..500 {
            let (x, w, gains) = (
                vector(rng, 4) * 0.01,
                vector(rng, 2) * 0.02,
                table.gains(t).unwrap(),
            );
            let law = gains.k * &x
                + gains.h * table.center()
                + gains.lambda * (&sum / t.max(1) as f64 - table.center());
            let (command, mut u) = (
                typed
                    .step(&SVector::from_column_slice(x.as_slice()))
                    .unwrap(),
                [0.0],
            );
            dynamic.step(x.as_slice(), &mut u).unwrap();
            assert!((command.vector()[0] - law[0]).abs() < 1e-12 && command.u == u);
            typed.observe(&Vector2::new(w[0], w[1])).unwrap();
            dynamic.observe(w.as_slice()).unwrap();
            assert_eq!(typed.observe(&[1.0, 1.0]), Err(Error::OutOfOrder));
            sum += w;
        }
        assert_eq!(
            (typed.step(&[0.0; 4]).err(), typed.skip()),
            (Some(Error::HorizonReached), Err(Error::HorizonReached))
        );
        typed.reset();
        assert_eq!(
            typed.step(&[0.01; 4]),
            Controller::<f64, 4, 1, 2>::new(load(&table))
                .unwrap()
                .step(&[0.01; 4])
        );
        assert_eq!(
            dynamic.step(&[0.0; 3], &mut [0.0]),
            Err(Error::Length {
                expected: 4,
                found: 3
            })
        );
    }
}

#[test]
fn bad_measurements_leave_the_state_untouched() {
    let table = inventory(&[("plant.u_max", "1")], Layout::Compact);
    let mut controller = Controller::<f64, 2, 1, 1>::new(load(&table)).unwrap();
    let _ = controller.step(&[1.0, 0.0]).unwrap();
    let before = format!("{controller:?}");
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_eq!(controller.observe(&[bad]), Err(Error::NonFiniteMeasurement));
        assert_eq!(
            controller.step(&[0.0, bad]),
            Err(Error::NonFiniteMeasurement)
        );
    }
    assert_eq!(
        controller.step(&[-f64::MAX, f64::MAX]),
        Err(Error::Overflow)
    );
    assert_eq!(format!("{controller:?}"), before);
}

#[test]
fn saturation_and_overrides_do_not_leak_into_the_mean() {
    let point = [
        ("plant.x_ref", "[10, 5]"),
        ("plant.u_ref", "5"),
        ("plant.u_min", "4.8"),
        ("plant.u_max", "5.3"),
    ];
    let table = inventory(&point, Layout::Dense);
    let mut controller = Controller::<f64, 2, 1, 1, _>::from_states(load(&table)).unwrap();
    let (mut x, mut saturated) = ([3.0, 0.0], 0);
    for t in 0..20 {
        let command = controller.step(&[x[0] + 10.0, x[1] + 5.0]).unwrap();
        assert!((4.8..=5.3).contains(&command.u[0]));
        assert_eq!(command.saturated, [4.8, 5.3].contains(&command.u[0]));
        saturated += usize::from(command.saturated);
        let applied = if t % 3 == 0 { [4.0] } else { command.u };
        if t % 3 == 0 {
            controller.applied(&applied).unwrap();
        }
        assert!(
            controller
                .mean()
                .is_none_or(|mean| (mean[0] - 0.25).abs() < 1e-13)
        );
        x = next(x, [applied[0] - 5.0], 0.25);
    }
    assert!(saturated > 3 && controller.samples() == 19);
}

#[test]
fn no_difference_is_taken_across_a_gap() {
    let [dense, compact] =
        [Layout::Dense, Layout::Compact].map(|layout| inventory(&[("horizon", "100")], layout));
    let mut controllers = [&dense, &compact]
        .map(|table| Controller::<f64, 2, 1, 1, FromStates>::from_states(load(table)).unwrap());
    let mut x = [1.0, 0.0];
    for t in 0..30 {
        let inputs = controllers.each_mut().map(|controller| match t {
            5 => controller
                .step(&[f64::NAN, 0.0])
                .map_or([7.0], |command| command.u),
            11 | 12 => controller.skip().map(|()| [-3.0]).unwrap(),
            _ => controller.step(&x).unwrap().u,
        });
        // Both layouts use the gain for the number of samples, not of steps.
        assert!((inputs[0][0] - inputs[1][0]).abs() < 1e-12);
        x = next(x, inputs[0], 0.4);
    }
    for controller in controllers {
        assert_eq!((controller.steps(), controller.samples()), (29, 24));
        assert!((controller.mean().unwrap()[0] - 0.4).abs() < 1e-13);
    }
}

#[test]
fn a_disturbance_that_the_states_hide_must_be_measured() {
    let text = "horizon = 5\nplant = { A = 0.9, B = [[1], [0]], Xi = [[1, 2], [2, 4]] }\ncost = { Q = 1, R = 1 }\ndisturbance = { covariance = 1, delta = 1 }";
    let table = table(text, Precision::F32, Layout::Dense);
    assert_eq!(
        Controller::<f32, 2, 1, 2, _>::from_states(load(&table)).err(),
        Some(Error::MustMeasureDisturbance)
    );
    assert!(Controller::<f32, 2, 1, 2>::new(load(&table)).is_ok());
}

#[test]
fn both_layouts_agree_to_f32_rounding() {
    let solution = design(&with_key(&example("quadrotor"), "horizon", "3000"))
        .solve(Policy::Drro)
        .unwrap();
    let tables =
        [Layout::Dense, Layout::Compact].map(|layout| store(&solution, Precision::F32, layout));
    let mut controllers = tables
        .each_ref()
        .map(|table| Controller::<f32, 12, 4, 6>::new(load(table)).unwrap());
    let rng = &mut rng(2);
    for _ in 0..3000 {
        let mut x: SVector<f32, 12> =
            SVector::from_iterator(vector(rng, 12).iter().map(|x| 0.02 * *x as f32));
        x[2] += 1.0;
        let w: SVector<f32, 6> =
            SVector::from_iterator(vector(rng, 6).iter().map(|w| 0.01 * (1.0 + *w as f32)));
        let [dense, compact] = controllers
            .each_mut()
            .map(|controller| controller.step(&x).unwrap().vector());
        assert!((dense - compact).amax() <= 4.0 * f32::EPSILON * dense.amax());
        controllers
            .iter_mut()
            .for_each(|controller| controller.observe(&w).unwrap());
    }
}

#[test]
fn a_stationary_controller_removes_an_offset_and_follows_a_change() {
    let design = design(&with_key(
        &stationary(&example("inventory")),
        "horizon",
        "300",
    ));
    let settled = |policy: Policy, layout: Layout| {
        let table = store(&design.solve(policy).unwrap(), Precision::F64, layout);
        let (mut controller, mut x) = (
            Controller::<f64, 2, 1, 1, _>::from_states(load(&table)).unwrap(),
            [1.0, 0.0],
        );
        [0.4, -0.3].map(|bias| {
            (0..4000).for_each(|_| x = next(x, controller.step(&x).unwrap().u, bias));
            x[0]
        })
    };
    for layout in [Layout::Dense, Layout::Compact] {
        for (lqr, learned) in settled(Policy::Ce, layout)
            .into_iter()
            .zip(settled(Policy::Drro, layout))
        {
            // What remains is the share 1 / (1 + T s) that the prior keeps.
            assert!(
                lqr.abs() > 0.4 && learned.abs() < 0.03 * lqr.abs(),
                "{lqr} {learned}"
            );
        }
    }
}

#[test]
fn the_f32_mean_tracks_f64_over_a_hundred_million_updates() {
    for window in ["1000", "10000000"] {
        let table = table(
            &with_key(&stationary(&example("inventory")), "horizon", window),
            Precision::F32,
            Layout::Compact,
        );
        let mut controller = Controller::<f32, 2, 1, 1>::new(load(&table)).unwrap();
        let (window, mut exact, mut seed, mut worst) = (table.info().horizon, 0.0, 1_u32, 0.0_f64);
        for t in 1..=100_000_000_u32 {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let w = (seed >> 8) as f32 / 16_777_216.0 + if t > 50_000_000 { 0.6 } else { 0.5 };
            controller
                .skip()
                .and_then(|()| controller.observe(&[w]))
                .unwrap();
            exact += (f64::from(w) - exact) / f64::from(t.min(window));
            worst = worst.max((f64::from(controller.mean().unwrap()[0]) - exact).abs());
        }
        println!("window {window}: largest error {worst:.1e}");
        assert!(worst < 1e-6 * exact && exact > 1.05 && controller.samples() == window);
    }
}

#[test]
fn the_monitor_rarely_cries_wolf_and_notices_a_departure() {
    let text = with_key(&stationary(&example("cartpole")), "horizon", "200");
    let (problem, table) = (
        text.parse::<Problem>().unwrap(),
        table(&text, Precision::F64, Layout::Compact),
    );
    let rng = &mut rng(3);
    // The mean moves by `shift` along the second channel, whose scale is 0.1; noise of 0.5 is its nominal.
    let mut alarms = |shift: f64, noise: f64, samples: usize| {
        let alarm = |_: &i32| {
            let mut controller = Controller::<f64, 4, 1, 2>::new(load(&table)).unwrap();
            assert!(controller.guarantee().is_none());
            for _ in 0..samples {
                let draw = vector(rng, 2);
                controller
                    .skip()
                    .and_then(|()| {
                        controller.observe(&[0.5 * draw[0], 0.1 * (shift + noise * draw[1])])
                    })
                    .unwrap();
            }
            controller.guarantee().unwrap().left_ball()
        };
        (0..4000).filter(alarm).count() as f64 / 4000.0
    };
    let delta = problem.delta();
    for samples in [1, 10, 100, 600] {
        for (shift, noise) in [
            (delta, 0.5),
            (0.8 * delta, 0.5 + 0.6 * delta),
            (0.0, 0.5 + delta),
        ] {
            assert!(alarms(shift, noise, samples) <= 0.0027);
        }
    }
    assert!(alarms(2.0 * delta, 0.5, 200) > 0.99);
}

#[test]
fn swapping_keeps_what_was_learned_and_refuses_what_does_not_fit() {
    let (old, new) = (
        inventory(&[], Layout::Compact),
        inventory(&[("disturbance.delta", "2")], Layout::Dense),
    );
    let [mut swapped, mut reference] =
        [&old, &new].map(|table| Controller::<f64, 2, 1, 1>::new(load(table)).unwrap());
    let misfits = [
        (
            table(&example("cartpole"), Precision::F64, Layout::Compact),
            Error::Dimensions {
                expected: [2, 1, 1],
                found: [4, 1, 2],
            },
        ),
        (
            inventory(&[("plant.B", "[2, 0]")], Layout::Compact),
            Error::OtherPlant,
        ),
        (
            inventory(&[("horizon", "8")], Layout::Compact),
            Error::HorizonReached,
        ),
    ];
    for t in 0..20 {
        if t == 8 {
            let before = format!("{swapped:?}");
            misfits
                .iter()
                .for_each(|(table, error)| assert_eq!(swapped.swap(load(table)), Err(*error)));
            assert_eq!(format!("{swapped:?}"), before);
            swapped.swap(load(&new)).unwrap();
        }
        let [a, b] = [&mut swapped, &mut reference].map(|controller| {
            (
                controller.step(&[0.5, 0.1]).unwrap(),
                controller.observe(&[0.3]),
            )
        });
        assert_eq!(a == b, t >= 8 || t == 0, "step {t}");
    }
    // A finished episode takes any table, and goes on if that one does.
    swapped.swap(load(&misfits[2].0)).unwrap();
    assert!(swapped.finished());
    let endless = inventory(&[FOR_EVER], Layout::Compact);
    swapped.swap(load(&endless)).unwrap();
    assert!((0..50).all(|_| swapped.step(&[0.0; 2]).is_ok()) && swapped.steps() == 70);
}

#[test]
fn a_bias_that_moves_into_the_operating_point_is_not_compensated_twice() {
    let text = "horizon = 50\n[plant]\nA = 0.8\nB = 2\nXi = 0.5\n[cost]\nQ = 1\nR = 1\n[disturbance]\ncovariance = 1\ndelta = 1\n";
    let moved = with_key(&with_key(text, "plant.u_ref", "-0.3"), "plant.x_ref", "2");
    let [old, new] = [text, &moved].map(|text| table(text, Precision::F64, Layout::Compact));
    let [mut swapped, mut reference] =
        [&old, &new].map(|table| Controller::<f64, 1, 1, 1, _>::from_states(load(table)).unwrap());
    let mut x = 0.0;
    for _ in 0..10 {
        let [u] = swapped.step(&[x]).unwrap().u;
        reference
            .step(&[x])
            .and_then(|_| reference.applied(&[u]))
            .unwrap();
        x = 0.8 * x + 2.0 * u + 0.7;
    }
    swapped.swap(load(&new)).unwrap();
    assert!((swapped.mean().unwrap()[0] - reference.mean().unwrap()[0]).abs() < 1e-13);
}
