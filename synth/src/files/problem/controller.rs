//! A controller that the user already has, as A, B, C and D.

use super::document::{Fields, Node};
use super::spelling::{Folder, spell};
use crate::error::{Error, Result};
use crate::files::{Array, read_array, read_text};
use crate::limits::{MAX_PROBLEM_BYTES, MAX_STATES};
use crate::linalg::Mat;
use crate::model::regulator::RegulatorProblem;
use crate::model::{StateSpace, checks};
use std::path::Path;

const MATRICES: [&str; 4] = ["A", "B", "C", "D"];

/// What a file holds, before the problem's sizes settle the shapes.
struct Given {
    arrays: [Option<Array>; 4],
    dt: Option<f64>,
}

impl StateSpace {
    /// Reads a controller for this problem, from y to u and in discrete time.
    ///
    /// A `.mat` or `.npz` file holds the arrays A, B, C and D. A TOML or JSON file has them as keys,
    /// at its top or under `controller`, as `drro inspect` prints them; a static gain needs only D.
    /// A sample time, as `dt` or `Ts`, must be the problem's.
    pub fn controller_from_file(
        path: impl AsRef<Path>,
        problem: &RegulatorProblem,
    ) -> Result<Self> {
        let path = path.as_ref();
        let is = |extension: &str| {
            path.extension()
                .is_some_and(|own| own.eq_ignore_ascii_case(extension))
        };
        let given = if is("mat") || is("npz") {
            from_arrays(path)
        } else {
            from_keys(path)
        };
        given
            .and_then(|given| given.shaped(problem))
            .map_err(|error| error.in_file(path))
    }
}

fn from_arrays(path: &Path) -> Result<Given> {
    let read = |name: &str| read_array(path, Some(name), name);
    let dt = ["dt", "Ts"]
        .into_iter()
        .find_map(|name| read(name).and_then(|array| array.entries(name)).ok());
    let [a, b, c, d] = MATRICES.map(read);
    Ok(Given {
        arrays: [a?, b?, c?, d?].map(Some),
        dt: dt.map(|dt| dt[0]),
    })
}

fn from_keys(path: &Path) -> Result<Given> {
    let root = Node::parse(&read_text(path, MAX_PROBLEM_BYTES)?)?;
    let entry = |wanted: &str| match &root {
        Node::Map(entries) => entries
            .iter()
            .find(|(key, _)| key.eq_ignore_ascii_case(wanted))
            .map(|(_, node)| node),
        _ => None,
    };
    let fields = Fields::new(
        "",
        entry("controller").or(Some(&root)),
        &["A", "B", "C", "D", "dt", "Ts"],
        &[],
    )?;
    let folder = Folder {
        path: path.parent().unwrap_or(Path::new("")),
        opened: Default::default(),
    };
    let [a, b, c, d] = MATRICES.map(|key| {
        fields
            .get(key)
            .map(|node| spell(key, node, &folder, None))
            .transpose()
    });
    let dt = fields
        .get("dt")
        .or(fields.get("Ts"))
        .or(entry("dt"))
        .filter(|node| !matches!(node, Node::Null));
    Ok(Given {
        arrays: [a?, b?, c?, d?],
        dt: dt.map(|node| node.number("dt")).transpose()?,
    })
}

impl Given {
    fn shaped(self, problem: &RegulatorProblem) -> Result<StateSpace> {
        self.check_sample_time(problem.base.dt())?;
        let order = match &self.arrays[0] {
            None => 0,
            Some(a) => a.rows().unwrap_or(1),
        };
        checks::dimension("A", "rows", order.max(1), 2 * MAX_STATES)?;
        let (m, p) = (problem.m(), problem.p());
        let reason = format!("A, the problem's {p} sensors and its {m} inputs");
        let matrix = |key: &str, given: Option<Array>, (rows, columns): (usize, usize)| {
            let matrix = match given {
                Some(array) => array.matrix(key, rows, Some(columns))?,
                None if rows * columns == 0 || (key == "D" && order > 0) => {
                    Mat::zeros(rows, columns)
                }
                None => {
                    return Err(Error::at(
                        key,
                        "is missing; give A, B, C and D, or D alone for a static gain",
                    ));
                }
            };
            checks::shape(key, &matrix, (rows, columns), &reason).map(|()| matrix)
        };
        let [a, b, c, d] = self.arrays;
        StateSpace::new(
            matrix("A", a, (order, order))?,
            matrix("B", b, (order, p))?,
            matrix("C", c, (m, order))?,
            matrix("D", d, (m, p))?,
        )
    }

    /// MATLAB writes 0 for continuous time, and −1 for a sample time that is not given.
    fn check_sample_time(&self, designed: Option<f64>) -> Result<()> {
        let fault = match (self.dt, designed) {
            (Some(0.0), _) => "is 0, so the controller is continuous".to_owned(),
            (Some(own), Some(designed)) if own > 0.0 && !checks::is_same_period(own, designed) => {
                format!("is {own}, but the problem's is {designed}")
            }
            _ => return Ok(()),
        };
        Err(Error::at(
            "dt",
            format!("{fault}; sample it at the problem's rate first, with c2d"),
        ))
    }
}
