//! Pairs of names and values keep to their own period and their own column.

use crate::{ROWS, check_all, ensure, finds, is_refused, lines, problem, read, read_with};
use drro_synth::Progress;
use drro_synth::files::{Log, LogFinding, LogOptions};
use drro_synth::fit::FitOptions;

/// The lines of x⁺ = x + u + w with w = 0.25, one pair a line. `line` takes the period and the pair.
fn printed(line: fn(usize, &str) -> String) -> Vec<String> {
    let (mut x, mut lines) = (0.0, Vec::new());
    for k in 0..40 {
        let u = (k * k % 5) as f64 - 2.0;
        lines.extend([line(k, &format!("x0:{x}")), line(k, &format!("u0:{u}"))]);
        x += u + 0.25;
    }
    lines
}

fn plain(_: usize, pair: &str) -> String {
    format!("{pair}\n")
}

/// The input is printed a little after the state.
fn stamped(period: usize, pair: &str) -> String {
    let delay = if pair.starts_with('u') { 0.004 } else { 0.0 };
    format!("10:00:{:06.3} -> {pair}\n", period as f64 / 10.0 + delay)
}

fn spaced(_: usize, pair: &str) -> String {
    format!("{pair}\n{}", if pair.starts_with('u') { "\n" } else { "" })
}

fn without(mut lines: Vec<String>, lost: &[usize]) -> String {
    lost.iter().for_each(|&line| lines[line].clear());
    lines.concat()
}

/// Whether w is recovered exactly, and whether the start of a row is in doubt.
fn verdict(text: &str) -> (bool, bool) {
    let log = Log::from_bytes(text, &LogOptions::default()).unwrap();
    let fitted = log.fit(
        Some(&problem(1)),
        &FitOptions::default(),
        &Progress::default(),
    );
    let fitted = fitted.unwrap();
    let law = &fitted.fit().estimate().law;
    let is_doubt = |finding: &LogFinding| {
        matches!(finding, LogFinding::RowStart { .. }) && finding.is_warning()
    };
    (
        law.mean()[0] == 0.25 && law.covariance()[0] == 0.0,
        fitted.reading().findings().iter().any(is_doubt),
    )
}

#[test]
fn rows_on_several_lines_stay_in_step() {
    let texts = [
        without(printed(plain), &[]),
        without(printed(plain), &[20]),
        without(printed(plain), &[1, 21, 50]),
        without(printed(stamped), &[0]),
        without(printed(stamped), &[0, 21, 22, 79]),
        without(printed(spaced), &[0, 79]),
        "Ready\n".to_owned() + &without(printed(plain), &[79]),
    ];
    check_all(texts, |text| {
        ensure(verdict(text) == (true, false), verdict(text))
    });
}

#[test]
fn a_start_in_doubt_draws_a_warning_that_an_empty_line_settles() {
    assert_eq!(verdict(&without(printed(plain), &[0])), (true, true));
    assert_eq!(verdict(&without(printed(plain), &[79])), (true, true));
    let mut lines = printed(plain);
    assert!(verdict(&without(lines.clone(), &[0, 79])).1);
    lines[9].push('\n');
    assert_eq!(verdict(&without(lines, &[0, 79])), (true, false));
}

#[test]
fn a_comma_that_could_be_either_draws_a_warning() {
    let text = lines(|i, _, _| format!("acc: {},{}", 500 + i * i % 7, 80 + i * 5 % 9));
    let is_doubt = |finding: &LogFinding| matches!(finding, LogFinding::CommaInDoubt { .. });
    assert!(finds(&read(&text, 2).unwrap(), is_doubt));
    let closed = text.replace("acc: ", "").replace('\n', ";\n");
    assert!(finds(&read(closed, 2).unwrap(), is_doubt));
    for (mark, d, first) in [('.', 2, 500.0), (',', 1, 500.8)] {
        let log = read_with(&text, d, &LogOptions::default().decimal(mark)).unwrap();
        assert!(log.values()[0] == first && !finds(&log, is_doubt));
    }
    let plain = [
        (lines(|i, _, _| format!("temp: 21,{:02}", i * i % 13)), 21.0),
        (
            lines(|i, _, _| format!("load: 1,20{}.5", i * i % 7)),
            1200.5,
        ),
    ];
    check_all(plain, |(text, first)| {
        let log = read(text, 1).map_err(|error| error.to_string())?;
        ensure(
            log.values()[0] == *first && !finds(&log, is_doubt),
            log.reading(),
        )
    });
}

#[test]
fn no_channel_is_lost_or_merged() {
    let texts = [
        lines(|_, a, b| format!("acc: {a},{b}\ngyro: {b},{a}")),
        lines(|_, a, b| format!("acc: {a} {b}\ngyro: {b} {a}")),
        lines(|_, a, b| format!("acc: {a}, {b}, gyro: {b}, {a}")),
        lines(|_, a, b| format!("Acceleration X: {a}, Y: {b}\nRotation X: {b}, Y: {a} rad/s\n")),
    ];
    check_all(texts, |text| {
        let log = read(text, 4).map_err(|error| error.to_string())?;
        let values = log.values();
        ensure(
            values.nrows() == ROWS && values.column(0) == values.column(3),
            log.reading(),
        )
    });
    let worded = lines(|i, _, _| format!("load {0}.5,wind -{0}.25", i.pow(3) % 17));
    assert_eq!(read(worded, 2).unwrap().values().row(1).sum(), 0.25);
    let odd_unit = lines(|_, a, b| format!("wind: {b}, salt: {a} mg/100ml"));
    is_refused(read(odd_unit, 2), "mg/100ml").unwrap();
}
