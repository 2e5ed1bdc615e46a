//! Going on without a damaged file.

use super::outcome::Event;
use super::run::Run;
use crate::error::{Error, Result};
use crate::problem::Weight;

/// The shards that one process builds anew before it takes a worker's disk to be failing.
const MOST_SHARDS: usize = 16;

#[derive(Default)]
pub(super) struct Repairs {
    /// Those from which the levels were built anew.
    weights: Vec<Weight>,
    shards: usize,
}

impl Repairs {
    /// Gives up a damaged file and all that was built from it. Any other error, and a file that is
    /// damaged again once it was made anew, ends the run.
    pub fn fall_back(&mut self, run: &mut Run, error: Error) -> Result<()> {
        let (Error::Damaged { path, cause }, Some(saver)) = (&error, &mut run.saver) else {
            return Err(error);
        };
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if self.shards < MOST_SHARDS && run.state.ledger.lose(&name) {
            self.shards += 1;
            let weight = saver.whole.after();
            go_on_from(run, weight, |_| {
                format!("{} is damaged: {cause}; its shard is built again", path.display())
            });
            return Ok(());
        }
        if path.parent() != Some(saver.folder.path()) {
            return Err(error);
        }
        // The values in a damaged scratch file are lost to this process, but not to a resume.
        if run.interner.check().is_err() || path.extension().is_none_or(|ending| ending != "seg") {
            return Err(error);
        }
        let files = &mut saver.files;
        let damaged = match files.levels.complete.iter().find(|(_, file)| path.ends_with(&file.name)) {
            Some(&(weight, _)) => weight,
            None if files.values.take_if(|file| path.ends_with(&file.name)).is_some() => Weight(0),
            None => Weight::MAX,
        };
        // The next levels begin from the last checkpoint, and from a weight that was whole there.
        let weight = damaged.min(saver.whole.after());
        if self.weights.contains(&weight) {
            return Err(error);
        }
        self.weights.push(weight);
        go_on_from(run, weight, |whole| {
            let whole = whole
                .map_or("the start".into(), |weight| format!("the last whole level, of weight {weight}"));
            format!("{} is damaged: {cause}; going on from {whole}", path.display())
        });
        Ok(())
    }
}

/// Forgets the levels from `weight` on, and tells why. `note` is given the heaviest weight that is left.
fn go_on_from(run: &mut Run, weight: Weight, note: impl FnOnce(Option<Weight>) -> String) {
    run.forget_levels(weight);
    run.monitor.recount();
    let note = note(run.monitor.last_stored());
    run.monitor.tell(Event::Note(&note));
    run.state.note(note);
}
