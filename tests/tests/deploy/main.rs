//! Flash images, generated code and MAT files. A missing tool is a failure: run `scripts/setup`.

mod boards;
mod c;
mod driver;
mod images;
mod mat;
mod rust;
mod structured_text;
mod tables;
mod traces;
