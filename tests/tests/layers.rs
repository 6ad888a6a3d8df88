//! The source keeps the shape that `docs/architecture.md` describes.

use drro_tests::root;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Each uses only those before it.
const LAYERS: [&str; 16] = [
    "error",
    "limits",
    "progress",
    "linalg",
    "text",
    "template",
    "model",
    "design",
    "table",
    "analysis",
    "fit",
    "files",
    "deploy",
    "report",
    "regulator",
    "cli",
];

/// A module's path from the crate's root, or an item's.
type Name = Vec<String>;

/// Everything under a folder, except what builds and Git keep there. Links are not followed.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().to_string_lossy().into_owned();
        if !entry.file_type().unwrap().is_dir() {
            found.push(entry.path());
        } else if name != "target" && (name == ".ci" || !name.starts_with('.')) {
            found.extend(entries(&entry.path()));
        }
    }
    found
}

/// A file without its comments and its unit tests.
fn code(text: &str) -> String {
    let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = text.lines().filter(|line| !line.trim().starts_with("//"));
    lines.collect::<Vec<_>>().join("\n")
}

/// The code of each module of `drro-synth`.
fn modules() -> BTreeMap<Name, String> {
    let source = root().join("synth/src");
    let mut modules = BTreeMap::new();
    for path in entries(&source) {
        let stem = path.strip_prefix(&source).unwrap().with_extension("");
        let parts = stem.iter().map(|part| part.to_string_lossy().into_owned());
        let name: Name = parts
            .filter(|part| part != "mod" && part != "lib")
            .collect();
        if name != ["main"] && !name.iter().any(|part| part == "tests") {
            modules.insert(name, code(&fs::read_to_string(path).unwrap()));
        }
    }
    modules
}

/// The paths in a `use` tree such as `a::{b, c::{self, d}}`.
fn expand(tree: &str) -> Vec<Name> {
    let (mut prefixes, mut paths) = (vec![Name::new()], Vec::new());
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let words = piece.trim_end_matches(['{', '}', ',']);
        let words = words.split(" as ").next().unwrap().trim();
        let segments = words
            .split("::")
            .filter(|&word| !word.is_empty() && word != "self");
        let mut path = prefixes.last().unwrap().clone();
        path.extend(segments.map(str::to_owned));
        if piece.ends_with('{') {
            prefixes.push(path);
            continue;
        }
        if !words.is_empty() {
            paths.push(path);
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
    }
    paths
}

/// What a file's `use` statements name, each with whether it is a re-export, and the other code.
fn imports(code: &str) -> (Vec<(Name, bool)>, String) {
    let (mut imports, mut rest, mut lines) = (Vec::new(), String::new(), code.lines());
    while let Some(line) = lines.next() {
        let is_use = |(before, _): &(&str, &str)| {
            ["", "pub", "pub(crate)", "pub(super)"].contains(&before.trim())
        };
        let Some((before, tree)) = line.split_once("use ").filter(is_use) else {
            rest += &format!("{line}\n");
            continue;
        };
        let mut tree = tree.to_owned();
        while !tree.contains(';') {
            tree += lines.next().unwrap();
        }
        let paths = expand(tree.split(';').next().unwrap());
        imports.extend(
            paths
                .into_iter()
                .map(|path| (path, !before.trim().is_empty())),
        );
    }
    (imports, rest)
}

/// The module that defines what `path` names in the module `from`, if it is in this crate.
fn resolve(modules: &BTreeMap<Name, String>, from: &Name, path: &[String]) -> Option<Name> {
    let mut module = from.clone();
    for (i, segment) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(segment)].concat();
        match segment.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            _ if modules.contains_key(&child) => module = child,
            _ if i == 0 => return None,
            _ => {
                let (imports, _) = imports(&modules[&module]);
                let source = imports
                    .iter()
                    .find(|(path, _)| path.last() == Some(segment));
                let defined = source.and_then(|(path, _)| resolve(modules, &module, path));
                return defined.or(Some(module));
            }
        }
    }
    Some(module)
}

/// The modules that each module uses. Passing an item on is not using it.
fn uses() -> BTreeMap<Name, BTreeSet<Name>> {
    let modules = modules();
    let used_by = |(name, code): (&Name, &String)| {
        let (imports, rest) = imports(code);
        let words = rest.split(|c: char| !(c.is_alphanumeric() || c == '_' || c == ':'));
        let inline = words.filter(|word| word.contains("::")).flat_map(expand);
        let private = imports.into_iter().filter(|(_, passed_on)| !passed_on);
        let paths = private.map(|(path, _)| path).chain(inline);
        let used = paths.filter_map(|path| resolve(&modules, name, &path));
        let others = used.filter(|used| used != name && !used.is_empty());
        (name.clone(), others.collect())
    };
    modules.iter().map(used_by).collect()
}

