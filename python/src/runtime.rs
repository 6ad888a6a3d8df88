//! The device's own code, one step at a time. `_runtime.py` documents each call.

use crate::error::{Result, refused};
use crate::inputs::Table;
use drro_synth::analysis::Hosted;
use drro_synth::regulator::HostedRegulator;
use pyo3::prelude::*;

#[pyclass(module = "drro._native")]
pub(crate) struct Controller(Hosted);

#[pymethods]
impl Controller {
    #[new]
    fn new(table: &Table, from_states: bool, fused: bool) -> Result<Self> {
        let mut hosted = Hosted::new(table.controller()?, from_states)
            .map_err(|error| refused("from_states", error))?;
        hosted.set_fused(fused);
        Ok(Self(hosted))
    }

    /// The input, and whether it saturated.
    fn step(&mut self, x: Vec<f64>) -> Result<(Vec<f64>, bool)> {
        let mut u = vec![0.0; self.0.table().info().m];
        let saturated = self
            .0
            .step(&x, &mut u)
            .map_err(|error| refused("x", error))?;
        Ok((u, saturated))
    }

    fn observe(&mut self, w: Vec<f64>) -> Result<()> {
        self.0.observe(&w).map_err(|error| refused("w", error))
    }

    fn applied(&mut self, u: Vec<f64>) -> Result<()> {
        self.0.applied(&u).map_err(|error| refused("u", error))
    }

    fn skip(&mut self) -> Result<()> {
        self.0.skip().map_err(|error| refused("table", error))
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn swap(&mut self, table: &Table) -> Result<()> {
        let swapped = self.0.swap(table.controller()?);
        swapped.map_err(|error| refused("table", error))
    }

    fn set_sample_bound(&mut self, bound: Vec<f64>) -> Result<()> {
        let set = self.0.set_sample_bound(&bound);
        set.map_err(|error| refused("bound", error))
    }

    fn mean(&self) -> Option<Vec<f64>> {
        self.0.mean()
    }

    fn distance(&self) -> Option<f64> {
        self.0.distance()
    }

    fn left_ball(&self) -> bool {
        self.0.left_ball()
    }

    fn finished(&self) -> bool {
        self.0.finished()
    }

    fn steps(&self) -> u32 {
        self.0.steps()
    }

    fn samples(&self) -> u32 {
        self.0.samples()
    }

    fn rejected(&self) -> u32 {
        self.0.rejected()
    }
}

#[pyclass(module = "drro._native")]
pub(crate) struct Regulator(HostedRegulator);

#[pymethods]
impl Regulator {
    #[new]
    fn new(table: &Table, u: Vec<f64>, fused: bool) -> Result<Self> {
        let mut hosted =
            HostedRegulator::new(table.regulator()?, &u).map_err(|error| refused("u", error))?;
        hosted.set_fused(fused);
        Ok(Self(hosted))
    }

    /// The input, whether it saturated, and whether the estimate was started.
    fn step(&mut self, y: Vec<f64>) -> Result<(Vec<f64>, bool, bool)> {
        let mut u = vec![0.0; self.0.table().info().m];
        let status = self
            .0
            .step(&y, &mut u)
            .map_err(|error| refused("y", error))?;
        Ok((u, status.saturated, status.started))
    }

    fn track(&mut self, set_points: Vec<f64>) -> Result<()> {
        let tracked = self.0.track(&set_points);
        tracked.map_err(|error| refused("set_points", error))
    }

    fn applied(&mut self, u: Vec<f64>) -> Result<()> {
        self.0.applied(&u).map_err(|error| refused("u", error))
    }

    fn manual(&mut self, u: Vec<f64>) -> Result<()> {
        self.0.manual(&u).map_err(|error| refused("u", error))
    }

    fn automatic(&mut self) {
        self.0.automatic();
    }

    fn reset(&mut self, u: Vec<f64>) -> Result<()> {
        self.0.reset(&u).map_err(|error| refused("u", error))
    }

    fn swap(&mut self, table: &Table) -> Result<()> {
        let swapped = self.0.swap(table.regulator()?);
        swapped.map_err(|error| refused("table", error))
    }

    fn is_manual(&self) -> bool {
        self.0.is_manual()
    }

    fn set_points(&self) -> Option<Vec<f64>> {
        self.0.set_points()
    }

    fn state(&self) -> Option<Vec<f64>> {
        self.0.state()
    }

    fn load(&self) -> Option<Vec<f64>> {
        self.0.load()
    }

    fn missing(&self) -> Vec<u32> {
        self.0.missing().to_vec()
    }

    fn alarm(&self) -> bool {
        self.0.alarm()
    }

    /// The mean square, the largest variance and the allowance of each sensor.
    fn innovations(&self) -> Vec<(f64, f64, f64)> {
        (0..)
            .map_while(|sensor| self.0.innovation(sensor))
            .map(|one| (one.mean_square, one.variance, one.allowance))
            .collect()
    }
}
