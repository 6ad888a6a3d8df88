//! SVG charts, drawn by plotters.

use crate::error::{Error, Result};
use crate::text::{name, rounded};
use drro_runtime::Policy;
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;

/// plotters rounds to whole units, so charts are drawn this many times their size and scaled down.
const ZOOM: u32 = 4;
const WIDTH: u32 = 440;
/// At this height the plot inside the axes is square.
const SQUARE_HEIGHT: u32 = 418;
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

/// For a rival that is no policy of drro's.
pub(super) const PURPLE: RGBColor = RGBColor(0xCC, 0x79, 0xA7);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    Line,
    /// For a limit, a set point or a bound.
    Dashed,
    /// For designs that stand alone.
    Dots,
}

pub(super) struct Curve {
    /// Curves with one label share an entry in the legend.
    pub(super) label: String,
    pub(super) colour: RGBColor,
    pub(super) style: Style,
    pub(super) points: Vec<(f64, f64)>,
}

impl Curve {
    pub(super) fn of_policy(policy: Policy, points: Vec<(f64, f64)>) -> Self {
        Self {
            label: name(policy),
            colour: colour(policy),
            style: Style::Line,
            points,
        }
    }

    /// A level from one x to another.
    pub(super) fn level(label: &str, value: f64, [from, to]: [f64; 2]) -> Self {
        Self {
            label: label.to_owned(),
            colour: GREY,
            style: Style::Dashed,
            points: vec![(from, value), (to, value)],
        }
    }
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
            // Less than two decades hold too few powers of ten to read the axis by.
            power if axes.logarithmic && (x.range.end - x.range.start) * x.unit < 2.0 => {
                rounded(10_f64.powf(power), 2)
            }
            _ if axes.logarithmic => String::new(),
            _ => x.label(value),
        };
        plot.configure_mesh()
            .x_labels(if axes.logarithmic { 8 } else { 6 })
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
        // A long legend starts further left.
        let room = |label: &String| 36 + 8 * label.chars().count() as i32;
        let needed: i32 = legend.iter().map(|(label, _)| room(label)).sum();
        let (zoom, mut left) = (ZOOM as i32, (WIDTH as i32 - needed).clamp(4, 72));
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
            left += room(label);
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
    let has_dots = curves.iter().any(|curve| curve.style == Style::Dots);
    let x_padding = if has_dots { 0.04 } else { 0.0 };
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let (x, y) = (
        Scale::new(points().map(|point| point.0), x_padding),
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
            let pen = curve.colour.filled().stroke_width(width);
            match curve.style {
                Style::Dashed => {
                    let thin = curve.colour.stroke_width(ZOOM);
                    plot.draw_series(DashedLineSeries::new(points, 6 * ZOOM, 4 * ZOOM, thin))?
                }
                Style::Line if curve.points.len() > 1 => {
                    plot.draw_series(LineSeries::new(points, pen))?
                }
                _ => plot.draw_series(points.map(|point| Circle::new(point, 5 * ZOOM, pen)))?,
            };
        }
        Ok(())
    })
}

/// Poles in the z-plane, with the unit circle.
pub(super) fn z_plane(poles: &[(f64, f64)], label: &str, colour: RGBColor) -> Result<String> {
    let reach = poles
        .iter()
        .map(|&(re, im)| re.hypot(im))
        .fold(1.0, f64::max);
    let scale = Scale::new([-reach, reach].into_iter(), 0.04);
    let axes = Axes {
        x: "real part",
        y: "imaginary part",
        logarithmic: false,
    };
    let legend = [(format!("poles of {label}"), colour)];
    let placed = |(re, im): (f64, f64)| (re / scale.unit, im / scale.unit);
    draw(SQUARE_HEIGHT, &axes, [&scale, &scale], &legend, |plot| {
        let circle = (0..=120).map(|i| placed((3.0 * f64::from(i)).to_radians().sin_cos()));
        plot.draw_series(LineSeries::new(circle, GREY.stroke_width(ZOOM)))?;
        let cross = |&pole| Cross::new(placed(pole), 4 * ZOOM, colour.stroke_width(2 * ZOOM));
        plot.draw_series(poles.iter().map(cross)).map(drop)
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
    draw(SQUARE_HEIGHT, axes, [&x, &y], &legend, |plot| {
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
