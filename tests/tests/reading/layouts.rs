//! Whatever stands around the samples, they are the same.

use crate::{check_all, ensure, expected, finds, is_refused, lines, problem, read, read_with};
use drro_synth::Progress;
use drro_synth::files::{Log, LogFinding, LogOptions};
use drro_synth::fit::FitOptions;
use drro_tests::{assert_close, data, example, folder};
use rand::RngExt;

pub(crate) fn holds_the_samples(text: impl AsRef<[u8]>) -> Result<(), String> {
    let log = read(text, 2).map_err(|error| error.to_string())?;
    let is_late = finds(&log, |finding| {
        matches!(finding, LogFinding::OtherPeriod { .. })
    });
    ensure(
        *log.values() == expected() && log.reading().gaps == 0 && !is_late,
        log.reading(),
    )
}

fn has_names(text: &String) -> Result<(), String> {
    holds_the_samples(text)?;
    let log = Log::from_bytes(text.as_bytes(), &LogOptions::default()).unwrap();
    let swapped = log.disturbances(&problem(2), &["wind".into(), "load".into()]);
    let is_swapped =
        |log: &drro_synth::files::Disturbances| log.values().column(0) == expected().column(1);
    ensure(swapped.as_ref().is_ok_and(is_swapped), swapped)
}

fn stamp(row: usize) -> String {
    format!("09:30:0{}.{}07", row / 10, row % 10)
}

#[test]
fn serial_monitors() {
    let plain = lines(|_, a, b| format!("{a},{b}"));
    let boot = "ets Jun  8 2016 00:22:57\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\n\
                load:0x3fff0018,len:4\nentry 0x400806a8\n";
    let unnamed = [
        format!("Ready\n{plain}Done\n"),
        format!("{boot}Hello, world!\nBaud: 9600\n{plain}Stopped after 12 samples\n"),
        format!("87\n{plain}"),
        format!("{plain}50"),
        "Sensor ready\n".to_owned() + &lines(|_, a, b| format!("{a} {b}")),
        lines(|i, a, b| format!("{} -> {a},{b}", stamp(i))),
        lines(|i, a, b| format!("{} > {a}\t{b}", stamp(i))),
        lines(|i, a, b| format!("{} {a},{b}", stamp(i))),
        lines(|i, a, b| format!("[2024-03-01 {}] {a}, {b}", stamp(i))),
        lines(|i, a, b| format!("[{:9.4}] {a} {b}", i as f64 / 10.0)),
        "09:29:58.000 -> Ready\n".to_owned() + &lines(|i, a, b| format!("{} -> {a};{b}", stamp(i))),
        lines(|_, a, b| format!("({a}, {b})")),
        lines(|_, a, b| format!("DATA,{a},{b}")),
        lines(|_, a, b| format!("{a:.4},{b};")),
        lines(|_, a, b| format!("acc: {a},{b}")),
        lines(|_, a, b| format!("acc: ({a}, {b}) m/s^2")),
        lines(|_, a, b| format!("acc:{a} {b}")),
        lines(|_, a, b| format!("INFO:root:{a},{b}")),
        lines(|i, a, b| {
            format!(
                "{} - root - {} - {a},{b}",
                stamp(i),
                ["INFO", "DEBUG"][i % 2]
            )
        }),
        lines(|i, a, b| format!("[INFO] [17.{i:02}e1] [node]: {a},{b}")),
        lines(|i, a, b| format!("{{\"t\": {}, \"w\": [{a}, {b}]}}", 100 * i)),
        format!("\0ø\0Ready\n{plain}"),
        format!("Offsets:\n12,-40\nReady\n{plain}"),
    ];
    check_all(unnamed, |text| holds_the_samples(text));
    let named = [
        format!("Booting...\nload,wind\n{plain}"),
        "09:29:59.000 -> load,wind\n".to_owned()
            + &lines(|i, a, b| format!("{} -> {a},{b}", stamp(i))),
        "Version: 1.2\nad:3,wind:2\n".to_owned() + &lines(|_, a, b| format!("load:{a},wind:{b}")),
        lines(|_, a, b| format!("load: {a}\twind: {b}")),
        lines(|_, a, b| format!("load = {a} N, wind = {b} m/s")),
        lines(|i, a, b| format!("t={} load={a} wind={b}", 100 * i)),
        lines(|i, a, b| format!("{} -> load:{a} wind:{b}", stamp(i))),
        lines(|i, a, b| format!("\x1b[0;32mI ({}) main: load={a} wind={b}\x1b[0m", 100 * i)),
        lines(|_, a, b| format!(">load:{a}\n>wind:{b}")),
        lines(|i, a, b| format!("{{\"time\":\"{}\",\"load\":{a},\"wind\":{b}}}", stamp(i))),
        lines(|_, a, b| format!("load: {a} N·m, wind: {b} m/s^2")),
        lines(|_, a, b| format!("load: {a} m³/h wind: {b} ug/m3")),
        lines(|_, a, b| format!("load: {a}µg/m³, wind: {b} mol.m-2")),
        lines(|i, a, b| format!("[{},000] <inf> main: load={a} wind={b}", stamp(i))),
        lines(|i, a, b| format!("[{},000] <inf> main: load: {a}, wind: {b}", stamp(i))),
        lines(|i, a, b| format!("[ INFO] [17.{i:02}e1] [node]: load={a} wind={b}")),
        lines(|i, a, b| format!("{:.6} INFO  load={a} wind={b}", i as f64 / 10.0)),
        lines(|i, a, b| format!("{} - rig - DEBUG - load={a} wind={b}", stamp(i))),
        lines(|_, a, b| format!("{{\"d\": {{\"load\": {a}, \"wind\": {b}}}}}")),
        lines(|_, a, b| format!("load:{a}\nwind:{b}\n-----")),
        lines(|_, a, b| format!("[app] load={a} wind={b}")),
        format!("Offsets:\n12,-40\nload,wind\n{plain}"),
    ];
    check_all(named, has_names);
}

