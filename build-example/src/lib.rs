//! The firmware's side: the table that `build.rs` wrote, in flash.

#![no_std]

use drro_runtime::{Aligned, Controller, Error, FromStates, Table};

static GAINS: &Aligned<[u8]> = &Aligned(*include_bytes!(concat!(env!("OUT_DIR"), "/gains.drro")));

/// The level controller at step 0.
pub fn controller() -> Result<Controller<'static, f32, 1, 1, 1, FromStates>, Error> {
    Controller::from_states(Table::load(&GAINS.0)?)
}

#[test]
fn a_high_level_lowers_the_inflow() -> Result<(), Error> {
    assert!(controller()?.step(&[1.0])?.u[0] < 0.0);
    Ok(())
}
