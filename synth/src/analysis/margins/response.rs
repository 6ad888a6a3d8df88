//! The frequency response of a stable system.

use crate::design::blocks::{above, beside, padded};
use crate::linalg::balance::{balancing_scales, rescaled};
use crate::linalg::spectrum::{
    Complex, ComplexCol, ComplexMat, Schur, complex, modulus, on_unit_circle,
};
use crate::linalg::{Col, Mat};

/// Balancing brings couplings that run one way only down to this size. It is small, so that the
/// couplings of a plant that is sampled fast are balanced too.
const SMALLEST_COUPLING: f64 = 1e-6;

/// A pole nearer than this to the unit circle is on it, as far as rounding lets one tell.
const STABILITY_GUARD: f64 = 1e-13;

/// X(z) = z^−delay output (z I − Φ)⁻¹ input, kept in Φ's Schur basis, where a frequency costs one
/// triangular solve.
pub(crate) struct Response {
    schur: Schur,
    scales: Col,
    input: ComplexMat,
    output: ComplexMat,
    delay: usize,
}

impl Response {
    /// The system must have as many outputs as inputs.
    pub(crate) fn new(phi: &Mat, input: &Mat, output: &Mat, delay: usize) -> Option<Self> {
        let (n, m) = input.shape();
        // With its input and output, the system ties the scales of all states that matter.
        let system = above(&beside(phi, input), &padded(output, m, n + m));
        let scales = balancing_scales(&system, SMALLEST_COUPLING)
            .rows(0, n)
            .into_owned();
        let schur = Schur::new(rescaled(phi, &scales))?;
        let input = input.map_with_location(|i, _, value| value / scales[i]);
        let output = output.map_with_location(|_, j, value| value * scales[j]);
        Some(Self {
            input: schur.z.ad_mul(&complex(&input)),
            output: complex(&output) * &schur.z,
            schur,
            scales,
            delay,
        })
    }

    pub(crate) fn poles(&self) -> Vec<Complex> {
        self.schur.eigenvalues()
    }

    pub(crate) fn spectral_radius(&self) -> f64 {
        self.poles().into_iter().map(modulus).fold(0.0, f64::max)
    }

    pub(crate) fn is_stable(&self) -> bool {
        self.spectral_radius() < 1.0 - STABILITY_GUARD
    }

    pub(crate) fn inputs(&self) -> usize {
        self.input.ncols()
    }

    /// X at a frequency in radians per step.
    pub(crate) fn at(&self, frequency: f64) -> ComplexMat {
        let mut states = self.input.clone();
        self.solve(frequency, states.as_mut_slice());
        &self.output * states * self.lag(frequency)
    }

    /// The diagonal entry of X for one input.
    pub(crate) fn own(&self, frequency: f64, input: usize) -> Complex {
        let mut state = self.input.column(input).into_owned();
        self.solve(frequency, state.as_mut_slice());
        self.output.row(input).tr_dot(&state) * self.lag(frequency)
    }

    /// z^−delay.
    pub(crate) fn lag(&self, frequency: f64) -> Complex {
        on_unit_circle(-frequency * self.delay as f64)
    }

    /// (z I − Φ)⁻¹ input × direction.
    pub(crate) fn state(&self, frequency: f64, direction: &ComplexCol) -> ComplexCol {
        let mut state = &self.input * direction;
        self.solve(frequency, state.as_mut_slice());
        (&self.schur.z * state).zip_map(&self.scales, |value, scale| value * scale)
    }

    /// The transpose of weightsᵀ output (z I − Φ)⁻¹.
    pub(crate) fn costate(&self, frequency: f64, weights: &ComplexCol) -> ComplexCol {
        let (t, z) = (&self.schur.t, on_unit_circle(frequency));
        let mut row = self.output.tr_mul(weights);
        for j in 0..row.len() {
            let earlier = t.column(j).rows(0, j).dot(&row.rows(0, j));
            row[j] = (row[j] + earlier) / (z - t[(j, j)]);
        }
        let costate = (&self.schur.z * row.conjugate()).conjugate();
        costate.zip_map(&self.scales, |value, scale| value / scale)
    }

    /// Overwrites each column with (z I − T)⁻¹ times it.
    fn solve(&self, frequency: f64, columns: &mut [Complex]) {
        let (n, z) = (self.scales.len(), on_unit_circle(frequency));
        for (j, t_column) in self.schur.t.as_slice().chunks_exact(n).enumerate().rev() {
            let pivot = (z - t_column[j]).inv();
            for column in columns.chunks_exact_mut(n) {
                let value = column[j] * pivot;
                column[j] = value;
                for (entry, coupling) in column[..j].iter_mut().zip(t_column) {
                    *entry += coupling * value;
                }
            }
        }
    }
}
