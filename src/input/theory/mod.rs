//! Rewrite theories.
