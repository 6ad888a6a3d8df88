//! Links exported code into a program for an emulated Cortex-M. The benchmark uses this too.

use drro_tests::cli::Folder;
use drro_tests::device::{Board, succeed};
use drro_tests::root;
use std::path::PathBuf;
use std::process::{Command, Output};

pub fn source(name: &str) -> PathBuf {
    root().join("tests/generated").join(name)
}

/// GCC for the board, in the folder.
pub fn gcc(board: Board, folder: &Folder, arguments: &str) -> Command {
    let core = if board.target.ends_with("hf") {
        "-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16"
    } else {
        "-mcpu=cortex-m0"
    };
    folder.command("arm-none-eabi-gcc", &format!("-mthumb {core} {arguments}"))
}

/// Builds the folder's `drro.rs` into its `drro.a`.
pub fn build_rust(board: Board, folder: &Folder, feature: &str) {
    let mut cargo = Command::new(root().join("scripts/cross"));
    cargo.args([
        "tests/generated",
        "build",
        board.target,
        "--features",
        feature,
    ]);
    succeed(cargo.env("GENERATED", folder.path("drro.rs")));
    let library = format!("target/cross/{}/release/libgenerated.a", board.target);
    std::fs::copy(root().join(library), folder.path("drro.a")).unwrap();
}

/// Links `board.c` with the folder's objects, and runs it.
pub fn run(board: Board, folder: &Folder, objects: &str) -> Output {
    let mut link = gcc(
        board,
        folder,
        "-O2 -ffreestanding -nostdlib -I. -o board.elf",
    );
    link.args([
        "-Wl,--gc-sections,-z,noexecstack,--no-enum-size-warning",
        "-T",
    ]);
    link.args([source("board.ld"), source("board.c")]);
    succeed(link.args(objects.split_whitespace()).arg("-lgcc"));
    board.run(&folder.path("board.elf"), &[0; 4], &["-icount", "shift=10"])
}
