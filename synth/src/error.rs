use std::fmt;
use std::path::{Path, PathBuf};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a problem or an argument must be mended. `drro` exits with 2.
    Input,
    /// The input is valid, but the solve, the check or the run failed. `drro` exits with 1.
    Failed,
    /// The caller's [`Progress`](crate::Progress) asked the work to stop.
    Interrupted,
}

/// A refusal. Its text names the file, the key and the mend.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    file: Option<PathBuf>,
    key: Option<String>,
    /// Whether the key is an option of the call, not a key of the problem.
    is_option: bool,
    message: String,
}

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Input,
            file: None,
            key: None,
            is_option: false,
            message: message.into(),
        }
    }

    pub(crate) fn at(key: &str, message: impl Into<String>) -> Self {
        Self {
            key: Some(key.to_owned()),
            ..Self::input(message)
        }
    }

    /// A fault in an option of the call. Messages name options in backticks, as `precision` or
    /// `precision = f64`, and the command line spells those as its flags.
    pub(crate) fn option(name: &str, message: impl Into<String>) -> Self {
        Self {
            is_option: true,
            ..Self::at(name, message)
        }
    }

    /// The same fault, in an option that stands in for the key.
    pub(crate) fn in_option(self, name: &str) -> Self {
        Self::option(name, self.message)
    }

    pub(crate) fn interrupted() -> Self {
        Self {
            kind: ErrorKind::Interrupted,
            ..Self::input("interrupted")
        }
    }

    pub(crate) fn failed(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Failed,
            ..Self::input(message)
        }
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }

    /// Presents an error in another file as the fault of the key that refers to that file.
    pub(crate) fn under(self, key: &str) -> Self {
        Self::at(key, self.to_string())
    }

    /// Whether the input was bad or the work failed.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The key at fault, as the problem file spells it (`cost.R`, say), or else the option.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}: ", file.display())?;
        }
        match &self.key {
            Some(option) if self.is_option => write!(f, "`{option}`: ")?,
            Some(key) => write!(f, "{key}: ")?,
            None => {}
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// A user's text, made safe and short enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    let short: String = text
        .chars()
        .take(60)
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect();
    format!(
        "\"{short}{}\"",
        if text.chars().nth(60).is_some() {
            "…"
        } else {
            ""
        }
    )
}

/// The choice that is spelled most like `word`.
pub(crate) fn nearest<'a>(
    word: &str,
    choices: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let word: String = word
        .chars()
        .take(100)
        .flat_map(char::to_lowercase)
        .collect();
    let likeness = |choice: &str| {
        let choice = choice.to_lowercase();
        strsim::normalized_damerau_levenshtein(&word, &choice)
            + strsim::jaro_winkler(&word, &choice)
    };
    choices
        .into_iter()
        .min_by(|a, b| likeness(b).total_cmp(&likeness(a)))
}
