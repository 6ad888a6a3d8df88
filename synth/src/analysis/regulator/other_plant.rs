//! A regulator on a plant that is not its model.

use super::describe;
use crate::analysis::margins::{Loop, Margins, Pole};
use crate::design::blocks::{above, padded};
use crate::error::{Error, Result};
use crate::linalg::{Col, Mat, mul, steady_state};
use crate::model::regulator::RegulatorProblem;
use crate::model::{Plant, StateSpace, checks};
use crate::text::{counted, figure, rounded};
use serde::Serialize;

/// An offset below this share of a set point's step, or of a sensor's noise, is rounding.
const NO_SET_POINT_OFFSET: f64 = 1e-5;
const NO_LOAD_OFFSET: f64 = 1e-2;

/// A plant with everything that a loop and a simulation need.
#[derive(Clone)]
pub(super) struct TruePlant {
    pub(super) name: String,
    pub(super) is_model: bool,
    /// From u to y, without the delay.
    pub(super) system: StateSpace,
    pub(super) delay: usize,
    /// `None` if its channels are not the problem's.
    pub(super) xi: Option<Mat>,
    pub(super) x0: Col,
    pub(super) y_ref: Col,
    pub(super) u_ref: Col,
}

/// What a controller does on one plant.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PlantCheck {
    /// The plant's name: its file, say.
    pub plant: String,
    /// Whether the loop is stable.
    pub stable: bool,
    /// The largest modulus of a pole.
    pub spectral_radius: f64,
    /// The poles, slowest first.
    pub poles: Vec<Pole>,
    /// `None` if the loop is unstable.
    pub margins: Option<Margins>,
    /// One for each tracked output, if the loop is stable.
    pub offsets: Vec<Offset>,
}

/// How far a tracked output settles from its set point, at most.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Offset {
    /// The output's number.
    pub output: usize,
    /// After a step of one in any set point. `None` for a controller that takes no set points.
    pub per_set_point: Option<f64>,
    /// Under a load of `drift.size` in any channel. `None` if the plant has other channels.
    pub under_load: Option<f64>,
}

impl TruePlant {
    pub(super) fn model(problem: &RegulatorProblem) -> Self {
        let base = &problem.base;
        Self {
            name: "the model".to_owned(),
            is_model: true,
            system: StateSpace::plant(base.a.clone(), base.b.clone(), problem.sensors.c.clone()),
            delay: problem.delay,
            xi: Some(base.xi.clone()),
            x0: base.x0.clone(),
            y_ref: problem.y_ref(),
            u_ref: base.u_ref.clone(),
        }
    }

    /// What the other plant leaves out is the problem's, where the sizes allow.
    pub(super) fn other(problem: &RegulatorProblem, plant: &Plant) -> Result<Self> {
        let refuse = |key: &str, fault: String| Err(plant.locate(Error::at(key, fault)));
        let ((n, m), p) = (plant.b.shape(), problem.p());
        if m != problem.m() {
            return refuse(
                "plant.B",
                format!(
                    "has {}, but the design has {}; give the same inputs",
                    counted(m, "input"),
                    problem.m()
                ),
            );
        }
        let c = match &plant.c {
            Some(c) if c.nrows() == p => c.clone(),
            Some(c) => {
                return refuse(
                    "sensors.C",
                    format!(
                        "has {}, but the design has {p}; give the same sensors",
                        counted(c.nrows(), "sensor")
                    ),
                );
            }
            None if n == problem.n() => problem.sensors.c.clone(),
            None => {
                return refuse(
                    "sensors.C",
                    format!(
                        "is missing; this plant has other states than the design, \
                         so give its {p}×{n} matrix"
                    ),
                );
            }
        };
        if let (Some(own), Some(designed)) = (plant.dt, problem.base.dt())
            && !checks::is_same_period(own, designed)
        {
            return refuse(
                "plant.dt",
                format!("is {own}, but the design's is {designed}; give the same sample time"),
            );
        }
        let same_states = n == problem.n();
        let x_ref = plant
            .x_ref
            .as_ref()
            .or(same_states.then_some(&problem.base.x_ref));
        Ok(Self {
            name: plant.name().to_owned(),
            is_model: false,
            delay: plant.delay,
            xi: (plant.xi.ncols() == problem.d()).then(|| plant.xi.clone()),
            x0: plant.x0.clone().unwrap_or_else(|| {
                if same_states {
                    problem.base.x0.clone()
                } else {
                    Col::zeros(n)
                }
            }),
            y_ref: x_ref.map_or_else(|| problem.y_ref(), |x_ref| &c * x_ref),
            u_ref: plant
                .u_ref
                .clone()
                .unwrap_or_else(|| problem.base.u_ref.clone()),
            system: StateSpace::plant(plant.a.clone(), plant.b.clone(), c),
        })
    }

