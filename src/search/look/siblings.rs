//! Stored terms as the known operands of a step: one code for each row.

use std::ops::Range;
use std::sync::OnceLock;

use super::Request;
use crate::search::levels::LevelId;
use crate::store::{Fault, Lease, Purpose, Reader};

/// In place of a root: the term is undefined on some row, so no solution contains it.
pub(super) const PARTIAL: u32 = u32::MAX;

/// Consecutive terms of a level.
#[derive(Default)]
pub(super) struct Unpacked {
    pub first: u64,
    pub codes: Vec<u64>,
    /// The operator at the root of each.
    pub roots: Vec<u32>,
}

impl Unpacked {
    pub fn read(
        &mut self,
        request: &Request,
        level: LevelId,
        range: Range<u64>,
        reader: &mut Reader,
    ) -> Result<(), Fault> {
        let (machine, level) = (&request.stage.machine, request.stage.level(level));
        let (layout, signed) = (machine.layout, machine.domain(level.key.class).is_signed());
        self.first = range.start;
        self.codes.clear();
        self.roots.clear();
        self.codes.reserve_exact((range.end - range.start) as usize * layout.rows);
        level.table.scan(range, reader, |columns| {
            for (vector, &origin) in columns.vectors.chunks_exact(layout.width).zip(columns.origins) {
                self.codes.extend((0..layout.rows).map(|row| layout.lanes.get(vector, row, signed)));
                let root = || machine.grammar.rule(level.source(origin).rule).operator as u32;
                self.roots.push(if layout.is_total(vector) { root() } else { PARTIAL });
            }
            Ok(())
        })
    }

    pub fn holds(&self, position: u64) -> bool {
        (self.first..self.first + self.roots.len() as u64).contains(&position)
    }
}

/// The small levels, each unpacked once.
#[derive(Default)]
pub(super) struct Shelf(Vec<OnceLock<Option<(Unpacked, Lease)>>>);

impl Shelf {
    pub fn cover(&mut self, levels: usize) {
        self.0.resize_with(levels, OnceLock::new);
    }

    /// The whole level, unless it is too large to keep. A failed read shows again when the caller
    /// reads the level in parts.
    pub fn get(&self, request: &Request, level: LevelId) -> Option<&Unpacked> {
        let unpack = || {
            let (len, resources) = (request.stage.len(level), request.resources);
            let bytes = len * (8 * request.stage.machine.layout.rows as u64 + 4);
            // Those that stay on the heap are small, since freed heap memory stays resident.
            let lease = (bytes <= (resources.usable / 256).min(16 << 20))
                .then(|| resources.budget.lease(Purpose::Cache, bytes).ok())??;
            let mut unpacked = Unpacked::default();
            unpacked.read(request, level, 0..len, &mut Reader::default()).ok()?;
            Some((unpacked, lease))
        };
        self.0[level.0].get_or_init(unpack).as_ref().map(|(unpacked, _)| unpacked)
    }
}
