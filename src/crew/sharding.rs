//! The coordinator's steps that take a level to its shards.
//!
//! A *pass* computes every candidate of the level, and makes the shards that are missing. A new level takes one
//! pass. So does one that has lost some shards, and the pass then drops the candidates of the others.

use std::ops::Range;
use std::time::Duration;

use super::coordinator::{Attendant, Crew, unexpected};
use super::ledger::{Ledger, Pass, Shard, ShardedLevel};
use super::protocol::{Order, Reply};
use crate::exec::{Claim, Flow, Runner};
use crate::levels::{
    Commission, Enumeration, Handover, LevelId, SavedDraft, Share, Step, Upcoming, progress,
};
use crate::stats::Counts;

/// A level that the workers are building.
pub(crate) struct Sharding<'c> {
    crew: &'c Crew,
    handover: Handover,
    /// As of the last save, and with the shards that are complete since.
    level: ShardedLevel,
    pass: Option<ActivePass>,
}

struct ActivePass {
    commission: Commission,
    next_item: u64,
    /// The candidates that it had found to be known or undefined before these workers took it up.
    earlier: Counts,
    /// Whether some worker has candidates that wait, and whether those must be sifted now.
    has_waiting: bool,
    is_full: bool,
    /// The most that have waited at a time.
    most_waiting: u64,
}

/// A pass, while the workers follow an order on it.
struct Attended<'a> {
    crew: &'a Crew,
    pass: &'a mut ActivePass,
    /// When no more items are handed out, by the search's clock, and whether that is so.
    pause: Duration,
    is_closed: bool,
}

impl<'c> Sharding<'c> {
    /// Takes up what the workers have of the upcoming level.
    pub fn new(
        crew: &'c Crew,
        enumeration: &mut Enumeration,
        upcoming: &Upcoming,
        ledger: &Ledger,
    ) -> Flow<Self> {
        let mut level =
            ledger.level(upcoming.key).cloned().unwrap_or_else(|| ShardedLevel::new(upcoming.key));
        level.drop_with(|file| crew.holder(file).is_none());
        Ok(Self { crew, handover: enumeration.hand_over(upcoming)?, level, pass: None })
    }

    fn missing(&self) -> Share {
        Share::rest(self.level.shards.iter().map(|shard| &shard.share))
    }

    /// Does a piece of the work. It ends early at `pause`, a time of the search's clock. After a halt that is not
    /// the search's own stop, the work since the last save is lost.
    pub fn step(&mut self, enumeration: &Enumeration, runner: &mut Runner, pause: Duration) -> Flow<Step> {
        let crew = self.crew;
        let Some(pass) = &mut self.pass else {
            if self.missing().is_empty() {
                return Ok(Step::Complete);
            }
            return self.begin_pass(enumeration, runner).map(|()| Step::More);
        };
        let is_computed = pass.next_item == pass.commission.blueprint.items;
        if pass.has_waiting && (is_computed || pass.is_full) {
            let time = pause.saturating_sub(runner.exec.cancel.elapsed());
            pass.is_full = true;
            let replies = crew.order(
                |_| Order::Sift(time),
                &mut Attended { crew, pass, pause, is_closed: true },
                runner,
            )?;
            if replies.iter().any(|reply| !matches!(reply, Reply::IsSifted(true))) {
                return Ok(Step::More);
            }
            (pass.has_waiting, pass.is_full, pass.most_waiting) = (false, false, 0);
            return Ok(if is_computed { Step::More } else { Step::Round });
        }
        if is_computed {
            return self.end_pass(runner).map(|()| Step::More);
        }
        let epochs = pass.commission.filling.epochs;
        let replies = crew.order(
            |_| Order::Fill { epochs },
            &mut Attended { crew, pass, pause, is_closed: false },
            runner,
        )?;
        pass.is_full = is_any_full(&replies);
        Ok(if std::mem::replace(&mut pass.has_waiting, true) { Step::More } else { Step::Spill })
    }

