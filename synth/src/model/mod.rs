//! What the user states: the plant, the costs, and the balls of disturbance laws.

mod ball;
pub(crate) mod builder;
pub(crate) mod checks;
mod discretise;
mod hash;
mod law;
mod plant;
mod problem;
pub(crate) mod regulator;
mod state_space;

pub(crate) use ball::{Alignment, Ball, Offset};
pub use builder::ProblemBuilder;
pub use law::Law;
pub use plant::Plant;
pub(crate) use plant::{Dynamics, READ_AS_DISCRETE};
pub use problem::Problem;
pub(crate) use problem::{Notes, Terminal};
pub use regulator::AnyProblem;
pub use state_space::StateSpace;
