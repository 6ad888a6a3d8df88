//! The poles and margins of the loop that a table settles into.

use super::finding::Finding;
use super::margins::{LOW_DISK_PHASE, Loop, Margins, Pole};
use crate::design::blocks::{above, beside, identity, padded};
use crate::error::Result;
use crate::linalg::{Mat, left_inverse, mul};
use crate::model::{Notes, Problem, StateSpace};
use crate::table::GainTable;

/// How `fit` begins the names of the states that it adds for a persistent disturbance.
const LAST_DISTURBANCE: &str = "last ";
/// As for Ξ⁺ in an f64 table.
const INDEPENDENT_COLUMNS: f64 = 1e-10;

/// A time-invariant controller from the first states of a plant to its inputs.
pub(crate) struct SteadyLaw {
    pub(crate) system: StateSpace,
    /// What is in the loop, in words.
    pub(crate) basis: String,
    /// K, if w or the last w is recovered from the states: the law that is left if it is measured.
    if_measured: Option<Mat>,
}

impl SteadyLaw {
    pub(crate) fn of_gain(k: &Mat, basis: &str) -> Self {
        let (m, n) = k.shape();
        Self {
            system: StateSpace {
                a: Mat::zeros(0, 0),
                b: Mat::zeros(0, n),
                c: Mat::zeros(m, 0),
                d: k.clone(),
            },
            basis: basis.to_owned(),
            if_measured: None,
        }
    }

    /// A stationary table after T samples, or the steady stage of one with a horizon. With
    /// `from_states`, whatever can be recovered from the states is.
    pub(crate) fn of_table(model: &Problem, table: &GainTable, from_states: bool) -> Self {
        let (stored, info) = (&table.stored, table.info());
        let k = stored.gains(0).k;
        let law = match stored.recovery.as_ref().filter(|_| from_states) {
            _ if !info.stationary => Self::of_gain(&k, "the steady stage K_0, without learning"),
            None => Self::of_gain(&k, "w measured"),
            Some(recovery) => {
                let (window, lambda) = (stored.window, stored.gains(stored.window).lambda);
                Self {
                    system: learning(&k, &lambda, recovery, 1.0 / window as f64),
                    basis: format!("after {window} samples, w recovered from the states"),
                    if_measured: Some(k.clone()),
                }
            }
        };
        match last_disturbance_recovery(model).filter(|_| from_states && info.plant == model.plant)
        {
            Some(recovery) => Self {
                system: with_last_disturbance(&law.system, &recovery),
                basis: law.basis + "; the last w recovered from the other states",
                if_measured: Some(k),
            },
            None => law,
        }
    }

    /// u = K x + Λ w̄, where w̄ gives each new sample the weight `fresh`. Without a `recovery` w is
    /// measured, and w̄ is outside the loop.
    #[cfg(feature = "report")]
    pub(crate) fn of_average(
        k: &Mat,
        lambda: &Mat,
        recovery: Option<&[Mat; 3]>,
        fresh: f64,
    ) -> Self {
        let mut law = Self::of_gain(k, "");
        if let Some(recovery) = recovery {
            law.system = learning(k, lambda, recovery, fresh);
        }
        law
    }

    pub(crate) fn close(&self, plant: &Problem) -> Result<Loop> {
        let seen = Mat::identity(self.system.d.ncols(), plant.n());
        let plant = StateSpace::plant(plant.a.clone(), plant.b.clone(), seen);
        Loop::new(&plant, &self.system)
    }
}

/// u = K x + Λ w̄, where w̄⁺ = (1 − fresh) w̄ + fresh (Ξ⁺x⁺ − Ξ⁺A x − Ξ⁺B u). The state is
/// w̄ − fresh Ξ⁺x, which is known a step ahead.
fn learning(k: &Mat, lambda: &Mat, [next, state, input]: &[Mat; 3], fresh: f64) -> StateSpace {
    let kept = 1.0 - fresh;
    let feedthrough = k + mul(lambda, next) * fresh;
    StateSpace {
        a: identity(lambda.ncols()) * kept - mul(input, lambda) * fresh,
        b: (next * kept - state - mul(input, &feedthrough)) * fresh,
        c: lambda.clone(),
        d: feedthrough,
    }
}

