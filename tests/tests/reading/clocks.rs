//! A clock is found wherever it stands, and no difference is taken across its gaps.

use crate::{check_all, ensure, finds, problem, read};
use drro_synth::Progress;
use drro_synth::files::{Log, LogFinding, LogOptions};
use drro_synth::fit::{FitFinding, FitOptions, Remedy};
use drro_tests::random::{normal, rng};

type Clock = (&'static str, fn(usize) -> String);

const CLOCKS: [Clock; 12] = [
    ("time", |k| format!("{:.1}", 0.1 * k as f64)),
    ("TimeUS", |k| (100_000 * k + k * k % 7 * 3000).to_string()),
    ("millis", |k| ((64_000 + 100 * k) % 65_536).to_string()),
    ("micros", |k| {
        ((4_293_000_000 + 100_000 * k) % (1 << 32)).to_string()
    }),
    ("rtc", |k| (5000 + 100 * k + k * k % 5).to_string()),
    ("seq", |k| ((240 + k) % 256).to_string()),
    ("clock", |k| match 580 + k {
        tenths @ ..600 => format!("23:59:{:.1}", tenths as f64 / 10.0),
        tenths => format!("00:00:0{:.1}", (tenths - 600) as f64 / 10.0),
    }),
    ("when", |k| {
        format!("2024-03-01T10:00:0{:.1}+01:00", 0.1 * k as f64)
    }),
    ("day", |k| {
        format!("{:02}/{:02}/2024", k % 31 + 1, k / 31 + 1)
    }),
    ("day", |k| format!("{}/{}/24", k / 31 + 1, k % 31 + 1)),
    ("date", |k| (20_240_101 + k / 31 * 100 + k % 31).to_string()),
    ("month", |k| format!("{}-{:02}", 2020 + k / 12, k % 12 + 1)),
];

/// A log of x⁺ = x + u + w with w = 0.25, without the periods 7, 30 and 31.
fn states(clock: Clock, column: usize, newest_first: bool) -> String {
    let line = |mut cells: Vec<String>, time: String| {
        cells.insert(column, time);
        cells.join(",") + "\n"
    };
    let (mut x, mut rows) = (0.0, Vec::new());
    for k in 0..40 {
        let u = (k * k % 5) as f64 - 2.0;
        if ![7, 30, 31].contains(&k) {
            rows.push(line(vec![x.to_string(), u.to_string()], clock.1(k)));
        }
        x += u + 0.25;
    }
    if newest_first {
        rows.reverse();
    }
    line(vec!["x0".into(), "u0".into()], clock.0.into()) + &rows.concat()
}

#[test]
fn no_difference_is_taken_across_a_gap() {
    let cases = CLOCKS
        .into_iter()
        .flat_map(|clock| [(clock, 0, true), (clock, 2, false)]);
    check_all(cases, |&(clock, column, newest_first)| {
        let log = Log::from_bytes(states(clock, column, newest_first), &LogOptions::default());
        let fitted = log.and_then(|log| {
            log.fit(
                Some(&problem(1)),
                &FitOptions::default(),
                &Progress::default(),
            )
        });
        let fitted = fitted.map_err(|error| error.to_string())?;
        let (fit, law) = (fitted.fit(), &fitted.fit().estimate().law);
        let is_exact = law.mean()[0] == 0.25 && law.covariance()[0] == 0.0;
        ensure(is_exact && fit.samples() == 34, fitted.reading())
    });
}

#[test]
fn another_period_than_dt_is_reported() {
    let cases = [
        ("time", 0.1, false),
        ("time", 100.0, false),
        ("time", 0.2, true),
        ("t [ms]", 0.1, true),
        ("time_ms", 100.0, false),
        ("step", 1.0, false),
    ];
    check_all(cases, |&(name, period, differs)| {
        let rows = (0..5).map(|k| format!("{},{}.5\n", f64::from(k) * period, k * k % 3));
        let log = read(format!("{name},w0\n{}", rows.collect::<String>()), 1).unwrap();
        let is_reported = finds(&log, |finding| {
            matches!(finding, LogFinding::OtherPeriod { .. })
        });
        ensure(is_reported == differs, log.reading())
    });
}

#[test]
fn signals_are_not_taken_for_clocks() {
    for seed in 0..20 {
        let noise = normal(&mut rng(seed), 40, 2);
        let walk = |k: usize| noise.view((0, 1), (k + 1, 1)).sum();
        let cooling = |k: usize| 80.0 * 0.95_f64.powi(k as i32);
        let rows = (0..40).map(|k| format!("{},{},{}\n", noise[k], walk(k), cooling(k)));
        let log = read(format!("T,n,oven\n{}", rows.collect::<String>()), 3).unwrap();
        assert_eq!(log.values()[0], noise[0]);
    }
}

#[test]
fn a_restart_is_a_gap_and_a_late_row_is_not() {
    let gaps = |text: &str| read(text, 1).unwrap().reading().gaps;
    assert_eq!(gaps("w0\n1.5\n2\n7\nw0\n3\n1\n"), 1);
    let timed = |times: &[u32]| {
        times.iter().fold("time,w0\n".to_owned(), |text, time| {
            format!("{text}{time},1.5\n")
        })
    };
    assert_eq!(gaps(&timed(&[0, 10, 20, 38, 40, 50, 60, 70])), 0);
    assert_eq!(gaps(&timed(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 1, 2, 3])), 1);
    assert_eq!(
        gaps(&timed(&[0, 0, 0, 1, 1, 1, 2, 2, 2, 5, 5, 5, 6, 6, 6])),
        1
    );
}

#[test]
fn noisy_states_are_not_taken_for_persistence() {
    let findings = |sensor: f64, persistence: f64, ar: usize| {
        let noise = normal(&mut rng(7), 2000, 2);
        let (mut x, mut w, mut states, mut inputs) = (0.0, 0.0, Vec::new(), Vec::new());
        for row in noise.row_iter() {
            let reading = x + sensor * row[0];
            states.push(reading);
            inputs.push(-0.5 * reading);
            w = persistence * w + row[1];
            x += w - 0.5 * reading;
        }
        let log = Log::from_columns([("x0", states), ("u0", inputs)]).unwrap();
        let fitted = log.fit(
            Some(&problem(1)),
            &FitOptions::default().ar(ar),
            &Progress::default(),
        );
        fitted.unwrap().fit().findings().to_vec()
    };
    for ar in [0, 1] {
        let noisy = findings(1.0, 0.0, ar);
        assert!(
            matches!(noisy[..], [FitFinding::SensorNoise { .. }]),
            "{noisy:?}"
        );
        assert!(
            noisy[0].to_string().contains("[sensors]") && !noisy[0].to_string().contains("`ar")
        );
    }
    for persistence in [0.6, -0.45, -0.8] {
        let found = findings(0.0, persistence, 0);
        let is_advised = matches!(
            found[..],
            [FitFinding::Autocorrelated {
                remedy: Remedy::FitPersistence,
                ..
            }]
        );
        assert!(
            is_advised && found[0].to_string().contains("margins"),
            "{found:?}"
        );
    }
    assert_eq!(findings(0.0, 0.0, 0), []);
}
