//! A census that keeps its duplicates, from which equations are read.

use super::driver;
use super::request::Search;
use crate::error::Result;
use crate::exec::{Halt, Stop};
use crate::levels::duplicates::Duplicates;
use crate::problem::Weight;

/// Takes the census of `search` up to its weight limit, or says why it stopped before that. `stop`
/// is asked now and then whether to give up.
pub(crate) fn duplicates(
    search: Search,
    stop: &dyn Fn() -> Option<Stop>,
) -> Result<Result<Duplicates, Stop>> {
    let most = search.settings.max_weight.unwrap_or(Weight::MAX);
    let mut found = Err(Stop::Memory);
    let outcome = driver::start(search.census(), &mut |enumeration, exec| {
        found = match Duplicates::of(&enumeration.levels, exec.resources, most, stop) {
            Ok(duplicates) => Ok(duplicates),
            Err(Halt::Stop(stop)) => Err(stop),
            Err(Halt::Void) => Err(Stop::Memory),
            Err(halt) => return Err(halt),
        };
        Ok(())
    })?;
    Ok(if matches!(outcome.stop, Stop::MaxWeight | Stop::Exhausted) { found } else { Err(outcome.stop) })
}
