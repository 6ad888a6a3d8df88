//! From a table to a device: flash images, generated code and uploads.

#[cfg(feature = "export")]
mod export;
#[cfg(feature = "upload")]
mod upload;

#[cfg(feature = "export")]
pub use export::{Export, ExportOptions, ExportedFile, Family, Finding, Format, export};
#[cfg(feature = "upload")]
pub use upload::{Upload, UploadOptions, upload};

#[cfg(feature = "cli")]
pub(crate) use export::parse_word;
