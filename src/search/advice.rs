//! Telling the user what stopped a search, and what would take it further.

use bytesize::ByteSize;

use crate::exec::Stop;
use crate::levels::Enumeration;
use crate::store::{Budget, Folder, Purpose};

/// What ran out, besides the room for levels.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shortage {
    InternedValues,
    LongValues,
}

/// Remarks on a search that has ended.
pub(super) fn notes(
    stop: Stop,
    shortage: Option<Shortage>,
    enumeration: &mut Enumeration,
    budget: &Budget,
    folder: Option<&Folder>,
) -> Vec<String> {
    let discards = enumeration.agenda.discards.map(|(lists, weight)| {
        format!(
            "the agenda was full and discarded {lists} lists, of weight {weight} and more; they are rebuilt \
             before their weight is reached, so this cost time and no proof"
        )
    });
    let lack =
        matches!(stop, Stop::Memory | Stop::Disk).then(|| lack(stop, shortage, enumeration, budget, folder));
    discards.into_iter().chain(lack).collect()
}

fn lack(
    stop: Stop,
    shortage: Option<Shortage>,
    enumeration: &mut Enumeration,
    budget: &Budget,
    folder: Option<&Folder>,
) -> String {
    let way = way_on(stop, folder);
    match shortage {
        Some(Shortage::InternedValues) => {
            return format!("the strings or symbolic values that the search has met fill their share; {way}");
        }
        Some(Shortage::LongValues) => {
            return "the strings or symbolic values are too long for a thread's share; raise --memory".into();
        }
        None => {}
    }
    if stop == Stop::Memory && budget.used(Purpose::Lattices) > budget.free() {
        return "the branches and solved sets of rows of the case splits fill the memory; raise --memory"
            .into();
    }
    if let Some(weight) = enumeration.levels.indexes.unsortable.get() {
        return format!("going further needs an index of the level of weight {weight}; {way}");
    }
    let Ok(Some(upcoming)) = enumeration.upcoming() else {
        return format!("the agenda cannot hold the lists of the next weight; {way}");
    };
    let bytes = ByteSize(upcoming.bytes());
    let weight = upcoming.key.weight;
    format!("going further needs the level of weight {weight}, about {bytes}, and room to build it; {way}")
}

/// How to get more of what a search that stopped for `Memory` or `Disk` lacks.
pub(super) fn way_on(stop: Stop, folder: Option<&Folder>) -> String {
    match (stop, folder) {
        (Stop::Disk, Some(folder)) if let Some(limit) = folder.met_file_limit() => {
            format!("the system allows no file over {}, so raise ulimit -f, and resume", ByteSize(limit))
        }
        (Stop::Disk, _) => "free some disk space or raise --disk, and resume".into(),
        (_, Some(_)) => "resume with a larger --memory".into(),
        (_, None) => "raise --memory, or add --dir to spill to disk".into(),
    }
}
