//! The regret of any linear controller, from its closed loop alone. It uses no property of a
//! Kalman filter. See "Rating any controller" in `docs/regulator-method.md`.

use crate::analysis::margins::Loop;
use crate::design::blocks::{above, padded};
use crate::design::regulator::sources::{Kind, Source};
use crate::design::regulator::{RegulatorDesign, RegulatorRating};
use crate::error::{Error, Result};
use crate::linalg::{Mat, congruence, lyapunov, mul, steady_state, t};
use crate::model::StateSpace;
use crate::text::counted;

/// An input that misses the best one at rest by less than this share has no offset. Gains that were
/// rounded to f32, or typed with six digits, miss by less.
const OFFSET: f64 = 1e-3;
/// Where the best input is zero, this share of the terms that cancel in it stands for its size.
const CANCELLED: f64 = 1e-3;

/// What a controller's regret is.
#[derive(Clone, Debug)]
pub(super) enum Regret {
    Finite(RegulatorRating),
    Unstable,
    /// A drift of these channels leaves an offset, which grows without bound.
    Offset(Vec<usize>),
}

impl Regret {
    pub(super) fn rating(&self) -> Option<&RegulatorRating> {
        match self {
            Self::Finite(rating) => Some(rating),
            _ => None,
        }
    }

    pub(super) fn worst_case(&self) -> f64 {
        self.rating()
            .map_or(f64::INFINITY, RegulatorRating::worst_case_regret)
    }
}

/// Closes the loop of a controller from y to u on the design's plant, and rates it.
pub(super) fn rate(design: &RegulatorDesign, controller: &StateSpace) -> Result<(Loop, Regret)> {
    let control = design.control();
    let (m, p) = (design.problem().m(), design.problem().p());
    if controller.d.shape() != (m, p) {
        let (outputs, inputs) = controller.d.shape();
        let found = format!(
            "the controller reads {} and drives {}",
            counted(inputs, "sensor"),
            counted(outputs, "input")
        );
        return Err(Error::input(format!(
            "{found}, but the problem has p = {p} and m = {m}; give its own problem"
        )));
    }
    let closed = Loop::new(&control.plant, controller)?;
    let regret = if closed.is_stable() {
        regret(design, controller, &closed)
    } else {
        Regret::Unstable
    };
    Ok((closed, regret))
}

fn regret(design: &RegulatorDesign, controller: &StateSpace, closed: &Loop) -> Regret {
    let (control, order) = (design.control(), closed.transition.nrows());
    // M^½ (u − K x), which is M^½ H̄ μ for the best input.
    let departure = mul(
        &control.weight,
        &(&closed.command - padded(&control.k, control.k.nrows(), order)),
    );
    let load = padded(&control.xi, order, control.xi.ncols());
    let Some(rest) = steady_state(&closed.transition, &load) else {
        return Regret::Unstable;
    };
    let offsets = offset_channels(design, &departure, &rest);
    if !offsets.is_empty() {
        return Regret::Offset(offsets);
    }

    let cost_to_go = lyapunov(closed.transition.clone(), mul(t(&departure), &departure));
    let slope = |source: &Source| {
        let frame = &source.ball.frame;
        match source.kind {
            Kind::Disturbance => congruence(&cost_to_go, &mul(&load, frame)),
            // A jump of the mean moves the loop's point of rest, and the loop then goes there.
            Kind::Drift => congruence(&cost_to_go, &mul(&rest, frame)),
            Kind::Sensors => {
                let entry = above(&mul(&control.plant.b, &controller.d), &controller.b);
                let at_once = mul(&control.weight, &mul(&controller.d, frame));
                congruence(&cost_to_go, &mul(&entry, frame)) + mul(t(&at_once), &at_once)
            }
        }
    };
    let sources = &design.filter().sources;
    Regret::Finite(RegulatorRating::new(
        sources,
        sources.iter().map(slope).collect(),
    ))
}

/// The drifting channels under whose load the loop comes to rest with another input than the best.
fn offset_channels(design: &RegulatorDesign, departure: &Mat, rest: &Mat) -> Vec<usize> {
    let control = design.control();
    let best = mul(&control.weight, &control.feedforward(&control.k).0);
    let missed = mul(departure, rest) - &best;
    let terms = mul(&departure.abs(), &rest.abs());
    let drift = &design.problem().drift;
    let largest = (0..best.ncols())
        .map(|j| best.column(j).norm() * drift.size[j])
        .fold(0.0, f64::max);
    let has_offset = |&j: &usize| {
        let floor = CANCELLED * (terms.column(j).norm() + CANCELLED * largest / drift.size[j]);
        missed.column(j).norm() > OFFSET * best.column(j).norm().max(floor)
    };
    drift.channels().into_iter().filter(has_offset).collect()
}
