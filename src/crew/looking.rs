//! The coordinator's steps for a look-ahead on the workers.

use std::ops::Range;

use super::coordinator::{Attendant, Crew, Looks, unexpected};
use super::protocol::{Order, Reply};
use crate::exec::{Claim, Flow, Runner};
use crate::levels::Levels;
use crate::levels::index::Portion;
use crate::solvers::{Desk, Helpers};

/// A look-ahead's desk, and what the replies to it have said.
struct Looking<'l> {
    desk: &'l mut dyn Desk,
    finished: usize,
    has_finds: bool,
}

impl Attendant for Looking<'_> {
    fn claim(&mut self, worker: usize, claim: Claim) -> Range<u64> {
        self.desk.claim(worker, claim)
    }

    fn reply(&mut self, reply: &Reply) -> Flow {
        let Reply::Finds(finds) = reply else { return Err(unexpected()) };
        self.desk.finish(finds)?;
        self.finished += 1;
        self.has_finds |= !finds.is_empty();
        Ok(())
    }

    fn report(&mut self, runner: &mut Runner) {
        self.desk.report(runner);
    }
}

impl Crew {
    /// Has the workers share the index of each level that does not fit the memory of one.
    fn share_indexes(&self, levels: &Levels, runner: &mut Runner) -> Flow {
        let (workers, looks) = (self.count(), self.looks.get());
        let room = levels.room_of_worker(runner.exec.resources, self.capacity().usable);
        for level in levels.iter().skip(looks.indexed).filter(|_| workers > 1) {
            let Some(outline_bytes) = room.outline_only(level) else { continue };
            let sort = |seat| Order::Sort(level.id, Portion { seat, workers, outline_bytes });
            let place = |reply| if let Reply::Sorted(place) = reply { Ok(place) } else { Err(unexpected()) };
            let places: Vec<_> =
                self.order(sort, &mut (), runner)?.into_iter().map(place).collect::<Flow<_>>()?;
            self.order(|_| Order::Outlines(level.id, places.clone()), &mut (), runner)?;
        }
        self.looks.set(Looks { indexed: levels.iter().len(), ..looks });
        Ok(())
    }
}

impl Helpers for Crew {
    fn count(&self) -> usize {
        self.count()
    }

    fn run(&self, levels: &Levels, errand: Vec<u8>, desk: &mut dyn Desk, runner: &mut Runner) -> Flow {
        self.tell_levels(levels, runner)?;
        self.share_indexes(levels, runner)?;
        let last = self.looks.get();
        let this = Looks { count: last.count + 1, is_spoilt: true, ..last };
        self.looks.set(this);
        let order = Order::Look { number: this.count, errand: errand.into(), is_fresh: last.is_spoilt };
        let looking = &mut Looking { desk, finished: 0, has_finds: false };
        self.order(|_| order.clone(), looking, runner)?;
        // After a pause, a worker that was refused its next grains ends as if there were none.
        if looking.finished < self.count() {
            return Err(runner.exec.cancel.check().err().unwrap_or_else(unexpected));
        }
        self.looks.set(Looks { is_spoilt: looking.has_finds, ..this });
        Ok(())
    }
}
