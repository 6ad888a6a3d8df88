//! `replay` makes the calls that a device would.

use crate::problem;
use drro_synth::analysis::Hosted;
use drro_synth::files::{Log, LogOptions, Replay, ReplayFinding};
use drro_synth::regulator::{HostedRegulator, RegulatorTable};
use drro_synth::{Design, Policy, Precision, Progress};
use drro_tests::folder;

/// `None` is a period without a row.
type Period = Option<[f64; 2]>;

const NAN: f64 = f64::NAN;

#[test]
fn the_controller_skips_where_the_device_would() {
    let solution = Design::new(&problem(1))
        .unwrap()
        .solve(Policy::Drro)
        .unwrap();
    let table = solution.table().unwrap();
    let periods: [Period; 9] = [
        Some([1.0, 0.5]),
        Some([0.5, NAN]),
        Some([0.75, 0.25]),
        Some([NAN, 1.0]),
        Some([2.0, 0.5]),
        None,
        Some([-1.0, 0.25]),
        Some([0.5, 0.5]),
        Some([0.25, 0.0]),
    ];
    for (other, from_states) in [("w0", false), ("u0", true)] {
        let mut device = Hosted::new(&table, from_states).unwrap();
        let (mut u, mut expected, mut text) = ([0.0], Vec::new(), format!("step,x0,{other}\n"));
        for (k, period) in periods.into_iter().enumerate() {
            let [x, value] = period.unwrap_or([NAN; 2]);
            if x.is_nan() {
                device.skip().unwrap();
            } else {
                device.step(&[x], &mut u).unwrap();
            }
            // The runtime itself refuses what it cannot use.
            let _ = if from_states {
                device.applied(&[value])
            } else {
                device.observe(&[value])
            };
            if period.is_some() {
                text += &format!("{k},{x},{value}\n").replacen("NaN", "", 1);
                expected.push(u[0]);
            }
        }
        let log = Log::from_bytes(text, &LogOptions::default()).unwrap();
        let replay = log.replay(&table, &Progress::default()).unwrap();
        assert_eq!(replay.inputs().as_slice(), expected, "{other}");
        assert!(
            replay
                .findings()
                .contains(&ReplayFinding::Skipped { rows: 1 })
        );
    }
}

fn regulator() -> RegulatorTable {
    let text = "[plant]\nA = 0.9\nB = 0.5\nx_ref = 20\nu_ref = 3\nu_max = 6\n[cost]\nQ = 1\nR = 1\n\
                [disturbance]\ncovariance = 0.01\ndelta = 0.01\n[drift]\nsize = 0.1\nsteps = 100\n\
                [sensors]\ncovariance = 0.01\ntrack = [0]\n";
    let solution = drro_tests::regulators::design(text)
        .solve(Policy::Drro)
        .unwrap();
    solution.table_with(Precision::F32).unwrap()
}

fn replayed(table: &RegulatorTable, text: &str) -> Replay {
    let log = Log::from_bytes(text, &LogOptions::default()).unwrap();
    log.replay(table, &Progress::default()).unwrap()
}

#[test]
fn a_regulator_starts_on_its_first_complete_reading() {
    let table = regulator();
    let replay = replayed(
        &table,
        "y0,r0,u0\n,21,2\n20.5,21,2.5\n20.25,,4\nNaN,40,3\n21,40,5\n",
    );
    let mut device = HostedRegulator::new(&table, &[2.5]).unwrap();
    let mut expected = vec![2.0];
    for [y, r, applied] in [
        [20.5, 21.0, 2.5],
        [20.25, 21.0, 4.0],
        [NAN, 40.0, 3.0],
        [21.0, 40.0, 5.0],
    ] {
        let mut u = [0.0];
        device.track(&[r]).unwrap();
        device.step(&[y], &mut u).unwrap();
        device.applied(&[applied]).unwrap();
        expected.push(u[0]);
    }
    assert_eq!(replay.inputs().as_slice(), expected);
    assert!(
        matches!(
            replay.findings(),
            [
                ReplayFinding::Held { rows: 1 },
                ReplayFinding::MissingReadings { rows: 1, .. },
                ..,
                ReplayFinding::Saturated { rows: 2, of: 5 }
            ]
        ),
        "{:?}",
        replay.findings()
    );
}

#[test]
fn a_gap_is_a_run_of_missing_readings() {
    let table = regulator();
    let whole = replayed(&table, "y0\n20.5\n20.25\n20\n\n\n19.75\n20\n");
    let gapped = replayed(&table, "k,y0\n0,20.5\n1,20.25\n2,20\n5,19.75\n6,20\n");
    assert_eq!(
        whole.inputs().select_rows(&[0, 1, 2, 5, 6]),
        *gapped.inputs()
    );
}

#[test]
fn without_set_points_the_operating_point_is_held_and_the_monitor_is_heard() {
    let folder = folder!();
    folder.write("t", regulator().bytes());
    let run = folder.write("log", "y0\n20\n20\n20\n").ok("replay t log");
    let inputs = drro_tests::cli::rows(&run.out);
    assert!(
        inputs.len() == 3 && inputs.iter().all(|u| (u[0] - 3.0).abs() < 1e-5),
        "{}",
        run.out
    );
    assert!(
        run.err.contains("operating point: 20") && !run.err.contains("warning"),
        "{}",
        run.err
    );
    folder.write("log", format!("y0\n{}", "19.5\n21.5\n".repeat(300)));
    assert!(folder.ok("replay t log").err.contains("alarm"));
    folder
        .write("log", "x0,w0\n1,2\n")
        .fails(2, "replay t log", &["y0,r0"]);
}

#[test]
fn a_wild_sample_is_left_out_as_on_the_device() {
    let solution = Design::new(&problem(1)).unwrap().solve(Policy::Drro);
    let folder = folder!();
    folder.write("t", solution.unwrap().table().unwrap().bytes());
    let log = |sample: &str| format!("x0,w0\n1,0.5\n2,{sample}\n3,0.25\n4,0\n");
    let wild = folder.write("log", log("3e38")).ok("replay t log");
    assert_eq!(
        wild.out,
        folder.write("log", log("NaN")).ok("replay t log").out
    );
    assert!(wild.err.contains("rejected 1 sample"), "{}", wild.err);
}
