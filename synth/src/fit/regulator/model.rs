//! The plant with its loads as states, and the sources of noise whose variances are unknown.

use crate::design::blocks::{beside, identity, padded};
use crate::design::regulator::sources::Kind;
use crate::linalg::{Col, Mat, mul, t};
use crate::model::regulator::RegulatorProblem;

/// A response below this share of the terms that it is the sum of is rounding residue.
const CANCELLED: f64 = 1e-10;

/// One unknown variance: that of ε or ν in a channel, or of v in a sensor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Unknown {
    pub(super) kind: Kind,
    pub(super) index: usize,
}

/// The channels whose load is a state of the filter.
#[derive(Clone, Debug, Default)]
pub(super) struct Loads {
    pub(super) drifting: Vec<usize>,
    /// Those whose level the log tells, drifting or not. The others start at the problem's mean.
    pub(super) levelled: Vec<usize>,
}

/// ξ⁺ = F ξ + B u + `offset` + G ω and y = C ξ + v, where ξ is x and the loads less the problem's mean.
pub(super) struct Model {
    pub(super) n: usize,
    pub(super) f: Mat,
    pub(super) b: Mat,
    pub(super) offset: Col,
    pub(super) g: Mat,
    /// Cᵀ, so that each sensor's row is contiguous.
    pub(super) c_transposed: Mat,
    pub(super) periods: Col,
    pub(super) loads: Loads,
    /// The channel of each state after x.
    pub(super) channels: Vec<usize>,
    /// One for each column of G, then one for each sensor.
    pub(super) unknowns: Vec<Unknown>,
    /// The sources that never reach a sensor.
    pub(super) hidden: Vec<Unknown>,
}

impl Model {
    pub(super) fn new(problem: &RegulatorProblem, loads: Loads) -> Self {
        let (base, n) = (&problem.base, problem.n());
        let is_state = |i: &usize| loads.drifting.contains(i) || loads.levelled.contains(i);
        let channels: Vec<usize> = (0..problem.d()).filter(is_state).collect();
        let size = n + channels.len();
        let mut f = identity(size);
        f.rows_mut(0, n)
            .copy_from(&beside(&base.a, &base.xi.select_columns(&channels)));
        let mut model = Self {
            b: padded(&base.b, size, problem.m()),
            offset: (&base.xi * &base.nominal.mean).resize_vertically(size, 0.0),
            g: Mat::zeros(size, 0),
            c_transposed: padded(problem.c(), problem.p(), size).transpose(),
            periods: problem.sensors.period.clone(),
            unknowns: Vec::new(),
            hidden: Vec::new(),
            n,
            f,
            loads,
            channels,
        };
        model.add_sources(&base.xi);
        model
    }

    fn add_sources(&mut self, xi: &Mat) {
        let (size, d) = (self.size(), xi.ncols());
        let directions = beside(
            &padded(xi, size, d),
            &identity(size).columns_range(self.n..).into_owned(),
        );
        let of_kind = |kind| move |index| Unknown { kind, index };
        let candidates = (0..d)
            .map(of_kind(Kind::Disturbance))
            .chain(self.channels.iter().copied().map(of_kind(Kind::Drift)));
        let detectable = self.detectable(&directions, &Col::repeat(self.p(), 1.0));
        let mut columns = Vec::new();
        for (column, unknown) in candidates.enumerate() {
            if unknown.kind == Kind::Drift && !self.loads.drifting.contains(&unknown.index) {
                continue;
            }
            if detectable[column] > 0.0 {
                columns.push(column);
                self.unknowns.push(unknown);
            } else {
                self.hidden.push(unknown);
            }
        }
        self.g = directions.select_columns(&columns);
        self.unknowns
            .extend((0..self.p()).map(of_kind(Kind::Sensors)));
    }

    /// The length of ξ.
    pub(super) fn size(&self) -> usize {
        self.f.nrows()
    }

    pub(super) fn p(&self) -> usize {
        self.c_transposed.ncols()
    }

    /// The number of unknowns that act on ξ. The sensors' come after them.
    pub(super) fn process_sources(&self) -> usize {
        self.g.ncols()
    }

    /// A sensor's row of C.
    pub(super) fn sensor(&self, sensor: usize) -> &[f64] {
        column(&self.c_transposed, sensor)
    }

    /// For each direction in ξ, the square of the step along it that just shows in the next few
    /// readings, if their errors have these variances. Zero for one that never shows.
    pub(super) fn detectable(&self, directions: &Mat, variances: &Col) -> Col {
        let (f_sizes, c_sizes) = (self.f.abs(), self.c_transposed.abs());
        let mut moved = directions.clone();
        let mut evidence = Col::zeros(directions.ncols());
        let mut terms = moved.abs();
        for _ in 0..self.size() {
            let responses = mul(t(&self.c_transposed), &moved);
            let response_terms = mul(t(&c_sizes), &terms);
            for (j, evidence) in evidence.iter_mut().enumerate() {
                for (i, response) in responses.column(j).iter().enumerate() {
                    if response.abs() > CANCELLED * response_terms[(i, j)] {
                        *evidence += response * response / variances[i];
                    }
                }
            }
            terms = mul(&f_sizes, &moved.abs());
            moved = mul(&self.f, &moved);
        }
        evidence.map(|sum: f64| if sum.is_normal() { sum.recip() } else { 0.0 })
    }

    /// Variances with which every source matters, given the rough variance of each sensor's
    /// innovation. Their filter is fast, so it follows the log whatever the truth is.
    pub(super) fn first_guess(&self, innovations: &Col) -> Col {
        let process = self.detectable(&self.g, innovations) / self.size() as f64;
        let variances = process.iter().chain(innovations).copied();
        Col::from_iterator(self.unknowns.len(), variances)
    }
}

/// A column as a slice.
pub(super) fn column(matrix: &Mat, index: usize) -> &[f64] {
    &matrix.as_slice()[index * matrix.nrows()..][..matrix.nrows()]
}

/// A column as a slice that can be changed.
pub(super) fn column_mut(matrix: &mut Mat, index: usize) -> &mut [f64] {
    let rows = matrix.nrows();
    &mut matrix.as_mut_slice()[index * rows..][..rows]
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// sum += factor × values. Rows of C are mostly zeros, which cost nothing here.
pub(super) fn add_scaled(sum: &mut [f64], factor: f64, values: &[f64]) {
    if factor != 0.0 {
        for (sum, value) in sum.iter_mut().zip(values) {
            *sum += factor * value;
        }
    }
}

/// result = matrix × vector.
pub(super) fn apply(result: &mut [f64], matrix: &Mat, vector: &[f64]) {
    result.fill(0.0);
    for (j, &factor) in vector.iter().enumerate() {
        add_scaled(result, factor, column(matrix, j));
    }
}

/// The difference nearest to zero that is the same angle. A period of 0 changes nothing.
pub(super) fn wrapped(difference: f64, period: f64) -> f64 {
    if period > 0.0 {
        difference - period * (difference / period).round()
    } else {
        difference
    }
}
