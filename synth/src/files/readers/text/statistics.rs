//! Means and the like at the foot of a table, where no label gives them away.

use crate::files::log::sheet::Sheet;
use crate::files::log::{Aside, LogFinding};

/// A block of statistics has at most this many rows.
const MOST_ROWS: usize = 8;
/// The mean of fewer samples than this is too easily one of them.
const FEWEST_SAMPLES: usize = 5;
/// A figure that is rounded to more than this share of the standard deviation may match by chance.
const COARSEST_ROUNDING: f64 = 0.05;
/// The decimals that a double holds, and the share by which two ways to sum may differ.
const MOST_DECIMALS: i32 = 15;
const SUMMING_ERROR: f64 = 1e-9;

/// The mean, the standard deviations of a sample and of a population, and the sum.
const STATISTICS: usize = 4;

fn statistics(values: &[f64]) -> [f64; STATISTICS] {
    let known = values.iter().filter(|value| !value.is_nan());
    let (count, sum) = (known.clone().count() as f64, known.clone().sum::<f64>());
    let mean = sum / count;
    let squares: f64 = known.map(|value| (value - mean).powi(2)).sum();
    let deviation = |divisor: f64| (squares / divisor).sqrt();
    [mean, deviation(count - 1.0), deviation(count), sum]
}

/// Half of the last decimal that a figure has.
fn rounding(figure: f64) -> f64 {
    let scales = (0..=MOST_DECIMALS).map(|decimals| 10_f64.powi(decimals));
    let mut exact = scales.filter(|scale| (figure * scale).round() / scale == figure);
    exact.next().map_or(0.0, |scale| 0.5 / scale)
}

/// Which statistic of the first `samples` rows a later row is, in all columns that it fills.
fn statistic_in(sheet: &Sheet, samples: usize, row: usize) -> Option<usize> {
    let (mut matches, mut is_telling) = ([true; STATISTICS], false);
    for column in sheet.numeric_columns() {
        let values = &sheet.columns[column].values;
        let figure = *values.get(row)?;
        if figure.is_nan() {
            continue;
        }
        let all = statistics(&values[..samples]);
        let (tolerance, deviation) = (rounding(figure), all[1]);
        is_telling |= tolerance < COARSEST_ROUNDING * deviation;
        for (is_match, statistic) in matches.iter_mut().zip(all) {
            *is_match &= (figure - statistic).abs() <= tolerance + SUMMING_ERROR * figure.abs();
        }
        if !matches.contains(&true) {
            return None;
        }
    }
    matches.iter().position(|&is_match| is_match && is_telling)
}

/// The rows of samples, and the first row of the statistics, if the table ends in such a block. One
/// row tells it after an empty line, and otherwise two must.
fn unlabelled_summary(sheet: &Sheet) -> Option<(usize, usize)> {
    let columns = sheet.numeric_columns();
    let is_empty = |row: usize| {
        columns
            .iter()
            .all(|&i| sheet.columns[i].values[row].is_nan())
    };
    let is_next = |row: usize| sheet.lines[row - 1] + 1 == sheet.lines[row];
    let block_from = |first: usize| {
        let samples = (0..first).rfind(|&row| !is_empty(row))? + 1;
        if samples < FEWEST_SAMPLES {
            return None;
        }
        let is_apart = (samples < first || !is_next(first)) && is_next(samples - 1);
        let statistic = statistic_in(sheet, samples, first)?;
        let second = statistic_in(sheet, samples, first + 1);
        (is_apart || second.is_some_and(|second| second != statistic)).then_some((samples, first))
    };
    (sheet.rows().saturating_sub(MOST_ROWS)..sheet.rows()).find_map(block_from)
}

/// Takes such a block off the sheet, and says so.
pub(super) fn leave_out_statistics(sheet: &mut Sheet) {
    let Some((samples, first)) = unlabelled_summary(sheet) else {
        return;
    };
    let columns = sheet.numeric_columns().into_iter();
    let figures: Vec<String> = columns
        .map(|i| sheet.columns[i].values[first].to_string())
        .collect();
    sheet.findings.push(LogFinding::LeftOut {
        reason: Aside::Summary,
        count: sheet.rows() - first,
        place: sheet.place(sheet.lines[first]),
        text: figures.join(" "),
    });
    sheet.lines.truncate(samples);
    for column in &mut sheet.columns {
        column.values.truncate(samples);
    }
}
