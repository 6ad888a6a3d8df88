//! Linear matrix inequalities, in the form that Clarabel takes.

use crate::error::{Error, Result};
use crate::linalg::{Mat, packed_index, packed_length, packed_weight, unpack};
use crate::progress::Progress;
use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};

/// Clarabel's tolerance on its gap and residuals: a hundredth of the certificate's default.
const TOLERANCE: f64 = 1e-10;

/// Minimise a linear objective while each block, an affine symmetric matrix, is positive semidefinite.
#[derive(Default)]
pub(crate) struct Program {
    pub(crate) objective: Vec<f64>,
    constants: Vec<f64>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Block {
    start: usize,
    order: usize,
}

pub(crate) struct Answer {
    pub(crate) variables: Vec<f64>,
    multipliers: Vec<f64>,
}

impl Answer {
    pub(crate) fn multiplier(&self, block: Block) -> Mat {
        unpack(&self.multipliers[block.start..], block.order)
    }
}

impl Program {
    /// Adds variables, and returns the index of the first.
    pub(crate) fn variables(&mut self, count: usize) -> usize {
        let first = self.objective.len();
        self.objective.resize(first + count, 0.0);
        first
    }

    pub(crate) fn block(&mut self, order: usize) -> Block {
        let start = self.constants.len();
        self.constants.resize(start + packed_length(order), 0.0);
        self.cones.push(SupportedConeT::PSDTriangleConeT(order));
        Block { start, order }
    }

    /// Adds a constant to entry (i, j) and its mirror image.
    pub(crate) fn constant(&mut self, block: Block, (i, j): (usize, usize), value: f64) {
        self.constants[block.start + packed_index(i, j)] += value * packed_weight(i, j);
    }

    /// Adds a multiple of a variable to entry (i, j) and its mirror image.
    pub(crate) fn term(
        &mut self,
        block: Block,
        (i, j): (usize, usize),
        variable: usize,
        factor: f64,
    ) {
        if factor != 0.0 {
            self.rows.push(block.start + packed_index(i, j));
            self.columns.push(variable);
            self.values.push(-factor * packed_weight(i, j));
        }
    }

    /// Clarabel's last iterate, whatever its status: the certificate judges it. `None` if Clarabel broke down.
    /// The only error is an interruption.
    pub(crate) fn solve(self, progress: &Progress) -> Result<Option<Answer>> {
        let count = self.objective.len();
        let a = CscMatrix::new_from_triplets(
            self.constants.len(),
            count,
            self.rows,
            self.columns,
            self.values,
        );
        let settings = DefaultSettings {
            verbose: false,
            // It can panic.
            chordal_decomposition_enable: false,
            tol_gap_abs: TOLERANCE,
            tol_gap_rel: TOLERANCE,
            tol_feas: TOLERANCE,
            ..DefaultSettings::default()
        };
        let zero = CscMatrix::zeros((count, count));
        let Ok(mut solver) = DefaultSolver::new(
            &zero,
            &self.objective,
            &a,
            &self.constants,
            &self.cones,
            settings,
        ) else {
            return Ok(None);
        };
        let progress = progress.clone();
        solver.set_termination_callback(move |info: &DefaultInfo<f64>| {
            progress
                .iteration(info.iterations as usize, info.gap_rel)
                .is_err()
        });
        // Clarabel panics where a factorisation of an iterate fails.
        if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| solver.solve())).is_err() {
            return Ok(None);
        }
        if solver.solution.status == SolverStatus::CallbackTerminated {
            return Err(Error::interrupted());
        }
        Ok(Some(Answer {
            variables: solver.solution.x,
            multipliers: solver.solution.z,
        }))
    }
}
