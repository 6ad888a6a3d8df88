//! One episode of the real runtime against a plant.

use super::options::{DriftShape, Event};
use super::outcome::RegulatorTrajectory;
use crate::analysis::Distribution;
use crate::analysis::regulator::other_plant::TruePlant;
use crate::design::regulator::RegulatorDesign;
use crate::linalg::{Col, Mat};
use crate::table::{HostedRegulator, RegulatorTable};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// An output's final error is its mean over this last share of an episode.
const FINAL_SHARE: usize = 10;
/// A plant whose reading is this far from the operating point, in its sensor's noise, has diverged.
const DIVERGED: f64 = 1e14;

/// What happens in each episode, whatever the controller and the plant.
pub(super) struct Scenario<'d> {
    pub(super) design: &'d RegulatorDesign,
    /// Factors of the covariances of the disturbance, the drift and the sensors.
    pub(super) factors: [Mat; 3],
    pub(super) distribution: Distribution,
    pub(super) drift: DriftShape,
    pub(super) load_steps: Vec<Event>,
    pub(super) set_point_steps: Vec<Event>,
    pub(super) steps: usize,
    /// The first steps, which count in no average.
    pub(super) warm_up: usize,
    pub(super) seed: u64,
}

/// An episode's averages.
pub(super) struct Totals {
    pub(super) regret: f64,
    pub(super) saturated: f64,
    pub(super) missing: f64,
    /// For each tracked output.
    pub(super) mean_square: Col,
    pub(super) peak: Col,
    pub(super) last: Col,
}

/// The plant's state, and what drives it. All of it is in deviations.
struct World {
    /// The states, then the pending inputs.
    x: Col,
    next: Col,
    load: Col,
    set_points: Col,
    rng: ChaCha8Rng,
    draws: Col,
}

impl Scenario<'_> {
    /// Returns `None` if the loop diverges. The regret means something on the model only.
    pub(super) fn run(
        &self,
        table: &RegulatorTable,
        plant: &TruePlant,
        episode: usize,
        mut trajectory: Option<&mut RegulatorTrajectory>,
    ) -> Option<Totals> {
        let (problem, control) = (self.design.problem(), self.design.control());
        let (system, track) = (plant.system.delayed(plant.delay), problem.track());
        let (h, g) = control.feedforward(&control.k);
        let (mut world, held) = self.start(plant, system.order(), episode);
        let mut regulator = HostedRegulator::new(table, held.as_slice()).ok()?;
        let references = problem.y_ref().select_rows(track);

        let mut totals = Totals::new(track.len());
        let (mut u, mut w, mut errors) = (held.clone(), world.load.clone(), references.clone());
        for t in 0..self.steps {
            self.apply_steps(t, &mut world);
            let set_points = &references + &world.set_points;
            let outputs = &plant.y_ref + &system.c * &world.x;
            let readings = self.read(&outputs, &mut world)?;
            regulator.track(set_points.as_slice()).ok()?;
            let (saturated, missing) = match regulator.step(readings.as_slice(), u.as_mut_slice()) {
                Ok(status) => (status.saturated, status.missing),
                // It cannot start without all its readings, and the last input stays.
                Err(drro_runtime::Error::MissingReading) => (false, true),
                Err(_) => return None,
            };
            if t == 0 {
                // The input from before the start stays for this period, as `replay` expects of a log.
                u.copy_from(&held);
                regulator.applied(u.as_slice()).ok();
            }
            if let Some(trajectory) = &mut trajectory {
                let estimates = regulator
                    .load()
                    .map_or_else(|| &world.load * f64::NAN, Col::from);
                trajectory.record(
                    t,
                    [
                        &readings,
                        &outputs,
                        &set_points,
                        &u,
                        &world.load,
                        &estimates,
                    ],
                );
            }

            let input = &u - &plant.u_ref;
            for (i, &output) in track.iter().enumerate() {
                errors[i] = wrapped(
                    outputs[output] - set_points[i],
                    problem.sensors.period[output],
                );
            }
            if plant.is_model && t >= self.warm_up {
                // A set point that wraps counts in the turn that the output is in.
                let nearest = outputs.select_rows(track) - &errors - &references;
                let best = &control.k * &world.x + &h * &world.load + &g * nearest;
                totals.regret += (&control.weight * (&input - best)).norm_squared();
            }
            totals.saturated += f64::from(saturated);
            totals.missing += f64::from(missing);
            totals.add(self, t, &errors);

            w.copy_from(&world.load);
            world.add_noise(&mut w, &self.factors[0], |rng| self.distribution.draw(rng));
            world.next.gemv(1.0, &system.a, &world.x, 0.0);
            world.next.gemv(1.0, &system.b, &input, 1.0);
            if let Some(xi) = &plant.xi {
                world.next.rows_mut(0, xi.nrows()).gemv(1.0, xi, &w, 1.0);
            }
            std::mem::swap(&mut world.x, &mut world.next);
            self.drift(&mut world);
        }
        Some(totals.averaged(self))
    }

    /// The model starts at its target, and another plant at its operating point; both moved by x0.
    /// Also returns the input that is then applied.
    fn start(&self, plant: &TruePlant, order: usize, episode: usize) -> (World, Col) {
        let (problem, control) = (self.design.problem(), self.design.control());
        let load = problem.nominal().mean.clone();
        let (mut x, mut held) = (
            plant.x0.clone().resize_vertically(order, 0.0),
            plant.u_ref.clone(),
        );
        if plant.is_model {
            x += control.target_state.columns(0, load.len()) * &load;
            held += control.target_input.columns(0, load.len()) * &load;
        }
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(episode as u64);
        let draws = Col::zeros(problem.d().max(problem.p()));
        let set_points = Col::zeros(problem.track().len());
        let held = held.sup(&problem.base.u_min).inf(&problem.base.u_max);
        (
            World {
                next: x.clone(),
                x,
                load,
                set_points,
                rng,
                draws,
            },
            held,
        )
    }

    fn apply_steps(&self, t: usize, world: &mut World) {
        for (events, values) in [
            (&self.load_steps, &mut world.load),
            (&self.set_point_steps, &mut world.set_points),
        ] {
            for event in events.iter().filter(|event| event.at == t) {
                values[event.index] += event.size;
            }
        }
    }

    /// What the sensors say, unless the plant has diverged.
    fn read(&self, outputs: &Col, world: &mut World) -> Option<Col> {
        let sensors = &self.design.problem().sensors;
        let mut readings = outputs.clone();
        world.add_noise(&mut readings, &self.factors[2], |rng| {
            self.distribution.draw(rng)
        });
        for (i, reading) in readings.iter_mut().enumerate() {
            if !reading.is_finite() || reading.abs() > DIVERGED * sensors.covariance[(i, i)].sqrt()
            {
                return None;
            }
            // A sensor that wraps gives the turn that starts at the bottom of its range.
            let period = sensors.period[i];
            let middle = if sensors.y_min[i].is_finite() && period > 0.0 {
                sensors.y_min[i] + 0.5 * period
            } else {
                0.0
            };
            *reading = middle + wrapped(*reading - middle, period);
        }
        Some(readings)
    }

    fn drift(&self, world: &mut World) {
        let wait = self.design.problem().drift.steps.max(1.0);
        let draw = |rng: &mut ChaCha8Rng| match self.drift {
            DriftShape::Wander => self.distribution.draw(rng),
            DriftShape::Jumps if rng.random_bool(wait.recip()) => {
                if rng.random() {
                    wait.sqrt()
                } else {
                    -wait.sqrt()
                }
            }
            _ => 0.0,
        };
        let mut load = std::mem::take(&mut world.load);
        world.add_noise(&mut load, &self.factors[1], draw);
        world.load = load;
    }

    fn final_steps(&self) -> usize {
        self.steps.div_ceil(FINAL_SHARE)
    }
}

