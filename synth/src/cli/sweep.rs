use super::arguments::{self, POLICIES, StorageArguments, choice, create_folder, read_problem};
use super::console::{self, figure, name};
use super::soundness::{checked_table, warn_of_storage};
use crate::design::Design;
use crate::design::Solution;
use crate::error::{Error, Result, quoted};
use crate::files::problem::Overrides;
use crate::files::write_atomically;
use crate::model::checks;
use drro_runtime::Policy;
use rayon::prelude::*;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

const MAX_COUNT: usize = 10_000;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro sweep plant.toml --delta 0:1:11
  drro sweep plant.toml --delta 0.01:10:7 --log --tables tables")]
pub(super) struct Arguments {
    /// The problem file, TOML or JSON
    problem: PathBuf,
    /// COUNT evenly spaced radii, both ends included
    #[arg(long, value_name = "FROM:TO:COUNT", allow_hyphen_values = true)]
    delta: String,
    /// Space the radii by equal factors instead
    #[arg(long)]
    log: bool,
    /// Use this horizon in place of the file's
    #[arg(long, value_name = "T")]
    horizon: Option<usize>,
    /// Write one table for each δ into this folder
    #[arg(long, value_name = "FOLDER")]
    tables: Option<PathBuf>,
    /// The policy of those tables
    #[arg(long, default_value = "drro", ignore_case = true, value_parser = choice(&POLICIES))]
    policy: Policy,
    #[command(flatten)]
    storage: StorageArguments,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

fn radii(text: &str, logarithmic: bool) -> Result<Vec<f64>> {
    let refuse = |mend: &str| Error::at("--delta", format!("is {}; {mend}", quoted(text)));
    let parts: Vec<&str> = text.split(':').map(str::trim).collect();
    let parsed = if let [from, to, count] = parts[..] {
        Some((from.parse(), to.parse(), count.parse::<usize>()))
    } else {
        None
    };
    let Some((Ok(from), Ok(to), Ok(count))) = parsed else {
        return Err(refuse(
            "write FROM:TO:COUNT with a whole COUNT, as in 0:1:11",
        ));
    };
    let [from, to] =
        [from, to].map(|delta| checks::delta(delta).map_err(|error| error.under("--delta")));
    let (from, to) = (from?, to?);
    if !(1..=MAX_COUNT).contains(&count) {
        return Err(refuse(&format!("the limit on COUNT is 1 to {MAX_COUNT}")));
    }
    if logarithmic && from.min(to) == 0.0 {
        return Err(refuse("with --log both ends must be above 0"));
    }
    let radius = |i: usize| {
        let share = i as f64 / (count - 1) as f64;
        let between = if logarithmic {
            from * libm::pow(to / from, share)
        } else {
            from + (to - from) * share
        };
        // 0.3 rather than 0.30000000000000004, so that `synth --delta 0.3` writes the same table.
        if i == 0 {
            from
        } else if i + 1 == count {
            to
        } else {
            console::rounded(between, 14).parse().unwrap_or(between)
        }
    };
    Ok((0..count).map(radius).collect())
}

/// Every policy that the problem defines, at every radius, on all cores.
pub(super) fn solve_all(design: &Design, radii: &[f64]) -> Result<Vec<Vec<Solution>>> {
    let bar = console::bar(radii.len(), "solving");
    let solve = |&delta: &f64| {
        let design = design.with_delta(delta)?;
        let solutions = arguments::policies(&design.problem)
            .into_par_iter()
            .map(|policy| design.solve(policy))
            .collect();
        bar.inc(1);
        solutions
    };
    let rows: Vec<Vec<Solution>> = radii.par_iter().map(solve).collect::<Result<_>>()?;
    drop(bar);
    rows.iter().flatten().for_each(console::warn_of_gap);
    Ok(rows)
}

pub(super) fn find(solutions: &[Solution], policy: Policy) -> Option<&Solution> {
    solutions
        .iter()
        .find(|solution| solution.policy() == policy)
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let radii = radii(&arguments.delta, arguments.log)?;
    let overrides = Overrides {
        delta: Some(radii[0]),
        horizon: arguments.horizon,
        ..Overrides::default()
    };
    let design = arguments::design(&read_problem(&arguments.problem, &overrides)?)?;
    let rows = solve_all(&design, &radii)?;
    let paths = arguments
        .tables
        .as_deref()
        .map(|folder| write_tables(arguments, folder, &rows))
        .transpose()?;

    if arguments.json {
        let entry = |(i, row): (usize, &Vec<Solution>)| {
            let mut entry = json!({ "delta": radii[i] });
            for policy in POLICIES {
                let rating = find(row, policy).map(Solution::rating);
                entry[policy.to_string()] = json!({
                    "worst_case_regret": rating.map(|rating| rating.worst_case_regret()),
                    "worst_case_cost": rating.and_then(|rating| rating.worst_case_cost()),
                });
            }
            entry["table"] = paths
                .as_ref()
                .map(|paths| paths[i].to_string_lossy())
                .into();
            entry
        };
        return console::print(rows.iter().enumerate().map(entry).collect::<Value>());
    }
    let mut head = vec!["δ".to_owned()];
    for measure in if design.problem.is_stationary() {
        &["regret"][..]
    } else {
        &["regret", "cost"]
    } {
        head.extend(
            rows[0]
                .iter()
                .map(|solution| format!("{} {measure}", name(solution.policy()))),
        );
    }
    head.extend(paths.is_some().then(|| "table".to_owned()));
    let mut lines = vec![head];
    for (i, row) in rows.iter().enumerate() {
        let regrets = row
            .iter()
            .map(|solution| solution.rating().worst_case_regret());
        let costs = row
            .iter()
            .filter_map(|solution| solution.rating().worst_case_cost());
        let path = paths.as_ref().map(|paths| paths[i].display().to_string());
        lines.push(
            [radii[i]]
                .into_iter()
                .chain(regrets)
                .chain(costs)
                .map(figure)
                .chain(path)
                .collect(),
        );
    }
    console::print(format!(
        "Worst cases over the ball, for {}:\n{}",
        console::SCOPE,
        console::columns(&lines)
    ))
}

fn write_tables(
    arguments: &Arguments,
    folder: &Path,
    rows: &[Vec<Solution>],
) -> Result<Vec<PathBuf>> {
    let table = |row: &Vec<Solution>| {
        let design = &row[0].design;
        // Solving for a policy that the problem does not define gives the right refusal.
        let solution = find(row, arguments.policy)
            .cloned()
            .map_or_else(|| design.solve(arguments.policy), Ok)?;
        let (table, stored) = checked_table(&solution, arguments.storage.options())?;
        warn_of_storage(&solution, &table, &stored);
        Ok((
            folder.join(format!(
                "{}-{:?}.drro",
                arguments.policy, design.problem.delta
            )),
            table.bytes().to_vec(),
        ))
    };
    let files: Vec<(PathBuf, Vec<u8>)> = rows.par_iter().map(table).collect::<Result<_>>()?;
    create_folder(folder)?;
    write_atomically(files.iter().map(|(path, bytes)| (path, bytes)))?;
    Ok(files.into_iter().map(|(path, _)| path).collect())
}
