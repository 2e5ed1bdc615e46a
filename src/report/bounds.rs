//! The weight that is ruled out over time, for one run or several.

use super::Run;
use super::axis::{Axis, is_steep};
use super::chart::Dash::{Dashed, Solid};
use super::chart::Shape::{Dots, Line};
use super::chart::{Chart, Panel, RED, RUN_COLORS, Series};
use super::table::Table;
use super::timeline::{TIME, marked, seconds};
use super::unit::Unit;
use crate::search::Outcome;
use crate::stats::{History, MarkKind, Moment};

/// Each rise of the bound. The part of a run before its bounds were recorded has only its marks.
fn bounds(Outcome { history, goals, .. }: &Outcome) -> Vec<Moment> {
    let first = history.bounds.first().map_or(u64::MAX, |bound| bound.weight);
    let most = goals.iter().map(|goal| goal.ruled_out.0).max().unwrap_or(u64::MAX);
    let mut highest = 0;
    let marked = history.marks.iter().filter_map(|mark| match mark.kind {
        MarkKind::Stored(weight) | MarkKind::Looked(weight) if weight < first => {
            Some(Moment { seconds: mark.seconds, weight })
        }
        _ => None,
    });
    let all = marked
        .chain(history.bounds.iter().copied())
        .map(|bound| Moment { weight: bound.weight.min(most), ..bound });
    let rises = |bound: &Moment| {
        let is_higher = bound.weight > highest;
        highest = highest.max(bound.weight);
        is_higher
    };
    all.filter(rises).collect()
}

/// When the forecast's weight will be reached.
fn forecast(outcome: &Outcome) -> Option<Moment> {
    let forecast = outcome.forecast?;
    Some(Moment { seconds: end(&outcome.history) + forecast.time.as_secs_f64(), weight: forecast.weight.0 })
}

/// Where the stair ends, in words.
fn summary(outcome: &Outcome) -> String {
    let time = |seconds| Unit::Seconds.show(seconds);
    let reached =
        bounds(outcome).pop().map(|last| format!("weight {} after {}", last.weight, time(last.seconds)));
    let next =
        forecast(outcome).map(|next| format!("weight {} forecast for {}", next.weight, time(next.seconds)));
    reached.into_iter().chain(next).collect::<Vec<_>>().join("; ")
}

fn end(history: &History) -> f64 {
    history.bounds.iter().map(|bound| bound.seconds).fold(history.latest().seconds, f64::max)
}

fn point(moment: &Moment) -> (f64, f64) {
    (moment.seconds, moment.weight as f64)
}

/// The bound as a stair, the forecast as its next step, and the terms found.
fn series(run: &Run, number: usize, is_alone: bool) -> [Series; 3] {
    let outcome = run.outcome;
    let color = RUN_COLORS[number % RUN_COLORS.len()];
    let bounds = bounds(outcome);
    let now = (end(&outcome.history), bounds.last().map_or(0.0, |bound| bound.weight as f64));
    let treads = bounds.array_windows().flat_map(|[a, b]| [point(a), (b.seconds, a.weight as f64)]);
    let stair = treads.chain(bounds.last().into_iter().flat_map(|last| [point(last), now]));
    let next = forecast(outcome).into_iter().flat_map(|next| [now, (next.seconds, now.1), point(&next)]);
    let finds = outcome.history.finds.iter().map(point);
    if is_alone {
        let label = if outcome.settings.census { "stored" } else { "ruled out" };
        [
            Series::new(label, color, Line(Solid), stair),
            Series::new("forecast", color, Line(Dashed), next),
            Series::new("term found", RED, Dots, finds),
        ]
    } else {
        [
            Series::new(&run.name, color, Line(Solid), stair),
            Series::new("", color, Line(Dashed), next),
            Series::new("", color, Dots, finds),
        ]
    }
}

pub(super) fn chart(runs: &[Run]) -> Chart {
    let series: Vec<_> =
        runs.iter().enumerate().flat_map(|(number, run)| series(run, number, runs.len() == 1)).collect();
    let times: Vec<_> = series.iter().flat_map(|series| &series.points).map(|point| point.0).collect();
    let x = if is_steep(&times) {
        Axis::log(TIME, Unit::Seconds, times)
    } else {
        Axis::linear(TIME, Unit::Seconds, times)
    };
    let mut panel = Panel::new(x, |values| Axis::whole("weight", values), series);
    if let [run] = runs {
        panel = Panel { title: summary(run.outcome), ..marked(panel, &run.outcome.history) };
        // The stair shows where each weight ends.
        panel.rules.retain(|rule| rule.label.is_none());
    }

    let is_census = runs.iter().all(|run| run.outcome.settings.census);
    let rows = runs.iter().flat_map(|run| {
        let reached = if run.outcome.settings.census { "stored" } else { "ruled_out" };
        let bounds = bounds(run.outcome).into_iter().map(move |bound| (reached, bound));
        let finds = run.outcome.history.finds.iter().map(|&find| ("found", find));
        let events = bounds.chain(finds).chain(forecast(run.outcome).map(|next| ("forecast", next)));
        events.map(|(event, at)| {
            vec![run.name.clone(), event.into(), seconds(at.seconds), at.weight.to_string()]
        })
    });
    Chart {
        name: "progress",
        title: if is_census { "Weight stored over time" } else { "Weight ruled out over time" },
        caption: "No term of the line's weight or less fits; with several goals, the line follows the one that is \
                  furthest behind. In a census, it is the heaviest weight stored. A dot is a term that was the \
                  lightest so far, and it is minimal once the line is just below it. The dashed step is the \
                  forecast for the next weight.",
        columns: 1,
        panels: vec![panel],
        data: Table::new(2, ["run", "event", "seconds", "weight"], rows),
    }
}
