//! From a table to a device: flash images, generated code and uploads.
