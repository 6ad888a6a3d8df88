//! Faults that show only once a whole table has been read.

use super::column::ColumnBuilder;
use crate::files::log::clock::named_as;
use crate::files::log::sheet::Sheet;
use crate::files::log::timeline::Timeline;

/// Channels of different tasks may be logged one period apart, but not more.
const MAX_SKEW: f64 = 1.5;

/// TwinCAT and LabVIEW may give each channel a clock of its own, all under one name. A row is
/// one sample only while they keep together.
pub(super) fn check_own_clocks(columns: &mut [ColumnBuilder], lines: &[u32]) {
    let Some((first, others)) = columns.split_first_mut() else {
        return;
    };
    let (name, times) = (&first.column.name, &first.column.values);
    let Some(timeline) = named_as(name).and_then(|_| Timeline::new(times)) else {
        return;
    };
    let is_apart = |(a, b): (&f64, &f64)| (a - b).abs() > MAX_SKEW * timeline.period;
    let mut apart = None;
    for builder in others {
        if builder.column.name == *name {
            apart = builder.column.values.iter().zip(times).position(is_apart);
        } else if let Some(row) = apart {
            builder.refuse(lines[row], || {
                "its own clock leaves the first channel's here; export the channels with one \
                     sample time"
                    .to_owned()
            });
        }
    }
}

/// Whether the last row, which has no label, is the sum of the others and far beyond any of them.
pub(super) fn ends_in_totals(sheet: &Sheet) -> bool {
    /// A sum is printed to at least this precision.
    const ROUNDING: f64 = 1e-4;
    let is_total = |&column: &usize| {
        let values = &sheet.columns[column].values;
        let (last, others) = values.split_last().unwrap_or((&0.0, &[]));
        let known = others.iter().filter(|value| !value.is_nan());
        let largest = known
            .clone()
            .fold(0.0, |largest, value| value.abs().max(largest));
        let is_sum = (known.sum::<f64>() - last).abs() <= ROUNDING * last.abs();
        (is_sum, last.abs() > 3.0 * largest)
    };
    let verdicts: Vec<(bool, bool)> = sheet.numeric_columns().iter().map(is_total).collect();
    verdicts.iter().all(|verdict| verdict.0) && verdicts.iter().any(|verdict| verdict.1)
}