#[test]
fn loggers_and_spreadsheets() {
    let timed = lines(|i, a, b| format!("{},{a},{b}", i as f64 / 10.0));
    let plain = lines(|_, a, b| format!("{a},{b}"));
    let settings: String = (0..300).map(|i| format!("Setting{i},{i},0\n")).collect();
    let summaries = "Average,1,2\nStd dev,3,4\n\nSpread,5,6\nP95,7,8\n".repeat(5);
    let labview = "LabVIEW Measurement\t\nDecimal_Separator\t,\nTime\t09:54:07,284627\n\
                   ***End_of_Header***\t\n\t\nChannels\t2\t\t\nY_Unit_Label\tN\tVolts\t\n\
                   Samples\t12\t12\t\nDelta_X\t0,1\t0,1\t\n***End_of_Header***\t\t\t\n";
    let twincat = "Name\tScope Project\nStarttime of export\t133537\tFriday, March 1, 2024\t10:00:00.000\n\n\
                   Name\tload\tName\twind\nSymbolComment\t\tSymbolComment\t\nData-Type\tREAL64\tData-Type\tINT16\n\
                   SampleTime[ms]\t100\tSampleTime[ms]\t100\nSymbolName\tMAIN.a\tSymbolName\tMAIN.b\n\n\
                   Offset\t0\tOffset\t0\nScaleFactor\t1\tScaleFactor\t1\nBitMask\t0xffff\tBitMask\t0xffff\n\n";
    let toa5 = "\"TOA5\",\"Rig\",\"CR1000\",\"1031\",\"CR1000.Std.32\",\"CPU:a.CR1\",\"4062\",\"Fast\"\n\
                \"TIMESTAMP\",\"RECORD\",\"load\",\"wind\"\n\"TS\",\"RN\",\"kg\",\"meters/second\"\n\
                \"\",\"\",\"Smp\",\"Avg\"\n";
    let commas = |text: String| text.replace('.', ",");
    let named = [
        format!("t,load,wind\nOffset,0,0\nVertical,1,1\n{timed}"),
        format!("{settings}time,load,wind\ns,N,\n[s],[N],[m/s]\n{timed}{summaries}"),
        format!("load,wind\nN,knots\n{plain}Mean,500,90\nn = 12\n"),
        format!("time,load,wind\n{timed},6030,1060\n"),
        format!("load,wind\n-,-\nkg,1\n{plain}500.5,90,Average\n"),
        format!("time,load,wind\n{timed}count,12,12\n25%,1,2\nmax,3,4\n"),
        format!("t,MAIN.load,MAIN.wind\n{timed}"),
        format!("X,load,wind,Start,Increment,\nSequence,Volt,Volt,-1e-3,1e-1\n{timed}"),
        "run,load,wind\n".to_owned()
            + &lines(|i, a, b| format!("Run {i},{a},{b}"))
            + "Total,1,2\nMax,3,4\n",
        "date time load wind\n".to_owned()
            + &lines(|i, a, b| format!("2024-03-01 {} {a} {b}", stamp(i))),
        "load wind time\n".to_owned()
            + &lines(|i, a, b| format!("{a} {b} 2024-03-01 {}", stamp(i))),
        "Date;Time;load;wind\n".to_owned()
            + &lines(|i, a, b| format!("01.03.2024;{};{}", stamp(i), commas(format!("{a};{b}")))),
        "when,load,wind\n".to_owned()
            + &lines(|i, a, b| format!("3/1/2024 {} PM,{a},{b}", stamp(i))),
        "# rig 2\n# load wind\n".to_owned() + &lines(|_, a, b| format!("{a:e} {b:e}")),
        "load,wind,\"note\non two lines\"\n".to_owned()
            + &lines(|_, a, b| format!("{a},{b},5\" pipe")),
        format!("{labview}X_Value\tload\twind\tComment\n")
            + &commas(lines(|_, a, b| format!("\t{a:.4}\t{b}"))),
        format!("{labview}X_Value\tload\tX_Value\twind\tComment\n")
            + &commas(lines(|i, a, b| {
                format!("{0:.2}\t{a}\t{0:.2}\t{b}", i as f64 / 10.0)
            })),
        twincat.to_owned() + &lines(|i, a, b| format!("{0}\t{a}\t{0}\t{b}", 100 * i)) + "EOF\n",
        toa5.to_owned() + &lines(|i, a, b| format!("\"2024-03-01 {}\",{i},{a},{b}", stamp(i))),
    ];
    check_all(named, has_names);
    let numbered = [
        format!("Time,1,2\n{timed}"),
        format!("Time,101,102\n{timed}"),
        format!("x-axis,1,2\nsecond,Volt,Volt\n{timed}"),
        format!("0,1\n{plain}"),
        format!("101,102\n{plain}"),
        format!("\"501\",\"90\"\n{plain}"),
        ",0,1\n".to_owned() + &lines(|i, a, b| format!("{i},{a},{b}")),
        "x[0],x[1],w[0],w[1]\n".to_owned() + &lines(|_, a, b| format!("{b},{a},{a},{b}")),
        "W_1 (m/s),x_0,w(0)\n".to_owned() + &lines(|_, a, b| format!("{b},{b},{a}")),
    ];
    check_all(numbered, |text| holds_the_samples(text));
}

