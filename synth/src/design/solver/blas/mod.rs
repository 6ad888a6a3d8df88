//! The BLAS and LAPACK routines that Clarabel's semidefinite cones link against, so that no system
//! library is needed.
//!
//! A linker knows one symbol of each name, so a program's own calls to these eight routines come
//! here too. Each therefore takes every argument that LAPACK 3 documents, with 32-bit integers.
//! On an illegal argument the LAPACK routines set `info`, and the BLAS routines change nothing.
//! Shared libraries never see the symbols: see [`arguments::keep_private`].
//!
//! # Safety
//!
//! Every function takes the pointers of its Fortran original: scalars are readable, and a matrix
//! with leading dimension `ld` is valid for `ld × columns` numbers, wherever the original uses it.
#![allow(unsafe_code, clippy::too_many_arguments)]

mod arguments;
mod cholesky;
mod products;
mod spectra;
#[cfg(test)]
mod tests;
