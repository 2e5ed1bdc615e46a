//! Users' names as identifiers that are safe in every target.

use rustc_hash::FxHashSet;

/// What helper functions and their parameters start with.
const OURS: &str = "egen_";
const MAX_CHARS: usize = 60;

/// Keywords of the targets, and the built-in names that emitted code uses or that compilers define.
const RESERVED: &str = "False None True and as assert async await break class continue def del elif else except \
    finally for from global if import in is lambda nonlocal not or pass raise return try while with yield \
    abs int len max min pow str zip \
    alignas alignof asm auto bool case char const constexpr default do double enum extern false float goto inline \
    linux long main nullptr register restrict short signed sizeof static static_assert struct switch thread_local \
    true typedef typeof typeof_unqual union unix unsigned void volatile \
    Err Ok Self Some String abstract become box crate dyn final fn gen i64 impl let loop macro match mod move mut \
    override priv pub ref self super trait try type u64 unsafe unsized use virtual where \
    Bool Int BitVec distinct div exists forall is_int ite par rem to_int to_real xor concat extract select store";

/// The identifiers of one file.
#[derive(Default)]
pub(super) struct Names(FxHashSet<String>);

impl Names {
    /// An identifier like `name` that is not yet in use.
    pub fn fresh(&mut self, name: &str) -> String {
        let plain: String =
            name.chars().take(MAX_CHARS).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
        let mut stem = plain.trim_matches('_').to_owned();
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic())
            || stem.starts_with(OURS)
            || stem.starts_with("bv")
        {
            stem.insert(0, 'v');
        }
        let of_stdint = ["_t", "_MAX", "_MIN", "_WIDTH", "_C"].iter().any(|end| stem.ends_with(end));
        if of_stdint || RESERVED.split(' ').any(|word| word == stem) {
            stem.push('_');
        }
        let mut number = 1;
        let mut name = stem.clone();
        while !self.0.insert(name.clone()) {
            // The jump keeps many equal names from costing quadratic time.
            number = if number < 100 { number + 1 } else { number.max(self.0.len()) + 1 };
            name = format!("{}_{number}", stem.trim_end_matches('_'));
        }
        name
    }
}

/// A parameter of the function for one of the problem's own operators.
pub(super) fn parameter(at: usize) -> String {
    format!("{OURS}{at}")
}
