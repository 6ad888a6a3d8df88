//! The paper's controller on a plant that differs from its model.

use super::finding::Finding;
use super::margins::{Margins, Pole};
use super::stability::{FromStates, UNSTABLE, closed_loop_radius};
use super::steady_loop::{SteadyLaw, SteadyLoop};
use super::whole_loop::WholeLoop;
use crate::design::blocks::padded;
use crate::error::{Error, Result};
use crate::linalg::steady_state;
use crate::linalg::{Col, Mat};
use crate::model::{Notes, Plant, Problem, StateSpace, Terminal, checks};
use crate::progress::Progress;
use crate::table::{GainTable, Stored};
use crate::text::{figure, rounded};
use serde::Serialize;

/// The most states, pending inputs included, whose loop is analysed in a few seconds.
const MAX_ORDER: usize = 512;

/// The model's costs and disturbances on another plant. That plant's first states are the model's.
/// Any others, and its pending inputs, come after them and cost nothing.
pub(super) fn on_plant(model: &Problem, plant: &Plant) -> Result<Problem> {
    check_fits(model, plant).map_err(|error| plant.locate(error))?;
    let own = plant.a.nrows();
    let system = StateSpace::plant(plant.a.clone(), plant.b.clone(), Mat::zeros(0, own));
    let StateSpace { a, b, .. } = system.delayed(plant.delay);
    let (n, m) = b.shape();
    let vector = |given: &Option<Col>, usual: &Col| {
        given
            .as_ref()
            .unwrap_or(usual)
            .clone()
            .resize_vertically(n, 0.0)
    };
    Ok(Problem {
        a,
        b,
        xi: padded(&plant.xi, n, model.d()),
        x0: vector(&plant.x0, &model.x0),
        x_ref: vector(&plant.x_ref, &model.x_ref),
        u_ref: plant.u_ref.as_ref().unwrap_or(&model.u_ref).clone(),
        q: model.q.iter().map(|q| padded(q, n, n)).collect(),
        cross: padded(&model.cross, n, m),
        terminal: match &model.terminal {
            Terminal::Matrix(weight) => Terminal::Matrix(padded(weight, n, n)),
            named => named.clone(),
        },
        notes: Notes {
            states: Vec::new(),
            ..model.notes.clone()
        },
        plant: !model.plant,
        files: vec![plant.name().into()],
        ..model.clone()
    })
}

fn check_fits(model: &Problem, plant: &Plant) -> Result<()> {
    let ([n, m, d], own) = (model.sizes(), plant.a.nrows());
    let refuse = |key: &str, message: String| Err(Error::at(key, message));
    if own < n {
        let mend = "give the model's states first, then any others";
        return refuse(
            "plant.A",
            format!("has {own} states, but the model has {n}; {mend}"),
        );
    }
    for (key, found, expected) in [
        ("plant.B", plant.b.ncols(), m),
        ("plant.Xi", plant.xi.ncols(), d),
    ] {
        if found != expected {
            let mend = format!("give a {own}×{expected} matrix");
            return refuse(
                key,
                format!("has {found} columns, but the model's has {expected}; {mend}"),
            );
        }
    }
    if plant
        .c
        .as_ref()
        .is_some_and(|c| *c != Mat::identity(n, own))
    {
        let message =
            format!("is not used: this controller sees the first {n} states; leave it out");
        return refuse("sensors.C", message);
    }
    if let (Some(found), Some(dt)) = (plant.dt, model.notes.dt)
        && !checks::is_same_period(found, dt)
    {
        return refuse(
            "plant.dt",
            format!("is {found}, but the controller runs at {dt}; use that"),
        );
    }
    let order = own + plant.delay * m;
    if order > MAX_ORDER {
        return refuse(
            "plant.delay",
            format!("makes {order} states; the limit is {MAX_ORDER}"),
        );
    }
    Ok(())
}

/// How a controller fares on another plant.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OnPlant {
    /// What the plant is called.
    pub name: String,
    /// Whether the loop is stable, with w measured or recovered as was asked.
    pub stable: bool,
    /// That of the same loop: after T samples for a stationary table, else under K_0.
    pub spectral_radius: f64,
    /// With w recovered where the table allows it, slowest first.
    pub poles: Vec<Pole>,
    /// Likewise, or `None` if that loop is not stable.
    pub margins: Option<Margins>,
    /// For each of the model's states, the furthest from the operating point that a mean in the
    /// ball leaves it at rest. `None` for an unstable loop.
    pub offset: Option<Vec<f64>>,
    /// The same on the model.
    pub model_offset: Option<Vec<f64>>,
    #[serde(skip)]
    loop_lines: Vec<(&'static str, String)>,
    /// Instability from the states, where w was taken as measured.
    #[serde(skip)]
    pub(super) finding: Option<Finding>,
}

