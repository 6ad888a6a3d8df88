//! What a clock's readings say: their direction, their period and their gaps.

use crate::fit::Gap;

/// A step of more periods than this is nearer to two periods than to one.
const LATE: f64 = 1.5;
/// A step within this share of the period is on time.
const JITTER: f64 = 0.25;
/// Rows after a late one in which a logger may make up the delay.
const CATCH_UP_ROWS: usize = 2;
/// A clock that stands still in more than this share of the steps is coarser than the period.
const COARSE_SHARE: f64 = 0.1;
/// A coarse clock's ticks vary more, since rows arrive in bursts. Two whole ticks are still a gap.
const LATE_TICKS: f64 = 1.9;
/// Counters of these widths overflow.
const COUNTER_BITS: [i32; 6] = [8, 15, 16, 24, 31, 32];
/// A week, half a day, a day, a year of weeks, a minute, an hour, half a day and a day.
const DIALS: [f64; 8] = [7.0, 12.0, 24.0, 52.0, 60.0, 3600.0, 43_200.0, 86_400.0];
const MONTH_LENGTHS: [f64; 4] = [28.0, 29.0, 30.0, 31.0];

#[derive(Clone, Debug, Default)]
pub(crate) struct Timeline {
    /// Whether the newest row comes first. The gaps' rows then count from the last.
    pub(crate) reversed: bool,
    /// The mean step outside the gaps, as the clock counts.
    pub(crate) period: f64,
    pub(crate) gaps: Vec<Gap>,
    /// Whether several rows have the same time.
    pub(crate) is_coarse: bool,
    /// The share of the clock's moves that go backwards, not counting where it wraps.
    pub(crate) backward: f64,
    /// The share of its steps that are one period, within the jitter.
    pub(crate) on_time: f64,
    /// How far the mean step of the second half is from that of the first, in periods.
    pub(crate) change_of_rate: f64,
    /// The standard error that jitter alone gives that change.
    pub(crate) error_of_change: f64,
}

impl Timeline {
    /// NaN is a row without a time. `None` if the clock never moves.
    pub(crate) fn new(times: &[f64]) -> Option<Self> {
        let mut steps = steps(times);
        let reversed = count(&steps, |step| step < 0.0) > count(&steps, |step| step > 0.0);
        let mut known = times.iter().copied().filter(|time| !time.is_nan());
        let start = if reversed {
            known.next_back()
        } else {
            known.next()
        }?;
        if reversed {
            steps.reverse();
            steps.iter_mut().for_each(|step| *step = -*step);
        }
        let tick = median_of_positive(&steps)?;
        unwrap(&mut steps, times, start, tick);

        let total = count(&steps, |step| !step.is_nan());
        let still = count(&steps, |step| step == 0.0);
        let is_coarse = still > 1 && still as f64 > COARSE_SHARE * total as f64;
        let find_gaps = |period: f64| {
            if is_coarse {
                coarse_gaps(&steps, tick)
            } else {
                gaps(&steps, period)
            }
        };
        // The median finds the gaps well enough to take the mean without them.
        let period = mean_outside(&steps, 0, &find_gaps(tick)).unwrap_or(tick);
        let gaps = find_gaps(period);

        let (first_half, second_half) = steps.split_at(steps.len() / 2);
        let early = mean_outside(first_half, 0, &gaps).unwrap_or(period);
        let late = mean_outside(second_half, first_half.len(), &gaps).unwrap_or(period);
        let on_time = count(&steps, |step| (step - period).abs() <= JITTER * period);
        let between_ticks = is_coarse.then(|| mean_between_ticks(&steps, &gaps));
        Some(Self {
            reversed,
            period: between_ticks.flatten().unwrap_or(period),
            gaps,
            is_coarse,
            backward: count(&steps, |step| step < 0.0) as f64 / (total - still) as f64,
            on_time: on_time as f64 / total as f64,
            change_of_rate: (late - early).abs() / period,
            error_of_change: 2.0 * jitter(&steps, period) / (total as f64).sqrt(),
        })
    }
}

fn count(steps: &[f64], test: impl Fn(f64) -> bool) -> usize {
    steps.iter().filter(|&&step| test(step)).count()
}

/// From each row to the next. Rows without a time share the step across them evenly.
fn steps(times: &[f64]) -> Vec<f64> {
    let mut steps = vec![f64::NAN; times.len().saturating_sub(1)];
    let mut previous = None;
    for row in (0..times.len()).filter(|&row| !times[row].is_nan()) {
        if let Some(earlier) = previous.replace(row) {
            steps[earlier..row].fill((times[row] - times[earlier]) / (row - earlier) as f64);
        }
    }
    steps
}

