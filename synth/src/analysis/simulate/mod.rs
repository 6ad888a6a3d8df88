//! Closed loops on the host.

mod firmware;
mod outcome;

pub use firmware::Firmware;
pub(crate) use firmware::Hosted;
pub use outcome::{Average, Outcome, Trajectory};

use crate::design::Design;
use crate::error::{Error, Result};
use crate::linalg::{Col, Mat, View, psd_factor};
use crate::model::Law;
use crate::model::checks;
use crate::table::GainTable;
use nalgebra::DMatrix;
use outcome::Tally;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{StandardNormal, StudentT};

/// The most steps, over all episodes, that one simulation takes.
const MAX_STEPS: usize = 1_000_000_000;

/// The shape of a random disturbance. Each has exactly the law's mean and covariance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distribution {
    /// Normal.
    #[default]
    Gaussian,
    /// Uniform along each principal direction.
    Uniform,
    /// Student's t with five degrees of freedom along each principal direction.
    HeavyTailed,
}

#[derive(Clone, Debug)]
enum Source {
    /// A factor of the covariance.
    Random(Mat, Distribution),
    /// One column for each step.
    Recorded(Mat),
}

/// Runs control logic against the problem's plant. Runs with one seed see the same disturbances, so
/// their differences are due to the controllers alone.
#[derive(Clone, Debug)]
#[must_use]
pub struct Simulation {
    design: Design,
    source: Source,
    mean: Col,
    steps: usize,
    episodes: usize,
    seed: u64,
    keep_trajectory: bool,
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
        let source = Source::Random(psd_factor(&law.covariance), distribution);
        Ok(Self::new(
            design,
            source,
            law.mean.clone(),
            steps,
            (2_000_000 / steps).clamp(4, 2000),
        ))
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
                "holds {rows} steps, but an episode takes {steps}; record more, or add --horizon {rows}"
            )));
        }
        let used = disturbances.rows(0, rows - rows % steps).transpose();
        Ok(Self::new(
            design,
            Source::Recorded(used.clone()),
            used.column_mean(),
            steps,
            rows / steps,
        ))
    }

    fn new(design: &Design, source: Source, mean: Col, steps: usize, episodes: usize) -> Self {
        Self {
            design: design.clone(),
            source,
            mean,
            steps,
            episodes,
            seed: 0,
            keep_trajectory: false,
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

    /// Runs the runtime on a table, with the disturbance measured.
    pub fn run_table(&self, table: &GainTable) -> Result<Outcome> {
        self.run_hosted(table, false)
    }

    /// Runs the runtime on a table, with the disturbance recovered from the states.
    pub fn run_table_from_states(&self, table: &GainTable) -> Result<Outcome> {
        self.run_hosted(table, true)
    }

    fn run_hosted(&self, table: &GainTable, from_states: bool) -> Result<Outcome> {
        self.design.check_fits(table)?;
        let hosted = Hosted::new(table, from_states)
            .map_err(|error| Error::at("plant.Xi", error.to_string()))?;
        self.run(|| Ok(hosted.clone()))
    }

    /// Runs your own logic. `start` makes it afresh for each episode.
    pub fn run<F: Firmware>(
        &self,
        mut start: impl FnMut() -> std::result::Result<F, drro_runtime::Error>,
    ) -> Result<Outcome> {
        let most = MAX_STEPS / self.steps;
        if !(1..=most).contains(&self.episodes) {
            return Err(Error::at(
                "episodes",
                format!(
                    "is {}; at this horizon the limit is 1 to {most}",
                    self.episodes
                ),
            ));
        }
        let [n, m, d] = self.design.problem.sizes();
        let (mut cost, mut regret, mut saturated) = (Tally::default(), Tally::default(), 0);
        let rows = |columns| Mat::zeros(self.steps, columns);
        let mut trajectory = self.keep_trajectory.then(|| Trajectory {
            states: rows(n),
            inputs: rows(m),
            disturbances: rows(d),
        });
        for episode in 0..self.episodes {
            let diverged = || {
                Error::failed(format!(
                    "the closed loop diverged in episode {episode}; check its stability and the input limits"
                ))
            };
            let stopped = |error| match error {
                drro_runtime::Error::NonFiniteMeasurement | drro_runtime::Error::Overflow => {
                    diverged()
                }
                _ => Error::failed(format!(
                    "the controller stopped in episode {episode}: {error}"
                )),
            };
            let keep = trajectory.as_mut().filter(|_| episode == 0);
            let totals = start()
                .and_then(|mut firmware| self.episode(episode, &mut firmware, keep))
                .map_err(stopped)?;
            if !(totals.cost + totals.regret).is_finite() {
                return Err(diverged());
            }
            cost.push(totals.cost);
            regret.push(totals.regret);
            saturated += totals.saturated;
        }
        let saturated_share = saturated as f64 / (self.episodes * self.steps) as f64;
        Ok(Outcome {
            episodes: self.episodes,
            cost: cost.average(),
            regret: regret.average(),
            saturated_share,
            trajectory,
        })
    }

    fn episode(
        &self,
        episode: usize,
        firmware: &mut impl Firmware,
        mut trajectory: Option<&mut Trajectory>,
    ) -> std::result::Result<Totals, drro_runtime::Error> {
        let Design {
            problem, riccati, ..
        } = &self.design;
        let [n, m, d] = problem.sizes();
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(episode as u64);
        let (mut actual, mut oracle) = (Loop::new(&self.design), Loop::new(&self.design));
        let (mut x, mut u, mut w, mut draws) =
            (Col::zeros(n), Col::zeros(m), Col::zeros(d), Col::zeros(d));
        let (mut best, mut weighted) = (Col::zeros(m), Col::zeros(m));
        let (mut departures, mut saturated) = (0.0, 0);
        for t in 0..self.steps {
            x.copy_from(&actual.x);
            x += &problem.x_ref;
            saturated += usize::from(firmware.step(x.as_slice(), u.as_mut_slice())?);
            match &self.source {
                Source::Random(factor, distribution) => {
                    draws
                        .iter_mut()
                        .for_each(|draw| *draw = distribution.draw(&mut rng));
                    w.copy_from(&self.mean);
                    w.gemv(1.0, factor, &draws, 1.0);
                }
                Source::Recorded(record) => w.copy_from(&record.column(episode * self.steps + t)),
            }
            firmware.observe(w.as_slice())?;
            if let Some(Trajectory {
                states,
                inputs,
                disturbances,
            }) = &mut trajectory
            {
                [(states, &x), (inputs, &u), (disturbances, &w)]
                    .into_iter()
                    .for_each(|(rows, row)| rows.row_mut(t).tr_copy_from(row));
            }
            u -= &problem.u_ref;
            if let Source::Recorded(_) = self.source {
                oracle.optimal(t, &self.mean, &mut best);
                oracle.advance(t, &best, &w);
            } else {
                actual.optimal(t, &self.mean, &mut best);
                best -= &u;
                weighted.fill(0.0);
                accumulate(&mut weighted, riccati.stage(t).l.t(), &best);
                departures += weighted.norm_squared();
            }
            actual.advance(t, &u, &w);
        }
        // For independent disturbances the departures from the optimal input sum to the regret on
        // average, with little noise. A record need not be independent, so there the oracle runs alongside.
        let end = actual.terminal_value(&self.mean);
        let regret = match self.source {
            Source::Random(..) => departures,
            Source::Recorded(_) => {
                actual.cost + end - oracle.cost - oracle.terminal_value(&self.mean)
            }
        };
        Ok(Totals {
            cost: actual.cost + if problem.is_stationary() { 0.0 } else { end },
            regret,
            saturated,
        })
    }
}

struct Totals {
    cost: f64,
    regret: f64,
    saturated: usize,
}

impl Distribution {
    /// A draw with mean 0 and variance 1.
    fn draw(self, rng: &mut ChaCha8Rng) -> f64 {
        match self {
            Self::Gaussian => rng.sample(StandardNormal),
            Self::Uniform => rng.random_range(-1.0..1.0) * 3.0_f64.sqrt(),
            Self::HeavyTailed => {
                StudentT::new(5.0).map_or(f64::NAN, |t| rng.sample(t)) * 0.6_f64.sqrt()
            }
        }
    }
}

/// The plant's state, as a deviation, and the cost so far.
struct Loop<'d> {
    design: &'d Design,
    x: Col,
    next: Col,
    cost: f64,
}

