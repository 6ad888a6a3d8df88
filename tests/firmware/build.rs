use std::{env, fs, process::Command};

const ARM: &str =
    "MEMORY { FLASH : ORIGIN = 0, LENGTH = 192K  RAM : ORIGIN = 0x20000000, LENGTH = 16K }";
const RISCV: &str = r#"MEMORY { RAM : ORIGIN = 0x80000000, LENGTH = 1M }
REGION_ALIAS("REGION_TEXT", RAM); REGION_ALIAS("REGION_RODATA", RAM); REGION_ALIAS("REGION_DATA", RAM);
REGION_ALIAS("REGION_BSS", RAM); REGION_ALIAS("REGION_HEAP", RAM); REGION_ALIAS("REGION_STACK", RAM);"#;

fn main() {
    let out = env::var("OUT_DIR").unwrap();
    let arm = env::var("CARGO_CFG_TARGET_ARCH").unwrap() == "arm";
    let memory = if arm { ARM } else { RISCV };
    // `no_panic` holds every type in both precisions. It is never run, so it may overlap the table.
    fs::create_dir_all(format!("{out}/large")).unwrap();
    fs::write(
        format!("{out}/large/memory.x"),
        memory.replace("192K", "1M"),
    )
    .unwrap();
    println!("cargo::rustc-link-arg-bin=no_panic=-L{out}/large");
    fs::write(format!("{out}/memory.x"), memory).unwrap();
    println!("cargo::rustc-link-arg-bins=-L{out}");
    if !arm {
        println!("cargo::rustc-link-arg-bins=-Tmemory.x");
    }
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    println!("cargo::rerun-if-changed=baseline");
    if env::var_os("CARGO_FEATURE_COUNT").is_some() {
        compile_baselines(&out);
    }
}

/// The symbols' prefix, the source in `baseline/`, and the sizes.
const BASELINES: [(&str, &str, &str); 6] = [
    ("inventory", "controller", "N=2 M=1 D=1"),
    ("cartpole", "controller", "N=4 M=1 D=2"),
    ("quadrotor", "controller", "N=12 M=4 D=6"),
    ("motor", "regulator", "N=3 M=1 D=1 P=1 R=1 DELAY=0"),
    ("heater", "regulator", "N=4 M=2 D=2 P=2 R=2 DELAY=2"),
    ("hover", "regulator", "N=12 M=4 D=6 P=9 R=4 DELAY=0"),
];

fn compile_baselines(out: &str) {
    let processor = if env::var("TARGET").unwrap().ends_with("hf") {
        "-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16"
    } else {
        "-mcpu=cortex-m0"
    };
    for (plant, source, sizes) in BASELINES {
        for (variant, contract) in [("unfused", "off"), ("fused", "fast")] {
            let object = format!("{out}/{plant}_{variant}.o");
            let status = Command::new("arm-none-eabi-gcc")
                .args(["-O3", "-mthumb", "-Wall", "-Werror"])
                .args(processor.split(' '))
                .arg(format!("-ffp-contract={contract}"))
                .arg(format!("-DPREFIX={plant}_{variant}"))
                .args(sizes.split(' ').map(|size| format!("-D{size}")))
                .args(["-c", &format!("baseline/{source}.c"), "-o", &object])
                .status()
                .expect("arm-none-eabi-gcc is missing: run scripts/setup");
            assert!(status.success());
            println!("cargo::rustc-link-arg-bin=count={object}");
        }
    }
}
