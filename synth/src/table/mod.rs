//! Tables on the host. `drro_runtime::format` defines the bytes.

mod any;
mod bytes;
mod encode;
mod gain_table;
mod regulator;
mod stored;

pub use any::AnyTable;
pub(crate) use bytes::no_limit;
pub use encode::TableOptions;
pub(crate) use encode::encode;
pub use gain_table::GainTable;
pub use regulator::{HostedRegulator, RegulatorTable};
pub(crate) use stored::Stored;
