//! A regulator's noise figures from a log of outputs and inputs.
