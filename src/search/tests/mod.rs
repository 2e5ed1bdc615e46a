//! The engine against the plain reference search, and under faults.
