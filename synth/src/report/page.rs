//! The page: what `drro report` writes.

use super::gallery::{Chart, Gallery};
use super::{paper, regulator};
use crate::analysis::Finding;
use crate::analysis::regulator::RegulatorFinding;
use crate::error::Result;
use crate::model::AnyProblem;
use crate::progress::Progress;
use crate::template;
use serde::{Serialize, Serializer};
use serde_json::json;
use std::fmt;

const PAPER: &str = concat!(
    include_str!("../../templates/report.html"),
    include_str!("../../templates/report_paper.html")
);
const REGULATOR: &str = concat!(
    include_str!("../../templates/report.html"),
    include_str!("../../templates/report_regulator.html")
);

/// How to write the page.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReportOptions {
    title: Option<String>,
}

impl ReportOptions {
    /// Sets the heading, which is by default the name of the problem's file.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self {
            title: Some(title.into()),
        }
    }
}

/// Something that the page warns of.
#[derive(Clone, Debug, PartialEq)]
pub enum ReportFinding {
    /// On the paper's controller.
    Controller(Finding),
    /// On a regulator.
    Regulator(RegulatorFinding),
}

impl ReportFinding {
    /// Whether this calls for action. Otherwise it is a note.
    pub fn is_warning(&self) -> bool {
        match self {
            Self::Controller(finding) => finding.is_warning(),
            Self::Regulator(finding) => finding.is_warning(),
        }
    }
}

impl fmt::Display for ReportFinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Controller(finding) => finding.fmt(f),
            Self::Regulator(finding) => finding.fmt(f),
        }
    }
}

/// A page that needs no other file and no network, and its charts one by one.
#[derive(Clone)]
pub struct Report {
    html: String,
    charts: Vec<Chart>,
    findings: Vec<ReportFinding>,
}

/// Designs the controller, or the regulator, and describes it.
pub fn report(
    problem: &AnyProblem,
    options: &ReportOptions,
    progress: &Progress,
) -> Result<Report> {
    let mut gallery = Gallery::default();
    let (template, mut values, findings): (_, _, Vec<_>) = match problem {
        AnyProblem::Controller(problem) => {
            let (values, findings) = paper::values(problem, &mut gallery, progress)?;
            (
                PAPER,
                values,
                findings
                    .into_iter()
                    .map(ReportFinding::Controller)
                    .collect(),
            )
        }
        AnyProblem::Regulator(problem) => {
            let (values, findings) = regulator::values(problem, &mut gallery, progress)?;
            (
                REGULATOR,
                values,
                findings.into_iter().map(ReportFinding::Regulator).collect(),
            )
        }
    };
    let file = problem
        .base()
        .sources()
        .next()
        .and_then(|path| path.file_name());
    let untitled = file.map_or("drro design".into(), |name| name.to_string_lossy());
    // Every second part of a warning was in backticks, and is set as code.
    let parts = |finding: &ReportFinding| json!(finding.to_string().split('`').collect::<Vec<_>>());
    values["title"] = options.title.as_deref().unwrap_or(&untitled).into();
    values["version"] = env!("CARGO_PKG_VERSION").into();
    values["warnings"] = findings
        .iter()
        .filter(|finding| finding.is_warning())
        .map(parts)
        .collect();
    Ok(Report {
        html: template::render("report.html", template, &values)?,
        charts: gallery.0,
        findings,
    })
}

impl Report {
    /// The page.
    pub fn html(&self) -> &str {
        &self.html
    }

    /// Every chart on the page.
    pub fn charts(&self) -> &[Chart] {
        &self.charts
    }

    /// The SVG of the chart with this name: `load-0-output`, `sensitivity` or `poles`, say.
    pub fn chart(&self, name: &str) -> Option<&str> {
        let chart = self.charts.iter().find(|chart| chart.name == name)?;
        Some(&chart.svg)
    }

    /// What the user should know. The page shows these too.
    pub fn findings(&self) -> &[ReportFinding] {
        &self.findings
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes, {} charts", self.html.len(), self.charts.len())
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Report({self})")
    }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let names: Vec<&str> = self
            .charts
            .iter()
            .map(|chart| chart.name.as_str())
            .collect();
        json!({ "bytes": self.html.len(), "charts": names }).serialize(serializer)
    }
}
