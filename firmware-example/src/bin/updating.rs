//! The paper's controller on the micro:bit. It takes new tables from `drro upload` while it runs.
#![no_std]
#![no_main]

use core::convert::Infallible;
use drro_runtime::update::{Device, StoreError};
use drro_runtime::{Controller, Error, FromStates};
use firmware_example::{Inventory, microbit, stop, table_region};
use semihosting::println;

/// Two states, one input, and one disturbance, which is recovered from the states.
type InventoryController<'t> = Controller<'t, f32, 2, 1, 1, FromStates>;

#[cortex_m_rt::entry]
fn main() -> ! {
    let Err(error) = control(&mut Inventory::start());
    stop(Err(error))
}

fn control(plant: &mut Inventory) -> Result<Infallible, StoreError> {
    let (clock, serial, slots) = microbit::start();
    let mut device = Device::<InventoryController, _>::controller(slots, table_region())?;
    let mut announced = None;
    loop {
        if clock.ticked() {
            let active = device.info();
            if announced.replace(active) != Some(active) {
                match active {
                    Ok(info) => println!("# running delta {}", info.delta),
                    Err(error) => println!("# waiting for an upload: {error}"),
                }
            }
            if active.is_ok() {
                let outcome = device.run(|controller| period(controller, plant));
                outcome.map_err(StoreError::Table)?;
            }
        } else if let Some(reply) = serial.read().and_then(|byte| device.receive(byte)) {
            serial.write(reply);
        }
    }
}

fn period(controller: &mut InventoryController, plant: &mut Inventory) -> Result<(), Error> {
    if controller.finished() {
        controller.reset();
    }
    plant.drive(controller.step(&plant.sense())?.u);
    Ok(())
}