/// Where the last d states hold the previous w, Ξ⁺, Ξ⁺A and Ξ⁺B of the plant's own states.
fn last_disturbance_recovery(problem: &Problem) -> Option<[Mat; 3]> {
    let [n, _, d] = problem.sizes();
    let own = n.checked_sub(d).filter(|&own| own > 0)?;
    let names = problem.notes.states.get(own..)?;
    let holds_last = names.iter().all(|name| name.starts_with(LAST_DISTURBANCE))
        && problem.xi.rows(own, d) == identity(d)
        && problem.a.view((own, 0), (d, own)).amax() == 0.0
        && problem.b.rows(own, d).amax() == 0.0;
    if !holds_last {
        return None;
    }
    let inverse = left_inverse(&padded(&problem.xi, own, d), INDEPENDENT_COLUMNS)?;
    let state = mul(&inverse, &padded(&problem.a, own, own));
    let input = mul(&inverse, &padded(&problem.b, own, problem.m()));
    Some([inverse, state, input])
}

/// `inner`, given the plant's own states x and the last w, which is Ξ⁺x + r with
/// r⁺ = −Ξ⁺A x − Ξ⁺B u. The state is that of `inner`, then r.
fn with_last_disturbance(inner: &StateSpace, [next, state, input]: &[Mat; 3]) -> StateSpace {
    let (d, own) = next.shape();
    let of_x = above(&identity(own), next);
    let of_r = above(&Mat::zeros(own, d), &identity(d));
    let output = beside(&inner.c, &mul(&inner.d, &of_r));
    let feedthrough = mul(&inner.d, &of_x);
    StateSpace {
        a: above(
            &beside(&inner.a, &mul(&inner.b, &of_r)),
            &-mul(input, &output),
        ),
        b: above(&mul(&inner.b, &of_x), &-(state + mul(input, &feedthrough))),
        c: output,
        d: feedthrough,
    }
}

/// The figures of a [`SteadyLaw`] on a plant.
#[derive(Clone, Debug)]
pub(crate) struct SteadyLoop {
    /// Slowest first. Empty if the loop overflows.
    pub(crate) poles: Vec<Pole>,
    /// `None` unless the loop is stable.
    pub(crate) margins: Option<Margins>,
    pub(crate) basis: String,
    if_measured: Option<Mat>,
}

impl SteadyLoop {
    pub(crate) fn new(plant: &Problem, law: &SteadyLaw) -> Self {
        let closed = law.close(plant).ok();
        Self {
            poles: closed.as_ref().map(Loop::poles).unwrap_or_default(),
            margins: closed.as_ref().and_then(Loop::margins),
            basis: law.basis.clone(),
            if_measured: law.if_measured.clone(),
        }
    }

    /// The loop with w recovered, where the table allows it.
    pub(crate) fn of_table(problem: &Problem, table: &GainTable) -> Self {
        Self::new(problem, &SteadyLaw::of_table(problem, table, true))
    }

    /// `plant` is the one on which this loop was closed.
    pub(crate) fn low_margin(&self, plant: &Problem) -> Option<Finding> {
        let disk_phase = self.margins.as_ref()?.disk_phase;
        let is_enough_alone = |k: &Mat| {
            let alone = Self::new(plant, &SteadyLaw::of_gain(k, "")).margins;
            alone.is_some_and(|margins| margins.disk_phase >= LOW_DISK_PHASE)
        };
        (disk_phase < LOW_DISK_PHASE).then(|| Finding::LowMargin {
            disk_phase,
            from_states: self.if_measured.as_ref().is_some_and(is_enough_alone),
        })
    }

    /// Labelled lines for a summary.
    pub(crate) fn lines(&self, notes: &Notes) -> Vec<(&'static str, String)> {
        let mut lines = vec![
            ("loop", self.basis.clone()),
            ("poles", Pole::describe(&self.poles)),
        ];
        match &self.margins {
            Some(margins) => lines.extend(margins.lines(&notes.inputs, notes.dt)),
            None => lines.push(("margins", "none: this loop is not stable".to_owned())),
        }
        lines
    }
}
