use super::arguments::ProblemArguments;
use super::console::{self, figure, optional, rounded};
use super::inspect;
use super::soundness::{UNSTABLE, closed_loop_radius, warn_of_instability};
use crate::design::Design;
use crate::design::Rating;
use crate::error::{Error, Result};
use crate::files::read_array;
use crate::table::GainTable;
use drro_runtime::Policy;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Sign {
    /// u = +K x, as drro writes it
    Plus,
    /// u = −K x, as MATLAB, python-control and TinyMPC do
    Minus,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  drro verify plant.toml gains.drro
  drro verify plant.toml gains.drro --delta 0.8 --max-regret 6
  drro verify plant.toml --gain K.csv --sign minus")]
pub(super) struct Arguments {
    #[command(flatten)]
    problem: ProblemArguments,
    /// The gain table
    #[arg(required_unless_present = "gain", conflicts_with = "gain")]
    table: Option<PathBuf>,
    /// Rate this static m × n gain instead: CSV, .npy, .npz or .mat
    #[arg(long, value_name = "FILE")]
    gain: Option<PathBuf>,
    /// The gain's sign convention
    #[arg(
        long,
        default_value = "plus",
        ignore_case = true,
        conflicts_with = "table"
    )]
    sign: Sign,
    /// The gain's name in a file of several arrays [default: K]
    #[arg(long, conflicts_with = "table")]
    name: Option<String>,
    /// Exit with 1 if the worst-case regret is above this
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    max_regret: Option<f64>,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

/// What was rated.
struct Subject {
    rating: Rating,
    description: String,
    fingerprint_matches: Option<bool>,
    spectral_radius: f64,
    /// No figure over T steps says anything about such a controller.
    diverges_for_ever: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    if let Some(limit) = arguments
        .max_regret
        .filter(|limit| limit.is_nan() || *limit < 0.0)
    {
        return Err(Error::at(
            "--max-regret",
            format!("is {limit}; give a number that is not negative"),
        ));
    }
    let design = arguments.problem.design()?;
    let subject = match (&arguments.table, &arguments.gain) {
        (Some(path), _) => rate_table(&design, path).map_err(|error| error.in_file(path))?,
        (_, Some(path)) => {
            rate_gain(&design, path, arguments).map_err(|error| error.in_file(path))?
        }
        _ => return Err(Error::input("give a TABLE or --gain FILE")),
    };
    let best = design.solve(Policy::Drro)?;
    console::warn_of_gap(&best);
    let (rating, optimum) = (&subject.rating, best.rating().worst_case_regret());
    let (regret, laws) = (rating.worst_case_regret(), rating.worst_laws());

    if arguments.json {
        console::print(json!({
            "worst_case_regret": regret,
            "worst_case_cost": rating.worst_case_cost(),
            "optimal_regret": optimum,
            "worst_laws": laws.iter().map(console::json_law).collect::<Value>(),
            "fingerprint_matches": subject.fingerprint_matches,
            "spectral_radius": subject.spectral_radius,
        }))?;
    } else {
        let excess = regret / optimum - 1.0;
        let verdict = match excess {
            _ if !excess.is_finite() => String::new(),
            ..1e-4 => format!("   (optimal to {:.0e})", excess.abs()),
            _ => format!("   ({} times the optimum)", rounded(regret / optimum, 5)),
        };
        let mut lines = vec![
            ("rated", subject.description),
            ("worst-case regret", format!("{}{verdict}", figure(regret))),
            (
                "optimal regret",
                format!(
                    "{}   (DRRO at δ = {})",
                    figure(optimum),
                    figure(design.problem.delta)
                ),
            ),
            ("worst-case cost", optional(rating.worst_case_cost())),
            ("holds for", console::SCOPE.to_owned()),
        ];
        lines.extend(laws.iter().map(|law| ("worst law", console::law(law))));
        console::print_pairs(&lines)?;
    }
    match arguments.max_regret {
        _ if !regret.is_finite() => Err(Error::failed(
            "the closed loop overflows: these gains do not suit this plant",
        )),
        _ if subject.diverges_for_ever => Err(Error::failed(
            "the controller runs for ever, and its closed loop is unstable",
        )),
        Some(limit) if regret > limit => Err(Error::failed(format!(
            "the worst-case regret {regret} is above --max-regret {limit}"
        ))),
        _ => Ok(()),
    }
}

fn rate_table(design: &Design, path: &Path) -> Result<Subject> {
    let table = GainTable::from_file(path)?;
    let rating = {
        let _spinner = console::spinner("rating the gains");
        design.verify(&table)?
    };
    let (info, problem) = (table.info(), &design.problem);
    let matches = info.fingerprint == problem.fingerprint();
    if !matches {
        let only_delta = problem
            .with_delta(info.delta)
            .is_ok_and(|problem| problem.fingerprint() == info.fingerprint);
        let made_for = match () {
            () if only_delta => format!("δ = {}, not {}", info.delta, problem.delta),
            () if info.plant != problem.plant => {
                "another plant (so the figures hold only where w is measured, not recovered)"
                    .to_owned()
            }
            () => {
                "other weights, limits, operating point, horizon, start or disturbance".to_owned()
            }
        };
        console::warn(format!(
            "the fingerprint differs: {} was made for {made_for}. It is rated on the problem given",
            path.display()
        ));
    }
    let radius = warn_of_instability(problem, &table);
    let description = format!(
        "{}: {}; {}",
        path.display(),
        inspect::headline(info),
        inspect::storage(info)
    );
    Ok(Subject {
        rating,
        description,
        fingerprint_matches: Some(matches),
        spectral_radius: radius,
        diverges_for_ever: info.stationary && radius > UNSTABLE,
    })
}

fn rate_gain(design: &Design, path: &Path, arguments: &Arguments) -> Result<Subject> {
    let problem = &design.problem;
    let given = read_array(path, arguments.name.as_deref(), "K")?.matrix(
        "gain",
        problem.m(),
        Some(problem.n()),
    )?;
    let (k, law, other) = if arguments.sign == Sign::Plus {
        (given, "u = +K x", "minus")
    } else {
        (-given, "u = −K x", "plus")
    };
    let rating = design.verify_gain(&k)?;
    let (as_given, negated) = (
        closed_loop_radius(problem, &k),
        closed_loop_radius(problem, &-k),
    );
    if as_given > UNSTABLE {
        let advice = if negated < as_given && negated <= UNSTABLE {
            format!(
                "With the other sign it is stable (radius {}): add --sign {other}",
                figure(negated)
            )
        } else {
            "The other sign is unstable too".to_owned()
        };
        console::warn(format!(
            "with the sign {law} this gain destabilises the plant: the spectral radius is {}. {advice}",
            figure(as_given)
        ));
    }
    let description = format!(
        "{}: the static gain {law}, without feedforward; spectral radius {}",
        path.display(),
        figure(as_given)
    );
    Ok(Subject {
        rating,
        description,
        fingerprint_matches: None,
        spectral_radius: as_given,
        diverges_for_ever: problem.is_stationary() && as_given > UNSTABLE,
    })
}