    /// The controller's inputs are y and then, if it takes any, the set points of `track`.
    pub(super) fn check(
        &self,
        problem: &RegulatorProblem,
        controller: &StateSpace,
        track: &[usize],
    ) -> Result<PlantCheck> {
        let (plant, p) = (self.system.delayed(self.delay), problem.p());
        let closed = Loop::new(&plant, &controller.with_inputs(0..p))?;
        let order = closed.transition.nrows();
        let outputs = padded(&plant.c.select_rows(track), track.len(), order);
        let settle =
            |drive: Mat| steady_state(&closed.transition, &drive).map(|rest| mul(&outputs, &rest));

        let set_points = controller.with_inputs(p..controller.d.ncols());
        let per_set_point = (!set_points.d.is_empty())
            .then(|| settle(above(&mul(&plant.b, &set_points.d), &set_points.b)))
            .flatten()
            .map(|reached| reached - crate::design::blocks::identity(track.len()));
        let loads = self.xi.as_ref().map(|xi| {
            padded(
                &(xi * Mat::from_diagonal(&problem.drift.size)),
                order,
                problem.d(),
            )
        });
        let under_load = loads.and_then(settle);
        let offset = |(i, &output): (usize, &usize)| Offset {
            output,
            per_set_point: per_set_point.as_ref().map(|errors| errors.row(i).amax()),
            under_load: under_load.as_ref().map(|errors| errors.row(i).amax()),
        };
        let stable = closed.is_stable();
        Ok(PlantCheck {
            plant: self.name.clone(),
            spectral_radius: closed.spectral_radius(),
            poles: closed.poles(),
            margins: closed.margins(),
            offsets: track
                .iter()
                .enumerate()
                .filter(|_| stable)
                .map(offset)
                .collect(),
            stable,
        })
    }
}

impl PlantCheck {
    pub(super) fn lines(&self, problem: &RegulatorProblem) -> Vec<(&'static str, String)> {
        let verdict = if self.stable { "stable" } else { "UNSTABLE" };
        let mut lines = vec![(
            "plant",
            format!(
                "{}: {verdict}, spectral radius {}",
                self.plant,
                figure(self.spectral_radius)
            ),
        )];
        lines.extend(describe::stability(
            &self.poles,
            self.margins.as_ref(),
            &problem.base.notes,
        ));
        lines.extend(describe::listed(
            "offset",
            self.offsets.iter().map(|offset| offset.describe(problem)),
        ));
        lines
    }

    /// Fails if any of the loops is unstable.
    pub(super) fn all_stable<'c>(checks: impl IntoIterator<Item = &'c Self>) -> Result<()> {
        let unstable: Vec<&str> = checks
            .into_iter()
            .filter(|check| !check.stable)
            .map(|check| check.plant.as_str())
            .collect();
        if unstable.is_empty() {
            return Ok(());
        }
        let mend = "Design for a larger margin, or mend the model";
        Err(Error::failed(format!(
            "the loop is unstable on {}. {mend}",
            unstable.join(" and on ")
        )))
    }
}

impl Offset {
    fn describe(&self, problem: &RegulatorProblem) -> String {
        let noise = problem.sensors.covariance[(self.output, self.output)].sqrt();
        let set_point = self.per_set_point.map(|share| match share {
            ..NO_SET_POINT_OFFSET => "none after a set-point step".to_owned(),
            _ => format!("{} % of a set-point step", rounded(100.0 * share, 3)),
        });
        let load = match self.under_load {
            Some(offset) if offset < NO_LOAD_OFFSET * noise => "none under a load".to_owned(),
            Some(offset) => format!("{} under a load of drift.size", rounded(offset, 3)),
            None => "not known under a load, since plant.Xi has other channels".to_owned(),
        };
        let parts: Vec<String> = set_point.into_iter().chain([load]).collect();
        format!(
            "{}: {}",
            problem.output_label(self.output),
            parts.join(", ")
        )
    }
}
