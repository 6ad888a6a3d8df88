//! The regulator with the least worst-case regret. `docs/regulator-method.md` derives it.

pub(crate) mod law;
