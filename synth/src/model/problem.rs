//! A checked problem: the plant, the costs and the ball.

use super::hash::Hash;
use super::{Law, checks};
use crate::error::{Error, Result};
use crate::linalg::{Col, Mat};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The plant x⁺ = A x + B u + Ξ w, its quadratic costs, and the ball of disturbance laws.
///
/// Read one with [`from_file`](Self::from_file), or build one with [`builder`](Self::builder).
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) horizon: usize,
    pub(crate) a: Mat,
    pub(crate) b: Mat,
    pub(crate) xi: Mat,
    pub(crate) x0: Col,
    pub(crate) x_ref: Col,
    pub(crate) u_ref: Col,
    pub(crate) u_min: Col,
    pub(crate) u_max: Col,
    /// One matrix, or one for each stage.
    pub(crate) q: Arc<[Mat]>,
    pub(crate) r: Arc<[Mat]>,
    pub(crate) cross: Mat,
    pub(crate) terminal: Terminal,
    pub(crate) nominal: Law,
    pub(crate) scale: Col,
    pub(crate) delta: f64,
    pub(crate) notes: Notes,
    /// A, B and Ξ as they were given, if they are continuous.
    pub(crate) continuous: Option<Arc<[Mat; 3]>>,
    /// A hash of A, B and Ξ as they were given.
    pub(crate) plant: u64,
    /// The problem file, then the matrix files that it names. Empty for a problem built in code.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Terminal {
    Matrix(Mat),
    Riccati,
    Stationary,
}

/// What a table carries for people, not for the controller. A list of names is empty or complete.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Notes {
    pub(crate) dt: Option<f64>,
    pub(crate) states: Vec<String>,
    pub(crate) inputs: Vec<String>,
    pub(crate) disturbances: Vec<String>,
}

impl Problem {
    /// The same problem with another radius.
    pub fn with_delta(&self, delta: f64) -> Result<Self> {
        Ok(Self {
            delta: checks::delta(delta)?,
            ..self.clone()
        })
    }

    /// The number of states.
    pub fn n(&self) -> usize {
        self.a.nrows()
    }

    /// The number of inputs.
    pub fn m(&self) -> usize {
        self.b.ncols()
    }

    /// The number of disturbance channels.
    pub fn d(&self) -> usize {
        self.xi.ncols()
    }

    /// T.
    pub fn horizon(&self) -> usize {
        self.horizon
    }

    /// δ.
    pub fn delta(&self) -> f64 {
        self.delta
    }

    /// A, in discrete time.
    pub fn a(&self) -> &DMatrix<f64> {
        &self.a
    }

    /// B, in discrete time.
    pub fn b(&self) -> &DMatrix<f64> {
        &self.b
    }

    /// Ξ, in discrete time.
    pub fn xi(&self) -> &DMatrix<f64> {
        &self.xi
    }

    /// The initial state, as a deviation from the operating point.
    pub fn x0(&self) -> &DVector<f64> {
        &self.x0
    }

    /// The operating point of the states.
    pub fn x_ref(&self) -> &DVector<f64> {
        &self.x_ref
    }

    /// The operating point of the inputs.
    pub fn u_ref(&self) -> &DVector<f64> {
        &self.u_ref
    }

    /// The inputs' lower limits, which include `u_ref` and are infinite where there is none.
    pub fn u_min(&self) -> &DVector<f64> {
        &self.u_min
    }

    /// The inputs' upper limits, likewise.
    pub fn u_max(&self) -> &DVector<f64> {
        &self.u_max
    }

    /// The sample time, if it is known.
    pub fn dt(&self) -> Option<f64> {
        self.notes.dt
    }

    /// The state weight of a stage. Past the horizon it is that of the last.
    pub fn q(&self, stage: usize) -> &DMatrix<f64> {
        self.weights(stage).0
    }

    /// The input weight of a stage, likewise.
    pub fn r(&self, stage: usize) -> &DMatrix<f64> {
        self.weights(stage).1
    }

    /// N, of the cross term 2 xᵀN u.
    pub fn cross(&self) -> &DMatrix<f64> {
        &self.cross
    }

    /// The ball is measured on w_i / scale_i.
    pub fn scale(&self) -> &DVector<f64> {
        &self.scale
    }

    /// The states' names: none, or one for each.
    pub fn state_names(&self) -> &[String] {
        &self.notes.states
    }

    /// The inputs' names: none, or one for each.
    pub fn input_names(&self) -> &[String] {
        &self.notes.inputs
    }

    /// The disturbance channels' names: none, or one for each.
    pub fn disturbance_names(&self) -> &[String] {
        &self.notes.disturbances
    }

    /// The centre of the ball: μ̂ and Σ̂.
    pub fn nominal(&self) -> &Law {
        &self.nominal
    }

    /// Things that are allowed but often a mistake. Show them to the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A hash of every number in the problem, δ included. Tables carry it.
    pub fn fingerprint(&self) -> u64 {
        let mut hash = Hash::default();
        let terminal = match &self.terminal {
            Terminal::Matrix(matrix) => {
                hash.matrix(matrix);
                0
            }
            Terminal::Riccati => 1,
            Terminal::Stationary => 2,
        };
        for word in [
            self.plant,
            self.horizon as u64,
            self.q.len() as u64,
            self.r.len() as u64,
            terminal,
        ] {
            hash.word(word);
        }
        self.q
            .iter()
            .chain(&*self.r)
            .chain([&self.cross, &self.nominal.covariance])
            .for_each(|matrix| hash.matrix(matrix));
        for vector in [
            &self.x0,
            &self.x_ref,
            &self.u_ref,
            &self.u_min,
            &self.u_max,
            &self.nominal.mean,
            &self.scale,
        ] {
            hash.numbers(vector.as_slice());
        }
        hash.numbers(&[self.delta]);
        hash.finish()
    }

    pub(crate) fn sizes(&self) -> [usize; 3] {
        [self.n(), self.m(), self.d()]
    }

    /// Q_t and R_t.
    pub(crate) fn weights(&self, t: usize) -> (&Mat, &Mat) {
        (
            &self.q[t.min(self.q.len() - 1)],
            &self.r[t.min(self.r.len() - 1)],
        )
    }

    pub(crate) fn has_constant_weights(&self) -> bool {
        self.q.len() == 1 && self.r.len() == 1
    }

    /// Whether the controller runs for ever, with the horizon as its averaging window.
    pub fn is_stationary(&self) -> bool {
        matches!(self.terminal, Terminal::Stationary)
    }

    /// The problem's file, and then the matrix files that it names: what a build script must watch.
    pub fn sources(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path)
    }

    /// Names the problem's file in an error.
    pub(crate) fn locate(&self, error: Error) -> Error {
        match self.files.first() {
            Some(file) => error.in_file(file),
            None => error,
        }
    }
}
