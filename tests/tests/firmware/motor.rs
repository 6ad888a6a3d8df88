//! The example firmware's regulator, on a motor with a quantised encoder.

use crate::Running;
use drro_runtime::Precision;
use drro_synth::regulator::{HostedRegulator, RegulatorTable};
use drro_tests::device::{CORTEX_M0, CORTEX_M4F, count, regulator_table, regulators};
use drro_tests::{example, folder, with_key};

/// The encoder's resolution, in radians.
const COUNT: f64 = std::f64::consts::TAU / 4096.0;

fn motor(input_weight: &str) -> RegulatorTable {
    let text = with_key(&example("motor"), "cost.R", input_weight);
    regulator_table(&text.parse().unwrap(), Precision::F32)
}

/// The reading, the set point and the input in one line of the log.
fn cells(line: &str) -> [f64; 3] {
    let cells = line
        .split(',')
        .map(|cell| cell.parse::<f32>().expect(line).into());
    cells.collect::<Vec<f64>>().try_into().unwrap()
}

/// The input that the host gives for one line of the log.
fn replay(host: &mut HostedRegulator, line: &str) -> f64 {
    let ([y, r, _], mut u) = (cells(line), [0.0]);
    host.track(&[r]).unwrap();
    host.step(&[y], &mut u).unwrap();
    u[0]
}

fn check(host: &mut HostedRegulator, line: &str) {
    assert_eq!(
        replay(host, line).to_bits(),
        cells(line)[2].to_bits(),
        "{line}"
    );
}

#[test]
fn the_motor_settles_to_a_count_and_matches_the_host_bit_for_bit() {
    let (elf, table) = (
        CORTEX_M4F.build("firmware-example", "motor", ""),
        motor("1"),
    );
    let output = CORTEX_M4F.run(&elf, table.bytes(), &[]);
    let text = String::from_utf8(output.stdout).unwrap();
    let lines: Vec<&str> = text
        .lines()
        .skip(1)
        .take_while(|line| !line.starts_with('#'))
        .collect();
    assert!(output.status.success() && lines.len() == 1000, "{text}");
    let mut host = HostedRegulator::new(&table, &[0.0]).unwrap();
    lines.iter().for_each(|line| check(&mut host, line));
    // The set point or the load changes every 250 steps. The set points lie between two counts, so the
    // reading hunts about the nearest.
    for settled in lines.chunks(250).map(|phase| &phase[150..]) {
        let mut total_error = 0.0;
        for line in settled {
            let [y, r, _] = cells(line).map(|value| value / COUNT);
            assert!((y.round() - r.round()).abs() <= 1.0, "{line}");
            total_error += y - r;
        }
        assert!((total_error / settled.len() as f64).abs() < 0.25);
    }
}

#[test]
fn each_firmware_refuses_the_other_kind_of_table() {
    let elf = CORTEX_M4F.build("firmware-example", "firmware-example", "");
    let output = CORTEX_M4F.run(&elf, motor("1").bytes(), &[]);
    assert!(
        String::from_utf8(output.stdout)
            .unwrap()
            .contains("# error: the table has format 2")
    );
    let elf = CORTEX_M4F.build("firmware-example", "motor", "");
    let output = CORTEX_M4F.run(&elf, crate::inventory("1").bytes(), &[]);
    assert!(
        String::from_utf8(output.stdout)
            .unwrap()
            .contains("# error: the table has format 1")
    );
}

#[test]
fn a_damaged_device_takes_a_table_and_then_another_while_the_motor_runs() {
    let elf = CORTEX_M0.build("firmware-example", "motor_updating", "microbit");
    let (folder, first, second) = (folder!(), motor("1"), motor("4"));
    let mut damaged = first.bytes().to_vec();
    damaged[100] ^= 1;
    folder
        .write("damaged", damaged)
        .write("first", first.bytes())
        .write("second", second.bytes());
    folder.write("other", crate::inventory("1").bytes());
    let running = |table: &RegulatorTable| format!("# running table {:08x}", table.info().checksum);

    let (mut device, port) = Running::start(&elf, &folder.path("damaged"), &folder.path("monitor"));
    assert_eq!(device.line(), "y0,r0,u0");
    assert!(
        device
            .line()
            .starts_with("# waiting for an upload: the table is damaged")
    );
    folder.ok(&format!("upload first --port {port}"));
    for line in device.lines_before(&running(&first)) {
        assert_eq!(cells(&line)[2], 0.0);
    }

    let mut host = HostedRegulator::new(&first, &[0.0]).unwrap();
    for _ in 0..5 {
        check(&mut host, &device.line());
    }
    folder.fails(1, &format!("upload other --port {port}"), &["refused"]);
    folder.ok(&format!("upload second --port {port}"));
    for line in device.lines_before(&running(&second)) {
        check(&mut host, &line);
    }
    // The device has the new gains and the old estimate.
    let mut unchanged = host.clone();
    host.swap(&second).unwrap();
    for _ in 0..10 {
        let line = device.line();
        check(&mut host, &line);
        assert_ne!(replay(&mut unchanged, &line), cells(&line)[2]);
    }
}

/// The counting program also checks that the same law in C gives the same bits.
#[test]
fn a_regulators_instruction_count_does_not_depend_on_the_step() {
    for (name, text) in regulators() {
        let table = regulator_table(&text.parse().unwrap(), Precision::F32);
        let [least, most] = count(table.bytes())["rust"];
        assert!(least > 0 && least == most, "{name}: {least} to {most}");
    }
}
