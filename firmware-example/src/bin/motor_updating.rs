//! The `motor` regulator on the micro:bit. It takes new tables from `drro upload` while it runs.
#![no_std]
#![no_main]

use core::convert::Infallible;
use drro_runtime::Regulator;
use drro_runtime::update::{Device, StoreError};
use firmware_example::{Motor, microbit, stop, table_region};
use semihosting::println;

/// Three states, one input, one load, and one sensor, which follows a set point.
type MotorRegulator = Regulator<'static, f32, 3, 1, 1, 1, 1>;

#[cortex_m_rt::entry]
fn main() -> ! {
    let Err(error) = control(&mut Motor::start());
    stop(Err(error))
}

fn control(motor: &mut Motor) -> Result<Infallible, StoreError> {
    let (clock, serial, slots) = microbit::start();
    let mut device = Device::<MotorRegulator, _>::regulator(slots, table_region(), Motor::OFF)?;
    let mut announced = None;
    loop {
        if clock.ticked() {
            let active = device.info().map(|info| info.checksum);
            if announced.replace(active) != Some(active) {
                match active {
                    Ok(checksum) => println!("# running table {checksum:08x}"),
                    Err(error) => println!("# waiting for an upload: {error}"),
                }
            }
            let command = device.run(|regulator| {
                regulator.track(&motor.set_point())?;
                let command = regulator.step(&motor.sense());
                if command.is_err() {
                    regulator.applied(&Motor::OFF)?;
                }
                command
            });
            motor.drive(command.map_or(Motor::OFF, |command| command.u));
        } else if let Some(reply) = serial.read().and_then(|byte| device.receive(byte)) {
            serial.write(reply);
        }
    }
}
