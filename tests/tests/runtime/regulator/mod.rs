//! The regulator in closed loop, through the real runtime.

mod faults;
mod law;
mod modes;
mod rig;
mod shafts;
mod swap;
mod tracking;