#[test]
fn other_formats() {
    let files = [
        "run.xlsx",
        "run.csv.gz",
        "run.npy",
        "fields.npy",
        "run.npz",
        "run.mat",
        "run_v4.mat",
        "structs.mat",
    ];
    check_all(files, |name| {
        holds_the_samples(std::fs::read(data("logs").join(name)).unwrap())
    });
    let workbook = std::fs::read(data("logs/run.xlsx")).unwrap();
    let log = read(&workbook, 2).unwrap();
    assert!(finds(&log, |finding| finding
        .to_string()
        .contains("\"Notes\"")));
    is_refused(
        read_with(&workbook, 2, &LogOptions::default().sheet("Run 2")),
        "\"Run 1\"",
    )
    .unwrap();
    is_refused(read(b"\x89HDF\r\n\x1a\n\0\0", 2), "HDF5").unwrap();
}

#[test]
fn marks_that_group_thousands() {
    let cases = [
        (
            "a;b\n1.160,37;1\n963,5;2\n1.200;3\n",
            [1160.37, 963.5, 1200.0],
        ),
        ("a;b\n1.160;0,5\n963;2\n1.200;3\n", [1160.0, 963.0, 1200.0]),
        (
            "a,b\n\"1,160.5\",1\n\"-1,234,567\",2\n\"1,200\",3\n",
            [1160.5, -1234567.0, 1200.0],
        ),
        (
            "a;b\n1 513,5;1\n1\u{202f}100;2\n1'200;3\n",
            [1513.5, 1100.0, 1200.0],
        ),
        ("a;b\n1,160;0,5\n963;2\n1,200;3\n", [1.16, 963.0, 1.2]),
    ];
    check_all(cases, |(text, values)| {
        let log = read(text, 2).map_err(|error| error.to_string())?;
        ensure(log.values().column(0).as_slice() == values, log.values())
    });
}

