//! A policy exactly as a table stores it, widened to f64.

use super::bytes::widen;
use crate::design::gains::{Gains, Shrinkage};
use crate::linalg::{Col, Mat, View};
use drro_runtime::format::Sizes;
use drro_runtime::{Real, Table};

pub(crate) struct Stored {
    pub(crate) sizes: Sizes,
    pub(crate) x_ref: Col,
    pub(crate) u_ref: Col,
    pub(crate) u_min: Col,
    pub(crate) u_max: Col,
    pub(crate) center: Col,
    /// K and H̄ of each stored stage, by rows.
    pub(crate) stages: Vec<f64>,
    /// Steps 0 to this one, inclusive, use stored stage 0.
    pub(crate) steady: usize,
    /// The count at which the mean becomes an exponential average.
    pub(crate) window: usize,
    /// The prior of a compact table.
    pub(crate) shrinkage: Option<Shrinkage>,
    /// Each Λ of a dense table, by rows.
    pub(crate) lambdas: Vec<f64>,
    /// Ξ⁺, Ξ⁺A and Ξ⁺B.
    pub(crate) recovery: Option<[Mat; 3]>,
}

impl Stored {
    pub(super) fn new<F: Real>(table: &Table<'_, F>) -> Option<Self> {
        let (info, sections) = (table.info(), table.sections());
        let sizes = Sizes {
            n: info.n,
            m: info.m,
            d: info.d,
        };
        let matrix =
            |values: &[F]| Mat::from_row_slice(info.d, values.len() / info.d, &widen(values));
        let common = sizes.common(sections.common)?;
        let prior = sizes.prior(sections.prior);
        Some(Self {
            sizes,
            x_ref: widen(common.x_ref).into(),
            u_ref: widen(common.u_ref).into(),
            u_min: widen(common.u_min).into(),
            u_max: widen(common.u_max).into(),
            center: widen(common.center).into(),
            stages: widen(sections.stages),
            steady: sections.steady as usize,
            window: sections.window as usize,
            shrinkage: prior.map(|prior| Shrinkage {
                v: matrix(prior.v),
                v_inverse: matrix(prior.v_inverse),
                s: widen(prior.s).into(),
            }),
            lambdas: widen(sections.lambdas),
            recovery: sizes
                .recovery(sections.recovery)
                .map(|parts| [parts.next, parts.state, parts.input].map(matrix)),
        })
    }

    /// u = u_ref + K (x − x_ref) at every step.
    pub(crate) fn static_gain(k: &Mat, x_ref: Col, u_ref: Col, d: usize) -> Self {
        let (m, n) = k.shape();
        let mut stages = k.transpose().as_slice().to_vec();
        stages.resize(m * (n + d), 0.0);
        Self {
            sizes: Sizes { n, m, d },
            x_ref,
            u_ref,
            u_min: Col::repeat(m, f64::MIN),
            u_max: Col::repeat(m, f64::MAX),
            center: Col::zeros(d),
            stages,
            steady: usize::MAX,
            window: 1,
            shrinkage: Some(Shrinkage::none(d)),
            lambdas: Vec::new(),
            recovery: None,
        }
    }

    /// K_t and H̄_t.
    pub(crate) fn stage(&self, t: usize) -> (View<'_>, View<'_>) {
        let Sizes { n, m, d } = self.sizes;
        let (k, h) = self.stages[t.saturating_sub(self.steady) * m * (n + d)..].split_at(m * n);
        (View::new(k, n, m).t(), View::new(h, d, m).t())
    }

    /// Writes Λ_t to `out`. `scratch` has the same shape.
    pub(crate) fn lambda(&self, t: usize, out: &mut Mat, scratch: &mut Mat) {
        let (Sizes { m, d, .. }, count) = (self.sizes, t.min(self.window));
        match &self.shrinkage {
            Some(shrinkage) => shrinkage.lambda(self.stage(t).1, count, out, scratch),
            None => View::new(&self.lambdas[count * m * d..], d, m)
                .t()
                .copy_to(out),
        }
    }

    pub(crate) fn gains(&self, t: usize) -> Gains {
        let (k, h) = self.stage(t);
        let mut gains = Gains {
            k: k.to_matrix(),
            h: h.to_matrix(),
            lambda: h.to_matrix(),
        };
        self.lambda(t, &mut gains.lambda, &mut h.to_matrix());
        gains
    }
}