fn layer(module: &Name) -> usize {
    let position = LAYERS.iter().position(|layer| *layer == module[0]);
    position.unwrap_or_else(|| panic!("{} has no place among the layers", module[0]))
}

#[track_caller]
fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn each_folder_uses_only_those_before_it() {
    let (uses, mut faults) = (uses(), Vec::new());
    let name = |path: &str| expand(path).remove(0);
    // Through the folder's re-export, to the file that defines `Problem`.
    assert!(uses[&name("design::plan")].contains(&name("model::problem")));
    for (module, used) in uses.iter().filter(|(module, _)| !module.is_empty()) {
        for later in used.iter().filter(|used| layer(used) > layer(module)) {
            faults.push(format!("{} uses {}", module.join("::"), later.join("::")));
        }
    }
    assert_none(&faults);
}

#[test]
fn no_files_use_each_other() {
    let all = uses();
    let reaches_itself = |start: &Name| {
        let (mut seen, mut next) = (BTreeSet::new(), Vec::from_iter(&all[start]));
        while let Some(module) = next.pop() {
            if seen.insert(module) {
                next.extend(&all[module]);
            }
        }
        seen.contains(start)
    };
    let mut uses = all.clone();
    uses.retain(|module, used| {
        used.retain(reaches_itself);
        reaches_itself(module)
    });
    let describe = |(module, used): (&Name, &BTreeSet<Name>)| {
        let used: Vec<String> = used.iter().map(|used| used.join("::")).collect();
        format!("{} uses {}", module.join("::"), used.join(", "))
    };
    assert_none(&uses.iter().map(describe).collect::<Vec<_>>());
}

/// The lines with a fault, in the layers before `end`.
fn lines_before(end: &str, is_fault: impl Fn(&str) -> bool) -> Vec<String> {
    let (end, mut faults) = (layer(&vec![end.to_owned()]), Vec::new());
    for (module, code) in modules() {
        if !module.is_empty() && layer(&module) < end {
            let lines = code.lines().filter(|line| is_fault(line));
            faults.extend(lines.map(|line| format!("{}: {}", module.join("::"), line.trim())));
        }
    }
    faults
}

#[test]
fn the_mathematics_touches_no_file_and_only_the_command_line_prints() {
    let has = |line: &str, words: &[&str]| words.iter().any(|word| line.contains(word));
    let access = [
        "fs::",
        "File::",
        "tempfile",
        ".is_file(",
        ".is_dir(",
        ".exists(",
        "env::",
    ];
    assert_none(&lines_before("files", |line| has(line, &access)));
    let printing = [
        "print!(",
        "println!(",
        "dbg!(",
        "stdout(",
        "stderr(",
        "indicatif",
    ];
    assert_none(&lines_before("cli", |line| has(line, &printing)));
}

#[test]
fn the_library_names_no_flag() {
    let names_a_flag = |line: &str| {
        let mut after_dashes = line.split("--").skip(1);
        after_dashes.any(|rest| rest.starts_with(|c: char| c.is_ascii_lowercase()))
    };
    assert_none(&lines_before("cli", names_a_flag));
}

#[test]
fn copies_stand_in_for_symbolic_links() {
    let links = entries(root()).into_iter().filter(|path| path.is_symlink());
    assert_none(
        &links
            .map(|path| path.display().to_string())
            .collect::<Vec<_>>(),
    );

    let contents = |folder: &str| -> BTreeMap<_, _> {
        let file = |path: PathBuf| {
            (
                path.file_name().unwrap().to_owned(),
                fs::read(path).unwrap(),
            )
        };
        entries(&root().join(folder))
            .into_iter()
            .map(file)
            .collect()
    };
    assert!(
        contents("examples") == contents("synth/problems"),
        "examples/ is out of date"
    );
    for licence in ["LICENSE-APACHE", "LICENSE-MIT"] {
        let text = |folder: &str| fs::read(root().join(folder).join(licence)).unwrap();
        for package in ["runtime", "synth"] {
            assert!(
                text(package) == text("."),
                "{package}/{licence} is out of date"
            );
        }
    }
}
