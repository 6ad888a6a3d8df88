//! Many episodes of control logic against a problem's plant.

use super::disturbances::{Distribution, Source};
use super::episode::Episodes;
use super::firmware::Firmware;
use super::hosted::Borrowing;
use super::outcome::{Outcome, Tally, Trajectory};
use crate::design::Design;
use crate::error::{Error, Result};
use crate::linalg::{Mat, psd_factor};
use crate::model::{Law, checks};
use crate::progress::Progress;
use crate::table::GainTable;
use nalgebra::DMatrix;

/// The most steps, over all episodes, that one simulation takes.
const MAX_STEPS: usize = 1_000_000_000;
/// Progress is reported about once in this many steps.
const STEPS_PER_REPORT: usize = 50_000;

/// Runs control logic against the problem's plant. Runs with one seed see the same disturbances, so
/// their differences are due to the controllers alone.
#[derive(Clone, Debug)]
#[must_use]
pub struct Simulation {
    design: Design,
    source: Source,
    steps: usize,
    episodes: usize,
    seed: u64,
    keep_trajectory: bool,
    progress: Progress,
}

impl Simulation {
    /// Independent disturbances from a law. By default there are as many episodes as make two million
    /// steps, but from 4 to 2,000.
    pub fn random(design: &Design, law: &Law, distribution: Distribution) -> Result<Self> {
        checks::length(
            "mean",
            law.mean.len(),
            design.problem.d(),
            "the problem's disturbance",
        )?;
        let steps = design.problem.horizon;
        let source = Source::Random {
            mean: law.mean.clone(),
            factor: psd_factor(&law.covariance),
            distribution,
        };
        let episodes = (2_000_000 / steps).clamp(4, 2000);
        Ok(Self::new(design, source, steps, episodes))
    }

    /// Recorded disturbances, one row for each step, cut into as many whole episodes as they hold. For a
    /// stationary problem they are one episode. The mean of the rows in use stands for the true mean.
    pub fn recorded(design: &Design, disturbances: &DMatrix<f64>) -> Result<Self> {
        let (problem, rows) = (&design.problem, disturbances.nrows());
        checks::shape(
            "disturbances",
            disturbances,
            (rows, problem.d()),
            "the problem's disturbance",
        )?;
        let steps = if problem.is_stationary() {
            rows.max(1)
        } else {
            problem.horizon
        };
        if rows < steps {
            return Err(Error::input(format!(
                "holds {rows} steps, but an episode takes {steps}; \
                 record more, or add `horizon = {rows}`"
            )));
        }
        let source = Source::Recorded(disturbances.transpose());
        Ok(Self::new(design, source, steps, rows / steps))
    }

    fn new(design: &Design, source: Source, steps: usize, episodes: usize) -> Self {
        Self {
            design: design.clone(),
            source,
            steps,
            episodes,
            seed: 0,
            keep_trajectory: false,
            progress: Progress::default(),
        }
    }

    /// Sets the number of episodes. A record cannot give more than it holds.
    pub fn episodes(self, episodes: usize) -> Self {
        let most = if let Source::Recorded(record) = &self.source {
            record.ncols() / self.steps
        } else {
            usize::MAX
        };
        Self {
            episodes: episodes.min(most),
            ..self
        }
    }

    /// Sets the seed, which is 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Keeps the first episode in the outcome.
    pub fn keep_trajectory(self) -> Self {
        Self {
            keep_trajectory: true,
            ..self
        }
    }

    /// Sets who hears of the episodes as they finish, and may stop the run.
    pub fn progress(self, progress: &Progress) -> Self {
        Self {
            progress: progress.clone(),
            ..self
        }
    }

    /// Runs the runtime on a table, with the disturbance measured.
    pub fn run_table(&self, table: &GainTable) -> Result<Outcome> {
        self.design.check_fits(table)?;
        self.run_on_first_states(table, false)
    }

