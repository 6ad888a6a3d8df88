//! The plant of the regulator.

use core::f32::consts::TAU;
use semihosting::println;

/// The encoder's resolution, in radians.
const COUNT: f32 = TAU / 4096.0;

// The motor of `examples/motor.toml`, in SI units.
const INERTIA: f32 = 1e-4;
const FRICTION: f32 = 1e-4;
const MOTOR_CONSTANT: f32 = 0.05;
const RESISTANCE: f32 = 1.0;
const INDUCTANCE: f32 = 2e-3;

/// Euler's method takes this many steps of `SUBSTEP` seconds in the sample time of 1 ms.
const SUBSTEPS: u32 = 10;
const SUBSTEP: f32 = 1e-4;

/// Stands in for your encoder, your amplifier and your operator. The set point changes every half
/// second, and after a quarter of a second a load arrives that the regulator has not been told of. It
/// prints a log that `drro replay` reads.
pub struct Motor {
    angle: f32,
    speed: f32,
    current: f32,
    milliseconds: u32,
}

impl Motor {
    /// The input that makes no torque.
    pub const OFF: [f32; 1] = [0.0];

    /// Starts at rest, with the amplifier off.
    pub fn start() -> Self {
        println!("y0,r0,u0");
        Self {
            angle: 0.3,
            speed: 0.0,
            current: 0.0,
            milliseconds: 0,
        }
    }

    /// The angle that the operator asks for. In the first period it is where the motor stands, so the
    /// log begins at rest, as `drro replay` assumes.
    pub fn set_point(&self) -> [f32; 1] {
        if self.milliseconds == 0 {
            return self.sense();
        }
        let is_first_half = self.milliseconds % 1000 < 500;
        [if is_first_half { 1.0 } else { 0.5 }]
    }

    /// Reads the encoder, which gives whole counts.
    pub fn sense(&self) -> [f32; 1] {
        let counts = (self.angle / COUNT) as i32;
        [counts as f32 * COUNT]
    }

    /// Applies a voltage for one period.
    pub fn drive(&mut self, [voltage]: [f32; 1]) {
        let ([reading], [set_point]) = (self.sense(), self.set_point());
        println!("{reading:?},{set_point:?},{voltage:?}");
        let load = if self.milliseconds < 250 { 0.0 } else { 0.02 };
        for _ in 0..SUBSTEPS {
            let across_coil = voltage - RESISTANCE * self.current - MOTOR_CONSTANT * self.speed;
            let torque = MOTOR_CONSTANT * self.current - FRICTION * self.speed - load;
            self.current += SUBSTEP / INDUCTANCE * across_coil;
            self.speed += SUBSTEP / INERTIA * torque;
            self.angle += SUBSTEP * self.speed;
        }
        self.milliseconds = self.milliseconds.wrapping_add(1);
    }
}