impl<'d> Loop<'d> {
    fn new(design: &'d Design) -> Self {
        Self {
            design,
            x: design.problem.x0.clone(),
            next: design.problem.x0.clone(),
            cost: 0.0,
        }
    }

    /// u = K_t x + H̄_t μ.
    fn optimal(&self, t: usize, mean: &Col, u: &mut Col) {
        let stage = self.design.riccati.stage(t);
        u.fill(0.0);
        accumulate(u, stage.k, &self.x);
        accumulate(u, stage.h, mean);
    }

    fn advance(&mut self, t: usize, u: &Col, w: &Col) {
        let problem = &self.design.problem;
        let (q, r) = problem.weights(t);
        self.cost +=
            form(&self.x, q, &self.x) + 2.0 * form(&self.x, &problem.cross, u) + form(u, r, u);
        self.next.gemv(1.0, &problem.a, &self.x, 0.0);
        self.next.gemv(1.0, &problem.b, u, 1.0);
        self.next.gemv(1.0, &problem.xi, w, 1.0);
        std::mem::swap(&mut self.x, &mut self.next);
    }

    fn terminal_value(&self, mean: &Col) -> f64 {
        let value = &self.design.riccati.terminal;
        form(&self.x, &value.s, &self.x) + 2.0 * form(&self.x, &value.p, mean)
    }
}

/// x' matrix y.
fn form(x: &Col, matrix: &Mat, y: &Col) -> f64 {
    matrix
        .column_iter()
        .zip(y)
        .map(|(column, y)| column.dot(x) * y)
        .sum()
}

fn accumulate(sum: &mut Col, matrix: View<'_>, vector: &Col) {
    for (i, sum) in sum.iter_mut().enumerate() {
        *sum += vector
            .iter()
            .enumerate()
            .map(|(j, value)| matrix.at(i, j) * value)
            .sum::<f64>();
    }
}
