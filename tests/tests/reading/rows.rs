//! Samples are told from the rows that look like them.

use crate::layouts::holds_the_samples;
use crate::{ROWS, check_all, ensure, expected, is_refused, lines, read, read_with};
use drro_synth::files::LogOptions;

#[test]
fn a_header_that_comes_again_must_be_the_same() {
    let run = lines(|i, a, b| format!("{i},{a},{b}"));
    let twice = |first: &str, second: &str| read(format!("{first}\n{run}{second}\n{run}"), 2);
    assert_eq!(twice("t,a,b", "t,a,b").unwrap().values().nrows(), 2 * ROWS);
    let changed = [
        ("t,a,b", "t,b,a"),
        ("t,a,b", "t,a,c"),
        ("# t,a,b", "# t,b,a"),
        ("t,a,b\ns,N,V", "t,a,b\ns,kN,V"),
    ];
    check_all(changed, |(first, second)| {
        is_refused(twice(first, second), "same order")
    });
}

#[test]
fn statistics_without_a_label_beside_them_are_left_out() {
    let (plain, samples) = (lines(|_, a, b| format!("{a},{b}")), expected());
    let row = |figure: &dyn Fn(usize) -> f64| format!("{:.2},{:.2}\n", figure(0), figure(1));
    let mean = row(&|i| samples.column(i).mean());
    let deviation = row(&|i| (samples.column(i).variance() * 12.0 / 11.0).sqrt());
    let feet = [
        format!("\nMean\n{mean}"),
        format!("Mean,\n{mean}Maximum,\n504,90\n"),
        format!("\n{mean}"),
        format!(",\n{mean}{deviation}504,90\n"),
        format!("{mean}{deviation}"),
    ];
    check_all(feet, |foot| {
        holds_the_samples(format!("a,b\n{plain}{foot}"))
    });

    let rows = |foot: &str| read(format!("a,b\n{plain}{foot}"), 2).map(|log| log.values().nrows());
    assert_eq!(rows("\n501.25,88.75\n").unwrap(), ROWS + 1);
    is_refused(rows(&format!("Mean\n{mean}{plain}")), "line 15").unwrap();
}

#[test]
fn a_state_may_be_called_max() {
    let labelled = |label: fn(usize) -> &'static str| {
        "mode,a,b\n".to_owned() + &lines(|i, a, b| format!("{},{a},{b}", label(i)))
    };
    let texts = [
        labelled(|i| if i < 8 { "low" } else { "max" }),
        labelled(|i| {
            if i == 1 || (4..8).contains(&i) {
                "max"
            } else {
                "low"
            }
        }) + "Total,1,2\n",
    ];
    check_all(texts, |text| holds_the_samples(text));

    let long = lines(|_, a, b| format!("low,{a},{b}")).repeat(500) + &"max,1.125,2\n".repeat(4);
    assert_eq!(read(long, 2).unwrap().values().nrows(), 500 * ROWS + 4);
}

#[test]
fn names_with_numbers_stay_text() {
    let texts = [
        lines(|i, a, b| format!("Sensor {},{a},{b}", i % 3)),
        lines(|i, a, b| format!("run{i},{a},{b}")),
        lines(|i, a, b| format!("ip 10.0.0.{},{a},{b}", i.pow(3) % 17)),
        lines(|i, a, b| format!("run_{}.1,{a},{b}", i.pow(3) % 17)),
        lines(|_, a, b| format!("gain 2.5;{a};{b}")),
        "id,a,b\n".to_owned() + &lines(|i, a, b| format!("id:{},{a},{b}", i * i)),
        "build,a,b\n".to_owned() + &lines(|i, a, b| format!("v1.{},{a},{b}", i / 4)),
    ];
    check_all(texts, |text| holds_the_samples(text));
}

#[test]
fn settings_above_or_beside_one_signal_are_left_out() {
    let beside = [
        "Record Length,12",
        "Sample Interval,0.1",
        ",",
        ",",
        "Source,CH1",
    ];
    let texts = [
        "Baud 9600\nCalibration factor\n2280\nReady\n".to_owned() + &lines(|_, a, _| a.to_string()),
        lines(|i, a, _| {
            format!(
                "{},,{},{a},",
                beside.get(i).unwrap_or(&","),
                i as f64 / 10.0
            )
        }),
    ];
    check_all(texts, |text| {
        let log = read(text, 1).map_err(|error| error.to_string())?;
        ensure(
            log.values().column(0) == expected().column(0),
            log.reading(),
        )
    });
}

#[test]
fn the_decimal_mark_settles_quoted_thousands() {
    let text = "a,b\n\"2,012\",92\n\"2,032\",98\n\"1,948\",57\n";
    is_refused(read(text, 2), "`decimal`").unwrap();
    let log = read_with(text, 2, &LogOptions::default().decimal('.')).unwrap();
    assert_eq!(log.values()[0], 2012.0);
}
