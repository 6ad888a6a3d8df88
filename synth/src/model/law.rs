//! A disturbance law, as far as a quadratic cost sees it.

use super::checks;
use crate::error::Result;
use crate::linalg::{Col, Mat};

/// The mean and covariance of a disturbance law, in the units of w.
#[derive(Clone, Debug, PartialEq)]
pub struct Law {
    pub(crate) mean: Col,
    pub(crate) covariance: Mat,
}

impl Law {
    /// Checks that the covariance fits the mean and is positive semidefinite.
    pub fn new(mean: nalgebra::DVector<f64>, covariance: nalgebra::DMatrix<f64>) -> Result<Self> {
        checks::finite("mean", &mean)?;
        checks::dimension(
            "mean",
            "entries",
            mean.len(),
            crate::limits::MAX_DISTURBANCES,
        )?;
        let covariance = checks::semidefinite("covariance", covariance, mean.len(), "the mean")?;
        Ok(Self { mean, covariance })
    }

    /// μ.
    pub fn mean(&self) -> &nalgebra::DVector<f64> {
        &self.mean
    }

    /// Σ.
    pub fn covariance(&self) -> &nalgebra::DMatrix<f64> {
        &self.covariance
    }
}

impl serde::Serialize for Law {
    fn serialize<S: serde::Serializer>(
        &self,
        serializer: S,
    ) -> std::result::Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;

        let mut law = serializer.serialize_struct("Law", 2)?;
        law.serialize_field("mean", self.mean.as_slice())?;
        law.serialize_field("covariance", &crate::text::rows(&self.covariance))?;
        law.end()
    }
}
