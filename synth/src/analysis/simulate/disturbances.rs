//! Where a simulation's disturbances come from.

use crate::linalg::{Col, Mat};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{StandardNormal, StudentT};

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

impl Distribution {
    /// A draw with mean 0 and variance 1.
    pub(crate) fn draw(self, rng: &mut ChaCha8Rng) -> f64 {
        match self {
            Self::Gaussian => rng.sample(StandardNormal),
            Self::Uniform => rng.random_range(-1.0..1.0) * 3.0_f64.sqrt(),
            Self::HeavyTailed => {
                StudentT::new(5.0).map_or(f64::NAN, |t| rng.sample(t)) * 0.6_f64.sqrt()
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Source {
    Random {
        mean: Col,
        /// A factor of the covariance.
        factor: Mat,
        distribution: Distribution,
    },
    /// One column for each step.
    Recorded(Mat),
}

impl Source {
    /// The true mean of a run of so many steps. That of a record is the mean of what is played.
    pub(super) fn mean(&self, steps: usize) -> Col {
        match self {
            Self::Random { mean, .. } => mean.clone(),
            Self::Recorded(record) => record.columns(0, steps).column_mean(),
        }
    }

    /// A function that writes the episode's next disturbance each time that it is called.
    pub(super) fn episode(&self, seed: u64, episode: usize, steps: usize) -> impl FnMut(&mut Col) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(episode as u64);
        let (mut draws, mut column) = (Col::zeros(0), episode * steps);
        move |w| match self {
            Self::Random {
                mean,
                factor,
                distribution,
            } => {
                if draws.is_empty() {
                    draws = mean.clone();
                }
                draws.apply(|draw| *draw = distribution.draw(&mut rng));
                w.copy_from(mean);
                w.gemv(1.0, factor, &draws, 1.0);
            }
            Self::Recorded(record) => {
                w.copy_from(&record.column(column));
                column += 1;
            }
        }
    }
}
