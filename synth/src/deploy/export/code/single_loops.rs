//! Rewrites the loops of Structured Text that run once.
//!
//! matiec, the compiler of Beremiz and of older OpenPLC, can
//! skip `FOR I := 0 TO 0`. A plant with one input would silently get none.

/// Replaces each such loop by its body. A body with an EXIT still needs a loop, and gets a REPEAT.
pub(super) fn without_single_loops(text: &str) -> String {
    let lines: Vec<&str> = text.lines().collect();
    rewritten(&lines).join("\n") + "\n"
}

fn rewritten(mut lines: &[&str]) -> Vec<String> {
    let mut result = Vec::new();
    while let [line, rest @ ..] = lines {
        lines = rest;
        let indent = &line[..line.len() - line.trim_start().len()];
        let end = || {
            rest.iter()
                .position(|line| line.strip_prefix(indent) == Some("END_FOR;"))
        };
        let Some((assignment, end)) = only_pass(line).and_then(|pass| Some((pass, end()?))) else {
            result.push((*line).to_owned());
            continue;
        };
        let body = rewritten(&rest[..end]);
        lines = &rest[end + 1..];

        result.push(format!("{indent}{assignment};"));
        if body.iter().any(|line| line.trim() == "EXIT;") {
            result.push(format!("{indent}REPEAT"));
            result.extend(body);
            result.push(format!("{indent}UNTIL TRUE END_REPEAT;"));
        } else {
            result.extend(body.iter().map(|line| line.replacen("  ", "", 1)));
        }
    }
    result
}

/// `I := 3`, if the line is `FOR I := 3 TO 3 DO`.
fn only_pass(line: &str) -> Option<&str> {
    let range = line.trim().strip_prefix("FOR ")?.strip_suffix(" DO")?;
    let (assignment, last) = range.split_once(" TO ")?;
    let (_, first) = assignment.split_once(" := ")?;
    (first == last).then_some(assignment)
}
