//! What work costs. Every choice that the engine makes by cost takes its figures from here, and
//! never from a clock, so that equal options give equal results.
//!
//! The unit is a nanosecond of one thread. Unless it says otherwise, a price is from the `costs` section of the
//! `workloads` benchmark, which prints it beside a new measurement. A price needs to be right only
//! within a small factor: changing one changes which levels are stored, and never a proof.

// Storing a level.

/// Any level, however small.
pub const LEVEL: f64 = 5_000.0;
/// Each candidate.
pub const CANDIDATE: f64 = 5.0;
/// Each word of a candidate's vector.
pub const CANDIDATE_WORD: f64 = 2.0;
/// Each lane of an operator that has no vector kernel.
pub const SCALAR_LANE: f64 = 30.0;
/// Each term of a lighter level that a new level is checked against.
pub const LIGHTER_TERM: f64 = 4.0;

// Looking ahead.

/// Each term that is indexed.
pub const INDEXED_TERM: f64 = 60.0;
/// Each list of the agenda, when a look-ahead is planned.
pub const PLANNED_LIST: f64 = 40.0;
/// Setting up the look-ahead for each goal after the first.
pub const FURTHER_GOAL: f64 = 10_000.0;
/// An inverse on the rows that it gets to.
pub const INVERSE: f64 = 12.0;
/// Seeking one vector in a level.
pub const LOOKUP: f64 = 12.0;
/// Seeking the vectors of a level that meet constraints.
pub const TRIE_SEARCH: f64 = 120.0;
/// Trying one stored vector forwards.
pub const TRIAL: f64 = 2.0;
/// No time but a factor: how much slower inverses and trials are without a vector kernel.
pub const SCALAR_SLOWDOWN: f64 = 6.0;

// Shares and factors that are fitted to whole runs of the `look` and `cramped` sections.

/// The share of sub-goals that the memo and deeper inverses leave, at each depth.
pub const UNREPEATED: f64 = 0.5;
/// What is left of the cost of many siblings when they are narrowed: by row, and by kernel or sieve.
pub const NARROWED_INTEGERS: f64 = 0.04;
pub const NARROWED_WORDS: f64 = 0.5;
/// How much dearer a level is to store and to index if it is far larger than the caches.
pub const OUT_OF_CACHE: f64 = 6.0;

// Case splits and heuristics.

/// A step of the branch and bound over case splits.
pub const SPLIT_STEP: f64 = 10.0;
/// One node of a term on one row, by the plain evaluator.
pub const PLAIN_NODE: f64 = 50.0;
/// One operator on one row, by itself: forwards or backwards.
pub const ROW_STEP: f64 = 10.0;
/// Making a term with holes, and preparing to solve for them. This and the next are estimates, which no benchmark measures.
pub const FORM: f64 = 250.0;
/// One operator of such a term on one row.
pub const FORM_STEP: f64 = 15.0;
/// Setting up a kernel for a column of rows.
pub const COLUMN: f64 = 150.0;
/// Each lane of a column, with a vector kernel.
pub const COLUMN_LANE: f64 = 0.5;
/// Comparing one lane of a stored term with the goal.
pub const LEAF_LANE: f64 = 0.7;
/// Finding the branch that a stored term chooses on one row.
pub const GUARD_LANE: f64 = 2.0;
/// Taking in the value of one stored term on one row.
pub const STORED_VALUE: f64 = 60.0;
/// One search among such values.
pub const VALUE_SEARCH: f64 = 50.0;
/// Trying one piece or position of a concatenation.
pub const PIECE_TRIAL: f64 = 12.0;

// Thresholds. They are choices and not measurements.

/// Each byte of a level that is copied from an earlier run. It stands for a disk of 1 GB/s.
pub const COPIED_BYTE: f64 = 1.0;
/// A dearer level is stored only if the look-ahead's expected cost pays for it, and not just the cautious one.
pub const DEAR_LEVEL: f64 = 1e9;
/// No time but a factor: how much dearer a cheaper level is to store and to index on disk.
pub const ON_DISK: f64 = 3.0;
/// A level this cheap is stored whether it helps or not.
pub const TRIFLING_LEVEL: f64 = 1e5;
/// A level cheaper than this is not worth starting threads for.
pub const BRIEF_LEVEL: f64 = 3e5;
/// Nor is a look-ahead that cannot cost more than this.
pub const BRIEF_LOOK: f64 = 1e6;
/// With workers, a level of this cost is sharded, and so is every later one.
pub const SHARDED_LEVEL: f64 = 5e6;
/// With workers, a look-ahead of this expected cost is spread.
pub const SPREAD_LOOK: f64 = 2e7;
/// A failed sub-goal that cost this much is worth remembering.
pub const MEMORABLE: f64 = 3e3;
/// A sub-goal that waits for one block of an index on disk. It serves only the progress line.
pub const JOINED_BLOCK: f64 = 400.0;
/// A grain: the piece of a look-ahead that a thread takes and that a checkpoint counts.
pub const GRAIN: f64 = 1e6;
/// The most that a grain costs if its constraints turn out to reject nothing.
pub const BLIND_GRAIN: f64 = 2e10;
/// Metered work between two looks at the clock.
pub const BETWEEN_POLLS: f64 = 1e6;
/// Cheaper work is done without guessing first.
pub const WORTH_GUESSING: f64 = 2e6;
/// With less for each goal, planning the guesses would cost more than making them.
pub const LEAST_GUESS: f64 = 2e5;
/// The least for a heuristic that reads the levels anew each time.
pub const LEAST_ASSEMBLY: f64 = 8e6;
/// Before a dearer look-ahead, guesses go by its expected cost and not by the cautious one.
pub const DEAR_LOOK: f64 = 1e10;
/// The most that one round of guesses is given.
pub const MOST_GUESSING: f64 = 2e12;
/// What is spent on solving for constants before the first level, and again before a search ends.
pub const FIRST_CONSTANTS: f64 = 2e7;
pub const LAST_CONSTANTS: f64 = 6e8;
/// The most that a proof about solved constants may take.
pub const CONSTANTS_PROOF: f64 = 2e8;
/// The least for one attempt to lighten a found term.
pub const LEAST_TIDYING: f64 = 1e6;
