//! Builds firmware, and runs it under QEMU. A missing tool is a failure: run `scripts/setup`.

use crate::{data, example, root};
use drro_synth::regulator::{RegulatorDesign, RegulatorProblem, RegulatorTable};
use drro_synth::{Policy, Precision};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

#[derive(Clone, Copy, Debug)]
pub struct Board {
    pub target: &'static str,
    machine: &'static [&'static str],
    /// Where the table is loaded.
    address: u32,
}

pub const CORTEX_M4F: Board = Board {
    target: "thumbv7em-none-eabihf",
    machine: &["arm", "-M", "mps2-an386"],
    address: 0x3_0000,
};
pub const CORTEX_M0: Board = Board {
    target: "thumbv6m-none-eabi",
    machine: &["arm", "-M", "microbit"],
    address: 0x3_0000,
};
/// The Cortex-M0's code on the board that can count it.
pub const COUNTED_M0: Board = Board {
    target: CORTEX_M0.target,
    ..CORTEX_M4F
};
pub const RV32: Board = Board {
    target: "riscv32imac-unknown-none-elf",
    machine: &["riscv32", "-M", "virt", "-bios", "none"],
    address: 0x8010_0000,
};

/// Runs a command that must succeed, and returns what it printed.
#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("{command:?}: {error}; run scripts/setup"));
    let [out, err] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert!(output.status.success(), "{command:?} failed:\n{out}{err}");
    out
}

impl Board {
    pub fn cargo(self, folder: &str, binary: &str, features: &str) -> Command {
        let mut command = Command::new(root().join("scripts/cross"));
        command.args([
            folder,
            "build",
            self.target,
            "--bin",
            binary,
            "--features",
            features,
        ]);
        command
    }

    /// Returns the ELF file.
    pub fn build(self, folder: &str, binary: &str, features: &str) -> PathBuf {
        succeed(&mut self.cargo(folder, binary, features));
        self.elf(binary)
    }

    pub fn elf(self, binary: &str) -> PathBuf {
        root()
            .join("target/cross")
            .join(self.target)
            .join("release")
            .join(binary)
    }

    /// QEMU with the firmware, and with a raw table or an Intel HEX image in flash. It ends after two minutes.
    pub fn qemu(self, elf: &Path, image: &Path) -> Command {
        let raw = image.extension().is_none_or(|extension| extension != "hex");
        let place = if raw {
            format!(",addr={:#x},force-raw=on", self.address)
        } else {
            String::new()
        };
        let mut command = Command::new("timeout");
        command
            .arg("120")
            .arg(root().join("scripts/qemu"))
            .args(self.machine)
            .arg("-kernel")
            .arg(elf);
        command
            .arg("-device")
            .arg(format!("loader,file={}{place}", image.display()));
        command
    }

    pub fn run(self, elf: &Path, table: &[u8], arguments: &[&str]) -> Output {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, table).unwrap();
        self.qemu(elf, file.path())
            .args(arguments)
            .output()
            .unwrap()
    }
}

/// The texts of the regulators that the test firmware is built for, by name.
pub fn regulators() -> [(&'static str, String); 3] {
    let hover = std::fs::read_to_string(data("hover.toml")).unwrap();
    [
        ("motor", example("motor")),
        ("heater", example("heater")),
        ("hover", hover),
    ]
}

/// The DRRO table of a regulator, without the search for a margin, which is slow.
pub fn regulator_table(problem: &RegulatorProblem, precision: Precision) -> RegulatorTable {
    let design = RegulatorDesign::new(&problem.with_margin(0.0).unwrap()).unwrap();
    design
        .solve(Policy::Drro)
        .unwrap()
        .table_with(precision)
        .unwrap()
}

/// The pairs of figures that `tests/firmware`'s `count` prints for a table on the Cortex-M4F, by name.
pub fn count(table: &[u8]) -> HashMap<String, [u32; 2]> {
    count_on(CORTEX_M4F, table)
}

pub fn count_on(board: Board, table: &[u8]) -> HashMap<String, [u32; 2]> {
    let elf = board.build("tests/firmware", "count", "count");
    let output = board.run(&elf, table, &["-icount", "shift=10"]);
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success(),
        "{text}{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let entry = |line: &str| {
        let words: Vec<&str> = line.split(' ').collect();
        (
            words[0].to_owned(),
            [1, 2].map(|i| words[i].parse().unwrap()),
        )
    };
    text.lines().map(entry).collect()
}