impl OnPlant {
    pub(super) fn of_table(
        model: &Problem,
        plant: &Plant,
        table: &GainTable,
        from_states: bool,
        progress: &Progress,
    ) -> Result<Self> {
        progress.task("trying another plant")?;
        let real = on_plant(model, plant)?;
        let law = SteadyLaw::of_table(model, table, true);
        let stored = &table.stored;
        // A table with a horizon never rests. Its offset is taken with half of it learned.
        let time = if table.info().stationary {
            stored.window
        } else {
            model.horizon / 2
        };
        let mut check = Self::new(model, &real, stored, &law, (time, from_states));
        if table.info().recovers_disturbance && (check.stable || from_states) {
            let whole = FromStates::new(&real, table, progress)?;
            let spectral_radius = check.poles.first().map_or(f64::INFINITY, Pole::radius);
            let unstable = Finding::UnstableFromStates { spectral_radius };
            let divergence = (spectral_radius > UNSTABLE)
                .then_some(unstable)
                .or(whole.divergence);
            if from_states {
                check.spectral_radius = spectral_radius;
                check.stable = divergence.is_none();
            }
            check.finding = divergence.map(|finding| Finding::OnOtherPlant {
                plant: plant.name().to_owned(),
                finding: Box::new(finding),
            });
        }
        check.offset = check.offset.filter(|_| check.stable);
        Ok(check)
    }

    pub(super) fn of_gain(model: &Problem, plant: &Plant, k: &Mat) -> Result<Self> {
        let stored = Stored::static_gain(k, model.x_ref.clone(), model.u_ref.clone(), model.d());
        let (real, law) = (
            on_plant(model, plant)?,
            SteadyLaw::of_gain(k, "the gain alone"),
        );
        let mut check = Self::new(model, &real, &stored, &law, (0, false));
        check.offset = check.offset.filter(|_| check.stable);
        Ok(check)
    }

    /// Judges stability by K_0. `rest` is the step at which to take the offset, and whether w is
    /// recovered there.
    fn new(
        model: &Problem,
        real: &Problem,
        stored: &Stored,
        law: &SteadyLaw,
        rest: (usize, bool),
    ) -> Self {
        let spectral_radius = closed_loop_radius(real, &stored.gains(0).k);
        let steady = SteadyLoop::new(real, law);
        Self {
            name: real.sources().map(|name| name.to_string_lossy()).collect(),
            stable: spectral_radius <= UNSTABLE,
            spectral_radius,
            offset: offset(real, stored, rest),
            model_offset: offset(model, stored, rest),
            loop_lines: steady.lines(&model.notes),
            poles: steady.poles,
            margins: steady.margins,
            finding: None,
        }
    }

    /// Labelled lines for a summary.
    pub(super) fn lines(&self) -> Vec<(&'static str, String)> {
        let verdict = if self.stable { "stable" } else { "UNSTABLE" };
        let radius = figure(self.spectral_radius);
        let mut lines = vec![(
            "on the plant",
            format!("{}: {verdict}, spectral radius {radius}", self.name),
        )];
        lines.extend_from_slice(&self.loop_lines);
        if let Some(offset) = &self.offset {
            let list = |values: &Vec<f64>| {
                let cells: Vec<String> = values.iter().map(|&value| rounded(value, 3)).collect();
                format!("[{}]", cells.join(", "))
            };
            let usual = self
                .model_offset
                .as_ref()
                .map_or("not defined".to_owned(), list);
            let text = format!("x rests within {} for any mean in the ball", list(offset));
            lines.push(("offset", format!("{text} (on the model: {usual})")));
        }
        lines
    }
}

/// The largest resting value of each state that the controller sees, over the means in the ball.
fn offset(
    plant: &Problem,
    stored: &Stored,
    (time, from_states): (usize, bool),
) -> Option<Vec<f64>> {
    let whole = WholeLoop::new(plant, stored, from_states);
    let (order, d, transition) = (whole.order(), plant.d(), whole.step(time).transition);
    let drive = transition.view((0, order), (order, d + 1)).into_owned();
    let rest = steady_state(&padded(&transition, order, order), &drive)?;
    let furthest = |i: usize| rest[(i, d)].abs() + plant.delta * rest.view((i, 0), (1, d)).norm();
    Some((0..stored.sizes.n).map(furthest).collect())
}

/// Fails, with their names, if the loop is unstable on any of the plants.
pub(super) fn check_stable<'a>(plants: impl IntoIterator<Item = &'a OnPlant>) -> Result<()> {
    let unstable = plants.into_iter().filter(|plant| !plant.stable);
    let names: Vec<&str> = unstable.map(|plant| plant.name.as_str()).collect();
    if names.is_empty() {
        return Ok(());
    }
    Err(Error::failed(format!(
        "the loop is unstable on {}",
        names.join(", ")
    )))
}
