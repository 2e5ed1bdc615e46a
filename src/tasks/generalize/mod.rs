//! Common generalizations of ground terms.
