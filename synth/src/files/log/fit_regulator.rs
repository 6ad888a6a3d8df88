//! `drro fit` for a regulator: from a log of outputs and inputs to the text of a whole problem.

use super::extract::Log;
use super::fit::Fitted;
use super::names::Signal;
use crate::error::Result;
use crate::fit::{FitOptions, RegulatorFit};
use crate::model::regulator::RegulatorProblem;
use crate::progress::Progress;

impl Log {
    /// Fits the disturbance, the drift and the sensors' noise, with their radii, to the outputs
    /// `y0`, … and the applied inputs `u0`, … of any controller. Of the problem's own noise figures
    /// only a `drift.size` of 0 counts: that channel stays without drift.
    pub fn fit_regulator(
        &self,
        problem: &RegulatorProblem,
        options: &FitOptions,
        progress: &Progress,
    ) -> Result<Fitted<RegulatorFit>> {
        RegulatorFit::check(problem, options)?;
        let notes = &problem.base.notes;
        let outputs = Signal::new('y', problem.p(), problem.output_names());
        let inputs = Signal::new('u', problem.m(), &notes.inputs);
        let (record, extract) = self.outputs_and_inputs(outputs, inputs, notes.dt)?;
        let place = |row| self.place(&extract, row);
        let fit = RegulatorFit::new(problem, &record, options, &place, progress);
        Ok(Fitted {
            fit: fit.map_err(|error| match error.key() {
                Some(_) => problem.locate(error),
                None => self.locate(error),
            })?,
            reading: extract.reading,
        })
    }
}
