//! The agenda's future: the lists that it would give if no level were empty.

use std::collections::BTreeMap;

use super::agenda::Agenda;
use super::list::{DecompositionList, LevelKey};
use crate::problem::Weight;

/// The most lists of an outlook.
const MOST_LISTS: usize = 20_000;

/// The lists of the levels that are not stored, up to some weight. Every level that has a list is
/// taken to have terms.
pub(crate) struct Outlook {
    pub lists: BTreeMap<LevelKey, Vec<DecompositionList>>,
    /// The heaviest weight.
    pub last: Weight,
}

impl Outlook {
    /// Up to the first weight past `weight` that has a list.
    pub fn past(agenda: &Agenda, weight: Weight) -> Option<Self> {
        let (outlook, whole) = Self::until(agenda, weight.after(), |last, _| last > weight);
        (whole && outlook.last > weight).then_some(outlook)
    }

    /// Up to `weight`, or less far if that has too many lists.
    pub fn up_to(agenda: &Agenda, weight: Weight) -> Self {
        Self::until(agenda, weight, |_, next| next > weight).0
    }

    /// Takes weight after weight until `done(last, next)`, which is `likely` after that weight. Says whether it came that far.
    fn until(agenda: &Agenda, likely: Weight, done: impl Fn(Weight, Weight) -> bool) -> (Self, bool) {
        let most = MOST_LISTS + agenda.len();
        let mut agenda = agenda.focused_on(likely);
        let mut outlook = Self { lists: BTreeMap::new(), last: Weight(0) };
        let mut count = 0;
        loop {
            if outlook.last <= likely && agenda.is_past(likely) && done(outlook.last, likely.after()) {
                return (outlook, true);
            }
            match agenda.next() {
                Ok(Some(key)) if key.weight > outlook.last && done(outlook.last, key.weight) => {
                    return (outlook, true);
                }
                Ok(None) => return (outlook, true),
                Ok(Some(key)) if count < most && key.weight < Weight::MAX => {
                    let lists = agenda.draw(key);
                    count += lists.len();
                    outlook.last = key.weight;
                    outlook.lists.insert(key, lists);
                    agenda.add(key, None);
                }
                _ => return (outlook, false),
            }
        }
    }
}
