//! Tests firmware logic on the host: here, a controller behind an actuator that can only move so fast.
//!
//!     cargo run --example closed_loop

use drro_synth::runtime::{Controller, Error, FromStates, Table};
use drro_synth::{Design, Distribution, Firmware, Policy, Problem, Simulation};

struct RateLimited<'t> {
    controller: Controller<'t, f32, 2, 1, 1, FromStates>,
    order: f32,
}

impl Firmware for RateLimited<'_> {
    fn step(&mut self, x: &[f64], u: &mut [f64]) -> Result<bool, Error> {
        let [wanted] = self.controller.step(&[x[0] as f32, x[1] as f32])?.u;
        self.order = wanted.clamp(self.order - 2.5, self.order + 2.5);
        // Otherwise the difference would be learned as demand.
        self.controller.applied(&[self.order])?;
        u[0] = self.order.into();
        Ok(self.order != wanted)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem: Problem = include_str!("../problems/inventory.toml").parse()?;
    let design = Design::new(&problem)?;
    let solution = design.solve(Policy::Drro)?;
    let gains = solution.table()?;
    let table = Table::load(gains.bytes())?;

    let simulation = Simulation::random(
        &design,
        &solution.rating().worst_laws()[0],
        Distribution::Gaussian,
    )?;
    let ideal = simulation.run_table(&gains)?;
    let limited = simulation.run(|| {
        Ok(RateLimited {
            controller: Controller::from_states(table)?,
            order: 0.0,
        })
    })?;
    println!(
        "guaranteed regret    {:.2}",
        solution.rating().worst_case_regret()
    );
    println!("ideal actuator       {:.2}", ideal.regret.mean);
    println!(
        "with the rate limit  {:.2}, limited in {:.0} % of steps",
        limited.regret.mean,
        100.0 * limited.saturated_share
    );
    Ok(())
}
