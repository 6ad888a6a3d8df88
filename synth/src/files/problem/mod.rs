//! The problem file, as `docs/problem-file.md` specifies it.

mod document;
pub(crate) mod spelling;

use crate::error::{Error, Result, nearest, quoted};
use crate::files::{Array, read_text};
use crate::limits::{MAX_DISTURBANCES, MAX_INPUTS, MAX_PROBLEM_BYTES, MAX_STATES};
use crate::linalg::{Col, Mat};
use crate::model::builder::{Parts, required};
use crate::model::{Notes, Problem, ProblemBuilder, Terminal, checks};
use document::{Fields, Node};
use spelling::{Folder, spell};
use std::path::{Path, PathBuf};

impl Problem {
    /// Reads a TOML or JSON problem file. Files that it names are relative to it.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        read(path.as_ref(), &Overrides::default())
    }
}

impl std::str::FromStr for Problem {
    type Err = Error;

    /// Reads the text of a problem file. Files that it names are relative to the working directory.
    fn from_str(text: &str) -> Result<Self> {
        parse(text, Path::new(""), &Overrides::default()).map(|(problem, _)| problem)
    }
}

const TOP: &[&str] = &["horizon", "plant", "cost", "disturbance", "names"];
const TABLES: [(&str, &[&str]); 4] = [
    (
        "plant",
        &[
            "A", "B", "Xi", "x0", "time", "dt", "x_ref", "u_ref", "u_min", "u_max",
        ],
    ),
    ("cost", &["Q", "R", "N", "terminal"]),
    ("disturbance", &["mean", "covariance", "delta", "scale"]),
    ("names", &["states", "inputs", "disturbances"]),
];

/// What a command puts in place of the file's values.
#[derive(Clone, Copy, Default)]
pub(crate) struct Overrides {
    pub(crate) delta: Option<f64>,
    pub(crate) horizon: Option<usize>,
    /// The disturbance is about to be estimated: the file need not describe it.
    pub(crate) unknown_disturbance: bool,
}

pub(crate) fn read(path: &Path, overrides: &Overrides) -> Result<Problem> {
    let text = read_text(path, MAX_PROBLEM_BYTES)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let (problem, named) = parse(&text, folder, overrides).map_err(|error| error.in_file(path))?;
    Ok(Problem {
        files: [path.to_owned()].into_iter().chain(named).collect(),
        ..problem
    })
}

/// The problem, and the files that it names.
pub(super) fn parse(
    text: &str,
    folder: &Path,
    overrides: &Overrides,
) -> Result<(Problem, Vec<PathBuf>)> {
    let root = Node::parse(text.trim_start_matches('\u{feff}'))?;
    let file = File::new(&root, folder)?;
    let horizon = checks::horizon(required("horizon", overrides.horizon.or(file.horizon()?))?)?;

    let (a, b) = (
        required("plant.A", file.array("plant.A")?)?,
        required("plant.B", file.array("plant.B")?)?,
    );
    let (xi, q) = (
        file.array("plant.Xi")?,
        required("cost.Q", file.array("cost.Q")?)?,
    );
    let x0 = file.array("plant.x0")?;
    let x0_length = if let Some(Array::Flat(values)) = &x0 {
        Some(values.len())
    } else {
        None
    };
    let n = [Some(&a), Some(&b), xi.as_ref()]
        .into_iter()
        .flatten()
        .find_map(Array::rows)
        .or(x0_length);
    let n = n
        .or(if let Array::Full(q) = &q {
            Some(q.ncols())
        } else {
            q.rows()
        })
        .unwrap_or(1);
    checks::dimension("plant.A", "rows", n, MAX_STATES)?;
    let (a, b) = (
        a.matrix("plant.A", n, Some(n))?,
        b.matrix("plant.B", n, None)?,
    );
    let xi = xi.map(|xi| xi.matrix("plant.Xi", n, None)).transpose()?;
    // Sizes past a limit are reported by `build`, before it looks at anything that they size.
    let (m, d) = (
        b.ncols().min(MAX_INPUTS + 1),
        xi.as_ref().map_or(n, Mat::ncols).min(MAX_DISTURBANCES + 1),
    );

    let time = file.word("plant.time", &["discrete", "continuous"])?;
    let mut parts = Parts {
        horizon: Some(horizon),
        x0: x0.map(|x0| vector("plant.x0", x0, n, false)).transpose()?,
        continuous: time == Some("continuous"),
        x_ref: file.vector("plant.x_ref", n, false)?,
        u_ref: file.vector("plant.u_ref", m, true)?,
        u_min: file.vector("plant.u_min", m, true)?,
        u_max: file.vector("plant.u_max", m, true)?,
        q: Some(q.weights("cost.Q", n, horizon)?),
        r: file
            .array("cost.R")?
            .map(|r| r.weights("cost.R", m, horizon))
            .transpose()?,
        cross: file.matrix("cost.N", n, m)?,
        terminal: file.terminal(n)?,
        mean: file.vector("disturbance.mean", d, false)?,
        covariance: file.matrix("disturbance.covariance", d, d)?,
        delta: overrides.delta.or(file.number("disturbance.delta")?),
        scale: file.vector("disturbance.scale", d, true)?,
        notes: Notes {
            dt: file.number("plant.dt")?,
            states: file.names("names.states")?,
            inputs: file.names("names.inputs")?,
            disturbances: file.names("names.disturbances")?,
        },
        a,
        b,
        xi,
    };
    if overrides.unknown_disturbance {
        (parts.covariance, parts.delta) = (Some(Mat::zeros(d, d)), Some(0.0));
    }
    let mut problem = ProblemBuilder(parts).build()?;
    if time.is_none() && problem.notes.dt.is_some() {
        let mend = "Say time = \"continuous\" or time = \"discrete\"";
        problem.warnings.push(format!(
            "plant.dt is given without plant.time, so A and B are taken as discrete. {mend}"
        ));
    }
    Ok((problem, file.folder.opened.into_inner()))
}

