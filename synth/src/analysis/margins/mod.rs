//! Stability margins of a linear loop.