fn median_of_positive(steps: &[f64]) -> Option<f64> {
    let mut positive: Vec<f64> = steps.iter().copied().filter(|&step| step > 0.0).collect();
    let middle = positive.len().checked_sub(1)? / 2;
    Some(*positive.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// Makes a fall one step forward where it is a counter's overflow or a dial's turn.
fn unwrap(steps: &mut [f64], times: &[f64], start: f64, tick: f64) {
    let lowest = times.iter().copied().fold(f64::INFINITY, f64::min);
    let highest = times.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    // A counter of milliseconds or microseconds may be printed in a larger unit.
    let counters = COUNTER_BITS.map(|bits| 2_f64.powi(bits));
    let scaled = counters[2..]
        .iter()
        .flat_map(|size| [size / 1e3, size / 1e6]);
    let mut moduli: Vec<f64> = scaled.chain(counters).chain(DIALS).collect();
    // A log that falls back to its own first time may hold several runs of a round length.
    if start > lowest + tick {
        moduli.extend((0..10).map(|digits| 10_f64.powi(digits)));
        moduli.extend(MONTH_LENGTHS);
        moduli.extend(DIALS.map(|seconds| seconds * 1e3));
    }
    moduli.retain(|&modulus| modulus > highest - lowest);
    for step in steps.iter_mut().filter(|step| **step < 0.0) {
        let is_one_tick = |forward: &f64| (forward - tick).abs() < (LATE - 1.0) * tick;
        let mut turned = moduli.iter().map(|modulus| *step + modulus);
        if let Some(forward) = turned.find(is_one_tick) {
            *step = forward;
        }
    }
}

/// A late or an early row is jitter, not a gap, if its neighbours make up the difference.
fn gaps(steps: &[f64], period: f64) -> Vec<Gap> {
    let is_made_up = |i: usize| {
        let is_even = |span: &[f64]| {
            let excess = span.iter().sum::<f64>() / period - span.len() as f64;
            excess.abs() < LATE - 1.0 && span.iter().all(|&step| step >= 0.0)
        };
        let after = (1..=CATCH_UP_ROWS).filter_map(|rows| steps.get(i..=i + rows));
        let before = (1..=CATCH_UP_ROWS).filter_map(|rows| steps.get(i.checked_sub(rows)?..=i));
        // A punctual logger that misses a row is not early beside it.
        let has_early = |span: &&[f64]| span.iter().any(|&step| step < (1.0 - JITTER) * period);
        after.chain(before).filter(has_early).any(is_even)
    };
    let gap_at = |i: usize| {
        let periods = steps[i] / period;
        let is_odd = periods > LATE || periods <= 0.0;
        // No neighbour makes up a step backwards, and half of a signal's steps are such.
        (is_odd && (periods < 0.0 || !is_made_up(i))).then(|| Gap {
            row: i + 1,
            missed: (periods > LATE).then(|| periods.round() as usize - 1),
        })
    };
    (0..steps.len()).filter_map(gap_at).collect()
}

fn coarse_gaps(steps: &[f64], tick: f64) -> Vec<Gap> {
    let is_gap = |&i: &usize| steps[i] < 0.0 || steps[i] > LATE_TICKS * tick;
    let gap_at = |i: usize| Gap {
        row: i + 1,
        missed: None,
    };
    (0..steps.len()).filter(is_gap).map(gap_at).collect()
}

/// Each step's row, the step, and whether it is a gap. The steps start at row `first`.
fn marked(steps: &[f64], first: usize, gaps: &[Gap]) -> impl Iterator<Item = (usize, f64, bool)> {
    let gap_rows = gaps.iter().map(|gap| gap.row);
    let mut gap_rows = gap_rows.skip_while(move |&row| row <= first).peekable();
    let rows = (first + 1..).zip(steps);
    rows.map(move |(row, &step)| (row, step, gap_rows.next_if_eq(&row).is_some()))
}

/// The mean of the steps that are not gaps. They start at row `first`.
fn mean_outside(steps: &[f64], first: usize, gaps: &[Gap]) -> Option<f64> {
    let (mut sum, mut count) = (0.0, 0);
    for (_, step, is_gap) in marked(steps, first, gaps) {
        if !is_gap && !step.is_nan() {
            sum += step;
            count += 1;
        }
    }
    (sum > 0.0).then(|| sum / f64::from(count))
}

/// A coarse clock's mean step, over the ticks that it shows from their start to their end.
fn mean_between_ticks(steps: &[f64], gaps: &[Gap]) -> Option<f64> {
    let (mut time, mut rows, mut last_tick) = (0.0, 0, None);
    for (row, step, is_gap) in marked(steps, 0, gaps) {
        if is_gap {
            last_tick = None;
        } else if step > 0.0
            && let Some(earlier) = last_tick.replace(row)
        {
            time += step;
            rows += row - earlier;
        }
    }
    (rows > 0).then(|| time / rows as f64)
}

/// The standard deviation of the steps, in periods. It is taken from each step to the next, so that
/// a smooth curve has none.
fn jitter(steps: &[f64], period: f64) -> f64 {
    let is_regular = |step: &f64| *step > 0.0 && *step <= LATE * period;
    let (mut squares, mut count) = (0.0, 0);
    for pair in steps.windows(2).filter(|pair| pair.iter().all(is_regular)) {
        squares += (pair[1] - pair[0]).powi(2);
        count += 1;
    }
    (squares / (2.0 * f64::from(count.max(1)))).sqrt() / period
}
