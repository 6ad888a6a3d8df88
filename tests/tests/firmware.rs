//! The runtime on emulated microcontrollers.

#[path = "../firmware/src/exercise.rs"]
mod exercise;
#[path = "firmware/motor.rs"]
mod motor;

use drro_runtime::{Controller, FromStates, Layout, Precision, Table};
use drro_synth::AnyTable;
use drro_synth::GainTable;
use drro_tests::device::{CORTEX_M0, CORTEX_M4F, RV32, count, succeed};
use drro_tests::{FORMS, data, example, folder, stationary, table, with_key};
use std::io::{BufRead, BufReader, Lines, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

type Host<'t> = Controller<'t, f32, 2, 1, 1, FromStates>;

fn host(table: &GainTable) -> Host<'_> {
    Controller::from_states(Table::load(table.bytes()).unwrap()).unwrap()
}

/// Checks one line of the example firmware's log against the host, bit for bit. Returns the input.
fn check(host: &mut Host<'_>, line: &str) -> f32 {
    let cells: Vec<f32> = line
        .split(',')
        .map(|cell| cell.parse().expect(line))
        .collect();
    assert_eq!(
        host.step(&[cells[0], cells[1]]).unwrap().u[0].to_bits(),
        cells[2].to_bits(),
        "{line}"
    );
    cells[2]
}

fn inventory(delta: &str) -> GainTable {
    table(
        &with_key(&example("inventory"), "disturbance.delta", delta),
        Precision::F32,
        Layout::Compact,
    )
}

#[test]
fn one_firmware_runs_two_tables_and_refuses_a_corrupt_one() {
    let elf = CORTEX_M4F.build("firmware-example", "firmware-example", "");
    let [narrow, wide] = ["0.2", "1"].map(|delta| {
        let table = inventory(delta);
        let output = CORTEX_M4F.run(&elf, table.bytes(), &[]);
        let (text, mut host) = (String::from_utf8(output.stdout).unwrap(), host(&table));
        assert!(
            output.status.success() && text.ends_with("# outputs safe\n"),
            "{text}"
        );
        text.lines()
            .skip(1)
            .filter(|line| !line.starts_with('#'))
            .map(|line| check(&mut host, line))
            .collect::<Vec<_>>()
    });
    assert!(narrow.len() == 20 && wide.len() == 20 && narrow != wide);

    let mut corrupt = inventory("1").bytes().to_vec();
    corrupt[150] ^= 1;
    let output = CORTEX_M4F.run(&elf, &corrupt, &[]);
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(
        String::from_utf8(output.stdout).unwrap(),
        "x0,x1,u0\n# outputs safe\n# error: the table is damaged: its CRC-32 does not match\n"
    );
}

#[test]
fn a_hex_image_boots_even_across_a_64_kb_boundary() {
    let (folder, elf) = (folder!(), CORTEX_M4F.build("tests/firmware", "replay", ""));
    let table = table(&example("cartpole"), Precision::F32, Layout::Compact);
    // A table of 78 kB runs from 0x30000 past 0x40000.
    let long = drro_tests::table(&example("quadrotor"), Precision::F32, Layout::Dense);
    assert!(long.bytes().len() > 1 << 16);
    for table in [table, long] {
        folder
            .write("table", table.bytes())
            .ok("export table --format hex --address 0x30000 -o table.hex");
        assert_eq!(
            succeed(&mut CORTEX_M4F.qemu(&elf, &folder.path("table.hex"))),
            exercised(table.bytes())
        );
    }
}

fn exercised(table: &[u8]) -> String {
    let mut words = String::new();
    exercise::exercise(table, &mut |word| words += &format!("{word:x}\n")).unwrap();
    words
}

#[test]
fn three_architectures_match_the_host_bit_for_bit() {
    let horizon = exercise::STEPS.to_string();
    let texts = [
        example("inventory"),
        stationary(&example("cartpole")),
        example("quadrotor"),
    ]
    .map(|text| with_key(&text, "horizon", &horizon));
    let mut tables: Vec<AnyTable> = texts
        .iter()
        .flat_map(|text| FORMS.map(|(precision, layout)| table(text, precision, layout).into()))
        .collect();
    for name in ["golden/v2-f32.drro", "golden/v2-f64.drro"] {
        tables.push(AnyTable::from_file(data(name)).unwrap());
    }
    for board in [CORTEX_M4F, CORTEX_M0, RV32] {
        let elf = board.build("tests/firmware", "replay", "");
        for table in &tables {
            let output = board.run(&elf, table.bytes(), &[]);
            assert!(output.status.success(), "{board:?}: {output:?}");
            assert_eq!(
                String::from_utf8(output.stdout).unwrap(),
                exercised(table.bytes()),
                "{board:?} {table:?}"
            );
        }
    }
}