impl World {
    /// Adds `factor` times draws with variance one.
    fn add_noise(
        &mut self,
        values: &mut Col,
        factor: &Mat,
        mut draw: impl FnMut(&mut ChaCha8Rng) -> f64,
    ) {
        let mut draws = self.draws.rows_mut(0, factor.ncols());
        draws
            .iter_mut()
            .for_each(|value| *value = draw(&mut self.rng));
        values.gemv(1.0, factor, &draws, 1.0);
    }
}

impl Totals {
    fn new(tracked: usize) -> Self {
        let zeros = || Col::zeros(tracked);
        Self {
            regret: 0.0,
            saturated: 0.0,
            missing: 0.0,
            mean_square: zeros(),
            peak: zeros(),
            last: zeros(),
        }
    }

    fn add(&mut self, scenario: &Scenario<'_>, t: usize, errors: &Col) {
        if t >= scenario.warm_up {
            self.mean_square
                .zip_apply(errors, |sum, error| *sum += error * error);
            self.peak
                .zip_apply(errors, |peak, error| *peak = peak.max(error.abs()));
        }
        if t >= scenario.steps - scenario.final_steps() {
            self.last += errors;
        }
    }

    fn averaged(self, scenario: &Scenario<'_>) -> Self {
        let counted = (scenario.steps - scenario.warm_up) as f64;
        Self {
            regret: self.regret / counted,
            saturated: self.saturated / scenario.steps as f64,
            missing: self.missing / scenario.steps as f64,
            mean_square: self.mean_square / counted,
            last: self.last / scenario.final_steps() as f64,
            peak: self.peak,
        }
    }
}

/// The value less whole periods, within half a period of zero. A period of zero leaves it alone.
fn wrapped(value: f64, period: f64) -> f64 {
    if period > 0.0 {
        value - period * (value / period).round()
    } else {
        value
    }
}
