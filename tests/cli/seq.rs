//! `egen seq`.
