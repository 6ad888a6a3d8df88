//! A regulator's table, checked as it is stored.

use super::finding::RegulatorFinding;
use super::rating::{Regret, rate};
use crate::analysis::margins::{Loop, Margins};
use crate::design::regulator::{RegulatorRating, RegulatorSolution};
use crate::error::{Error, Result};
use crate::model::regulator::RegulatorProblem;
use crate::table::RegulatorTable;
use drro_runtime::{Policy, Precision};

/// Storage that adds more than this share to the regret is warned of.
const STORAGE_LOSS: f64 = 1e-4;
/// Rounding that adds more than this share to a sensor's variance, or to the regret, is warned of.
const ROUNDING_SHARE: f64 = 0.01;
/// Rounding that can change a rate limit by more than this share is warned of.
const RATE_LIMIT_ERROR: f64 = 0.01;

/// A table, with what its stored gains do.
pub(super) struct Stored {
    pub(super) table: RegulatorTable,
    pub(super) closed: Loop,
    pub(super) rating: RegulatorRating,
    pub(super) margins: Margins,
    pub(super) findings: Vec<RegulatorFinding>,
}

impl RegulatorSolution {
    /// The table in f32.
    pub fn table(&self) -> Result<RegulatorTable> {
        self.table_with(Precision::F32)
    }

    /// The table, unless its rounded gains lose the loop's stability, its freedom from offset, or
    /// the margin that was asked for.
    pub fn table_with(&self, precision: Precision) -> Result<RegulatorTable> {
        self.store(precision).map(|stored| stored.table)
    }

    pub(super) fn store(&self, precision: Precision) -> Result<Stored> {
        let problem = self.design.problem();
        let refuse = |fault: &str| {
            let mend = match precision {
                Precision::F32 => {
                    "use `precision = f64`, or give the plant in better conditioned states"
                }
                _ => {
                    "check that the cost and the sensors see every slow mode, and sample more slowly"
                }
            };
            problem.locate(Error::failed(format!(
                "as stored in {precision}, the gains {fault}; {mend}"
            )))
        };
        let table = RegulatorTable::encode(&self.law()?, precision)
            .map_err(|error| problem.locate(error))?;
        let (closed, regret) = rate(&self.design, &table.law().state_space())?;
        let (rating, margins) = match (regret, closed.margins()) {
            (Regret::Finite(rating), Some(margins)) if rating.worst_case_regret().is_finite() => {
                (rating, margins)
            }
            (Regret::Offset(_), _) => return Err(refuse("leave an offset under a drifting load")),
            _ => return Err(refuse("do not make the loop stable")),
        };
        let promised = problem.margin().filter(|_| self.policy() == Policy::Drro);
        if promised.is_some_and(|asked| margins.disk_phase < asked) {
            return Err(refuse(&format!(
                "keep a disk phase margin of only {:.2}°",
                margins.disk_phase
            )));
        }

        let (regret, stored_regret) = (
            self.rating().worst_case_regret(),
            rating.worst_case_regret(),
        );
        let mut findings = Vec::new();
        if regret > 0.0 && stored_regret > (1.0 + STORAGE_LOSS) * regret {
            findings.push(RegulatorFinding::StorageLoss {
                precision,
                regret,
                stored_regret,
            });
        }
        if precision == Precision::F32 {
            findings.extend(self.coarse_signal());
            findings.extend(coarse_rate_limit(problem));
        }
        Ok(Stored {
            table,
            closed,
            rating,
            margins,
            findings,
        })
    }

    /// The first output or input that f32 cannot resolve at the operating point.
    fn coarse_signal(&self) -> Option<RegulatorFinding> {
        let problem: &RegulatorProblem = self.design.problem();
        let resolution = |value: f64| value.abs() * f64::from(f32::EPSILON);
        let variance = |value: f64| resolution(value).powi(2) / 12.0;
        let (y_ref, u_ref, weight) = (
            problem.y_ref(),
            &problem.base.u_ref,
            &self.design.control().weight,
        );
        let regret = self.rating().worst_case_regret();
        let output = (0..problem.p())
            .find(|&i| variance(y_ref[i]) > ROUNDING_SHARE * problem.sensors.covariance[(i, i)])
            .map(|i| (problem.output_label(i), y_ref[i]));
        let input = (0..problem.m())
            .find(|&i| {
                regret > 0.0
                    && variance(u_ref[i]) * weight.column(i).norm_squared()
                        > ROUNDING_SHARE * regret
            })
            .map(|i| {
                (
                    crate::text::label(&problem.base.notes.inputs, 'u', i),
                    u_ref[i],
                )
            });
        let (signal, value) = output.or(input)?;
        Some(RegulatorFinding::CoarseOperatingPoint {
            signal,
            resolution: resolution(value),
        })
    }
}

/// The first input whose rate limit is lost in the rounding of its largest value.
fn coarse_rate_limit(problem: &RegulatorProblem) -> Option<RegulatorFinding> {
    let base = &problem.base;
    (0..problem.m()).find_map(|i| {
        let values = [base.u_ref[i], base.u_min[i], base.u_max[i]].map(f64::abs);
        let finite = values.into_iter().filter(|value| value.is_finite());
        let resolution = finite.fold(0.0, f64::max) * f64::from(f32::EPSILON);
        (0.5 * resolution > RATE_LIMIT_ERROR * problem.du_max[i]).then(|| {
            let input = crate::text::label(&base.notes.inputs, 'u', i);
            RegulatorFinding::CoarseRateLimit { input, resolution }
        })
    })
}
