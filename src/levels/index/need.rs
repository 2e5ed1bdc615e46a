//! What is asked of a stored vector: wants on its rows, and the operators between it and the goal.

use smallvec::SmallVec;

use crate::exec::{Cancel, Flow};
use crate::theory::want::Want;
use crate::theory::{Codec, Compiled, Membership};

/// The trials between two looks at the clock.
const POLLED: u64 = 1 << 12;

/// What is asked of an operand on each row.
#[derive(Clone, Copy)]
pub(crate) struct Need<'f> {
    pub wants: &'f [Want],
    /// If the wants admit more than leads to the goal, the operator above, which can tell.
    pub above: Option<&'f Context<'f>>,
}

/// An operator whose operands are known but for one.
pub(crate) struct Context<'f> {
    pub code: &'f Compiled,
    pub hole: usize,
    /// The known operands, row by row.
    pub others: &'f [u64],
    /// What is asked of its result.
    pub need: Need<'f>,
}

impl<'f> Context<'f> {
    /// What is asked of the unknown operand, given the `wants` of its inverse and whether they are `tight`.
    #[inline(always)]
    pub fn need_of(&'f self, wants: &'f [Want], tight: bool) -> Need<'f> {
        Need { wants, above: (!tight || self.need.above.is_some()).then_some(self) }
    }

    /// The operator on one of the `rows`, with `code` as the unknown operand.
    #[inline(always)]
    fn apply(&self, rows: usize, row: usize, code: u64, codec: &mut Codec) -> Option<u64> {
        match self.others.len() {
            0 => self.code.scalar(&[code], codec),
            len if len == rows => {
                let mut args = [self.others[row]; 2];
                args[self.hole & 1] = code;
                self.code.scalar(&args, codec)
            }
            len => {
                let mut args =
                    SmallVec::<[u64; 4]>::from_slice(&self.others[len / rows * row..][..len / rows]);
                args.insert(self.hole, code);
                self.code.scalar(&args, codec)
            }
        }
    }
}

/// Decides whether a lane, or a vector, leads to the goal.
pub(crate) struct Check<'c, 'p> {
    pub wants: &'c [Want],
    above: Option<&'c Context<'c>>,
    codec: &'c mut Codec<'p>,
    /// The lanes and vectors tried.
    pub trials: u64,
    /// The number of trials at which to look at the clock.
    next_poll: u64,
}

impl<'c, 'p> Check<'c, 'p> {
    pub fn new(need: Need<'c>, codec: &'c mut Codec<'p>) -> Self {
        Self { wants: need.wants, above: need.above, codec, trials: 0, next_poll: POLLED }
    }

    /// Now and then, halts if the search is to stop.
    #[inline(always)]
    pub fn poll(&mut self, cancel: &Cancel) -> Flow {
        if self.trials < self.next_poll {
            return Ok(());
        }
        self.next_poll = self.trials + POLLED;
        cancel.check()
    }

    /// For a code that [`Want::seek`] has stopped at.
    #[inline]
    pub fn sought(&mut self, row: usize, code: u64) -> bool {
        self.trials += 1;
        (!matches!(self.wants[row], Want::Text(_)) || self.wants[row].admits(code, self.codec))
            && self.leads_up(row, code)
    }

    /// The goal's ties, if it has any. Only [`Self::tied`] tests those, so no trie serves such a goal.
    #[inline]
    fn ties(&self) -> Option<&'c Membership> {
        let top = std::iter::successors(self.above, |context| context.need.above).last()?;
        top.code.as_membership().filter(|membership| membership.is_tied())
    }

    pub fn has_ties(&self) -> bool {
        self.ties().is_some()
    }

    /// Whether a whole vector keeps the goal's ties.
    pub fn tied(&mut self, code: impl Fn(usize) -> u64) -> bool {
        let Some(ties) = self.ties() else { return true };
        let (rows, mark) = (self.wants.len(), self.codec.mark());
        let mut results = SmallVec::<[u64; 32]>::new();
        let keeps = (0..rows).all(|row| {
            let mut contexts = std::iter::successors(self.above, |context| context.need.above);
            let below_goal = |code, context: &Context| match context.need.above {
                Some(_) => context.apply(rows, row, code, self.codec),
                None => Some(code),
            };
            results.extend(contexts.try_fold(code(row), below_goal));
            results.len() > row && ties.extends(&results, self.codec)
        });
        self.codec.release(mark);
        keeps
    }

    /// For the lanes of a vector from `row` on. It stops at the first that fails.
    #[inline]
    pub fn vector(&mut self, row: usize, code: impl Fn(usize) -> u64) -> bool {
        self.trials += 1;
        let rows = row..self.wants.len();
        rows.clone().all(|row| self.wants[row].admits(code(row), self.codec))
            && rows.into_iter().all(|row| self.leads_up(row, code(row)))
    }

    #[inline]
    fn leads_up(&mut self, row: usize, code: u64) -> bool {
        self.above.is_none_or(|context| {
            let mark = self.codec.mark();
            let leads = evaluate(context, self.wants.len(), row, code, self.codec);
            self.codec.release(mark);
            leads
        })
    }
}

/// Runs a lane up through the contexts, as far as one whose wants are tight.
fn evaluate(mut context: &Context, rows: usize, row: usize, mut code: u64, codec: &mut Codec) -> bool {
    loop {
        let result = context.apply(rows, row, code, codec);
        match (result.filter(|&result| context.need.wants[row].admits(result, codec)), context.need.above) {
            (Some(result), Some(above)) => (code, context) = (result, above),
            (result, _) => return result.is_some(),
        }
    }
}
