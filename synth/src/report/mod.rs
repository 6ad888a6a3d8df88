//! One page on a design, and its charts.

mod chart;
mod gallery;
mod loops;
mod matrices;
mod page;
mod paper;
mod plot;
mod regulator;
mod response;

pub use gallery::Chart;
pub use page::{Report, ReportFinding, ReportOptions, report};
pub use plot::{Line, plot};