#[test]
fn loading_stepping_and_updating_link_without_a_panic_handler() {
    for board in [CORTEX_M4F, CORTEX_M0, RV32] {
        board.build("tests/firmware", "no_panic", "");
    }
    let control = CORTEX_M4F
        .cargo("tests/firmware", "no_panic", "panic")
        .output()
        .unwrap();
    assert!(
        !control.status.success()
            && String::from_utf8_lossy(&control.stderr).contains("a_panic_is_reachable")
    );
}

#[test]
fn the_instruction_count_does_not_depend_on_the_step() {
    for name in ["inventory", "quadrotor"] {
        for layout in [Layout::Dense, Layout::Compact] {
            let [least, most] =
                count(table(&example(name), Precision::F32, layout).bytes())["rust"];
            assert!(
                least > 0 && most - least <= 8,
                "{name} {layout}: {least} to {most}"
            );
        }
    }
}

struct Running {
    qemu: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl Running {
    /// Boots a micro:bit on a factory table, and returns it with the name of its serial port.
    fn start(elf: &Path, table: &Path, monitor: &Path) -> (Self, String) {
        let mut command = CORTEX_M0.qemu(elf, table);
        let socket = format!("unix:{},server,nowait", monitor.display());
        command.args(["-serial", "pty", "-monitor", &socket]);
        let mut qemu = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut device = Self {
            lines: BufReader::new(qemu.stdout.take().unwrap()).lines(),
            qemu,
        };
        let greeting = device.line();
        let port = greeting.split(' ').find(|word| word.starts_with("/dev/"));
        (device, port.unwrap().to_owned())
    }

    fn lines_before(&mut self, marker: &str) -> Vec<String> {
        let lines = std::iter::repeat_with(|| self.line());
        lines.take_while(|line| line != marker).collect()
    }

    fn line(&mut self) -> String {
        self.lines.next().expect("QEMU ended").unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // `timeout` passes this signal on to QEMU.
        Command::new("sh")
            .args(["-c", &format!("kill {}", self.qemu.id())])
            .status()
            .ok();
        self.qemu.wait().ok();
    }
}

#[test]
fn an_upload_changes_the_running_controller_and_survives_a_reset() {
    let (folder, elf) = (
        folder!(),
        CORTEX_M0.build("firmware-example", "updating", "microbit"),
    );
    let endless = |delta: &str, layout| {
        table(
            &with_key(
                &with_key(&stationary(&example("inventory")), "horizon", "100"),
                "disturbance.delta",
                delta,
            ),
            Precision::F32,
            layout,
        )
    };
    let (old, new) = (
        endless("0.05", Layout::Compact),
        endless("1", Layout::Dense),
    );
    folder.write("old", old.bytes()).write("new", new.bytes());
    folder.write(
        "other",
        table(
            &stationary(&example("cartpole")),
            Precision::F32,
            Layout::Compact,
        )
        .bytes(),
    );
    folder.write(
        "huge",
        table(&example("quadrotor"), Precision::F32, Layout::Dense).bytes(),
    );

    let (mut device, port) = Running::start(&elf, &folder.path("old"), &folder.path("monitor"));
    assert_eq!(
        [device.line(), device.line()],
        ["x0,x1,u0", "# running delta 0.05"]
    );
    let mut host = host(&old);
    for _ in 0..5 {
        check(&mut host, &device.line());
    }

    folder.fails(
        1,
        &format!("upload other --port {port}"),
        &["refused", "[4, 1, 2]"],
    );
    folder.fails(
        1,
        &format!("upload huge --port {port}"),
        &["a slot holds 16128"],
    );
    std::fs::OpenOptions::new()
        .write(true)
        .open(&port)
        .unwrap()
        .write_all(&[0x55, 0, 0xAA, 1, 2].repeat(40))
        .unwrap();
    assert!(
        folder
            .ok(&format!("upload new --port {port}"))
            .out
            .contains("δ = 1")
    );
    // Every step through the refusals and the upload is there, and is the old table's.
    for line in device.lines_before("# running delta 1") {
        check(&mut host, &line);
    }
    let mut unchanged = host.clone();
    host.swap(Table::load(new.bytes()).unwrap()).unwrap();
    let line = device.line();
    let x: Vec<f32> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
    assert!((check(&mut host, &line) - unchanged.step(&[x[0], x[1]]).unwrap().u[0]).abs() > 0.05);

    let mut monitor = UnixStream::connect(folder.path("monitor")).unwrap();
    monitor.write_all(b"system_reset\n").unwrap();
    while !device.line().ends_with("x0,x1,u0") {}
    assert_eq!(device.line(), "# running delta 1");
    let mut host = self::host(&new);
    for _ in 0..5 {
        check(&mut host, &device.line());
    }

    monitor.write_all(b"stop\n").unwrap();
    folder.fails(
        1,
        &format!("upload old --port {port} --timeout 1"),
        &["timed out", "old table"],
    );
    folder.fails(2, "upload old --port missing", &["--port"]);
}
