//! The fast way through a step whose sub-goals are all exact: a kernel undoes the operator for a
//! block of siblings, and the filter rejects nearly every result.

use std::ops::Range;

use super::plan::Step;
use super::request::Request;
use crate::exec::Flow;
use crate::levels::index::Bloom;
use crate::store::{Reader, Width, hash, with_width};
use crate::theory::kernel::Block;
use crate::theory::want::Want;

/// The siblings of one call of the kernel.
const BLOCK: usize = 64;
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
                with_width!(layout.width, |width| sieve(width, out, filter, first, survivors));
            }
            // Only a long run of siblings is worth a look at the clock.
            if is_long { request.exec.cancel.check() } else { Ok(()) }
        })
    }
}

fn sieve<const N: usize>(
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
