//! The trace of a regulator.

use super::recorder::{
    Operation, Outcome, Recorder, Subject, Trace, input_spread, numbered, status, widened,
    with_entry,
};
use crate::design::regulator::law::RegulatorLaw;
use crate::error::{Error, Result};
use crate::table::RegulatorTable;
use Operation::{Applied, Automatic, Init, Manual, Reset, Step, Track};
use drro_runtime::regulator_format::MAX_TURNS;
use drro_runtime::{DynRegulator, Real, StepStatus};

/// The most steps that a trace spends waiting for something slow. A PLC takes one cycle for each.
const LONGEST_WAIT: u32 = 2000;

#[derive(Clone)]
struct Runtime<'t, F> {
    regulator: DynRegulator<'t, F>,
    info: &'t drro_runtime::RegulatorInfo,
}

impl<F: Real> Subject for Runtime<'_, F> {
    type Number = F;

    fn perform(&mut self, operation: Operation, arguments: &[F]) -> Outcome {
        let (info, regulator) = (self.info, &mut self.regulator);
        let (mut u, mut step) = (vec![F::ZERO; info.m], StepStatus::default());
        let result = match operation {
            Step => regulator
                .step(arguments, &mut u)
                .map(|status| step = status),
            Track => regulator.track(arguments),
            Applied => regulator.applied(arguments),
            Manual => regulator.manual(arguments),
            Automatic => {
                regulator.automatic();
                Ok(())
            }
            _ => regulator.reset(arguments),
        };
        let (manual, alarm) = (regulator.is_manual(), regulator.alarm());
        let flags = [step.saturated, step.missing, step.started, manual, alarm];
        let mut counts = flags.map(u32::from).to_vec();
        counts.extend(regulator.missing());

        let unknown = vec![F::ZERO; info.d];
        let mut results: Vec<f64> = widened(&u).collect();
        results.extend(widened(regulator.load().unwrap_or(&unknown)));
        let innovations = (0..info.p).filter_map(|sensor| regulator.innovation(sensor));
        results.extend(innovations.map(|innovation| innovation.mean_square.into()));
        Outcome {
            status: status(&result),
            counts,
            results,
        }
    }
}

pub(super) fn record<F: Real>(table: &RegulatorTable, fused: bool) -> Result<Trace> {
    let mut script = Script::<F>::new(table, fused)?;
    script.start();
    script.set_points();
    script.limits();
    script.manual_mode();
    script.turns();
    script.readings_out_of_range();
    script.recorder.begin_faults();
    script.missing_readings();
    script.refused_values();
    script.end_of_the_fade();
    script.huge_readings();
    script.runaway();
    Ok(script.recorder.finish())
}

struct Script<'t, F: Real> {
    law: &'t RegulatorLaw,
    recorder: Recorder<Runtime<'t, F>>,
    /// An ordinary reading and input, and how far each strays.
    y_center: Vec<f64>,
    y_spread: Vec<f64>,
    u_spread: Vec<f64>,
}

impl<'t, F: Real> Script<'t, F> {
    fn new(table: &'t RegulatorTable, fused: bool) -> Result<Self> {
        let refused = |error: drro_runtime::Error| Error::failed(error.to_string());
        let (info, law) = (table.info(), table.law());
        let loaded = drro_runtime::RegulatorTable::load(table.bytes()).map_err(refused)?;
        let mut regulator = DynRegulator::new(loaded, &vec![F::ZERO; info.m]).map_err(refused)?;
        regulator.set_fused(fused);

        let flags = ["saturated", "missing", "started", "manual", "alarm"].map(str::to_owned);
        let counts = flags.into_iter().chain(numbered("missing", info.p));
        let results = numbered("u", info.m)
            .chain(numbered("load", info.d))
            .chain(numbered("mean_square", info.p));
        let names = [counts.collect(), results.collect()];

        // Ordinary readings are as noisy as expected, and inside the sensors' range.
        let (mut y_center, mut y_spread) = (Vec::new(), Vec::new());
        for sensor in 0..info.p {
            let (low, high) = (law.y_min[sensor], law.y_max[sensor]);
            let spread = law.innovation_variance[sensor]
                .sqrt()
                .min((high - low) / 8.0);
            y_center.push(
                law.y_ref[sensor]
                    .min(high - 2.0 * spread)
                    .max(low + 2.0 * spread),
            );
            y_spread.push(spread);
        }
        Ok(Self {
            law,
            recorder: Recorder::new(Runtime { regulator, info }, info.p.max(info.m), names),
            y_center,
            y_spread,
            u_spread: input_spread(law.u_min.as_slice(), law.u_max.as_slice()),
        })
    }

    fn y(&mut self, size: f64) -> Vec<f64> {
        self.recorder.near(&self.y_center, &self.y_spread, size)
    }

    fn u(&mut self, size: f64) -> Vec<f64> {
        let center = self.law.u_ref.as_slice();
        self.recorder.near(center, &self.u_spread, size)
    }

    fn steps(&mut self, count: usize) {
        for _ in 0..count {
            let y = self.y(1.0);
            self.recorder.call(Step, &y);
        }
    }

    fn with_input(&mut self, operation: Operation, size: f64) {
        let u = self.u(size);
        self.recorder.call(operation, &u);
    }

    /// Sets the tracked outputs' set points to those entries of `y`.
    fn track(&mut self, y: &[f64]) {
        let set_points: Vec<f64> = self.law.track.iter().map(|&output| y[output]).collect();
        if !set_points.is_empty() {
            self.recorder.call(Track, &set_points);
        }
    }

    fn start_afresh(&mut self) {
        self.with_input(Reset, 0.1);
        self.steps(1);
    }

