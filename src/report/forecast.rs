//! A forecast in words.

use super::unit::Unit;
use crate::search::Outcome;

/// What the next weight would take, if the search has more to do.
pub(crate) fn describe(outcome: &Outcome) -> Option<String> {
    let forecast = outcome.forecast?;
    let bytes = |bytes: u64| Unit::Bytes.show(bytes as f64);
    let time = |time: std::time::Duration| Unit::Seconds.show(time.as_secs_f64());
    let doing = if outcome.settings.census { "Storing" } else { "Ruling out" };
    let room = match forecast.disk {
        0 => format!(" and {} of memory", bytes(forecast.memory)),
        disk => format!(", {} of memory and {} of disk", bytes(forecast.memory), bytes(disk)),
    };
    let more = match forecast.with_more_memory {
        Some((budget, less)) => {
            format!("With a budget of {}, it would take about {}.", bytes(budget), time(less))
        }
        None if forecast.memory > outcome.history.latest().memory.budget => "That is over the budget.".into(),
        None => "More memory would save little.".into(),
    };
    Some(format!("{doing} weight {} will take about {}{room}. {more}", forecast.weight, time(forecast.time)))
}
