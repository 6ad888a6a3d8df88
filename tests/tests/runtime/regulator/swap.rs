//! Another table, while the loop runs.

use crate::regulator::rig::{Rig, changed, distance, single};
use drro_runtime::Error;
use drro_tests::example;

const SET_POINTS: [f64; 2] = [55.0, 38.0];

#[test]
fn at_rest_new_gains_and_a_new_operating_point_give_no_bump() {
    let settled = Rig::settled(changed("heater", &[]), &SET_POINTS, &[-8.0, 5.0]);
    let moved = [
        ("plant.x_ref", "[60, 30, 60, 30]"),
        ("plant.u_ref", "[20, 70]"),
    ];
    for changes in [
        &[("cost.R", "0.1")][..],
        &[("drift.size", "[1, 30]")],
        &moved,
    ] {
        let mut rig = settled.clone();
        rig.regulator
            .swap(&single(&changed("heater", changes)))
            .unwrap();
        for _ in 0..300 {
            assert!(!rig.step().started);
            assert!(
                (&rig.u - &settled.u).amax() < 2e-3,
                "{changes:?}: {}",
                rig.u
            );
        }
        assert!(rig.error() < 1e-4 && rig.regulator.set_points().unwrap() == SET_POINTS);
    }
}

#[test]
fn in_motion_the_estimate_the_pending_inputs_and_the_mode_carry_over() {
    let moved = [
        ("plant.x_ref", "[60, 30, 60, 30]"),
        ("plant.u_ref", "[20, 70]"),
    ];
    let mut rig = Rig::settled(changed("heater", &[]), &SET_POINTS, &[-8.0, 5.0]);
    rig.regulator.track(&[52.0, 40.0]).unwrap();
    rig.load[1] = -3.0;
    rig.run(5);
    rig.regulator.manual(&[10.0, 90.0]).unwrap();
    rig.run(2);
    // The same loop, in other coordinates.
    let mut swapped = rig.clone();
    swapped
        .regulator
        .swap(&single(&changed("heater", &moved)))
        .unwrap();
    for t in 0..200 {
        for rig in [&mut rig, &mut swapped] {
            if t == 1 {
                rig.regulator.automatic();
            }
            rig.step();
        }
        assert!((&rig.u - &swapped.u).amax() < 2e-3, "step {t}");
    }
}

#[test]
fn a_channel_that_is_not_learned_takes_the_new_mean() {
    let steady = |mean: &str| {
        let text =
            example("heater").replace("[disturbance]", &format!("[disturbance]\nmean = {mean}\n"));
        drro_tests::with_key(&text, "drift.size", "[10, 0]")
            .parse()
            .unwrap()
    };
    let mut rig = Rig::settled(steady("[0, 5]"), &SET_POINTS, &[-8.0, 5.0]);
    assert!(distance(&rig.regulator.load().unwrap(), &[-8.0, 5.0]) < 1e-3);
    rig.regulator.swap(&single(&steady("[1, 2]"))).unwrap();
    assert!(distance(&rig.regulator.load().unwrap(), &[-8.0, 2.0]) < 1e-3);
}

#[test]
fn a_table_that_does_not_fit_is_refused() {
    let mut rig = Rig::settled(changed("heater", &[]), &SET_POINTS, &[-8.0, 5.0]);
    let before = format!("{:?}", rig.regulator);
    let (expected, found) = ([2, 2, 2], [2, 2, 3]);
    for (key, value, error) in [
        (
            "plant.delay",
            "3",
            Error::RegulatorDimensions { expected, found },
        ),
        ("sensors.track", "[1, 0]", Error::OtherTrackedOutputs),
        (
            "sensors.C",
            "[[0, 0, 2, 0], [0, 0, 0, 1]]",
            Error::OtherPlant,
        ),
        ("plant.dt", "2", Error::OtherPlant),
    ] {
        let table = single(&changed("heater", &[(key, value)]));
        assert_eq!(rig.regulator.swap(&table), Err(error), "{key}");
    }
    let motor = rig.regulator.swap(&single(&changed("motor", &[])));
    assert!(matches!(motor, Err(Error::Dimensions { .. })));
    assert_eq!(format!("{:?}", rig.regulator), before);
}
