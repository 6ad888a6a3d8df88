//! A plant and a controller, joined.

use super::figures::{Margins, Pole, Sensitivity};
use super::grid::Grid;
use super::response::Response;
use super::{disk, single};
use crate::design::blocks::{above, beside, padded};
use crate::error::{Error, Result};
use crate::linalg::spectrum::modulus;
use crate::linalg::{Mat, mul};
use crate::model::StateSpace;
use std::f64::consts::PI;

/// A sensitivity curve starts at this share of the slowest pole's frequency.
const CURVE_START: f64 = 0.05;
const CURVE_POINTS: usize = 160;

/// The closed loop. Its state is the plant's, then the controller's.
pub(crate) struct Loop {
    /// Φ, the transition matrix.
    pub(crate) transition: Mat,
    /// The controller's output u as a map of the state, without sensor noise.
    pub(crate) command: Mat,
    response: Response,
}

impl Loop {
    /// The plant has no feedthrough, and the controller maps y to u, with its own sign.
    pub(crate) fn new(plant: &StateSpace, controller: &StateSpace) -> Result<Self> {
        let order = plant.order() + controller.order();
        let command = beside(&mul(&controller.d, &plant.c), &controller.c);
        let input = padded(&plant.b, order, plant.b.ncols());
        let open = above(
            &padded(&plant.a, plant.order(), order),
            &beside(&mul(&controller.b, &plant.c), &controller.a),
        );
        let transition = open + mul(&input, &command);
        let response = Response::new(&transition, &input, &command, 0).ok_or_else(|| {
            Error::failed("the closed loop overflows: these gains do not suit this plant")
        })?;
        Ok(Self {
            transition,
            command,
            response,
        })
    }

    /// The poles, slowest first.
    pub(crate) fn poles(&self) -> Vec<Pole> {
        Pole::list(&self.response.poles())
    }

    pub(crate) fn spectral_radius(&self) -> f64 {
        self.response.spectral_radius()
    }

    pub(crate) fn is_stable(&self) -> bool {
        self.response.is_stable()
    }

    /// An unstable loop has no margins.
    pub(crate) fn margins(&self) -> Option<Margins> {
        let (response, grid) = (&self.response, self.grid()?);
        let inputs = (0..response.inputs()).map(|input| single::margins(response, &grid, input));
        Some(Margins::new(disk::phase(response, &grid), inputs.collect()))
    }

    /// The disk phase margin alone, in degrees: zero for an unstable loop.
    pub(crate) fn disk_phase(&self) -> f64 {
        self.grid()
            .map_or(0.0, |grid| disk::phase(&self.response, &grid))
    }

    /// Each input's sensitivity, on frequencies that suit a logarithmic axis and miss no peak.
    pub(crate) fn sensitivity(&self) -> Option<Sensitivity> {
        let grid = self.grid()?;
        let distances = self
            .response
            .poles()
            .into_iter()
            .map(|pole| modulus(pole - 1.0));
        let first = CURVE_START * distances.fold(1.0, f64::min);
        let even = (0..CURVE_POINTS)
            .map(|i| first * libm::pow(PI / first, i as f64 / CURVE_POINTS as f64));
        let mut frequencies: Vec<f64> = even
            .chain(grid.frequencies)
            .filter(|&at| at >= first)
            .collect();
        frequencies.sort_by(f64::total_cmp);
        let curve = |input: usize| {
            let size = |&at: &f64| modulus(self.response.own(at, input) + 1.0);
            frequencies.iter().map(size).collect()
        };
        let inputs = (0..self.response.inputs()).map(curve).collect();
        Some(Sensitivity {
            frequencies,
            inputs,
        })
    }

    fn grid(&self) -> Option<Grid> {
        self.is_stable().then(|| Grid::new(&self.response))
    }
}
