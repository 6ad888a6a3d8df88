//! Instructions, code, RAM and stack on the emulated Cortex-M4F and Cortex-M0, beside plain C. It prints
//! the tables of `docs/benchmarks/device.md`.

use drro_synth::{Layout, Precision};
use drro_tests::device::{
    CORTEX_M4F, COUNTED_M0, count, count_on, regulator_table, regulators, succeed,
};
use drro_tests::{example, table};
use std::collections::HashMap;
use std::process::Command;

/// One table, and what `count` printed for it on each processor.
struct Case {
    plant: &'static str,
    /// The layout, or "regulator".
    kind: String,
    table_bytes: usize,
    m4: HashMap<String, [u32; 2]>,
    m0: HashMap<String, [u32; 2]>,
}

impl Case {
    fn new(plant: &'static str, kind: String, table: &[u8]) -> Self {
        Self {
            plant,
            kind,
            table_bytes: table.len(),
            m4: count(table),
            m0: count_on(COUNTED_M0, table),
        }
    }

    /// The greatest counts of one mode, whose figures have these names.
    fn print_instructions(&self, mode: &str, [rust, unfused, fused]: [&str; 3]) {
        let Some(&[_, in_rust]) = self.m4.get(rust) else {
            return;
        };
        let [in_c, in_fused_c] = [unfused, fused].map(|name| self.m4[name][1]);
        let [m0_rust, m0_c] = [rust, unfused].map(|name| self.m0[name][1]);
        let ratio = f64::from(in_rust) / f64::from(in_c);
        println!(
            "| {} | {}{mode} | {in_rust} | {in_c} | {ratio:.2} | {in_fused_c} | {m0_rust} | {m0_c} |",
            self.plant, self.kind
        );
    }

    fn print_sizes(&self) {
        let [fast, small] =
            ["3", "'s'"].map(|level| flash_bytes(self.plant, level) - flash_bytes("empty", level));
        let ([ram, _], [step, load]) = (self.m4["ram"], self.m4["stack"]);
        println!(
            "| {} | {} | {fast} | {small} | {ram} | {step} | {load} | {} |",
            self.plant, self.kind, self.table_bytes
        );
    }
}

fn flash_bytes(plant: &str, opt_level: &str) -> u32 {
    let binary = format!("size_{plant}");
    let setting = format!("profile.release.opt-level={opt_level}");
    succeed(
        CORTEX_M4F
            .cargo("tests/firmware", &binary, "")
            .args(["--config", &setting]),
    );
    let sizes = succeed(Command::new("arm-none-eabi-size").arg(CORTEX_M4F.elf(&binary)));
    let text_and_data = sizes.lines().nth(1).unwrap().split_whitespace().take(2);
    text_and_data
        .map(|bytes| bytes.parse::<u32>().unwrap())
        .sum()
}

fn print_header(columns: &[&str]) {
    println!("\n| {} |", columns.join(" | "));
    println!("{}|", "| --- ".repeat(columns.len()));
}

fn main() {
    let mut cases = Vec::new();
    for plant in ["inventory", "cartpole", "quadrotor"] {
        for layout in [Layout::Dense, Layout::Compact] {
            let table = table(&example(plant), Precision::F32, layout);
            cases.push(Case::new(plant, layout.to_string(), table.bytes()));
        }
    }
    for (plant, text) in regulators() {
        let table = regulator_table(&text.parse().unwrap(), Precision::F32);
        cases.push(Case::new(plant, "regulator".to_owned(), table.bytes()));
    }

    print_header(&[
        "plant", "kind", "Rust", "C", "ratio", "C, fused", "M0, Rust", "M0, C",
    ]);
    for case in &cases {
        case.print_instructions("", ["rust", "c_unfused", "c_fused"]);
        let from_states = [
            "from_states",
            "c_unfused_from_states",
            "c_fused_from_states",
        ];
        case.print_instructions(", from states", from_states);
    }
    print_header(&[
        "plant",
        "kind",
        "usual",
        "every input saturated, or the first step",
    ]);
    for case in &cases {
        let [least, most] = case.m4["rust"];
        let [_, special] = case
            .m4
            .get("saturated")
            .unwrap_or_else(|| &case.m4["start"]);
        println!(
            "| {} | {} | {least}–{most} | {special} |",
            case.plant, case.kind
        );
    }
    print_header(&[
        "plant",
        "kind",
        "code",
        "code, \"s\"",
        "RAM",
        "stack, step",
        "stack, load",
        "table",
    ]);
    cases.iter().for_each(Case::print_sizes);
}
