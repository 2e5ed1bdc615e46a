//! How small the numbers of a level will be, and so how it is built and kept. No choice here changes a
//! term or its position.

use super::layout::Layout;
use super::level::NumberedList;
use super::list::LevelKey;
use super::stored::Levels;
use crate::exec::{Flow, Resources};
use crate::store::{Packer, Reader, bit_changes, bits_beyond};
use crate::theory::kernel::Lanes;

/// The first terms of the class's last level, which is in hash order, stand for the new one.
const SAMPLE: u64 = 512;
/// Longer vectors are always kept as they are, which bounds the work space of each thread.
const MOST_WORDS: usize = 64;
/// Smaller levels are not worth a sample.
const LEAST_SAMPLED_BYTES: u64 = 256 << 10;
/// The look-ahead reads light levels again and again, so they are not packed.
const LEAST_PACKED_BYTES: u64 = 8 << 20;
/// A level is packed if it shrinks to this share.
const PACKED_SHARE: f64 = 0.75;
/// Lanes suit the candidates if they hold this share of the sample. Tests take less, to meet both kinds.
const FITTING_SHARE: f64 = 0.9;
const EAGER_FITTING_SHARE: f64 = 0.3;

const SIZES: [Lanes; 4] = [Lanes::B8, Lanes::B16, Lanes::B32, Lanes::B64];

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Compactness {
    /// The narrowest lanes that will hold nearly every candidate, if that is known.
    pub(super) lanes: Option<Lanes>,
    pub(super) is_packed: bool,
    /// An estimate for a stored term.
    term_bytes: f64,
}

impl Compactness {
    pub(super) fn plain(layout: Layout) -> Self {
        Self { lanes: None, is_packed: false, term_bytes: layout.term_bytes() as f64 }
    }

    /// Of the level `key`, which has these lists and about this many terms.
    pub(super) fn of(
        levels: &Levels,
        resources: &Resources,
        (key, lists): (LevelKey, &[NumberedList]),
        terms: u64,
    ) -> Flow<Self> {
        let layout = levels.compiled.layout;
        let plain = Self::plain(layout);
        let is_eager = resources.overrides.eager;
        let is_worthwhile =
            layout.width <= MOST_WORDS && (is_eager || plain.bytes(terms) >= LEAST_SAMPLED_BYTES);
        let Some(last) = levels.of_class(key.class).next_back().filter(|_| is_worthwhile) else {
            return Ok(plain);
        };

        let sampled = last.len().min(SAMPLE);
        let beyond = SIZES.map(|size| bits_beyond(size as usize, layout.lanes as usize));
        let mut fitting = [0u64; 4];
        let mut lane_bytes = 0;
        last.each(0..sampled, &mut Reader::default(), |_, vector| {
            let tier = beyond.iter().filter(|&bits| bit_changes(vector) & bits != 0).count();
            fitting[tier..].iter_mut().for_each(|count| *count += 1);
            lane_bytes += 1 << tier;
            Ok(())
        })?;

        let share = if is_eager { EAGER_FITTING_SHARE } else { FITTING_SHARE };
        let lanes = fitting.iter().position(|&count| count as f64 >= share * sampled as f64);
        let vector_bytes = (layout.width * layout.lanes.per_word() * lane_bytes) as f64 / sampled as f64;
        let packed = Packer::record_bytes(vector_bytes, lists.last().map_or(0, |list| list.first_origin));
        let pays = packed <= PACKED_SHARE * plain.term_bytes && plain.bytes(terms) >= LEAST_PACKED_BYTES;
        Ok(Self {
            lanes: lanes.map(|tier| SIZES[tier]),
            is_packed: pays || is_eager,
            term_bytes: if pays { packed } else { plain.term_bytes },
        })
    }

    /// An estimate of the bytes of this many stored terms.
    pub fn bytes(self, terms: u64) -> u64 {
        (terms as f64 * self.term_bytes) as u64
    }
}
