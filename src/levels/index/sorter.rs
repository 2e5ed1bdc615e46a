//! Sorting as many key vectors as fit one thread's room.

use std::ops::Range;
use std::sync::Arc;

use super::keys::Keys;
use crate::exec::{Cancel, Flow, sort_by_key};
use crate::store::{Arena, Budget, Fault, Purpose};
use crate::theory::kernel::prefetch;

/// How many vectors ahead a pass in sorted order asks for.
const AHEAD: usize = 16;
/// The vectors between two looks at the clock.
const POLLED: usize = 1 << 16;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Place {
    /// While sorting, a word of the vector. Afterwards, the rows that it shares with the one before.
    word: u64,
    /// Where the vector starts.
    start: u64,
}

pub(super) struct Sorter {
    keys: Keys,
    vectors: Arena,
    places: Arena<Place>,
    len: usize,
}

/// Key vectors in ascending order. A *rank* is a number in that order.
#[derive(Clone, Copy)]
pub(super) struct Ordered<'o> {
    pub keys: Keys,
    vectors: &'o [u64],
    places: &'o [Place],
}

impl Sorter {
    /// The bytes for each vector of its capacity.
    pub fn term_bytes(keys: Keys) -> u64 {
        (keys.layout.lane_words * size_of::<u64>() + size_of::<Place>()) as u64
    }

    pub fn new(budget: &Arc<Budget>, keys: Keys, capacity: usize) -> Result<Self, Fault> {
        let vectors = Arena::new(budget, Purpose::Cache, capacity * keys.layout.lane_words)?;
        Ok(Self { keys, vectors, places: Arena::new(budget, Purpose::Cache, capacity)?, len: 0 })
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds a key vector, and says whether there was room.
    #[inline]
    pub fn push(&mut self, vector: &[u64]) -> bool {
        let Some(place) = self.places.get_mut(self.len) else { return false };
        let start = self.len * vector.len();
        *place = Place { word: vector[0], start: start as u64 };
        self.vectors[start..][..vector.len()].copy_from_slice(vector);
        self.len += 1;
        true
    }

    pub fn sort(&mut self, cancel: &Cancel) -> Flow<Ordered<'_>> {
        let words = self.keys.layout.lane_words;
        let places = &mut self.places[..self.len];
        sort_from(places, &self.vectors, 0..words, cancel)?;
        let vector = |place: Place| &self.vectors[place.start as usize..][..words];
        for rank in 1..places.len() {
            prefetch(&self.vectors, places.get(rank + AHEAD).map_or(0, |later| later.start as usize));
            places[rank].word = self.keys.shared_rows(vector(places[rank - 1]), vector(places[rank])) as u64;
            if rank % POLLED == 0 {
                cancel.check()?;
            }
        }
        Ok(Ordered { keys: self.keys, vectors: &self.vectors, places })
    }
}

/// Sorts vectors that agree before these `words`, and whose places hold the first of them.
fn sort_from(places: &mut [Place], vectors: &[u64], words: Range<usize>, cancel: &Cancel) -> Flow {
    sort_by_key(places, |place| place.word, cancel)?;
    let later = words.start + 1..words.end;
    if later.is_empty() {
        return Ok(());
    }
    let ties = places.chunk_by_mut(|a, b| a.word == b.word).filter(|tied| tied.len() > 1);
    for (number, tied) in ties.enumerate() {
        tied.iter_mut().for_each(|place| place.word = vectors[place.start as usize + later.start]);
        sort_from(tied, vectors, later.clone(), cancel)?;
        if number % 256 == 255 {
            cancel.check()?;
        }
    }
    Ok(())
}

impl<'o> Ordered<'o> {
    pub fn len(self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn vector(self, rank: usize) -> &'o [u64] {
        prefetch(self.vectors, self.places.get(rank + AHEAD).map_or(0, |later| later.start as usize));
        &self.vectors[self.places[rank].start as usize..][..self.keys.layout.lane_words]
    }

    /// The key that the vector of this rank has on a row.
    pub fn key(self, rank: usize, row: usize) -> u64 {
        self.keys.key(self.keys.short(self.vector(rank), row))
    }

    /// For each vector, the leading rows that it shares with the one before.
    pub fn shared_rows(self) -> impl Iterator<Item = usize> {
        self.places.iter().enumerate().map(|(rank, place)| if rank == 0 { 0 } else { place.word as usize })
    }

    pub fn chunks(self, len: usize) -> impl Iterator<Item = Self> {
        self.places.chunks(len).map(move |places| Self { places, ..self })
    }
}
