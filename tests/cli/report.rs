//! `egen report`, `--report` and `--stats`.
