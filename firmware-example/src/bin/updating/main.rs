//! Firmware for the micro:bit that takes new tables from `drro upload` while it runs.
#![no_std]
#![no_main]

mod board;
mod flash;

use board::{Clock, Serial};
use core::convert::Infallible;
use drro_runtime::update::{Store, StoreError, Updater};
use drro_runtime::{Controller, Error, Table};
use firmware_example::{Plant, table_region};
use flash::Slots;
use semihosting::println;

/// Longer than a page erase and a block write together, during which this chip stands still.
const PERIOD_MICROSECONDS: u32 = 50_000;

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut plant = Plant::start();
    let Err(error) = control(&mut plant);
    plant.stop(Err(error))
}

fn control(plant: &mut Plant) -> Result<Infallible, StoreError> {
    let chip = nrf51_pac::Peripherals::take().expect("taken once");
    let clock = Clock::start(chip.TIMER0, PERIOD_MICROSECONDS);
    let serial = Serial::open(chip.UART0, &chip.GPIO);
    let store = Store::open(
        Slots::new(chip.NVMC),
        0,
        Slots::bytes() / 2,
        Table::load(table_region()).ok(),
    )?;
    let table = store.active().ok_or(StoreError::Table(Error::NotATable))?;
    let mut controller =
        Controller::<f32, 2, 1, 1, _>::from_states(table).map_err(StoreError::Table)?;
    let mut updater = Updater::new(store);
    let mut announced = None;
    loop {
        if clock.ticked() {
            let active = updater.store().active().map(|table| *table.info());
            if let Some(info) = active.filter(|&info| announced.replace(info) != Some(info)) {
                println!("# running delta {}", info.delta);
            }
            if controller.finished() {
                controller.reset();
            }
            plant.drive(
                controller
                    .step(&plant.sense())
                    .map_err(StoreError::Table)?
                    .u,
            );
        } else if let Some(reply) = serial
            .read()
            .and_then(|byte| updater.receive(byte, &mut controller))
        {
            serial.write(reply);
        }
    }
}