#[test]
fn what_cannot_be_accounted_for_is_refused() {
    let timed = lines(|i, a, b| format!("{i},{a},{b}"));
    let cases = [
        (format!("t,a,b\n{timed}WiFi lost\n{timed}"), "line 14"),
        (format!("t,a,b\n{timed}Offset,0,0\n{timed}"), "line 14"),
        (format!("t,a,b\n{timed}12,oops,3\n"), "oops"),
        (format!("t,a,b\n{timed}12,inf,3\n"), "inf"),
        ("a,b\n1,2\n3,4\n5,6\noops,2\n".to_owned(), "oops"),
        ("a b\n1 2\n3\n5 6\n7 1\n".to_owned(), "line 3"),
        ("a;b\n0.5;1\n1,234;2\n0.25;3\n".to_owned(), "decimal"),
        ("a,b\n$1.5,1\n$2.5,2\n$3.5,4\n".to_owned(), "$1.5"),
        (
            lines(|i, a, b| format!("a:{a} {},b:{b}", if i == 5 { "mV" } else { "V" })),
            "line 6",
        ),
        (
            "Name;a;Name;b\n".to_owned() + &lines(|i, a, b| format!("{i};{a};{};{b}", 2 * i)),
            "own clock",
        ),
        ("a,b\n1,2\n3,2\n2,1\n3,3\n1,2\n10,10\n".to_owned(), "sums"),
        ("1,".repeat(2000), "1024 columns"),
    ];
    check_all(cases, |(text, word)| is_refused(read(text, 2), word));
}

#[test]
fn options_override_the_reader() {
    let options = LogOptions::default;
    let first = |text: &str, d, options| read_with(text, d, &options).unwrap().values()[0];
    let doubtful = "1,5\n2,25\n3,75\n";
    assert_eq!(first(doubtful, 2, options().separator(',')), 1.0);
    assert_eq!(first(doubtful, 1, options().decimal(',')), 1.5);
    assert_eq!(first("a\n1.120\n963\n", 1, options().decimal(',')), 1120.0);
    assert_eq!(
        first("9,9\na,b\n1,2.5\n3,4\n", 2, options().header_row(2)),
        1.0
    );
    assert_eq!(
        first("0,1\n0.5,2.5\n3.5,4.5\n", 2, options().header_row(0)),
        0.0
    );
    assert_eq!(first("a,b\n7,3\n8,2\n6,1\n", 1, options().time("b")), 6.0);
    assert_eq!(
        first("time,b\n3,7\n2,8\n1,6\n", 1, options().time("none")),
        7.0
    );
    is_refused(
        read_with(doubtful, 2, &options().header_row(9)),
        "`header_row`",
    )
    .unwrap();
}

