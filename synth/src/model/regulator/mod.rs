//! The regulator's problem: sensors, drifting loads and set points.
