//! The trace of the paper's controller.

use super::recorder::{
    Operation, Outcome, Recorder, Subject, Trace, input_spread, numbered, status, widened,
    with_entry,
};
use crate::error::{Error, Result};
use crate::linalg::Mat;
use crate::table::GainTable;
use Operation::{Applied, Init, InitFromStates, Observe, Reset, SetSampleBound, Skip, Step};
use drro_runtime::{DynController, Real, Table};

/// The last step that a trace goes to. A PLC takes one cycle for each.
const LAST_STEP: u32 = 10_000;

/// Sizes of signals, from well within the input's limits to far beyond them.
const SIZES: [f64; 4] = [1.0, 1e-3, 0.03, 1e3];

struct Runtime<'t, F> {
    table: Table<'t, F>,
    controller: DynController<'t, F>,
    fused: bool,
}

impl<F: Real> Subject for Runtime<'_, F> {
    type Number = F;

    fn perform(&mut self, operation: Operation, arguments: &[F]) -> Outcome {
        let (info, controller) = (self.table.info(), &mut self.controller);
        let (mut u, mut saturated) = (vec![F::ZERO; info.m], false);
        controller.set_fused(self.fused);
        let result = match operation {
            Init => DynController::new(self.table).map(|new| *controller = new),
            InitFromStates => DynController::from_states(self.table).map(|new| *controller = new),
            Step => controller
                .step(arguments, &mut u)
                .map(|cut| saturated = cut),
            Observe => controller.observe(arguments),
            Applied => controller.applied(arguments),
            Skip => controller.skip(),
            SetSampleBound => controller.set_sample_bound(arguments),
            _ => {
                controller.reset();
                Ok(())
            }
        };
        let nothing_learned = vec![F::ZERO; info.d];
        let mean = controller.mean().unwrap_or(&nothing_learned);
        Outcome {
            status: status(&result),
            counts: vec![
                controller.steps(),
                controller.samples(),
                controller.rejected(),
                saturated.into(),
            ],
            results: widened(&u).chain(widened(mean)).collect(),
        }
    }
}

pub(super) fn record<F: Real>(table: &GainTable, fused: bool) -> Result<Trace> {
    let mut script = Script::<F>::new(table, fused)?;
    let modes: &[Operation] = if table.info().recovers_disturbance {
        &[Init, InitFromStates]
    } else {
        script.recorder.call(Init, &[]);
        script.recorder.call(InitFromStates, &[]);
        &[Init]
    };
    for &mode in modes {
        script.recorder.call(mode, &[]);
        script.ordinary_periods();
        script.gaps();
        script.bounded_samples();
        script.later_stages();
    }
    script.recorder.begin_faults();
    for &mode in modes {
        script.recorder.call(mode, &[]);
        script.non_finite_values(mode);
        script.huge_values();
    }
    Ok(script.recorder.finish())
}

/// The same calls serve both modes. Those that belong to the other mode must be refused.
struct Script<'t, F> {
    table: &'t GainTable,
    recorder: Recorder<Runtime<'t, F>>,
    /// How far each signal may stray before some input saturates, roughly.
    x_spread: Vec<f64>,
    w_spread: Vec<f64>,
    u_spread: Vec<f64>,
}

impl<'t, F: Real> Script<'t, F> {
    fn new(table: &'t GainTable, fused: bool) -> Result<Self> {
        let refused = |error: drro_runtime::Error| Error::failed(error.to_string());
        let (info, stored) = (table.info(), &table.stored);
        let loaded = Table::load(table.bytes()).map_err(refused)?;
        let runtime = Runtime {
            table: loaded,
            controller: DynController::new(loaded).map_err(refused)?,
            fused,
        };
        let counts = ["steps", "samples", "rejected", "saturated"].map(str::to_owned);
        let results = numbered("u", info.m).chain(numbered("mean", info.d));
        let names = [counts.to_vec(), results.collect()];

        let u_spread = input_spread(stored.u_min.as_slice(), stored.u_max.as_slice());
        let gains = stored.gains(0);
        Ok(Self {
            table,
            recorder: Recorder::new(runtime, info.n.max(info.m).max(info.d), names),
            x_spread: spread_through(&gains.k, &u_spread),
            w_spread: spread_through(&gains.h, &u_spread),
            u_spread,
        })
    }

    fn x(&mut self, size: f64) -> Vec<f64> {
        let center = self.table.stored.x_ref.as_slice();
        self.recorder.near(center, &self.x_spread, size)
    }

    fn w(&mut self, size: f64) -> Vec<f64> {
        let center = self.table.stored.center.as_slice();
        self.recorder.near(center, &self.w_spread, size)
    }

    fn u(&mut self) -> Vec<f64> {
        let center = self.table.stored.u_ref.as_slice();
        self.recorder.near(center, &self.u_spread, 1.0)
    }

