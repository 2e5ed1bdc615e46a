//! Going on without a damaged file.

use super::outcome::Event;
use super::run::Run;
use crate::error::{Error, Result};
use crate::problem::Weight;

/// The weights from which the levels were built anew.
#[derive(Default)]
pub(super) struct Repairs(Vec<Weight>);

impl Repairs {
    /// Gives up a damaged file and all that was built from it. Any other error, and a file that is
    /// damaged again once it was made anew, ends the run.
    pub fn fall_back(&mut self, run: &mut Run, error: Error) -> Result<()> {
        let (Error::Damaged { path, cause }, Some(saver)) = (&error, &mut run.saver) else {
            return Err(error);
        };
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
        if self.0.contains(&weight) {
            return Err(error);
        }
        self.0.push(weight);

        run.forget_levels(weight);
        run.monitor.recount();
        let whole = run.monitor.last_stored();
        let whole =
            whole.map_or("the start".into(), |weight| format!("the last whole level, of weight {weight}"));
        let note = format!("{} is damaged: {cause}; going on from {whole}", path.display());
        run.monitor.tell(Event::Note(&note));
        run.state.note(note);
        Ok(())
    }
}
