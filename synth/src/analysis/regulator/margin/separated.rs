//! The loop of any gains K and L, on the state (x − target, estimation error), in which its
//! matrices are affine in the gains. See "Designing for a margin" in `docs/margins.md`.

use crate::analysis::margins::response::Response;
use crate::design::blocks::{above, beside, identity, padded};
use crate::design::regulator::RegulatorDesign;
use crate::design::regulator::filter::Path;
use crate::linalg::{Mat, congruence, lyapunov, mul, t};

/// K on the states and pending inputs, and L on the states and learned loads.
#[derive(Clone)]
pub(super) struct Gains {
    pub(super) k: Mat,
    pub(super) l: Mat,
}

/// What all gains of one design share.
pub(super) struct Structure<'d> {
    pub(super) design: &'d RegulatorDesign,
    /// x − target, and the target's input, as maps of ξ.
    from_target: Mat,
    target_input: Mat,
    /// How a signal that is added to the inputs enters, once its delay is over.
    injection: Path,
}

/// The closed loop of one pair of gains.
pub(super) struct Separated {
    pub(super) transition: Mat,
    /// u, less the target's input.
    pub(super) command: Mat,
    /// M^½ (u − u*).
    pub(super) departure: Mat,
    /// How each source enters.
    pub(super) inputs: Vec<Mat>,
    injection: Mat,
}

/// A function's slopes in the parts of a [`Separated`] loop.
pub(super) struct Slopes {
    pub(super) transition: Mat,
    pub(super) command: Mat,
    pub(super) inputs: Vec<Mat>,
    pub(super) injection: Mat,
}

impl<'d> Structure<'d> {
    pub(super) fn new(design: &'d RegulatorDesign) -> Self {
        let (problem, control, filter) = (design.problem(), design.control(), design.filter());
        let (n, m, learned) = (problem.n(), problem.m(), design.learned_channels());
        let states = padded(&identity(n), control.plant.order(), n);
        let process = padded(&problem.base.b, filter.size(), m);
        Self {
            design,
            from_target: beside(&states, &-control.target_state.select_columns(learned)),
            target_input: beside(
                &Mat::zeros(m, n),
                &control.target_input.select_columns(learned),
            ),
            injection: Path {
                sensed: mul(&filter.c, &process),
                direct: Mat::zeros(problem.p(), m),
                process,
            },
        }
    }

    pub(super) fn close(&self, Gains { k, l }: &Gains) -> Separated {
        let (control, filter) = (self.design.control(), self.design.filter());
        let (order, size) = self.from_target.shape();
        let command = beside(k, &-(mul(k, &self.from_target) + &self.target_input));
        let transition = above(
            &(padded(&control.plant.a, order, order + size) + mul(&control.plant.b, &command)),
            &beside(&Mat::zeros(size, order), &(&filter.f - mul(l, &filter.c_f))),
        );
        let input = |path: &Path| {
            above(
                &mul(&self.from_target, &path.process),
                &(&path.process - mul(l, &path.sensed)),
            )
        };
        Separated {
            departure: mul(
                &control.weight,
                &(&command - padded(&control.k, k.nrows(), order + size)),
            ),
            inputs: filter.paths.iter().map(input).collect(),
            injection: input(&self.injection),
            transition,
            command,
        }
    }

    /// The response at the plant's inputs, if the loop is stable.
    pub(super) fn response(&self, closed: &Separated) -> Option<Response> {
        let delay = self.design.problem().delay();
        Response::new(
            &closed.transition,
            &closed.injection,
            &closed.command,
            delay,
        )
        .filter(Response::is_stable)
    }

    /// The chain rule, from the loop's parts to the gains.
    pub(super) fn gradient(&self, slopes: &Slopes) -> Gains {
        let (control, filter) = (self.design.control(), self.design.filter());
        let (order, size) = self.from_target.shape();
        let errors = |matrix: &Mat| matrix.rows(order, size).into_owned();
        let command = &slopes.command
            + mul(
                t(&control.plant.b),
                &slopes.transition.rows(0, order).into_owned(),
            );
        let k = command.columns(0, order)
            - mul(
                &command.columns(order, size).into_owned(),
                t(&self.from_target),
            );

        let mut l = -mul(
            &errors(&slopes.transition).columns(order, size).into_owned(),
            t(&filter.c_f),
        );
        let paths = filter
            .paths
            .iter()
            .zip(&slopes.inputs)
            .chain([(&self.injection, &slopes.injection)]);
        for (path, slope) in paths {
            l -= mul(&errors(slope), t(&path.sensed));
        }
        Gains { k, l }
    }
}

impl Separated {
    /// Y: the regret to come from a state.
    pub(super) fn cost_to_go(&self) -> Mat {
        lyapunov(
            self.transition.clone(),
            mul(t(&self.departure), &self.departure),
        )
    }

    /// For each source, the slope of the regret in its covariance.
    pub(super) fn source_slopes(&self, cost_to_go: &Mat) -> Vec<Mat> {
        self.inputs
            .iter()
            .map(|input| congruence(cost_to_go, input))
            .collect()
    }

    /// The state's covariance under the laws with these factors.
    pub(super) fn covariance(&self, factors: &[Mat]) -> Mat {
        let noise = crate::design::regulator::filter::mixed(self.inputs.iter(), factors);
        lyapunov(self.transition.transpose(), noise)
    }
}
