//! The ambiguity ball, and the coordinates in which the solvers see it.

use super::{Law, Problem};
use crate::linalg::{Col, Mat, Svd, congruence, gram, mul, psd_factor, scale_columns, scale_rows};

/// A law in a ball's coordinates: its mean is μ̂ + z, and its covariance has the factor Σ̂^½ + D.
/// Its distance from the centre is at most √(‖z‖² + ‖D‖²).
#[derive(Clone, Debug)]
pub(crate) struct Offset {
    pub(crate) z: Col,
    pub(crate) d: Mat,
}

/// In the coordinates ω, with w = μ̂ + frame ω, the ball is round and Σ̂ is diagonal.
/// Directions without noise are then exact zeros, and stay so in every bound.
#[derive(Clone, Debug)]
pub(crate) struct Ball {
    pub(crate) mean: Col,
    pub(crate) frame: Mat,
    pub(crate) frame_inverse: Mat,
    /// The diagonal of Σ̂^½, descending.
    pub(crate) sigma: Col,
    pub(crate) delta: f64,
}

impl Ball {
    pub(crate) fn new(problem: &Problem) -> Self {
        let inverse_scale = problem.scale.map(f64::recip);
        let Svd { u, values, .. } = Svd::new(scale_rows(
            psd_factor(&problem.nominal.covariance),
            &inverse_scale,
        ));
        Self {
            mean: problem.nominal.mean.clone(),
            frame_inverse: scale_columns(u.transpose(), &inverse_scale),
            frame: scale_rows(u, &problem.scale),
            sigma: values,
            delta: problem.delta,
        }
    }

    /// Σ̂^½.
    pub(crate) fn factor(&self) -> Mat {
        Mat::from_diagonal(&self.sigma)
    }

    /// The matrix of the form wᵀa w, as a form in ω.
    pub(crate) fn form(&self, a: &Mat) -> Mat {
        congruence(a, &self.frame)
    }

    /// The covariance of w, given a factor of the covariance of ω.
    pub(crate) fn covariance(&self, factor: &Mat) -> Mat {
        gram(&mul(&self.frame, factor))
    }

    pub(crate) fn point(&self, z: &Col) -> Col {
        &self.mean + &self.frame * z
    }

    pub(crate) fn law(&self, offset: &Offset) -> Law {
        Law {
            mean: self.point(&offset.z),
            covariance: self.covariance(&(self.factor() + &offset.d)),
        }
    }

    /// Some offset that stands for the law; not the shortest.
    pub(crate) fn offset(&self, law: &Law) -> Offset {
        let factor = mul(&self.frame_inverse, &psd_factor(&law.covariance));
        Offset {
            z: &self.frame_inverse * (&law.mean - &self.mean),
            d: factor - self.factor(),
        }
    }
}

/// The Procrustes problem behind the Bures distance: the orthogonal `rotation` that brings the factor F
/// nearest to Σ̂^½. Then (F rotation)ᵀΣ̂^½ = axes diag(values) axesᵀ.
pub(crate) struct Alignment {
    pub(crate) rotation: Mat,
    pub(crate) axes: Mat,
    pub(crate) values: Col,
}

impl Alignment {
    /// Takes FᵀΣ̂^½.
    pub(crate) fn new(product: Mat) -> Self {
        let Svd { u, values, v } = Svd::new(product);
        Self {
            rotation: mul(&u, crate::linalg::t(&v)),
            axes: v,
            values,
        }
    }
}
