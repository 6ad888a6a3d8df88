//! SVG charts, drawn by plotters.

use crate::error::{Error, Result};
use crate::text::rounded;
use drro_runtime::Policy;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;

/// plotters rounds to whole units, so charts are drawn this many times their size and scaled down.
const ZOOM: u32 = 4;
const WIDTH: u32 = 440;
const INK: RGBColor = RGBColor(0x33, 0x3A, 0x40);
pub(super) const GREY: RGBColor = RGBColor(0x55, 0x55, 0x55);

type Outcome = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;
type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Okabe and Ito's colours, which stay apart under colour blindness.
pub(super) fn colour(policy: Policy) -> RGBColor {
    match policy {
        Policy::Drro => RGBColor(0x00, 0x72, 0xB2),
        Policy::Dro => RGBColor(0xD5, 0x5E, 0x00),
        _ => RGBColor(0x00, 0x9E, 0x73),
    }
}

pub(super) struct Curve {
    /// Curves with one label share an entry in the legend.
    pub(super) label: String,
    pub(super) colour: RGBColor,
    pub(super) points: Vec<(f64, f64)>,
}

pub(super) struct Axes<'a> {
    pub(super) x: &'a str,
    pub(super) y: &'a str,
    /// Whether x is the base-10 logarithm of what it shows.
    pub(super) logarithmic: bool,
}

/// An axis in multiples of a power of ten, since plotters finds no ticks in a tiny or empty range.
struct Scale {
    unit: f64,
    range: Range<f64>,
}

impl Scale {
    fn new(values: impl Iterator<Item = f64>, padding: f64) -> Self {
        let (low, high) = values
            .filter(|value| value.is_finite())
            .fold((f64::MAX, f64::MIN), |(low, high), value| {
                (low.min(value), high.max(value))
            });
        let size = low.abs().max(high.abs());
        let (low, high) = match high - low {
            _ if low > high || size < 1e-200 => (-1.0, 1.0),
            span if span < 1e-4 * size => (low - 0.01 * size, high + 0.01 * size),
            span => (
                if low == 0.0 {
                    low
                } else {
                    low - padding * span
                },
                high + padding * span,
            ),
        };
        let unit = 10_f64.powi((high - low).log10().floor() as i32);
        Self {
            unit,
            range: low / unit..high / unit,
        }
    }

    fn label(&self, value: f64) -> String {
        let value = if value.abs() < 1e-9 {
            0.0
        } else {
            value * self.unit
        };
        if value != 0.0 && !(1e-3..1e6).contains(&value.abs()) {
            format!("{:e}", rounded(value, 6).parse().unwrap_or(value))
        } else {
            rounded(value, 6)
        }
    }
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size * ZOOM).into_font().color(&INK)
}

fn shortened(text: &str) -> String {
    let plain = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    plain
        .take(40)
        .chain(text.chars().nth(40).map(|_| '…'))
        .collect()
}

/// Draws the axes and the legend, and lets `fill` draw the data in the scales' units.
fn draw(
    height: u32,
    axes: &Axes<'_>,
    [x, y]: [&Scale; 2],
    legend: &[(String, RGBColor)],
    fill: impl FnOnce(&mut Plot<'_, '_>) -> Outcome,
) -> Result<String> {
    let mut svg = String::new();
    let paint = |root: DrawingArea<SVGBackend<'_>, Shift>| -> Outcome {
        root.fill(&WHITE)?;
        let mut builder = ChartBuilder::on(&root);
        builder
            .margin_top(30 * ZOOM)
            .margin_left(4 * ZOOM)
            .margin_right(18 * ZOOM)
            .x_label_area_size(42 * ZOOM)
            .y_label_area_size(72 * ZOOM);
        let mut plot = builder.build_cartesian_2d(x.range.clone(), y.range.clone())?;
        let x_label = |&value: &f64| match value * x.unit {
            power if axes.logarithmic && (power - power.round()).abs() < 1e-6 => {
                rounded(10_f64.powf(power), 1)
            }
            _ if axes.logarithmic => String::new(),
            _ => x.label(value),
        };
        plot.configure_mesh()
            .x_labels(if axes.logarithmic { 9 } else { 6 })
            .y_labels(6)
            .max_light_lines(0)
            .bold_line_style(RGBColor(0xE4, 0xE7, 0xEA).stroke_width(ZOOM))
            .axis_style(INK.stroke_width(ZOOM))
            .set_all_tick_mark_size(4 * ZOOM)
            .label_style(font(15))
            .axis_desc_style(font(16))
            .x_label_formatter(&x_label)
            .y_label_formatter(&|&value| y.label(value))
            .x_desc(shortened(axes.x))
            .y_desc(shortened(axes.y))
            .draw()?;
        fill(&mut plot)?;
        let (zoom, mut left) = (ZOOM as i32, 72);
        for (label, colour) in legend {
            root.draw(&Rectangle::new(
                [(left * zoom, 11 * zoom), ((left + 16) * zoom, 17 * zoom)],
                colour.filled(),
            ))?;
            root.draw_text(
                label,
                &font(15).pos(Pos::new(HPos::Left, VPos::Center)),
                ((left + 21) * zoom, 14 * zoom),
            )?;
            left += 38 + 8 * label.chars().count() as i32;
        }
        root.present()
    };
    paint(SVGBackend::with_string(&mut svg, (WIDTH * ZOOM, height * ZOOM)).into_drawing_area())
        .map_err(|error| Error::failed(format!("a chart could not be drawn: {error}")))?;
    let size = |zoom: u32| {
        format!(
            "width=\"{}\" height=\"{}\" viewBox",
            WIDTH * zoom,
            height * zoom
        )
    };
    Ok(svg
        .replacen(&size(ZOOM), &size(1), 1)
        .replace(" opacity=\"1\"", ""))
}

