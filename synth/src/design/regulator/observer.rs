//! What the sensors can see. A filter that knows of no drift is the probe: a constant load that
//! leaves it no innovation is one that no sensor sees at rest.
//! See "Drift that no sensor sees" in `docs/regulator-method.md`.

use super::control::Control;
use super::modes::{Place, as_shares, independent_columns, least_reached};
use crate::design::blocks::identity;
use crate::error::{Error, Result};
use crate::linalg::riccati::{self, Failure, Stabilising};
use crate::linalg::{
    Col, Mat, cholesky, congruence, left_inverse, lyapunov, mul, scale_columns, steady_state, t,
};
use crate::model::regulator::RegulatorProblem;

/// An input depends on an unseen drift if more than this share of its terms fails to cancel.
const UNCANCELLED: f64 = 1e-6;
/// An effect below this share of the input's usual movement is rounding residue.
const RESIDUE: f64 = 1e-9;
/// A channel with a smaller part in an unseen drift is not named with it.
const NAMED_SHARE: f64 = 1e-6;

/// A stable predictor x̂⁺ = A x̂ + gain (y − C x̂).
pub(crate) struct Observer {
    gain: Mat,
    /// A − gain C.
    transition: Mat,
    /// Turns an innovation into multiples of its standard deviation.
    pub(super) whitening: Mat,
    /// The covariance of the error.
    error: Mat,
}

/// A drifting channel that the sensors cannot tell from the learned ones.
pub(crate) struct Unseen {
    pub(crate) channel: usize,
    /// The load on the learned channels that the sensors take one unit of it for.
    pub(crate) taken_for: Col,
    /// Where the difference of the two leaves the state, unseen.
    pub(super) state: Col,
    /// The learned channels that have a part in that.
    pub(crate) partners: Vec<usize>,
}

/// The drifting channels, by what the sensors make of them.
pub(crate) struct Sight {
    pub(crate) learned: Vec<usize>,
    pub(crate) unseen: Vec<Unseen>,
}

impl Observer {
    pub(super) fn new(problem: &RegulatorProblem) -> Result<Self> {
        let (base, sensors) = (&problem.base, &problem.sensors);
        // Every noise that some law in the balls has.
        let radius = &base.scale * base.delta;
        let others = radius.zip_map(&problem.drift.per_step(), |radius, drift| {
            radius * radius + drift * drift
        });
        let noise = congruence(
            &(&base.nominal.covariance + Mat::from_diagonal(&others)),
            &base.xi.transpose(),
        );
        let no_cross = Mat::zeros(problem.n(), problem.p());
        let Stabilising { s, k } = riccati::solve(
            &base.a.transpose(),
            &sensors.c.transpose(),
            &noise,
            &sensors.covariance,
            &no_cross,
        )
        .map_err(|failure| refusal(problem, &noise, failure))?;
        let innovation = congruence(&s, &sensors.c.transpose()) + &sensors.covariance;
        let whitening = cholesky::lower(innovation)
            .and_then(|root| root.solve_lower_triangular(&identity(problem.p())))
            .ok_or_else(|| refusal(problem, &noise, Failure::IllConditioned))?;
        let gain = -k.transpose();
        Ok(Self {
            transition: &base.a - mul(&gain, &sensors.c),
            gain,
            whitening,
            error: s,
        })
    }

    /// Chooses the channels to learn, and refuses a drift that is unseen and matters.
    pub(super) fn sight(&self, problem: &RegulatorProblem, control: &Control) -> Result<Sight> {
        let drifting = problem.drift.channels();
        if drifting.is_empty() {
            return Ok(Sight {
                learned: Vec::new(),
                unseen: Vec::new(),
            });
        }
        let sizes = problem.drift.size.select_rows(&drifting);
        let loads = scale_columns(problem.base.xi.select_columns(&drifting), &sizes);
        let rest = steady_state(&self.transition, &loads).ok_or_else(barely_detectable)?;
        let seen_by = mul(&self.whitening, &problem.sensors.c);
        let innovations = mul(&seen_by, &rest);
        let transient = congruence(
            &lyapunov(self.transition.clone(), mul(t(&seen_by), &seen_by)),
            &loads,
        );
        let transient = transient.diagonal().map(|size| size.abs().sqrt());
        let chosen = independent_columns(as_shares(innovations.clone(), &transient), &transient);

        let explain = if chosen.is_empty() {
            Mat::zeros(0, problem.p())
        } else {
            left_inverse(&innovations.select_columns(&chosen), 0.0).ok_or_else(barely_detectable)?
        };
        let unseen = |j: usize| {
            let shares = &explain * innovations.column(j);
            let has_part = |&(i, share): &(usize, &f64)| {
                share.abs() * transient[chosen[i]] > NAMED_SHARE * transient[j]
            };
            Unseen {
                channel: drifting[j],
                taken_for: shares.component_mul(&sizes.select_rows(&chosen)) / sizes[j],
                state: (rest.column(j) - rest.select_columns(&chosen) * &shares) / sizes[j],
                partners: shares
                    .iter()
                    .enumerate()
                    .filter(has_part)
                    .map(|(i, _)| drifting[chosen[i]])
                    .collect(),
            }
        };
        let sight = Sight {
            learned: chosen.iter().map(|&j| drifting[j]).collect(),
            unseen: (0..drifting.len())
                .filter(|j| !chosen.contains(j))
                .map(unseen)
                .collect(),
        };
        self.check_unseen_is_harmless(problem, control, &sight)?;
        Ok(sight)
    }

