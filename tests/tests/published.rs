//! Checks on published plants and measured series that are not in this repository.
//! `.ci/run` sets `DRRO_SHARED` to their folder and runs them.

use drro_tests::cli::Folder;
use drro_tests::folder;

fn with(file: &str) -> Folder {
    let folder = folder!();
    let shared =
        std::path::PathBuf::from(std::env::var_os("DRRO_SHARED").expect("DRRO_SHARED is not set"));
    folder.write("file", std::fs::read(shared.join(file)).unwrap());
    folder
}

#[test]
#[ignore = "needs DRRO_SHARED"]
fn the_published_quadrotor_fits_small_flash() {
    // Its weights leave a little under 30° of margin, and 2,000 steps teach little about two torques.
    let margin = "the disk phase margin is only 28.4°";
    let learning = "of a bias in w3, and";
    for (name, options, most, expected) in [
        ("quadrotor", "--horizon 300000", 64_000, &[margin][..]),
        ("quadrotor_stationary", "", 2000, &[learning, margin]),
    ] {
        let folder = with(&format!("reference/{name}.toml"));
        let warnings = folder.ok(&format!("synth file -o table {options}")).err;
        assert_eq!(warnings.lines().count(), expected.len(), "{warnings}");
        for (warning, words) in warnings.lines().zip(expected) {
            assert!(warning.contains(words), "{warning}");
        }
        assert!(folder.read("table").len() < most);
    }
}

#[test]
#[ignore = "needs DRRO_SHARED"]
fn measured_series_get_their_warnings() {
    for (name, options, samples, words) in [
        (
            "nile",
            "",
            100,
            &["autocorrelated (0.50", "level shift", "1899"][..],
        ),
        ("elec_equip", "", 257, &["autocorrelated (0.64"]),
        (
            "seattle-weather",
            "--columns wind",
            1461,
            &["autocorrelated (0.42"],
        ),
    ] {
        let folder = with(&format!("series/{name}.csv"));
        let warnings = folder.ok(&format!("fit file {options}")).err;
        assert!(
            words.iter().all(|word| warnings.contains(word)),
            "{warnings}"
        );
        assert_eq!(
            folder.json(&format!("fit file {options}"))["samples"],
            samples
        );
        assert_eq!(
            folder.json(&format!("fit file --ar 1 {options}"))["samples"],
            samples - 1
        );
    }
}
