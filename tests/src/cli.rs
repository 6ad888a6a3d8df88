//! Runs the `drro` command in a folder of its own.

use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;

/// A [`Folder`] that runs the binary under test.
#[macro_export]
macro_rules! folder {
    () => {
        $crate::cli::Folder::new(env!("CARGO_BIN_EXE_drro-under-test"))
    };
}

pub struct Folder {
    pub binary: &'static str,
    folder: tempfile::TempDir,
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn new(binary: &'static str) -> Self {
        Self {
            binary,
            folder: tempfile::tempdir().unwrap(),
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Any program, in this folder. Arguments are separated by spaces.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.folder);
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        let output = self.command(self.binary, arguments).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run {
            status: output.status.code().unwrap_or(-1),
            out,
            err,
        }
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Run {
        let run = self.run(arguments);
        assert_eq!(run.status, 0, "drro {arguments}: {}", run.err);
        run
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --json")).out).unwrap()
    }

    /// Asserts the exit status, and that standard error holds each of the words.
    #[track_caller]
    pub fn fails(&self, status: i32, arguments: &str, words: &[&str]) {
        let run = self.run(arguments);
        assert!(
            run.status == status && words.iter().all(|word| run.err.contains(word)),
            "drro {arguments}: wanted {words:?}, got {run:?}"
        );
        assert!(
            status != 2 || run.out.is_empty(),
            "bad input must print no result: {}",
            run.out
        );
    }
}

/// The rows of numbers in a clean CSV.
pub fn rows(text: &str) -> Vec<Vec<f64>> {
    text.lines()
        .filter_map(|line| line.split(',').map(|cell| cell.parse().ok()).collect())
        .collect()
}
