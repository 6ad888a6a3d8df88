//! What a comparison runs, and on which disturbances.

use crate::analysis::simulate::Distribution;
use crate::linalg::{Col, Mat};
use crate::model::Plant;
use crate::table::{GainTable, TableOptions};
use drro_runtime::Policy;
use nalgebra::DMatrix;

/// The options of [`simulate`](crate::analysis::simulate()). By default every policy runs on
/// Gaussian disturbances with the problem's estimated mean and covariance, and measures them.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SimulateOptions {
    pub(super) worst_for: Option<Policy>,
    pub(super) mean: Option<Col>,
    pub(super) covariance: Option<Mat>,
    pub(super) distribution: Distribution,
    pub(super) record: Option<Mat>,
    pub(super) record_name: Option<String>,
    pub(super) episodes: Option<usize>,
    pub(super) seed: u64,
    pub(super) from_states: bool,
    pub(super) keep_trajectories: bool,
    pub(super) storage: TableOptions,
    pub(super) plants: Vec<Plant>,
    pub(super) table: Option<GainTable>,
    pub(super) table_name: Option<String>,
}

impl SimulateOptions {
    /// Draws from a law that gives this policy its worst-case regret. A stored table stands for its
    /// own policy, and for DRRO.
    pub fn worst_law(mut self, policy: Policy) -> Self {
        self.worst_for = Some(policy);
        self
    }

    /// Replaces the law's mean.
    pub fn mean(mut self, mean: &[f64]) -> Self {
        self.mean = Some(Col::from_column_slice(mean));
        self
    }

    /// Replaces the law's covariance.
    pub fn covariance(mut self, covariance: DMatrix<f64>) -> Self {
        self.covariance = Some(covariance);
        self
    }

    /// Sets the law's shape.
    pub fn distribution(mut self, distribution: Distribution) -> Self {
        self.distribution = distribution;
        self
    }

    /// Plays recorded disturbances in place of a law, one row for each step. Errors call the
    /// record by its `name`.
    pub fn disturbances(mut self, record: DMatrix<f64>, name: Option<&str>) -> Self {
        self.record = Some(record);
        self.record_name = name.map(str::to_owned);
        self
    }

    /// Sets the number of episodes.
    pub fn episodes(mut self, episodes: usize) -> Self {
        self.episodes = Some(episodes);
        self
    }

    /// Sets the seed, which is 0 by default.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Whether the controllers recover w from the states.
    pub fn from_states(mut self, from_states: bool) -> Self {
        self.from_states = from_states;
        self
    }

    /// Whether each outcome keeps its first episode.
    pub fn trajectories(mut self, keep: bool) -> Self {
        self.keep_trajectories = keep;
        self
    }

    /// Sets the precision and layout of the policies' tables.
    pub fn storage(mut self, storage: TableOptions) -> Self {
        self.storage = storage;
        self
    }

    /// Adds a plant on which to run the same tables. Its first states must be the problem's.
    pub fn plant(mut self, plant: Plant) -> Self {
        self.plants.push(plant);
        self
    }

    /// Runs this stored table in place of the policies. Messages call it by its `name`.
    pub fn table(mut self, table: &GainTable, name: Option<&str>) -> Self {
        self.table = Some(table.clone());
        self.table_name = name.map(str::to_owned);
        self
    }
}