/// `marker` is an x at which to draw an upright line, with its label.
pub(super) fn lines(
    axes: &Axes<'_>,
    curves: &[Curve],
    marker: Option<(f64, &str)>,
) -> Result<String> {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let (x, y) = (
        Scale::new(points().map(|point| point.0), 0.0),
        Scale::new(points().map(|point| point.1), 0.05),
    );
    let mut legend: Vec<_> = curves
        .iter()
        .map(|curve| (curve.label.clone(), curve.colour))
        .collect();
    legend.dedup_by(|a, b| a.0 == b.0);
    legend.extend(marker.map(|(_, label)| (label.to_owned(), GREY)));
    draw(290, axes, [&x, &y], &legend, |plot| {
        if let Some((at, _)) = marker {
            plot.draw_series(LineSeries::new(
                [(at / x.unit, y.range.start), (at / x.unit, y.range.end)],
                GREY.stroke_width(ZOOM),
            ))?;
        }
        for (index, curve) in curves.iter().enumerate() {
            let points = curve
                .points
                .iter()
                .filter(|point| point.1.is_finite())
                .map(|point| (point.0 / x.unit, point.1 / y.unit));
            // Earlier curves are wider, so that they show where later ones cover them.
            let width = 2 * ZOOM + (10 * (curves.len() - 1 - index) / curves.len()) as u32;
            let dot = if curve.points.len() == 1 { 4 * ZOOM } else { 0 };
            plot.draw_series(
                LineSeries::new(points, curve.colour.filled().stroke_width(width)).point_size(dot),
            )?;
        }
        Ok(())
    })
}

/// A map of `value` over a square, where it is defined. Positive values take the first legend colour,
/// negative ones the second, at full strength for `largest`.
pub(super) fn map(
    axes: &Axes<'_>,
    [xs, ys]: [[f64; 2]; 2],
    legend: [(String, RGBColor); 2],
    largest: f64,
    value: impl Fn(f64, f64) -> Option<f64>,
) -> Result<String> {
    const CELLS: usize = 130;
    const LEVELS: f64 = 10.0;
    let (x, y) = (
        Scale::new(xs.into_iter(), 0.0),
        Scale::new(ys.into_iter(), 0.0),
    );
    let at = |[from, to]: [f64; 2], index: f64| from + (to - from) * index / CELLS as f64;
    draw(422, axes, [&x, &y], &legend, |plot| {
        for row in (0..CELLS).map(|row| row as f64) {
            let level = |column: usize| {
                let share = value(at(xs, column as f64 + 0.5), at(ys, row + 0.5))? / largest;
                Some(((share.abs() * LEVELS).ceil() * share.signum()) as i32)
            };
            let levels: Vec<Option<i32>> = (0..CELLS).map(level).collect();
            let mut column = 0.0;
            for run in levels.chunk_by(|a, b| a == b) {
                let corners = [(column, row), (column + run.len() as f64, row + 1.0)]
                    .map(|(i, j)| (at(xs, i) / x.unit, at(ys, j) / y.unit));
                column += run.len() as f64;
                let Some(level) = run[0] else { continue };
                let (RGBColor(r, g, b), strength) = (
                    legend[usize::from(level < 0)].1,
                    0.1 + 0.9 * f64::from(level.abs()) / LEVELS,
                );
                let [r, g, b] =
                    [r, g, b].map(|channel| (255.0 - strength * f64::from(255 - channel)) as u8);
                plot.draw_series([Rectangle::new(corners, RGBColor(r, g, b).filled())])?;
            }
        }
        Ok(())
    })
    .map(|svg| svg.replacen("<svg ", "<svg shape-rendering=\"crispEdges\" ", 1))
}
