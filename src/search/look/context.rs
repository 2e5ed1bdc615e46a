//! The operators between the goal and the operand that is sought.

use smallvec::SmallVec;

use crate::theory::want::Want;
use crate::theory::{Compiled, Heap};

/// What is asked of an operand on each row.
#[derive(Clone, Copy)]
pub(super) struct Need<'f> {
    pub wants: &'f [Want],
    /// If the wants admit more than leads to the goal, the operator above, which can tell.
    pub above: Option<&'f Frame<'f>>,
}

/// An operator whose operands are known but for one.
pub(super) struct Frame<'f> {
    pub code: &'f Compiled,
    pub hole: usize,
    /// The known operands, row by row.
    pub others: &'f [u64],
    /// What is asked of its result.
    pub need: Need<'f>,
}

/// Decides whether a lane, or a vector, leads to the goal.
pub(super) struct Check<'c, 'p> {
    pub wants: &'c [Want],
    above: Option<&'c Frame<'c>>,
    heap: &'c mut Heap<'p>,
    /// The lanes and vectors tried.
    pub trials: u64,
}

impl<'c, 'p> Check<'c, 'p> {
    pub fn new(need: Need<'c>, heap: &'c mut Heap<'p>) -> Self {
        Self { wants: need.wants, above: need.above, heap, trials: 0 }
    }

    /// For a code that [`Want::seek`] has stopped at.
    #[inline]
    pub fn sought(&mut self, row: usize, code: u64) -> bool {
        self.trials += 1;
        (!matches!(self.wants[row], Want::Text(_)) || self.wants[row].admits(code, self.heap))
            && self.leads_up(row, code)
    }

    /// For the lanes of a vector from `row` on. It stops at the first that fails.
    #[inline]
    pub fn vector(&mut self, row: usize, code: impl Fn(usize) -> u64) -> bool {
        self.trials += 1;
        let rows = row..self.wants.len();
        rows.clone().all(|row| self.wants[row].admits(code(row), self.heap))
            && rows.into_iter().all(|row| self.leads_up(row, code(row)))
    }

    #[inline]
    fn leads_up(&mut self, row: usize, code: u64) -> bool {
        self.above.is_none_or(|frame| {
            let mark = self.heap.mark();
            let leads = evaluate(frame, self.wants.len(), row, code, self.heap);
            self.heap.release(mark);
            leads
        })
    }
}

/// Runs a lane up through the frames, as far as one whose wants are tight.
fn evaluate(mut frame: &Frame, rows: usize, row: usize, mut code: u64, heap: &mut Heap) -> bool {
    loop {
        let result = match frame.others.len() {
            0 => frame.code.scalar(&[code], heap),
            len if len == rows => {
                let mut args = [frame.others[row]; 2];
                args[frame.hole & 1] = code;
                frame.code.scalar(&args, heap)
            }
            len => {
                let mut args =
                    SmallVec::<[u64; 4]>::from_slice(&frame.others[len / rows * row..][..len / rows]);
                args.insert(frame.hole, code);
                frame.code.scalar(&args, heap)
            }
        };
        match (result.filter(|&result| frame.need.wants[row].admits(result, heap)), frame.need.above) {
            (Some(result), Some(above)) => (code, frame) = (result, above),
            (result, _) => return result.is_some(),
        }
    }
}
