//! Stored terms as the known operands of a step: one code for each row.

use std::ops::Range;

use crate::levels::layout::Layout;
use crate::levels::level::Level;
use crate::store::{Fault, Reader};
use crate::theory::want::Inverted;

/// In place of a root: the term is undefined on some row, so no solution contains it.
pub(crate) const PARTIAL: u32 = u32::MAX;

/// Consecutive terms of a level.
#[derive(Default)]
pub(crate) struct Unpacked {
    pub first: u64,
    pub codes: Vec<u64>,
    /// The operator at the root of each.
    pub roots: Vec<u32>,
    /// For a whole level whose terms often share their first lane: the terms in the order of their
    /// lanes. Empty otherwise.
    grouped: Vec<Grouped>,
}

/// The leading lanes by which siblings are grouped.
pub(crate) const GROUPED_ROWS: usize = 3;

#[derive(Clone, Copy)]
struct Grouped {
    position: u32,
    /// By row, the next place in the order that differs in a lane up to that row.
    ends: [u32; GROUPED_ROWS],
}

impl Unpacked {
    /// The bytes for each term.
    pub(super) fn term_bytes(layout: Layout) -> u64 {
        (layout.rows * size_of::<u64>() + size_of::<u32>() + size_of::<Grouped>()) as u64
    }

    pub fn read(&mut self, level: &Level, range: Range<u64>, reader: &mut Reader) -> Result<(), Fault> {
        let layout = level.layout;
        self.first = range.start;
        self.codes.clear();
        self.roots.clear();
        self.codes.reserve_exact((range.end - range.start) as usize * layout.rows);
        level.records.scan(range, reader, |columns| {
            for (vector, &origin) in columns.vectors.chunks_exact(layout.width).zip(columns.origins) {
                self.codes.extend((0..layout.rows).map(|row| level.code(vector, row)));
                self.roots.push(if layout.is_total(vector) {
                    level.list(origin).operator as u32
                } else {
                    PARTIAL
                });
            }
            Ok(())
        })
    }

    pub(super) fn group(&mut self, rows: usize) {
        let lanes = |position: u32| &self.codes[position as usize * rows..][..rows.min(GROUPED_ROWS)];
        let mut grouped: Vec<_> = (0..self.roots.len() as u32)
            .map(|position| Grouped { position, ends: [position + 1; GROUPED_ROWS] })
            .collect();
        grouped.sort_unstable_by_key(|term| lanes(term.position));
        let mut firsts = 0;
        for at in (0..grouped.len()).rev() {
            let next = grouped.get(at + 1).copied();
            let shared = next.map_or(0, |next| {
                lanes(next.position)
                    .iter()
                    .zip(lanes(grouped[at].position))
                    .take_while(|(a, b)| a == b)
                    .count()
            });
            grouped[at].ends = std::array::from_fn(|row| {
                next.filter(|_| row < shared).map_or(at as u32 + 1, |next| next.ends[row])
            });
            firsts += usize::from(shared == 0);
        }
        if 2 * firsts <= grouped.len() {
            self.grouped = grouped;
        }
    }

    pub fn is_grouped(&self) -> bool {
        !self.grouped.is_empty()
    }

    /// Sets `survivors` to the positions, in order, of the terms whose leading lanes pass `test`. That gives the first row that
    /// fails, and every term with the same lanes up to there is then passed over.
    pub fn survivors(&self, rows: usize, survivors: &mut Vec<u64>, mut test: impl FnMut(&[u64]) -> Inverted) {
        survivors.clear();
        let mut at = 0;
        while let Some(term) = self.grouped.get(at) {
            at = match test(&self.codes[term.position as usize * rows..][..rows.min(GROUPED_ROWS)]) {
                Err(row) => term.ends[row] as usize,
                Ok(_) => {
                    let end = term.ends[GROUPED_ROWS - 1] as usize;
                    survivors.extend(self.grouped[at..end].iter().map(|term| u64::from(term.position)));
                    end
                }
            };
        }
        survivors.sort_unstable();
    }

    pub fn holds(&self, position: u64) -> bool {
        (self.first..self.first + self.roots.len() as u64).contains(&position)
    }
}
