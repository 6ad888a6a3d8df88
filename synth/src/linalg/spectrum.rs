//! Eigenvalues of a general real matrix.