/// One number serves for all entries where it is zero, or where `repeats` says that this is natural.
fn vector(key: &str, array: Array, length: usize, repeats: bool) -> Result<Col> {
    match array {
        Array::Scalar(value) if repeats || value == 0.0 => Ok(Col::repeat(length, value)),
        other => other.entries(key),
    }
}

struct File<'a> {
    top: Fields<'a>,
    tables: Vec<(&'static str, Fields<'a>)>,
    folder: Folder<'a>,
}

impl<'a> File<'a> {
    fn new(root: &'a Node, folder: &'a Path) -> Result<Self> {
        let full_keys = TABLES
            .iter()
            .flat_map(|(table, keys)| keys.iter().map(move |key| format!("{table}.{key}")));
        let all: Vec<String> = full_keys.chain(["horizon".to_owned()]).collect();
        let top = Fields::new("", Some(root), TOP, &all)?;
        let table = |&(name, keys): &(&'static str, &[&'static str])| {
            Ok((name, Fields::new(name, top.get(name), keys, &all)?))
        };
        Ok(Self {
            tables: TABLES.iter().map(table).collect::<Result<_>>()?,
            top,
            folder: Folder {
                path: folder,
                opened: Default::default(),
            },
        })
    }

    fn get(&self, key: &str) -> Option<&'a Node> {
        let Some((table, key)) = key.split_once('.') else {
            return self.top.get(key);
        };
        self.tables
            .iter()
            .find(|(name, _)| *name == table)?
            .1
            .get(key)
    }

    fn number(&self, key: &str) -> Result<Option<f64>> {
        self.get(key).map(|node| node.number(key)).transpose()
    }

    fn horizon(&self) -> Result<Option<usize>> {
        match self.number("horizon")? {
            Some(value) if value < 0.0 || value.fract() != 0.0 => Err(Error::at(
                "horizon",
                format!("is {value}; give a whole number of steps, 1 or more"),
            )),
            value => Ok(value.map(|value| value as usize)),
        }
    }

    fn array(&self, key: &str) -> Result<Option<Array>> {
        let missing = match key {
            "plant.u_min" => Some(f64::NEG_INFINITY),
            "plant.u_max" => Some(f64::INFINITY),
            _ => None,
        };
        self.get(key)
            .map(|node| spell(key, node, &self.folder, missing))
            .transpose()
    }

    fn matrix(&self, key: &str, rows: usize, columns: usize) -> Result<Option<Mat>> {
        self.array(key)?
            .map(|array| array.matrix(key, rows, Some(columns)))
            .transpose()
    }

    fn vector(&self, key: &str, length: usize, repeats: bool) -> Result<Option<Col>> {
        self.array(key)?
            .map(|array| vector(key, array, length, repeats))
            .transpose()
    }

    fn word(&self, key: &str, choices: &[&'static str]) -> Result<Option<&'static str>> {
        let Some(text) = self.get(key).map(|node| node.text(key)).transpose()? else {
            return Ok(None);
        };
        choices
            .iter()
            .find(|choice| choice.eq_ignore_ascii_case(text.trim()))
            .map(|&choice| Some(choice))
            .ok_or_else(|| {
                let guess = nearest(text, choices.iter().copied()).unwrap_or_default();
                Error::at(
                    key,
                    format!(
                        "is {}; did you mean \"{guess}\"? The choices are {}",
                        quoted(text),
                        choices.join(", ")
                    ),
                )
            })
    }

    fn terminal(&self, n: usize) -> Result<Option<Terminal>> {
        let key = "cost.terminal";
        if matches!(self.get(key), Some(Node::Text(text)) if text.trim().starts_with(char::is_alphabetic))
        {
            let stationary = self.word(key, &["riccati", "stationary"])? == Some("stationary");
            return Ok(Some(if stationary {
                Terminal::Stationary
            } else {
                Terminal::Riccati
            }));
        }
        Ok(self.matrix(key, n, n)?.map(Terminal::Matrix))
    }

    fn names(&self, key: &str) -> Result<Vec<String>> {
        match self.get(key) {
            None => Ok(Vec::new()),
            Some(Node::List(names)) => names
                .iter()
                .map(|name| name.text(key).map(str::to_owned))
                .collect(),
            Some(other) => Err(other.unexpected(key, "a list of strings")),
        }
    }
}
