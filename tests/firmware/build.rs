use std::{env, fs, process::Command};

const ARM: &str =
    "MEMORY { FLASH : ORIGIN = 0, LENGTH = 192K  RAM : ORIGIN = 0x20000000, LENGTH = 16K }";
const RISCV: &str = r#"MEMORY { RAM : ORIGIN = 0x80000000, LENGTH = 1M }
REGION_ALIAS("REGION_TEXT", RAM); REGION_ALIAS("REGION_RODATA", RAM); REGION_ALIAS("REGION_DATA", RAM);
REGION_ALIAS("REGION_BSS", RAM); REGION_ALIAS("REGION_HEAP", RAM); REGION_ALIAS("REGION_STACK", RAM);"#;

fn main() {
    let out = env::var("OUT_DIR").unwrap();
    let arm = env::var("CARGO_CFG_TARGET_ARCH").unwrap() == "arm";
    fs::write(format!("{out}/memory.x"), if arm { ARM } else { RISCV }).unwrap();
    println!("cargo::rustc-link-search={out}");
    if !arm {
        println!("cargo::rustc-link-arg-bins=-Tmemory.x");
    }
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    println!("cargo::rerun-if-changed=baseline.c");
    if env::var_os("CARGO_FEATURE_COUNT").is_some() {
        compile_baselines(&out);
    }
}

fn compile_baselines(out: &str) {
    for (plant, [n, m, d]) in [
        ("inventory", [2, 1, 1]),
        ("cartpole", [4, 1, 2]),
        ("quadrotor", [12, 4, 6]),
    ] {
        for (variant, contract) in [("unfused", "off"), ("fused", "fast")] {
            let object = format!("{out}/{plant}_{variant}.o");
            let status = Command::new("arm-none-eabi-gcc")
                .args([
                    "-O3",
                    "-mcpu=cortex-m4",
                    "-mthumb",
                    "-mfloat-abi=hard",
                    "-mfpu=fpv4-sp-d16",
                    "-Wall",
                    "-Werror",
                ])
                .args([
                    format!("-ffp-contract={contract}"),
                    format!("-DNAME={plant}_{variant}"),
                ])
                .args([format!("-DN={n}"), format!("-DM={m}"), format!("-DD={d}")])
                .args(["-c", "baseline.c", "-o", &object])
                .status();
            assert!(
                status
                    .expect("arm-none-eabi-gcc is missing: run scripts/setup")
                    .success()
            );
            println!("cargo::rustc-link-arg-bin=count={object}");
        }
    }
}
