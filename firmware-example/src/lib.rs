//! What both example firmwares need from their board: the table's flash region, and a plant.
#![no_std]

use semihosting::println;

/// The flash region that `memory.x` sets aside for the table.
pub fn table_region() -> &'static [u8] {
    unsafe extern "C" {
        static __table_start: u8;
        static __table_end: u8;
    }
    let (start, end) = (&raw const __table_start, &raw const __table_end);
    // SAFETY: the region is readable flash, and nothing writes to it while the firmware runs.
    unsafe { core::slice::from_raw_parts(start, end.addr() - start.addr()) }
}

/// Stands in for your sensors and actuators: the `inventory` example, under demand shocks with a mean
/// of 0.4 that the controller has not been told. It prints a log that `drro replay` reads.
pub struct Plant {
    x: [f32; 2],
    seed: u32,
}

impl Plant {
    /// Starts with the actuators off.
    pub fn start() -> Self {
        println!("x0,x1,u0");
        Self {
            x: [1.0, 0.0],
            seed: 1,
        }
    }

    /// Reads the state.
    pub fn sense(&self) -> [f32; 2] {
        self.x
    }

    /// Applies an input for one period.
    pub fn drive(&mut self, [order]: [f32; 1]) {
        let [stock, demand] = self.x;
        println!("{stock:?},{demand:?},{order:?}");
        self.seed = self
            .seed
            .wrapping_mul(1_664_525)
            .wrapping_add(1_013_904_223);
        let shock = (self.seed >> 16) as f32 / 65_536.0 - 0.1;
        let demand = 0.7 * demand + shock;
        self.x = [stock + order - demand, demand];
    }

    /// Turns the actuators off, and ends the run.
    pub fn stop(self, outcome: Result<(), impl core::fmt::Display>) -> ! {
        println!("# outputs safe");
        if let Err(error) = &outcome {
            println!("# error: {error}");
        }
        semihosting::process::exit(outcome.is_err().into())
    }
}
