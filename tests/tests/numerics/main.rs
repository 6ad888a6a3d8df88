//! Hard Riccati equations, poor units, large and long problems, and the solver's controls.

mod long_tables;
mod riccati;
mod solver;
mod units;