    fn check_unseen_is_harmless(
        &self,
        problem: &RegulatorProblem,
        control: &Control,
        sight: &Sight,
    ) -> Result<()> {
        let k = mul(
            &control.weight,
            &control.k.columns(0, problem.n()).into_owned(),
        );
        let h = mul(&control.weight, &control.feedforward(&control.k).0);
        let usual = self.usual_input(problem, control);
        for unseen in &sight.unseen {
            let mut load = Col::zeros(problem.d());
            load[unseen.channel] = 1.0;
            for (&channel, share) in sight.learned.iter().zip(&unseen.taken_for) {
                load[channel] = -share;
            }
            let effect = (&k * &unseen.state + &h * &load).norm();
            let terms = (k.abs() * unseen.state.abs() + h.abs() * load.abs()).norm();
            if effect > UNCANCELLED * terms + RESIDUE * usual / problem.drift.size[unseen.channel] {
                return Err(harmful(problem, unseen));
            }
        }
        Ok(())
    }

    /// The size of the input's usual movement, weighted by its cost.
    pub(super) fn usual_input(&self, problem: &RegulatorProblem, control: &Control) -> f64 {
        let k = control.k.columns(0, problem.n()).into_owned();
        let k = mul(&control.weight, &k);
        let h = mul(&control.weight, &control.feedforward(&control.k).0);
        congruence(&self.error, &k.transpose()).trace().abs().sqrt()
            + (h.abs() * &problem.drift.size).norm()
    }

    /// Where the estimate comes to rest under constant readings, one in each column.
    pub(super) fn at_rest(&self, readings: &Mat) -> Option<Mat> {
        steady_state(&self.transition, &mul(&self.gain, readings))
    }
}

fn harmful(problem: &RegulatorProblem, unseen: &Unseen) -> Error {
    let name = problem.channel_label(unseen.channel);
    let partners: Vec<String> = unseen
        .partners
        .iter()
        .map(|&i| problem.channel_label(i))
        .collect();
    let fault = if partners.is_empty() {
        format!("no sensor sees a drift of {name} at rest")
    } else {
        format!(
            "at rest the sensors cannot tell a drift of {name} from one of {}",
            partners.join(" and ")
        )
    };
    let mend = format!(
        "Add a sensor that sees it, track one output for each input, or set the size of {name} to 0"
    );
    Error::at(
        "drift.size",
        format!("{fault}, yet the best input depends on it, so the regret is infinite. {mend}"),
    )
}

pub(super) fn barely_detectable() -> Error {
    let mend = "Add a sensor, or check the sizes of the covariances and of drift.size";
    Error::at(
        "sensors.C",
        format!("the filter's Riccati equation is too ill-conditioned to trust. {mend}"),
    )
}

fn refusal(problem: &RegulatorProblem, noise: &Mat, failure: Failure) -> Error {
    let base = &problem.base;
    match failure {
        Failure::Unstabilisable => {
            let (a, c) = (base.a.transpose(), problem.sensors.c.transpose());
            let mode = least_reached(base, &a, &c, Place::OnOrOutsideCircle);
            let mend = "Add a sensor that does, or leave that state out of the model";
            Error::at(
                "sensors.C",
                format!("the sensors cannot detect the plant: none sees {mode}. {mend}"),
            )
        }
        Failure::IgnoredMode => {
            let mode = least_reached(base, &base.a, noise, Place::OnCircle);
            let fault =
                format!("no noise or drift excites {mode}, so a filter would never correct it");
            let mend = "Let a column of plant.Xi act on that state, \
                        and give it a covariance, a delta or a drift";
            Error::at("plant.Xi", format!("{fault}. {mend}"))
        }
        Failure::IllConditioned => barely_detectable(),
    }
}