#[test]
fn the_faulty_files_give_their_results() {
    let fit = |name: &str, problem| {
        let log = Log::from_file(data("logs").join(name), &LogOptions::default()).unwrap();
        let fitted = log
            .fit(problem, &FitOptions::default(), &Progress::default())
            .unwrap();
        (fitted.fit().samples(), fitted.fit().estimate().law.clone())
    };
    for name in [
        "monitor_greeting.txt",
        "monitor_timestamps.txt",
        "monitor_labels.txt",
        "scope_preamble.csv",
        "jittering_clock.csv",
        "no_time_column.lvm",
    ] {
        let (samples, law) = fit(name, None);
        assert_eq!((samples, law.mean().len()), (40, 2), "{name}");
        assert_close(law.mean()[0], 499.95, 1e-12, name);
        assert_close(law.mean()[1], 89.3, 1e-12, name);
    }
    assert_eq!(fit("average_stddev.csv", None).0, 52);
    assert_eq!(fit("date_and_time.txt", None).1.mean().len(), 2);
    let plant = drro_synth::Problem::from_file(data("logs/dropped_rows.toml")).unwrap();
    let (samples, law) = fit("dropped_rows.csv", Some(&plant));
    assert_eq!(samples, 51);
    assert_close(law.covariance()[0], 0.00918, 1e-3, "the variance");
    let cartpole = example("cartpole").parse().unwrap();
    assert_close(
        fit("swapped_brackets.csv", Some(&cartpole)).1.mean()[0],
        0.475,
        1e-12,
        "cart",
    );
}

#[test]
fn the_command_says_what_it_understood() {
    let folder = folder!();
    folder.write(
        "log",
        "Rig 2\ntime,a,b,note\n0,1,5,x\n1,,7,y\n2,2,4,z\n4,6,3,z\nMean,3,4\n",
    );
    let run = folder.ok("fit log");
    assert!(
        run.out.contains("4 rows (3 to 6)") && run.out.contains("\"a\" as w0"),
        "{}",
        run.out
    );
    for words in [
        "line 1 (\"Rig 2\")",
        "line 7",
        "dropout",
        "1 gap",
        "\"note\"",
    ] {
        assert!(run.err.contains(words), "{words}: {}", run.err);
    }
    let fit = folder.json("fit log --separator comma --decimal point --header-row 2 --time time");
    assert!(fit["samples"] == 3 && fit["mean"][1] == 4.0 && fit["log"]["dropouts"] == 1);

    folder.write("p.toml", example("cartpole"));
    let by_order = folder
        .write("log", "a,b\n1,2\n3,5\n4,4\n")
        .ok("fit log --problem p.toml");
    assert!(by_order.err.contains("in their order"), "{}", by_order.err);
    folder.write("log", "b,force_on_cart\n1,2\n3,5\n4,4\n");
    folder.fails(2, "fit log --problem p.toml", &["force on pole"]);
}

#[test]
fn damaged_logs_never_panic() {
    let rng = &mut drro_tests::random::rng(4);
    let (plant, mut refused) = (problem(2), 0);
    for entry in std::fs::read_dir(data("logs")).unwrap() {
        let bytes = std::fs::read(entry.unwrap().path()).unwrap();
        let pieces = b"\n\n,,;\t \"\":=-.[]#09e\0\xff";
        for _ in 0..40 {
            let mut damaged = bytes[..rng.random_range(1..=bytes.len())].to_vec();
            for _ in 0..rng.random_range(1..8) {
                let at = rng.random_range(0..damaged.len());
                damaged[at] = pieces[rng.random_range(0..pieces.len())];
            }
            let log = Log::from_bytes(damaged, &LogOptions::default());
            refused += usize::from(log.and_then(|log| log.disturbances(&plant, &[])).is_err());
        }
    }
    assert!(refused > 400, "{refused}");
}
