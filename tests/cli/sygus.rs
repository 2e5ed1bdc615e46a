//! `egen solve` on SyGuS files.