    /// Runs the runtime on a table, with the disturbance recovered from the states.
    pub fn run_table_from_states(&self, table: &GainTable) -> Result<Outcome> {
        self.design.check_fits(table)?;
        self.run_on_first_states(table, true)
    }

    /// The plant may have more states, which the table does not see.
    pub(crate) fn run_on_first_states(
        &self,
        table: &GainTable,
        from_states: bool,
    ) -> Result<Outcome> {
        let controller = Borrowing::new(table, from_states)
            .map_err(|error| Error::at("plant.Xi", error.to_string()))?;
        self.run(|| {
            Ok(Device {
                controller: controller.clone(),
                states: table.info().n,
                from_states,
            })
        })
    }

    /// Runs your own logic. `start` makes it afresh for each episode.
    pub fn run<F: Firmware>(
        &self,
        mut start: impl FnMut() -> std::result::Result<F, drro_runtime::Error>,
    ) -> Result<Outcome> {
        self.check_episodes()?;
        let episodes = Episodes {
            design: &self.design,
            steps: self.steps,
            mean: self.source.mean(self.episodes * self.steps),
            independent: matches!(self.source, Source::Random { .. }),
        };
        let (mut cost, mut regret, mut saturated) = (Tally::default(), Tally::default(), 0);
        let mut trajectory = self.keep_trajectory.then(|| self.blank_trajectory());
        for episode in 0..self.episodes {
            if episode % STEPS_PER_REPORT.div_ceil(self.steps) == 0 {
                self.progress.count("simulating", episode, self.episodes)?;
            }
            let disturbances = self.source.episode(self.seed, episode, self.steps);
            let keep = trajectory.as_mut().filter(|_| episode == 0);
            let totals = start()
                .and_then(|mut firmware| episodes.run(&mut firmware, disturbances, keep))
                .map_err(|error| stopped(episode, error))?;
            if !(totals.cost + totals.regret).is_finite() {
                return Err(diverged(episode));
            }
            cost.push(totals.cost);
            regret.push(totals.regret);
            saturated += totals.saturated;
        }
        Ok(Outcome {
            episodes: self.episodes,
            cost: cost.average(),
            regret: regret.average(),
            saturated_share: saturated as f64 / (self.episodes * self.steps) as f64,
            trajectory,
        })
    }

    fn check_episodes(&self) -> Result<()> {
        let (episodes, most) = (self.episodes, MAX_STEPS / self.steps);
        if (1..=most).contains(&episodes) {
            return Ok(());
        }
        let message = format!("is {episodes}; at this horizon the limit is 1 to {most}");
        Err(Error::option("episodes", message))
    }

    fn blank_trajectory(&self) -> Trajectory {
        let sizes = self.design.problem.sizes();
        let [states, inputs, disturbances] = sizes.map(|columns| Mat::zeros(self.steps, columns));
        Trajectory {
            states,
            inputs,
            disturbances,
        }
    }
}

fn diverged(episode: usize) -> Error {
    Error::failed(format!(
        "the closed loop diverged in episode {episode}; check its stability and the input limits"
    ))
}

fn stopped(episode: usize, error: drro_runtime::Error) -> Error {
    use drro_runtime::Error::{NonFiniteMeasurement, Overflow};

    match error {
        NonFiniteMeasurement | Overflow => diverged(episode),
        _ => Error::failed(format!(
            "the controller stopped in episode {episode}: {error}"
        )),
    }
}

/// The runtime, wired to the plant's first states and, unless it recovers w, to a sensor for it.
struct Device<'t> {
    controller: Borrowing<'t>,
    states: usize,
    from_states: bool,
}

impl Firmware for Device<'_> {
    fn step(&mut self, x: &[f64], u: &mut [f64]) -> std::result::Result<bool, drro_runtime::Error> {
        self.controller.step(&x[..self.states], u)
    }

    fn observe(&mut self, w: &[f64]) -> std::result::Result<(), drro_runtime::Error> {
        if self.from_states {
            return Ok(());
        }
        self.controller.observe(w)
    }
}