    /// Goes on until each input has come through the delay.
    fn start(&mut self) {
        self.with_input(Init, 0.1);
        self.steps(4);
        let y = self.y(1.0);
        let delay = self.recorder.subject.info.delay as u32;
        self.recorder.repeat(Step, &y, delay);
        self.with_input(Applied, 1.0);
        self.steps(2);
    }

    fn set_points(&mut self) {
        let y = self.y(2.0);
        self.track(&y);
        self.steps(2);
        self.with_input(Reset, 1.0);
        self.track(&y);
        self.steps(2);
    }

    /// Set points far to either side, and then an input that was beyond its limits.
    fn limits(&mut self) {
        for side in [1e3, -1e3] {
            let outputs = self.y_center.iter().zip(&self.y_spread);
            let far: Vec<f64> = outputs.map(|(y, spread)| y + side * spread).collect();
            self.track(&far);
            self.steps(2);
        }
        self.with_input(Applied, 100.0);
        self.steps(1);
        self.start_afresh();
    }

    fn manual_mode(&mut self) {
        self.recorder.call(Automatic, &[]);
        self.steps(1);
        for size in [1.0, 100.0, 0.1] {
            self.with_input(Manual, size);
            self.steps(1);
        }
        self.recorder.call(Automatic, &[]);
        self.steps(3);
        // A start in manual mode.
        self.with_input(Reset, 1.0);
        self.with_input(Manual, 1.0);
        self.steps(2);
        self.recorder.call(Automatic, &[]);
        self.steps(2);
    }

    /// Each output that wraps goes round, forwards and then back, as its sensor would report it.
    fn turns(&mut self) {
        for (output, &period) in self.law.period.iter().enumerate() {
            if period == 0.0 {
                continue;
            }
            let center = self.y_center[output];
            let at = |script: &mut Self, turns: f64| {
                with_entry(script.y(1.0), output, center + turns * period)
            };
            self.with_input(Reset, 0.1);
            for turns in [0.49, -0.49, -0.2, 0.2, 0.45, -0.4, 0.45, 0.1, -0.3, 7.45] {
                let y = at(self, turns);
                self.recorder.repeat(Step, &y, 10);
            }
            for turns in [-0.45, 3.1, 2.0 * f64::from(MAX_TURNS)] {
                let y = at(self, turns);
                self.track(&y);
                self.steps(1);
            }
        }
    }

    /// A reading at each of its limits, and just beyond; then readings that raise the alarm.
    fn readings_out_of_range(&mut self) {
        self.start_afresh();
        for sensor in 0..self.y_center.len() {
            let spread = self.y_spread[sensor];
            let sides = [
                (self.law.y_min[sensor], -spread),
                (self.law.y_max[sensor], spread),
            ];
            for (limit, outwards) in sides.into_iter().filter(|(limit, _)| limit.is_finite()) {
                for reading in [limit + outwards, limit] {
                    let y = with_entry(self.y(1.0), sensor, reading);
                    self.recorder.call(Step, &y);
                }
            }
        }
        self.start_afresh();
        for _ in 0..3 {
            let y = self.y(50.0);
            self.recorder.call(Step, &y);
        }
    }

    fn missing_readings(&mut self) {
        let sensors = self.y_center.len();
        let faults = [
            f64::NAN,
            f64::INFINITY,
            f64::NEG_INFINITY,
            self.recorder.largest(),
        ];
        self.with_input(Reset, 0.1);
        let y = with_entry(self.y(1.0), sensors - 1, f64::NAN);
        self.recorder.repeat(Step, &y, 2);
        self.steps(2);
        for index in 0..sensors.max(faults.len()) {
            let y = with_entry(self.y(1.0), index % sensors, faults[index % faults.len()]);
            self.recorder.call(Step, &y);
        }
        self.recorder.repeat(Step, &vec![f64::NAN; sensors], 3);
        self.steps(1);
    }

    fn refused_values(&mut self) {
        for fault in [f64::NAN, self.recorder.largest()] {
            for operation in [Applied, Manual, Reset] {
                let last = self.u_spread.len() - 1;
                let u = with_entry(self.u(1.0), last, fault);
                self.recorder.call(operation, &u);
                self.steps(1);
            }
            self.track(&vec![fault; self.y_center.len()]);
            self.steps(1);
        }
    }

    fn end_of_the_fade(&mut self) {
        self.start_afresh();
        self.with_input(Manual, 1.0);
        self.steps(1);
        self.recorder.call(Automatic, &[]);
        let steps = F::EPSILON.into().ln() / self.law.fade.ln();
        let y = self.y(1.0);
        self.recorder
            .repeat(Step, &y, LONGEST_WAIT.min(steps as u32) + 3);
    }

    fn huge_readings(&mut self) {
        let huge: f64 = F::LARGEST_READING.into();
        for reading in [huge, -huge, huge] {
            self.recorder
                .call(Step, &vec![reading; self.y_center.len()]);
        }
        self.recorder
            .call(Applied, &vec![huge; self.u_spread.len()]);
        self.steps(3);
    }

    /// Without readings or feedback, the estimate of an unstable plant grows until it overflows. The
    /// next whole reading must start it again.
    fn runaway(&mut self) {
        self.start_afresh();
        self.with_input(Manual, 1.0);
        self.recorder.call(
            Applied,
            &vec![F::LARGEST_READING.into(); self.u_spread.len()],
        );
        let sensors = self.y_center.len();
        let (mut trial, nothing) = (self.recorder.subject.clone(), F::from_f64(f64::NAN));
        let overflows = |_: &u32| trial.perform(Step, &vec![nothing; sensors]).status != 0;
        let steps = (1..=LONGEST_WAIT).find(overflows).unwrap_or(20);
        self.recorder.repeat(Step, &vec![f64::NAN; sensors], steps);
        self.steps(2);
    }
}
