//! The `drro` command.

fn main() -> std::process::ExitCode {
    drro_synth::cli::main()
}
