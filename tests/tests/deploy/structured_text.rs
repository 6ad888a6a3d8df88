//! Exported Structured Text, parsed with tree-sitter and run by `structured_text.py`.

use crate::tables::{TABLES, assert_pinned, exported, golden_folder, named, python};
use drro_synth::deploy::{ExportOptions, Format};
use drro_tests::device::succeed;
use drro_tests::folder;

fn block(name: &str) -> String {
    exported(named(name), ExportOptions::new(Format::St)).text("drro.st")
}

/// The verdict on each file.
fn run(texts: &[String]) -> Vec<String> {
    let (folder, mut script) = (folder!(), python("structured_text.py"));
    for (index, text) in texts.iter().enumerate() {
        let name = format!("{index}.st");
        script.arg(folder.write(&name, text).path(&name));
    }
    succeed(&mut script).lines().map(str::to_owned).collect()
}

#[test]
fn every_block_parses_and_reproduces_its_trace() {
    let texts: Vec<String> = TABLES.iter().map(|(name, _)| block(name)).collect();
    assert_eq!(run(&texts), vec!["passed"; TABLES.len()]);
    for text in texts {
        assert!(text.is_ascii() && !text.contains('{'));
        assert_eq!(text.matches("(*").count(), text.matches("*)").count());
    }
}

#[test]
fn the_check_notices_a_fault_in_the_block() {
    let text = block("compact");
    let faults = [
        ("END_FOR;", "", "does not parse"),
        (
            "FOR I := 0 TO",
            "FOR I := 0 TO 0 DO J := 0; END_FOR; FOR I := 0 TO",
            "runs once",
        ),
        (
            "IF NOT Beyond AND NOT SampleRejected",
            "IF NOT (Beyond AND Valid)",
            "NOT (",
        ),
        (": REAL := 1.0;", ": REAL := 1.0E39;", "beyond the range"),
        (
            "  Pending := TRUE;\n  Stepping := FALSE;",
            "  Pending := FALSE;\n  Stepping := FALSE;",
            "differs",
        ),
        (
            "      Stepping := FALSE;\n      EXIT;",
            "",
            "computes with a NaN",
        ),
    ];
    let texts = faults.map(|(right, wrong, _)| text.replacen(right, wrong, 1));
    for (verdict, (_, _, wanted)) in run(&texts).iter().zip(faults) {
        assert!(verdict.contains(wanted), "{verdict} is not {wanted}");
    }
}

/// After a deliberate change, run the self-tests through a real compiler, as docs/generated-code.md tells.
#[test]
fn structured_text_is_pinned() {
    for name in ["v1-f32-compact", "v1-f64-dense-stationary", "v2-f32"] {
        let folder = golden_folder(name);
        folder.ok("export table --format st --prefix tank -o t.st");
        let text = folder.text("t.st");
        assert_pinned(&text, &format!("{name}.st"));
        let described = folder.json("inspect table");
        assert!(text.contains(described["fingerprint"].as_str().unwrap()));
        assert!(text.contains("u = +K x"));
        assert!(name.starts_with("v2") || text.contains("delta        0.5"));
    }
}
