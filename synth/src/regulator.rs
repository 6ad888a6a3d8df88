//! The regulator: noisy sensors, loads that change and set points that move.
