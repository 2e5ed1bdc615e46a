//! Writing the records that sifting has kept, in one order with those of the draft.

use super::cache::Cache;
use super::run::{Rest, Run};
use super::table::Table;
use super::writer::{Output, Writer};
use crate::store::{Fault, Prefix, Reader, Records, Width, hash};

/// About the words of a run, so that it stays in the first-level cache.
const RUN_WORDS: usize = 1 << 10;

/// One thread's work space.
#[derive(Default)]
pub(super) struct Runs {
    narrow: Run,
    wide: Run,
    /// Where the two overlap.
    both: Run,
    draft_hashes: Vec<u64>,
}

/// The records of both tables, a run at a time.
pub(super) struct Kept<'k, const N: usize> {
    width: Width<N>,
    table: Option<Table<'k>>,
    cache: Cache<'k, N>,
    runs: &'k mut Runs,
}

impl<'k, const N: usize> Kept<'k, N> {
    pub fn new(
        width: Width<N>,
        table: Option<Table<'k>>,
        mut cache: Cache<'k, N>,
        runs: &'k mut Runs,
    ) -> Self {
        cache.sort();
        [&mut runs.narrow, &mut runs.wide, &mut runs.both]
            .into_iter()
            .for_each(|run| run.reset(width.get(), 0));
        Self { width, table, cache, runs }
    }

    /// The run with the next records, unless all are used up.
    fn next(&mut self) -> Option<&mut Run> {
        let words = self.width.get();
        let most = (RUN_WORDS / words).max(1);
        let Runs { narrow, wide, both, .. } = self.runs;
        if !both.is_empty() {
            return Some(both);
        }
        self.table.iter_mut().for_each(|table| table.read(narrow));
        self.cache.read(wide, most);
        match (narrow.rest(words).hashes.last(), wide.rest(words).hashes.first()) {
            (None, None) => None,
            (None, Some(_)) => Some(wide),
            (Some(last), Some(first)) if first <= last => {
                both.reset(words, most);
                let taken = both.merge(self.width, narrow.rest(words), wide.rest(words));
                narrow.use_up(taken[0]);
                wide.use_up(taken[1]);
                Some(both)
            }
            (Some(_), _) => Some(narrow),
        }
    }

    /// Writes them, and the records of the draft that have its prefix. Gives the number of vectors that
    /// the draft lacked.
    pub fn write(
        mut self,
        draft: Option<(&Records, Prefix)>,
        reader: &mut Reader,
        output: Output,
        writer: &mut Writer,
    ) -> Result<u64, Fault> {
        let (width, words) = (self.width, self.width.get());
        let mut drafted = 0;
        if let Some((draft, prefix)) = draft {
            let mut hashes = std::mem::take(&mut self.runs.draft_hashes);
            draft.scan_hashes(prefix.first, prefix.last(), reader, |columns| {
                hashes.clear();
                hashes.extend(columns.vectors.chunks_exact(width.get()).map(hash));
                drafted += hashes.len() as u64;
                let mut rest = Rest { hashes: &hashes, vectors: columns.vectors, origins: columns.origins };
                while !rest.hashes.is_empty() {
                    let taken = match self.next() {
                        Some(run) => {
                            let [own, others] = writer.merge(width, output, run.rest(words), rest)?;
                            run.use_up(own);
                            others
                        }
                        None => writer.append(output, rest)?,
                    };
                    rest = rest.after(taken, words);
                }
                Ok(())
            })?;
            self.runs.draft_hashes = hashes;
        }
        while let Some(run) = self.next() {
            let taken = writer.append(output, run.rest(words))?;
            run.use_up(taken);
        }
        Ok(writer.finish(output)? - drafted)
    }
}
