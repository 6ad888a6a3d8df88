//! Instructions, code, RAM and stack on the emulated Cortex-M4F, beside plain C.

use drro_synth::{Layout, Precision};
use drro_tests::device::{CORTEX_M4F, count, succeed};
use drro_tests::{example, table};
use std::process::Command;

fn flash_bytes(name: &str) -> u32 {
    let sizes = succeed(Command::new("arm-none-eabi-size").arg(CORTEX_M4F.build(
        "tests/firmware",
        &format!("size_{name}"),
        "",
    )));
    sizes
        .lines()
        .nth(1)
        .unwrap()
        .split_whitespace()
        .take(2)
        .map(|bytes| bytes.parse::<u32>().unwrap())
        .sum()
}

fn main() {
    println!(
        "| plant | layout | Rust | C | C, fused | Rust, saturated | Rust, from states | code | RAM | stack: step, load | table |"
    );
    println!("{}|", "| --- ".repeat(11));
    for name in ["inventory", "cartpole", "quadrotor"] {
        let code = flash_bytes(name) - flash_bytes("empty");
        for layout in [Layout::Dense, Layout::Compact] {
            let table = table(&example(name), Precision::F32, layout);
            let figures = count(table.bytes());
            let range = |key: &str| match figures[key] {
                [least, most] if least == most => most.to_string(),
                [least, most] => format!("{least}–{most}"),
            };
            let counts = ["rust", "c_unfused", "c_fused", "saturated", "from_states"]
                .map(range)
                .join(" | ");
            let [step, load] = figures["stack"];
            println!(
                "| {name} | {layout} | {counts} | {code} | {} | {step}, {load} | {} |",
                range("ram"),
                table.info().bytes
            );
        }
    }
}