    fn begin_pass(&mut self, enumeration: &Enumeration, runner: &mut Runner) -> Flow {
        let crew = self.crew;
        crew.tell_levels(&enumeration.levels, runner)?;
        let resumed = self.level.pass.take().and_then(|saved| self.resumed(enumeration, saved));
        let (mut pass, drafts) = match resumed {
            Some(resumed) => resumed,
            None => (self.fresh(enumeration).ok_or_else(|| crew.lack_memory())?, vec![None; crew.count()]),
        };
        let order = |worker: usize| Order::Draft(Box::new((pass.commission.clone(), drafts[worker].clone())));
        crew.forget_indexes();
        pass.is_full = is_any_full(&crew.order(order, &mut (), runner)?);
        Attended { crew, pass: &mut pass, pause: Duration::MAX, is_closed: true }.report(runner);
        self.pass = Some(pass);
        Ok(())
    }

    /// A pass for all that is missing.
    fn fresh(&mut self, enumeration: &Enumeration) -> Option<ActivePass> {
        let capacity = self.crew.capacity();
        let blueprint = self.handover.blueprint(enumeration, capacity, &self.missing()).or_else(|| {
            // The shards that are left have finer edges than these workers can cut.
            self.level.shards.clear();
            self.handover.blueprint(enumeration, capacity, &Share::whole())
        })?;
        let owners = self.missing().split(capacity.workers, blueprint.bits);
        let filling = self.handover.filling(enumeration, capacity, &blueprint, &owners)?;
        let commission = Commission { blueprint, filling, lists: self.handover.lists(), owners };
        Some(ActivePass {
            commission,
            next_item: 0,
            earlier: Counts::default(),
            has_waiting: false,
            is_full: false,
            most_waiting: 0,
        })
    }

    /// The saved pass and each worker's draft of it, if going on is less work than a fresh one.
    fn resumed(
        &self,
        enumeration: &Enumeration,
        saved: Pass,
    ) -> Option<(ActivePass, Vec<Option<SavedDraft>>)> {
        let Pass { blueprint, next_item, counts, .. } = saved;
        let capacity = self.crew.capacity();
        let (mut owners, mut drafts) =
            (vec![Share::default(); capacity.workers], vec![None; capacity.workers]);
        for (share, draft) in saved.drafts {
            let holder = draft.files().next().and_then(|file| self.crew.holder(file));
            if let Some(worker) =
                holder.filter(|&worker| draft.files().all(|file| self.crew.holder(file) == Some(worker)))
            {
                (owners[worker], drafts[worker]) = (share, Some(draft));
            }
        }
        // If a draft is lost, another pass must follow this one.
        let is_whole =
            Share::rest(owners.iter().chain(self.level.shards.iter().map(|shard| &shard.share))).is_empty();
        let is_far_on = next_item > blueprint.items / 2 && owners.iter().any(|share| !share.is_empty());
        let filling = self
            .handover
            .filling(enumeration, capacity, &blueprint, &owners)
            .filter(|_| is_whole || is_far_on)?;
        let pass = ActivePass {
            commission: Commission { blueprint, filling, lists: self.handover.lists(), owners },
            next_item,
            earlier: Counts { again: counts.again, undefined: counts.undefined, ..Counts::default() },
            has_waiting: drafts.iter().flatten().any(|draft| draft.spilled.is_some()),
            is_full: false,
            most_waiting: 0,
        };
        Some((pass, drafts))
    }

    fn end_pass(&mut self, runner: &mut Runner) -> Flow {
        let pass = self.pass.take().expect("a pass is under way");
        self.level.counts = pass.counts(self.crew);
        self.level.pass = None;
        let replies = self.crew.order(|_| Order::Complete, &mut (), runner)?;
        for (worker, (reply, share)) in replies.into_iter().zip(pass.commission.owners).enumerate() {
            let Reply::Shard(file, terms) = reply else { return Err(unexpected()) };
            self.crew.set_holder(worker, file.iter());
            self.level.shards.extend((!share.is_empty()).then_some(Shard { share, terms, file }));
        }
        Ok(())
    }

