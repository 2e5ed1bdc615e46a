//! Sequences as people write them.
