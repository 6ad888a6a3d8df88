//! A regulator's table on the host. `drro_runtime::regulator_format` defines the bytes.

mod decode;
mod encode;
mod hosted;
mod limits;
mod table;

pub use hosted::HostedRegulator;
pub use table::RegulatorTable;
