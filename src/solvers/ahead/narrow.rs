//! The fast ways to tell which siblings of a step are worth trying. Each may let too many through, and
//! never too few.

use std::ops::Range;

use super::by_row::ByRow;
use super::plan::{MANY_SIBLINGS, Step};
use super::request::Request;
use super::screen::{Screen, sieve_rows};
use crate::exec::Flow;
use crate::levels::index::{Finder, GROUPED_ROWS, MOST_COUNTED};
use crate::store::Reader;
use crate::theory::Codec;
use crate::theory::want::Want;

/// A step is not narrowed row by row before the values of its levels are worth counting: once its siblings have been tried this
/// many times over, and one more for this many terms of the other level.
const PLAIN_TRIES: u64 = 4;
const COUNTED_PER_TRY: u64 = 4;
/// Of each 16 siblings, the most that the strictest row may leave for its list to be worth making, if the
/// kernels could screen them all, and if not.
const MOST_LEFT: [usize; 2] = [4, 14];
/// Trying a sibling costs about as much as screening this many.
const SCREENED_PER_TRY: u64 = 12;

/// An inverse is worth asking early if less than this share of siblings pass it.
const CHOOSY: f64 = 0.5;
const LEAST_SIEVED: u64 = 16;

/// One thread's work space.
pub(super) struct Narrower<'n> {
    request: &'n Request<'n>,
    screen: Screen,
    /// It is made when it is first needed.
    by_row: Option<Option<ByRow>>,
    /// By step, the siblings that it has been asked about.
    asked: Vec<u64>,
    reader: Reader,
    /// The siblings and groups of them that it has looked at.
    pub work: u64,
}

impl<'n> Narrower<'n> {
    pub fn new(request: &'n Request<'n>) -> Self {
        let screen = Screen::default();
        Self { request, screen, by_row: None, asked: Vec::new(), reader: Reader::default(), work: 0 }
    }

    /// For a step with one sibling: sets `survivors` to those of `siblings` that may meet `wants`, in
    /// order. It says whether it has, which it does if there is a fast way.
    pub fn narrow(
        &mut self,
        step: &Step,
        (siblings, wants): (Range<u64>, &[Want]),
        finder: &Finder,
        codec: &mut Codec,
        survivors: &mut Vec<u64>,
    ) -> Flow<bool> {
        let request = self.request;
        let count = siblings.end - siblings.start;
        let is_exact =
            request.code(step).can_undo(step.hole) && wants.iter().all(|want| want.single().is_some());
        let screened = step.child.level().filter(|_| is_exact);

        let most = MOST_LEFT[usize::from(screened.is_none())];
        let is_listed = match self.by_row(step, count) {
            Some(by_row) => {
                by_row.narrow(request, step, (siblings.clone(), wants), most, codec, survivors)?
            }
            None => false,
        };
        if is_listed && (screened.is_none() || SCREENED_PER_TRY * (survivors.len() as u64) < count) {
            self.work += 1 + count / 64;
            return Ok(true);
        }
        if let Some(level) = screened {
            let filter = request.indexed.filter(request.levels.level(level))?;
            self.work += count;
            self.screen.survivors(request, step, (siblings, wants), filter, &mut self.reader, survivors)?;
            return Ok(true);
        }
        if count == step.tuples && self.by_groups(step, wants, finder, codec, survivors) {
            return Ok(true);
        }
        let code = request.code(step);
        let is_choosy = code.has_sieve() && code.survival(step.hole).is_some_and(|share| share < CHOOSY);
        if !is_choosy || count < LEAST_SIEVED && !request.exec.resources.overrides.eager {
            return Ok(false);
        }
        self.work += count;
        sieve_rows(request, step, (siblings, wants), &mut self.reader, codec, survivors).map(|()| true)
    }

    /// The table for narrowing a step row by row, if that suits it.
    fn by_row(&mut self, step: &Step, siblings: u64) -> Option<&mut ByRow> {
        let request = self.request;
        let is_eager = request.exec.resources.overrides.eager;
        if !step.suits_rows || step.tuples < MANY_SIBLINGS && !is_eager {
            return None;
        }
        if self.asked.len() <= step.number {
            self.asked.resize(step.number + 1, 0);
        }
        self.asked[step.number] += siblings;
        let counted = step.child.level().map_or(0, |level| request.levels.len(level).min(MOST_COUNTED));
        let is_common =
            is_eager || self.asked[step.number] > PLAIN_TRIES * step.tuples + counted / COUNTED_PER_TRY;
        is_common.then(|| self.by_row.get_or_insert_with(|| ByRow::new(request)).as_mut())?
    }

    /// Passes over all siblings with the same leading lanes, once the inverse or the index rejects those.
    #[inline(never)]
    fn by_groups(
        &mut self,
        step: &Step,
        wants: &[Want],
        finder: &Finder,
        codec: &mut Codec,
        survivors: &mut Vec<u64>,
    ) -> bool {
        let request = self.request;
        let code = request.code(step);
        let operands = step.child.level().map(|level| request.levels.level(level));
        let sorted = operands.filter(|level| request.indexed.is_sorted(level));
        let is_choosy = code.survival(step.hole).is_some_and(|share| share < CHOOSY || sorted.is_some());
        let siblings = is_choosy.then(|| request.unpacked(step.siblings[0])).flatten();
        let Some(siblings) = siblings.filter(|siblings| siblings.is_grouped()) else { return false };
        let mark = codec.mark();
        let mut operand = [Want::Any; GROUPED_ROWS];
        siblings.survivors(wants.len(), survivors, |others| {
            let operand = &mut operand[..others.len()];
            let inverted = code.invert_rows(&wants[..others.len()], step.hole, others, operand, codec);
            let reach = inverted.ok().and(sorted).map(|level| finder.reach(level, operand, codec));
            codec.release(mark);
            self.work += 1;
            reach.filter(|&reach| reach < others.len()).map_or(inverted, Err)
        });
        true
    }
}
