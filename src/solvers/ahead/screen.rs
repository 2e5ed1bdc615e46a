//! The ways through a step's siblings on vector instructions. If its sub-goals are all exact, a kernel undoes
//! the operator for a block of siblings, and the filter rejects nearly every result. Else the operator's
//! sieve may reject most siblings on their first rows.

use std::ops::Range;

use super::plan::Step;
use super::request::Request;
use crate::exec::Flow;
use crate::levels::index::Bloom;
use crate::store::{Picks, Reader, Width, hash, with_width};
use crate::theory::Codec;
use crate::theory::kernel::Block;
use crate::theory::want::Want;

/// The siblings of one call of the kernel.
const BLOCK: usize = 64;
/// With this few siblings of a block left, it is quicker to try them than to sieve another row.
const FEW: usize = 2;
const SIEVED_ROWS: usize = 4;
const POLLED: u64 = 512;

/// One thread's work space.
#[derive(Default)]
pub(super) struct Screen {
    goal: Vec<u64>,
    operands: Vec<u64>,
    undefined: Vec<u64>,
}

impl Screen {
    /// Sets `survivors` to those of a step's siblings that may lead to a stored vector, given `wants` of
    /// one value each.
    pub fn survivors(
        &mut self,
        request: &Request,
        step: &Step,
        (siblings, wants): (Range<u64>, &[Want]),
        filter: Bloom,
        reader: &mut Reader,
        survivors: &mut Vec<u64>,
    ) -> Flow {
        let compiled = &request.levels.compiled;
        let layout = compiled.layout;
        let code = request.code(step);
        let words = layout.width * (siblings.end - siblings.start).min(BLOCK as u64) as usize;
        self.goal.resize(layout.width, 0);
        layout.pack_wants(wants, &mut self.goal);
        while self.goal.len() < words {
            self.goal.extend_from_within(..);
        }
        [&mut self.operands, &mut self.undefined]
            .into_iter()
            .for_each(|room| room.resize(room.len().max(words), 0));
        survivors.clear();
        let is_long = siblings.end - siblings.start > POLLED;
        request.levels.level(step.siblings[0]).records.scan(siblings, reader, |columns| {
            for (others, first) in
                columns.vectors.chunks(words).zip((columns.first..).step_by(words / layout.width))
            {
                let out = &mut self.operands[..others.len()];
                let undefined = &mut self.undefined[..others.len()];
                code.undo(
                    step.hole,
                    Block {
                        simd: compiled.simd,
                        lanes: layout.lanes,
                        args: &[&self.goal[..others.len()], others],
                        out,
                        undefined,
                    },
                );
                with_width!(layout.width, |width| pass_filter(width, out, filter, first, survivors));
            }
            // Only a long run of siblings is worth a look at the clock.
            if is_long { request.exec.cancel.check() } else { Ok(()) }
        })
    }
}

/// Sets `survivors` to those of a step's siblings that pass its operator's sieve on the leading rows.
pub(super) fn sieve_rows(
    request: &Request,
    step: &Step,
    (siblings, wants): (Range<u64>, &[Want]),
    reader: &mut Reader,
    codec: &mut Codec,
    survivors: &mut Vec<u64>,
) -> Flow {
    let level = request.levels.level(step.siblings[0]);
    let (code, simd, width) = (request.code(step), request.levels.compiled.simd, level.layout.width);
    let is_long = siblings.end - siblings.start > POLLED;
    let column = &mut [0; Picks::MOST];
    survivors.clear();
    level.records.scan(siblings, reader, |columns| {
        let blocks = columns.vectors.chunks(Picks::MOST * width);
        for (vectors, first) in blocks.zip((columns.first..).step_by(Picks::MOST)) {
            let count = vectors.len() / width;
            let mut left = Picks::first(count);
            for (row, want) in wants.iter().enumerate().take(SIEVED_ROWS) {
                left.for_each(|at| column[at] = level.code(&vectors[at * width..], row));
                left.0 &= code.sieve(want, step.hole, &column[..count], simd, codec);
                if left.len() <= FEW {
                    break;
                }
            }
            survivors.extend(left.map(|at| first + at as u64));
        }
        if is_long { request.exec.cancel.check() } else { Ok(()) }
    })
}

fn pass_filter<const N: usize>(
    width: Width<N>,
    vectors: &[u64],
    filter: Bloom,
    first: u64,
    survivors: &mut Vec<u64>,
) {
    let mut hashes = [0; BLOCK];
    for (hashed, vector) in hashes.iter_mut().zip(vectors.chunks_exact(width.get())) {
        *hashed = hash(vector);
        filter.prefetch(*hashed);
    }
    let hashes = hashes[..vectors.len() / width.get()].iter().zip(first..);
    survivors.extend(hashes.filter(|(hash, _)| filter.admits(**hash)).map(|(_, position)| position));
}
