//! The ways in which an exact step has no value.

/// Why a term has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lack {
    /// An operator is undefined on its operands.
    Undefined,
    /// It may differ between the models of SMT-LIB.
    Unspecified,
    /// A step passes [`MAX_BITS`] or [`super::MAX_CHARS`].
    TooLarge,
}
