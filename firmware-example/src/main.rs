//! The smallest firmware: one episode on a Cortex-M4F, from the table in flash.
#![no_std]
#![no_main]

use drro_runtime::{Controller, Error, Table};
use firmware_example::{Inventory, stop, table_region};

#[cortex_m_rt::entry]
fn main() -> ! {
    stop(control(&mut Inventory::start()))
}

fn control(plant: &mut Inventory) -> Result<(), Error> {
    let table = Table::<f32>::load(table_region())?;
    // Two states, one input, one disturbance, which is recovered from the states.
    let mut controller = Controller::<f32, 2, 1, 1, _>::from_states(table)?;
    for _ in 0..table.info().horizon {
        let command = controller.step(&plant.sense())?;
        plant.drive(command.u);
    }
    Ok(())
}