    /// Starts a new episode if this one is over, so that a short horizon hides nothing.
    fn carry_on(&mut self) {
        if self.recorder.subject.controller.finished() {
            self.recorder.call(Reset, &[]);
        }
    }

    fn step(&mut self, size: f64) {
        self.carry_on();
        let x = self.x(size);
        self.recorder.call(Step, &x);
    }

    fn observe(&mut self, size: f64) {
        let w = self.w(size);
        self.recorder.call(Observe, &w);
    }

    fn ordinary_periods(&mut self) {
        self.observe(1.0);
        for size in SIZES {
            for _ in 0..2 {
                self.step(size);
                self.observe(size);
            }
        }
        self.observe(1.0);
        self.step(1.0);
        self.recorder.call(Reset, &[]);
    }

    /// Periods without a state or without a sample, and an input other than the command.
    fn gaps(&mut self) {
        self.step(0.03);
        let u = self.u();
        self.recorder.call(Applied, &u);
        self.step(0.03);
        self.observe(1.0);
        self.recorder.call(Skip, &[]);
        self.recorder.call(Applied, &u);
        self.observe(1.0);
        self.step(0.03);
        self.step(0.03);
    }

    fn bounded_samples(&mut self) {
        let channels = self.w_spread.iter().zip(&self.table.stored.center);
        let bound = channels.map(|(spread, center)| center.abs() + 10.0 * spread);
        let bound: Vec<f64> = bound.collect();
        self.recorder.call(SetSampleBound, &bound);
        let invalid = with_entry(bound, 0, 0.0);
        self.recorder.call(SetSampleBound, &invalid);
        self.observe(1e3);
        self.step(1e3);
        self.recorder.call(Reset, &[]);
        for size in [1e-3, 1e-3, 1e3, 1e-3] {
            self.step(size);
            self.observe(size);
        }
        self.step(1e-3);
    }

    /// Goes on to the middle of the horizon and to its end, or past the window of the mean.
    fn later_stages(&mut self) {
        let info = self.table.info();
        let end = info.horizon.min(LAST_STEP);
        let x = self.x(1e-3);
        for target in [end / 2, end.saturating_sub(2)] {
            let steps = self.recorder.subject.controller.steps();
            self.recorder.repeat(Step, &x, target.saturating_sub(steps));
            self.observe(1.0);
            self.recorder.call(Step, &x);
        }
        self.observe(1.0);
        self.recorder.call(Step, &x);
        self.observe(1.0);
        self.recorder.repeat(Step, &x, 10);
        self.recorder.call(Skip, &[]);
    }

    /// Each entry of x is tried, since code without the zeros of K might overlook one.
    fn non_finite_values(&mut self, mode: Operation) {
        let info = self.table.info();
        let faults = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
        self.step(1e-3);
        for (index, fault) in (0..info.n).zip(faults.into_iter().cycle()) {
            let x = with_entry(self.x(1e-3), index, fault);
            self.recorder.call(Step, &x);
        }
        for (index, fault) in faults.into_iter().enumerate() {
            self.step(1e-3);
            if mode == Init {
                let w = with_entry(self.w(1.0), index % info.d, fault);
                self.recorder.call(Observe, &w);
            } else {
                let u = with_entry(self.u(), index % info.m, fault);
                self.recorder.call(Applied, &u);
            }
        }
        self.step(1e-3);
        self.observe(1.0);
        let x = with_entry(self.x(1e-3), 0, f64::NAN);
        self.recorder.call(Step, &x);
        self.step(1e-3);
        self.recorder.call(SetSampleBound, &vec![f64::NAN; info.d]);
        let unbounded = vec![f64::INFINITY; info.d];
        self.recorder.call(SetSampleBound, &unbounded);
    }

    fn huge_values(&mut self) {
        let info = self.table.info();
        for huge in [self.recorder.largest(), -F::LARGEST_SAMPLE.into()] {
            self.recorder.call(Reset, &[]);
            self.step(1e-3);
            self.recorder.call(Observe, &vec![huge; info.d]);
            self.recorder.call(Applied, &vec![huge; info.m]);
            self.step(1e-3);
            // Each term of the first input has the same sign, so that they cannot cancel.
            let k = self.table.stored.gains(0).k;
            let x: Vec<f64> = k.row(0).iter().map(|k| huge * k.signum()).collect();
            self.recorder.call(Step, &x);
            self.step(1e-3);
        }
    }
}

/// For each column of a gain, a change that moves no input by more than its share of `u_spread`.
fn spread_through(gain: &Mat, u_spread: &[f64]) -> Vec<f64> {
    let spread = |column: usize| {
        let each_input = gain.column(column).into_iter().zip(u_spread);
        let allowed = each_input.map(|(gain, spread)| spread / gain.abs());
        allowed.fold(1.0, f64::min) / gain.ncols() as f64
    };
    (0..gain.ncols()).map(spread).collect()
}