    /// Makes the work so far durable, and enters it in the ledger.
    pub fn save(&mut self, ledger: &mut Ledger, runner: &mut Runner) -> Flow {
        if let Some(pass) = &self.pass {
            let mut drafts = Vec::new();
            for (worker, reply) in self.crew.order(|_| Order::Save, &mut (), runner)?.into_iter().enumerate()
            {
                let Reply::Saved(draft) = reply else { return Err(unexpected()) };
                self.crew.set_holder(worker, draft.files());
                drafts.push((pass.commission.owners[worker].clone(), *draft));
            }
            let ActivePass { commission: Commission { blueprint, .. }, next_item, .. } = *pass;
            self.level.pass = Some(Pass { blueprint, next_item, counts: pass.counts(self.crew), drafts });
        }
        ledger.enter(self.level.clone());
        Ok(())
    }

    /// Frees the workers of a level that there is no room for.
    pub fn abandon(self, runner: &mut Runner) -> Flow {
        self.crew.order(|_| Order::Abandon, &mut (), runner).map(drop)
    }

    /// Takes the complete level, and leaves its counts in the tally. Gives its number, unless it has no terms.
    pub fn complete(
        self,
        enumeration: &mut Enumeration,
        ledger: &mut Ledger,
        runner: &mut Runner,
    ) -> Flow<Option<LevelId>> {
        let Self { crew, handover, mut level, .. } = self;
        let (mut files, mut terms) = (Vec::new(), vec![0; crew.count()]);
        for (shard, file) in level.shards.iter().filter_map(|shard| Some((shard, shard.file.clone()?))) {
            let worker = crew.holder(&file).expect("a shard that nobody holds is dropped");
            terms[worker] += shard.terms;
            files.push((worker, file));
        }
        let new = terms.iter().sum();
        // A pass counts the candidates of the other shards as known.
        level.counts = Counts { new, again: level.counts.lookups() - new, ..level.counts };
        ledger.enter(level.clone());

        let id = enumeration.adopt(handover, &crew.place_level(level.key, files))?;
        assert_eq!(
            id.map_or(0, |id| enumeration.levels.len(id)),
            new,
            "the shards have the terms that were counted"
        );
        runner.exec.gauges.tally.set(level.counts);
        ledger.enter(ShardedLevel { is_counted: true, ..level });
        if new > 0 {
            crew.set_terms(terms, runner.exec.gauges);
        }
        Ok(id)
    }
}

fn is_any_full(replies: &[Reply]) -> bool {
    replies.iter().any(|reply| matches!(reply, Reply::IsFull(true)))
}

impl ActivePass {
    fn counts(&self, crew: &Crew) -> Counts {
        crew.statuses().iter().fold(self.earlier, |sum, status| sum + status.counts)
    }
}

impl Attendant for Attended<'_> {
    fn claim(&mut self, _: usize, claim: Claim) -> Range<u64> {
        // One full buffer ends the filling for all.
        self.is_closed |= claim.count == 0;
        let start = self.pass.next_item;
        if !self.is_closed {
            self.pass.next_item = self.pass.commission.blueprint.items.min(start.saturating_add(claim.count));
        }
        start..self.pass.next_item
    }

    fn report(&mut self, runner: &mut Runner) {
        let (pass, gauges) = (&mut *self.pass, runner.exec.gauges);
        self.is_closed |= runner.exec.cancel.elapsed() >= self.pause;
        let counts = pass.counts(self.crew);
        gauges.tally.set(counts);
        pass.most_waiting = pass.most_waiting.max(counts.waiting);
        let computed = pass.next_item as f64 / pass.commission.blueprint.items as f64;
        let sifted =
            if pass.is_full { 1.0 - counts.waiting as f64 / pass.most_waiting.max(1) as f64 } else { 0.0 };
        gauges.set_fraction(progress(computed, sifted));
        if counts.new > 0 {
            self.crew
                .set_terms(self.crew.statuses().iter().map(|status| status.counts.new).collect(), gauges);
        }
    }
}
