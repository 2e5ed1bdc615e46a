//! What the next step of a search will take of memory and disk, for a forecast.

use super::enumeration::{AMPLE_SHARE, Enumeration, Upcoming};
use super::index::Room;
use super::level::{Level, RESIDENT_PART};
use super::list::LevelKey;
use super::{build, estimate};

/// The share of a level's candidates that pass the filter, and the size of one beside a stored term's.
const WAITING_SHARE: f64 = 0.5;
const WAITING_SIZE: f64 = 1.2;

/// Interned values can fill about this part of the usable memory.
const VALUES_PART: u64 = 4;

/// Bytes at the peak of a step.
#[derive(Clone, Copy)]
pub(crate) struct Footprint {
    /// Of the usable memory. With a folder, the step makes do with less.
    pub memory: u64,
    pub disk: u64,
    /// The usable memory with which its levels and their indexes would all be in memory.
    pub ample: u64,
    /// Whether indexes go to disk.
    pub is_cramped: bool,
    /// Whether interned values are on disk already.
    pub has_spilled_values: bool,
}

impl Enumeration<'_> {
    /// Of storing the level `stored`, if there is one, and then of looking ahead if it `looks`.
    pub fn footprint(&self, stored: Option<&Upcoming>, looks: bool) -> Footprint {
        let layout = self.levels.compiled.layout;
        let usable = self.resources.usable;
        let new = stored.map_or(0, Upcoming::bytes);
        let levels = self.levels.iter().map(|level| level.records.bytes()).sum::<u64>().saturating_add(new);
        let terms = self.levels.terms().saturating_add(stored.map_or(0, |upcoming| upcoming.terms));

        let waiting = stored.map_or(0, |upcoming| {
            let lists = upcoming.lists.iter().flatten();
            let candidates: f64 = lists.map(|list| estimate::candidates(&self.levels, list)).sum();
            upcoming.compactness.bytes((WAITING_SHARE * WAITING_SIZE * candidates) as u64)
        });
        let buffer = waiting.min(build::buffer_bytes(new, self.spills())).min(usable / 3 * 2);
        let (indexes, room) = if looks { Room::needed(layout, terms) } else { (0, 0) };
        let is_cramped = self.spills() && room > usable;
        let resident = if self.spills() && levels > usable / RESIDENT_PART { 0 } else { levels };
        // Sorting takes about a quarter of an index besides.
        let indexing = if is_cramped { usable / 3 * 2 } else { indexes.saturating_add(indexes / 4) };

        let scratch = if is_cramped { indexes.saturating_mul(2) } else { 0 };
        let spilled = if waiting > buffer { waiting } else { 0 };
        let plain = terms.saturating_mul(layout.term_bytes());
        let (values, has_spilled_values) = self.levels.compiled.interner.size();
        let values = (values as f64 * terms as f64 / self.levels.terms().max(1) as f64) as u64;
        let kept_values = if self.spills() { values.min(self.resources.interner_bytes) } else { values };
        let levels = levels.saturating_add(values);
        Footprint {
            memory: resident.saturating_add(kept_values).saturating_add(buffer.max(indexing)),
            disk: if self.spills() { levels.saturating_add(spilled.max(scratch)) } else { 0 },
            ample: room
                .saturating_add(levels)
                .max((plain as f64 / AMPLE_SHARE) as u64)
                .max(values.saturating_mul(VALUES_PART)),
            is_cramped,
            has_spilled_values,
        }
    }

    /// The terms of the levels that have no index yet, and that no workers see to.
    pub fn unindexed_terms(&self) -> u64 {
        let own = self.levels.iter().filter(|level| !level.records.is_sharded());
        own.filter(|level| !self.levels.indexes.is_sorted(level)).map(Level::len).sum()
    }

    /// The levels of the upcoming one's weight that come after it, each with its likely terms and the cost of storing it.
    pub fn rest_of_weight(&self, upcoming: &Upcoming) -> Vec<(LevelKey, u64, f64)> {
        let mut agenda = self.agenda.focused_on(upcoming.key.weight);
        agenda.draw(upcoming.key);
        let mut rest = Vec::new();
        while !agenda.is_past(upcoming.key.weight)
            && let Ok(Some(key)) = agenda.next()
            && key.weight == upcoming.key.weight
            && let Some(lists) = self.levels.number_needed(&agenda.draw(key))
        {
            rest.push((
                key,
                estimate::terms(&self.levels, key, &lists),
                estimate::storing_cost(&self.levels, key, &lists),
            ));
        }
        rest
    }

    /// The cost of storing those.
    pub fn cost_of_rest(&self, upcoming: &Upcoming) -> f64 {
        self.rest_of_weight(upcoming).iter().map(|level| level.2).sum()
    }
}
