//! The smallest regulator: one second of the `motor` example on a Cortex-M4F, from the table in flash.
#![no_std]
#![no_main]

use drro_runtime::{Error, Regulator, RegulatorTable};
use firmware_example::{Motor, stop, table_region};

#[cortex_m_rt::entry]
fn main() -> ! {
    stop(control(&mut Motor::start()))
}

fn control(motor: &mut Motor) -> Result<(), Error> {
    let table = RegulatorTable::<f32>::load(table_region())?;
    // Three states, one input, one load, and one sensor, which follows a set point.
    let mut regulator = Regulator::<f32, 3, 1, 1, 1, 1>::new(table, &Motor::OFF)?;
    for _ in 0..1000 {
        regulator.track(&motor.set_point())?;
        let command = regulator.step(&motor.sense())?;
        motor.drive(command.u);
    }
    Ok(())
}
