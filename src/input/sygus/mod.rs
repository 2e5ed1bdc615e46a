//! SyGuS-IF files.
