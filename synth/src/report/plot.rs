//! A chart of the caller's own figures, in the style of the page.

use super::chart::{self, Axes, Curve, GREY, Style};
use crate::error::Result;
use drro_runtime::Policy;

/// One line of a [`plot`].
pub struct Line(Curve);

impl Line {
    /// A solid line in the policy's colour. Points whose y is not finite are left out.
    pub fn of_policy(policy: Policy, points: Vec<(f64, f64)>) -> Self {
        Self(Curve::of_policy(policy, points))
    }

    /// A dashed line, for a set point or a bound.
    pub fn reference(label: impl Into<String>, points: Vec<(f64, f64)>) -> Self {
        Self(Curve {
            label: label.into(),
            colour: GREY,
            style: Style::Dashed,
            points,
        })
    }
}

/// Draws the lines as an SVG document, with these labels on the axes.
pub fn plot(x: &str, y: &str, lines: impl IntoIterator<Item = Line>) -> Result<String> {
    let axes = Axes {
        x,
        y,
        logarithmic: false,
    };
    let curves: Vec<Curve> = lines.into_iter().map(|line| line.0).collect();
    chart::lines(&axes, &curves, None)
}
