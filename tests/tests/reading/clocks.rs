//! A clock is found wherever it stands, and no difference is taken across its gaps.

use crate::{check_all, ensure, finds, is_refused, problem, read, read_with};
use drro_synth::Progress;
use drro_synth::files::{Log, LogFinding, LogOptions};
use drro_synth::fit::{FitFinding, FitOptions, Remedy};
use drro_tests::random::{normal, rng};

type Clock = (&'static str, fn(usize) -> String);

const CLOCKS: [Clock; 21] = [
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
    ("stamp", |k| format!("{:.1}", 0.1 * k as f64)),
    ("T", |k| format!("{:.1}", 0.1 * k as f64)),
    ("when", |k| format!("20240301_10000{:.3}", 0.1 * k as f64)),
    ("when", |k| format!("20240301T1000{k:02}Z")),
    ("when", |k| format!("01/Mar/2024:10:00:{k:02} +0100")),
    ("when", |k| format!("01.03.2024 10.00.{k:02}")),
    ("when", |k| format!("2024年03月01日 10:00:{k:02}")),
    ("Time,Millitm", |k| {
        format!("10:00:{:02},{}", k / 4, k % 4 * 250)
    }),
    ("sec,nanosec", |k| {
        format!("{},{}", 1_700_000_000 + k / 10, k % 10 * 100_000_000)
    }),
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

/// A header, and a line for each of 60 rows with a reading at its end.
fn with_readings(header: &str, start: impl Fn(usize) -> String) -> String {
    let rows = (0..60).map(|k| format!("{},{}.5\n", start(k), k * k % 7));
    header.to_owned() + &rows.collect::<String>()
}

#[test]
fn a_row_counter_does_not_hide_the_gaps_in_time() {
    let tenths = |k: usize| if k < 30 { k } else { k + 50 };
    let texts = [
        with_readings("n,time,a\n", |k| format!("{k},10:00:{:02}", tenths(k) / 10)),
        with_readings("n,rtc,a\n", |k| format!("{k},{}", 100 * tenths(k))),
        with_readings("", |k| format!("{k},{}", 100 * tenths(k))),
    ];
    check_all(texts, |text| {
        let log = read(text, 1).map_err(|error| error.to_string())?;
        let is_late = finds(&log, |finding| {
            matches!(finding, LogFinding::OtherPeriod { .. })
        });
        ensure(log.reading().gaps == 1 && !is_late, log.reading())
    });
}

#[test]
fn a_clock_that_cannot_be_read_draws_a_warning() {
    let texts = [
        with_readings("timestamp,a\n", |k| format!("day one 10h{k:02}")),
        with_readings("n,t,a\n", |k| format!("{k},PT{k}S")),
    ];
    check_all(texts, |text| {
        let is_unread = |finding: &LogFinding| {
            matches!(finding, LogFinding::UnreadClock { .. }) && finding.is_warning()
        };
        let untimed = read_with(text, 1, &LogOptions::default().time("none")).unwrap();
        let log = read(text, 1).unwrap();
        ensure(
            finds(&log, is_unread) && !finds(&untimed, is_unread),
            log.reading(),
        )
    });
}

#[test]
fn a_jittering_clock_without_a_name_is_found_or_suspected() {
    for seed in 0..20 {
        let noise = normal(&mut rng(seed), 60, 1);
        let jittering = |size: f64| {
            let step = |k: usize| 100.0 + size * noise[k].tanh();
            with_readings("", |k| format!("{:.1}", (0..=k).map(step).sum::<f64>()))
        };
        assert!(read(jittering(15.0), 1).is_ok(), "{seed}");
        let wild = jittering(60.0);
        if let Ok(log) = read(&wild, 2) {
            let is_suspect =
                |finding: &LogFinding| matches!(finding, LogFinding::LikeAClock { .. });
            assert!(finds(&log, is_suspect), "{seed}");
        }
        assert!(read_with(&wild, 1, &LogOptions::default().time("1")).is_ok());
    }
}

#[test]
fn a_rising_temperature_is_a_signal() {
    let warming = |k: usize| format!("{:.2}", 50.0 - 30.0 * (-(k as f64) / 20.0).exp());
    let texts = [
        with_readings("T,a\n", warming),
        with_readings("Tout,a\n", warming),
        with_readings("i,a\n", warming),
        with_readings("time,T_oven,a\n", |k| format!("{k},{}", warming(k))),
        with_readings("T [°C],a\n", |k| (20 + k).to_string()),
    ];
    check_all(texts, |text| {
        let log = read(text, 2).map_err(|error| error.to_string())?;
        ensure(
            log.values()[0] == 20.0 && log.reading().gaps == 0,
            log.reading(),
        )
    });
}

#[test]
fn a_clock_without_a_name_has_its_period_checked() {
    check_all(
        [(0.1, false), (0.2, true), (1.0, false)],
        |&(step, differs)| {
            let log = read(with_readings("", |k| format!("{:.1}", step * k as f64)), 1).unwrap();
            let is_reported = finds(&log, |finding| {
                matches!(finding, LogFinding::OtherPeriod { .. })
            });
            ensure(is_reported == differs, log.reading())
        },
    );
}

/// Column vectors, as Octave saves them.
fn arrays(vectors: &[(&str, &[f64])]) -> String {
    let block = |(name, values): &(&str, &[f64])| {
        let rows: String = values.iter().map(|value| format!(" {value}\n")).collect();
        let count = values.len();
        format!("# name: {name}\n# type: matrix\n# rows: {count}\n# columns: 1\n{rows}\n\n")
    };
    "# Created by Octave 8.4.0\n".to_owned() + &vectors.iter().map(block).collect::<String>()
}

#[test]
fn a_simulation_has_one_state_more_than_inputs() {
    let u: Vec<f64> = (0..20).map(|k| f64::from(k * k % 5) - 2.0).collect();
    let x: Vec<f64> = (0..=20)
        .map(|k| u[..k].iter().map(|u| u + 0.25).sum())
        .collect();
    let t: Vec<f64> = (0..=20).map(|k| f64::from(k) / 10.0).collect();
    let log = Log::from_bytes(
        arrays(&[("t", &t), ("x", &x), ("u", &u)]),
        &LogOptions::default(),
    );
    let fitted = (log.unwrap())
        .fit(
            Some(&problem(1)),
            &FitOptions::default(),
            &Progress::default(),
        )
        .unwrap();
    assert_eq!(fitted.fit().samples(), 20);
    assert_eq!(fitted.fit().estimate().law.mean()[0], 0.25);

    let log = read(arrays(&[("t", &t), ("w", &u)]), 1).unwrap();
    assert_eq!(log.values().as_slice(), u);
    is_refused(
        read(arrays(&[("t", &t), ("w", &u[..9])]), 1),
        "no column of disturbances",
    )
    .unwrap();
}
