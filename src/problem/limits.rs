//! The sizes past which a problem is refused.

/// Rows of one problem.
pub(crate) const ROWS: usize = 10_000_000;
/// Variables, constants and operators together.
pub(crate) const OPERATORS: usize = 100_000;
/// Sorts, or a grammar's nonterminals.
pub(crate) const SORTS: usize = 1_000;
/// Operands of one operator.
pub(crate) const ARITY: usize = 16;
/// Goals of one search.
pub(crate) const GOALS: usize = 100_000;
/// Typed instances of all operators, once included sorts and redexes are spelled out.
pub(crate) const RULES: usize = 1_000_000;
