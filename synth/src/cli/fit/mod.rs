mod diagnose;
mod persistence;
mod toml;

use super::arguments::{check_output, read_problem};
use super::console::{self, json_matrix, json_vector, rounded};
use super::logs;
use crate::error::{Error, Result};
use crate::files::problem::Overrides;
use crate::files::sheet::Sheet;
use crate::files::write_atomically;
use crate::fit::estimate::{Estimate, EstimateOptions};
use crate::limits::MAX_DISTURBANCES;
use crate::linalg::{Col, Mat, mul, t};
use crate::model::{Problem, checks};
use drro_runtime::Precision;
use persistence::Persistence;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "δ covers the error of estimating from this log. It does not cover any later change of the disturbance.

Examples:
  drro fit disturbances.csv --columns wind,load
  drro fit log.csv --problem plant.toml
  drro fit demand.csv --problem plant.toml --ar 1 -o augmented.toml"
)]
pub(super) struct Arguments {
    /// A log of disturbances or, with --problem, of states x0,… and inputs u0,…
    #[arg(value_name = "LOG.csv")]
    log: PathBuf,
    /// The disturbance columns, by name or by number from 1 [default: w0,…, or all numbers but time]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    columns: Vec<String>,
    /// How likely the ball is to hold the true mean and covariance
    #[arg(long, default_value = "0.95", allow_hyphen_values = true)]
    confidence: f64,
    /// The problem whose plant made the log; it needs no [disturbance] block yet
    #[arg(long, value_name = "FILE")]
    problem: Option<PathBuf>,
    /// With 1, fit w_t = Φ w_{t−1} + ε_t, and write the problem whose disturbance is ε
    #[arg(long, default_value = "0", value_name = "ORDER", value_parser = clap::value_parser!(u8).range(0..=1))]
    ar: u8,
    /// Measure the ball on w_i / scale_i [default: the problem's, or ones]
    #[arg(
        long,
        value_delimiter = ',',
        value_name = "S0,S1",
        allow_hyphen_values = true
    )]
    scale: Option<Vec<f64>>,
    /// The seed of the bootstrap
    #[arg(long, default_value = "0")]
    seed: u64,
    /// Write the TOML to this file instead of printing it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

/// One row for each sample, and a label for each channel.
struct Samples {
    values: Mat,
    labels: Vec<String>,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let overrides = Overrides {
        unknown_disturbance: true,
        ..Overrides::default()
    };
    let problem = arguments
        .problem
        .as_deref()
        .map(|path| read_problem(path, &overrides))
        .transpose()?;
    if let Some(output) = &arguments.output {
        check_output(
            output,
            problem
                .iter()
                .flat_map(Problem::sources)
                .chain([arguments.log.as_path()]),
        )?;
    }
    fit(arguments, problem.as_ref(), &logs::read(&arguments.log)?).map_err(|error| {
        match error.key() {
            Some(key @ ("confidence" | "scale")) => {
                Error::input(format!("--{key}{}", &error.to_string()[key.len()..]))
            }
            _ => error.in_file(&arguments.log),
        }
    })
}

