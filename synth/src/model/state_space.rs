//! A linear system in discrete time.

use super::checks;
use crate::error::Result;
use crate::linalg::Mat;
use crate::text::rows;
use nalgebra::DMatrix;
use serde::ser::SerializeStruct;

/// The system s⁺ = A s + B (input), (output) = C s + D (input).
#[derive(Clone, Debug, PartialEq)]
pub struct StateSpace {
    pub(crate) a: Mat,
    pub(crate) b: Mat,
    pub(crate) c: Mat,
    pub(crate) d: Mat,
}

impl StateSpace {
    /// Checks that the matrices fit each other. A static gain has an A with no rows.
    pub fn new(a: DMatrix<f64>, b: DMatrix<f64>, c: DMatrix<f64>, d: DMatrix<f64>) -> Result<Self> {
        let (order, (outputs, inputs)) = (a.nrows(), d.shape());
        checks::shape("A", &a, (order, order), "its own rows")?;
        checks::shape("B", &b, (order, inputs), "A and D")?;
        checks::shape("C", &c, (outputs, order), "A and D")?;
        checks::finite("D", &d)?;
        Ok(Self { a, b, c, d })
    }

    /// The static gain (output) = D (input).
    pub fn gain(d: DMatrix<f64>) -> Result<Self> {
        Self::new(
            Mat::zeros(0, 0),
            Mat::zeros(0, d.ncols()),
            Mat::zeros(d.nrows(), 0),
            d,
        )
    }

    /// The system whose next state and output are these maps of (state, input).
    pub(crate) fn from_maps(next: &Mat, output: &Mat) -> Self {
        let order = next.nrows();
        Self {
            a: next.columns(0, order).into_owned(),
            b: next.columns_range(order..).into_owned(),
            c: output.columns(0, order).into_owned(),
            d: output.columns_range(order..).into_owned(),
        }
    }

    /// A system without feedthrough.
    pub(crate) fn plant(a: Mat, b: Mat, c: Mat) -> Self {
        let d = Mat::zeros(c.nrows(), b.ncols());
        Self { a, b, c, d }
    }

    /// The same plant with `steps` pending inputs as further states, oldest first.
    pub(crate) fn delayed(&self, steps: usize) -> Self {
        if steps == 0 {
            return self.clone();
        }
        let (n, m) = self.b.shape();
        let (order, waiting) = (n + steps * m, (steps - 1) * m);
        let mut a = self.a.clone().resize(order, order, 0.0);
        a.view_mut((0, n), (n, m)).copy_from(&self.b);
        a.view_mut((n, n + m), (waiting, waiting))
            .fill_with_identity();
        let mut b = Mat::zeros(order, m);
        b.rows_mut(order - m, m).fill_with_identity();
        Self::plant(a, b, self.c.clone().resize_horizontally(order, 0.0))
    }

    /// The same system with only some of its inputs.
    pub(crate) fn with_inputs(&self, inputs: std::ops::Range<usize>) -> Self {
        Self {
            b: self.b.columns_range(inputs.clone()).into_owned(),
            d: self.d.columns_range(inputs).into_owned(),
            ..self.clone()
        }
    }

    /// The same system with the sign of its output changed.
    #[must_use]
    pub fn negated(&self) -> Self {
        Self {
            c: -&self.c,
            d: -&self.d,
            ..self.clone()
        }
    }

    /// The number of states.
    pub fn order(&self) -> usize {
        self.a.nrows()
    }

    /// A.
    pub fn a(&self) -> &DMatrix<f64> {
        &self.a
    }

    /// B.
    pub fn b(&self) -> &DMatrix<f64> {
        &self.b
    }

    /// C.
    pub fn c(&self) -> &DMatrix<f64> {
        &self.c
    }

    /// D.
    pub fn d(&self) -> &DMatrix<f64> {
        &self.d
    }
}

impl serde::Serialize for StateSpace {
    fn serialize<S: serde::Serializer>(
        &self,
        serializer: S,
    ) -> std::result::Result<S::Ok, S::Error> {
        let mut system = serializer.serialize_struct("StateSpace", 4)?;
        for (key, matrix) in [
            ("A", &self.a),
            ("B", &self.b),
            ("C", &self.c),
            ("D", &self.d),
        ] {
            system.serialize_field(key, &rows(matrix))?;
        }
        system.end()
    }
}
