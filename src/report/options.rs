//! The options in which runs differ.

use super::Run;
use super::table::Table;
use super::unit::Unit;

/// Each option of a run, by the name that the command line has for it.
fn options(run @ Run { problem, outcome, .. }: &Run) -> Vec<(&'static str, String)> {
    fn given(value: Option<impl ToString>, otherwise: &str) -> String {
        value.map_or(otherwise.into(), |value| value.to_string())
    }
    let settings = &outcome.settings;
    let bytes = |bytes: u64| Unit::Bytes.show(bytes as f64);
    let time = |time: std::time::Duration| Unit::Seconds.show(time.as_secs_f64());
    let goals: Vec<_> = problem.goals.iter().map(|goal| goal.name.as_str()).collect();
    let has_folder = outcome.history.samples.iter().any(|sample| sample.memory.disk > 0);
    vec![
        ("rows", problem.rows().to_string()),
        ("--goal", goals.join(", ")),
        ("terms", run.scope.clone()),
        ("--census", if settings.census { "yes" } else { "no" }.into()),
        ("--pruning", if problem.unpruned { "none" } else { "exact" }.into()),
        ("effort", format!("{:?}", settings.effort).to_lowercase()),
        ("--count", given(settings.count, "1")),
        ("--max-weight", given(settings.max_weight, "none")),
        ("--max-stored", given(settings.max_stored, "none")),
        ("--timeout", given(settings.timeout.map(time), "none")),
        ("--memory", bytes(outcome.history.latest().memory.budget)),
        ("--dir", if has_folder { "yes" } else { "no" }.into()),
        ("--disk", given(settings.disk.map(bytes), "none")),
        ("--threads", given(settings.threads, "all")),
        ("--workers", settings.workers.len().to_string()),
        ("--checkpoint-every", given(settings.checkpoint_every.map(time), "default")),
    ]
}

/// A row for each option that is not the same in all runs, and a column for each run.
pub(super) fn differences(runs: &[Run]) -> Table {
    let options: Vec<_> = runs.iter().map(options).collect();
    let differing = (0..options[0].len()).filter(|&at| options.iter().any(|run| run[at] != options[0][at]));
    let row = |at: usize| {
        [options[0][at].0.into()].into_iter().chain(options.iter().map(|run| run[at].1.clone())).collect()
    };
    Table::new(
        runs.len() + 1,
        ["option"].into_iter().chain(runs.iter().map(|run| run.name.as_str())),
        differing.map(row),
    )
}