fn fit(arguments: &Arguments, problem: Option<&Problem>, sheet: &Sheet) -> Result<()> {
    let Samples { values, labels } = samples(arguments, problem, sheet)?;
    checks::dimension("--columns", "columns", labels.len(), MAX_DISTURBANCES)?;
    checks::finite("samples", &values)?;
    let persistence = (arguments.ar == 1)
        .then(|| Persistence::fit(&values))
        .transpose()?;
    let values = persistence
        .as_ref()
        .map_or(&values, |persistence| &persistence.innovations);
    let inherited = problem
        .map(|problem| problem.scale.as_slice().to_vec())
        .filter(|scale| scale.iter().any(|&scale| scale != 1.0));
    let options = EstimateOptions {
        confidence: arguments.confidence,
        seed: arguments.seed,
        scale: arguments.scale.clone().or(inherited),
    };
    let estimate = {
        let _spinner = console::spinner("resampling");
        Estimate::new(values, &options)?
    };

    let (count, scale) = (values.nrows(), options.scale.as_deref());
    let (subject, remedy) = match persistence {
        Some(_) => (
            "the innovation of ",
            "One lag does not remove it: look for a season or a trend, and model it in the plant",
        ),
        None => (
            "",
            "Add --ar 1 to fit the persistence and make it part of the plant",
        ),
    };
    let subjects: Vec<String> = labels
        .iter()
        .map(|label| format!("{subject}{label}"))
        .collect();
    let mut findings = diagnose::examine(
        values,
        &subjects,
        &|row| place(sheet, row + usize::from(arguments.ar)),
        remedy,
    );
    findings.warnings.extend(diagnose::uneven_channels(
        &estimate.law.covariance,
        scale,
        &labels,
    ));
    if count < 30 {
        findings.warnings.push(format!(
            "{count} samples are few; the coverage of δ has been measured from 30 up"
        ));
    }
    let noise = (0..labels.len())
        .map(|i| estimate.law.covariance[(i, i)] / scale.map_or(1.0, |scale| scale[i].powi(2)))
        .sum::<f64>()
        .sqrt();
    if count >= 30 && estimate.delta * (count as f64).sqrt() > 8.0 * noise {
        findings.warnings.push(
            "a few extreme rows decide δ, and make it several times the usual; check them, or log for longer"
                .to_owned(),
        );
    }
    if estimate.delta == 0.0 {
        findings.warnings.push(
            "the samples are all equal, so δ is 0 and the controller will not learn; choose δ by judgement".to_owned(),
        );
    }
    findings.warnings.iter().for_each(console::warn);

    let block = format!(
        "# From {count} samples of {}.\n\
         # With {} % confidence the true law is within delta of this one, if the samples are independent.\n\
         # delta covers estimation error, not future change: add to it whatever drift you expect.\n{}",
        subjects.join(", "),
        rounded(100.0 * arguments.confidence, 6),
        toml::disturbance(&estimate, scale)
    );
    let text = match &persistence {
        Some(persistence) => with_persistence(persistence, problem, &block),
        None => block,
    };
    if let Some(output) = &arguments.output {
        write_atomically([(output, &text)])?;
    }
    if arguments.json {
        return console::print(json!({
            "samples": count,
            "mean": json_vector(&estimate.law.mean),
            "covariance": json_matrix(&estimate.law.covariance),
            "delta": estimate.delta,
            "confidence": arguments.confidence,
            "scale": scale,
            "autocorrelation": findings.autocorrelation,
            "persistence": persistence.map(|persistence| json_matrix(&persistence.phi)),
            "warnings": findings.warnings,
        }));
    }
    if arguments.output.is_none() {
        console::print(text.trim_end())
    } else {
        Ok(())
    }
}

fn with_persistence(persistence: &Persistence, problem: Option<&Problem>, block: &str) -> String {
    let model = format!(
        "# The disturbance persists: w_t = Phi w_(t-1) + e_t, with Phi = {}.\n",
        toml::inline(&persistence.phi)
    );
    let Some(problem) = problem else {
        console::note(
            "this block describes the innovation, and suits only the augmented plant; add --problem FILE to have that written",
        );
        return format!(
            "{model}# This block is for the plant A = [A, Xi Phi; 0, Phi], B = [B; 0], Xi = [Xi; I].\n{block}"
        );
    };
    let rest = toml::without_disturbance(&persistence.augment(problem));
    let order = format!(
        "the {} original states, then the last disturbance w_(t-1)",
        problem.n()
    );
    format!(
        "{model}# The state is {order}, which the device must supply.\n# The disturbance is now the innovation e.\n\n{rest}\n{block}"
    )
}

/// A row's line, with its year or other number if the first column holds one that rises.
fn place(sheet: &Sheet, row: usize) -> String {
    let first = &sheet.columns[0];
    let dated = sheet.columns.len() > 1 && !first.name.is_empty() && first.values.is_sorted();
    let date = if dated {
        format!(" ({} {})", sheet.label(0), first.values[row])
    } else {
        String::new()
    };
    format!("line {}{date}", sheet.lines[row])
}

