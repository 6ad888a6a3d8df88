//! The plant of the paper's controller.

use semihosting::println;

/// Stands in for your sensors and actuators: the `inventory` example, under demand shocks with a mean
/// of 0.4 that the controller has not been told. It prints a log that `drro replay` reads.
pub struct Inventory {
    x: [f32; 2],
    seed: u32,
}

impl Inventory {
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
}
