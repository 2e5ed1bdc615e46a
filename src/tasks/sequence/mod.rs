//! The law of a sequence.