fn samples(arguments: &Arguments, problem: Option<&Problem>, sheet: &Sheet) -> Result<Samples> {
    if let Some(problem) = problem.filter(|_| arguments.columns.is_empty())
        && let Some(values) = through_plant(problem, sheet)?
    {
        return Ok(Samples {
            values,
            labels: (0..problem.d()).map(|i| format!("w{i}")).collect(),
        });
    }
    let names = problem.map_or(&[][..], |problem| &problem.notes.disturbances);
    let (columns, values) = logs::disturbances(sheet, &arguments.columns, names)?;
    match problem {
        Some(problem) => logs::check_count(sheet, &columns, problem.d())?,
        None if arguments.columns.is_empty()
            && sheet.find("x0")?.is_some_and(|x0| columns.contains(&x0)) =>
        {
            console::warn(
                "x0 looks like a state, but is fitted as a disturbance; add --problem FILE to recover w through the plant",
            );
        }
        None => {}
    }
    Ok(Samples {
        values,
        labels: columns
            .iter()
            .map(|&column| format!("column {}", sheet.label(column)))
            .collect(),
    })
}

/// w_t = Ξ⁺(x_{t+1} − A x_t − B u_t), or `None` if the log is to be read as one of disturbances.
fn through_plant(problem: &Problem, sheet: &Sheet) -> Result<Option<Mat>> {
    let ([n, m, d], notes) = (problem.sizes(), &problem.notes);
    let (mut x, mut u) = (
        logs::group(sheet, 'x', n, &notes.states)?,
        logs::group(sheet, 'u', m, &notes.inputs)?,
    );
    let numeric = sheet.numeric_columns();
    if !sheet.has_header() && numeric.len() == n + m && d != n + m {
        console::warn(format!(
            "the log has no header; its columns are taken as {}",
            logs::header(&[('x', n), ('u', m)])
        ));
        (x, u) = (Some(numeric[..n].to_vec()), Some(numeric[n..].to_vec()));
    }
    let Some(x) = x else { return Ok(None) };
    let (u, inverse) = match (u, problem.xi_inverse(Precision::F64)) {
        (Some(u), Some(inverse)) => (u, inverse),
        _ if logs::group(sheet, 'w', d, &notes.disturbances)?.is_some() => return Ok(None),
        (None, _) => {
            return Err(Error::input(format!(
                "has states but no inputs; add the columns {}",
                logs::header(&[('u', m)])
            )));
        }
        (_, None) => {
            return Err(Error::input(
                "plant.Xi lacks full column rank, so the states do not reveal w; log it as w0,…",
            ));
        }
    };
    if sheet.find("w0")?.is_some() {
        console::note(
            "w is recovered from the states and inputs; to fit the logged w instead, name it with --columns",
        );
    }
    let steps = sheet.lines.len() - 1;
    let deviations =
        |values: Mat, reference: &Col| values.map_with_location(|_, j, value| value - reference[j]);
    // The last row's input acts after the last state, so it may be missing.
    let (x, u) = (
        deviations(sheet.numbers(&x, steps + 1)?, &problem.x_ref),
        deviations(sheet.numbers(&u, steps)?, &problem.u_ref),
    );
    let push = x.rows(1, steps)
        - mul(&x.rows(0, steps).into_owned(), t(&problem.a))
        - mul(&u, t(&problem.b));
    let w = mul(&push, t(&inverse));
    let unexplained = (mul(&w, t(&problem.xi)) - &push).norm() / push.norm();
    if unexplained > 0.05 {
        console::warn(format!(
            "{:.0} % of what the model leaves over lies outside the range of plant.Xi, and no w explains it; check the model, the \
             sample time, the operating point and the sensor noise",
            100.0 * unexplained
        ));
    }
    Ok(Some(w))
}
