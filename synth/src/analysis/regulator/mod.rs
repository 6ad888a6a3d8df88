//! What a regulator does in closed loop.

mod solve;
