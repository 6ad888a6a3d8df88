//! What a simulation drives.

use drro_runtime::Error;

/// One episode of control logic, as a [`Simulation`](crate::Simulation) calls it. States and inputs are
/// what a device sees: they include the operating point.
pub trait Firmware {
    /// Writes the input for the state `x` to `u`, and returns whether it saturated.
    fn step(&mut self, x: &[f64], u: &mut [f64]) -> Result<bool, Error>;

    /// Hears the disturbance that acted after the last step. By default there is no sensor for it.
    fn observe(&mut self, _w: &[f64]) -> Result<(), Error> {
        Ok(())
    }
}
