//! Rewrite theories, `egen generalize` and `egen equations`.
