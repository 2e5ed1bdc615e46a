//! The laws of a finite algebra.
