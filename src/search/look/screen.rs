//! The fast way through a step whose sub-goals are all exact: a kernel undoes the operator for a
//! block of siblings, and the filter rejects nearly every result.

use std::ops::Range;

use super::Request;
use super::index::Filter;
use super::plan::Step;
use crate::store::{Fault, Reader, Width, hash, with_width};
use crate::theory::kernel::Block;
use crate::theory::want::Want;

const BLOCK: usize = 64;

/// One thread's work space.
#[derive(Default)]
pub(super) struct Screen {
    goal: Vec<u64>,
    operands: Vec<u64>,
    undefined: Vec<u64>,
}

impl Screen {
    /// Those of a step's siblings that may lead to a stored vector, given `wants` of one value each.
    pub fn survivors(
        &mut self,
        request: &Request,
        step: &Step,
        siblings: Range<u64>,
        wants: &[Want],
        filter: Filter,
        reader: &mut Reader,
    ) -> Result<Vec<u64>, Fault> {
        let machine = &request.stage.machine;
        let (layout, code) = (machine.layout, machine.code(machine.grammar.rule(step.rule)));
        let words = layout.width * (siblings.end - siblings.start).min(BLOCK as u64) as usize;
        self.goal.resize(layout.width, 0);
        layout.pack(|row| if let Want::Is(code) = wants[row] { code } else { 0 }, &mut self.goal);
        while self.goal.len() < words {
            self.goal.extend_from_within(..);
        }
        [&mut self.operands, &mut self.undefined]
            .into_iter()
            .for_each(|room| room.resize(room.len().max(words), 0));
        let mut survivors = Vec::new();
        request.stage.level(step.siblings[0]).table.scan(siblings, reader, |columns| {
            for (others, first) in
                columns.vectors.chunks(words).zip((columns.first..).step_by(words / layout.width))
            {
                let (out, undefined) =
                    (&mut self.operands[..others.len()], &mut self.undefined[..others.len()]);
                code.undo(
                    step.hole,
                    Block {
                        simd: machine.simd,
                        lanes: layout.lanes,
                        args: &[&self.goal[..others.len()], others],
                        out,
                        undefined,
                    },
                );
                with_width!(layout.width, |width| sieve(width, out, filter, first, &mut survivors));
            }
            Ok::<_, Fault>(())
        })?;
        Ok(survivors)
    }
}

fn sieve<const N: usize>(
    width: Width<N>,
    vectors: &[u64],
    filter: Filter,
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
