//! Charts of made-up histories, which reach cases that a quick search does not.

use super::*;
use crate::stats::{Counts, MarkKind, Measure, Memory, Sample};

/// A run of `levels` weights, each `growth` times as long as the one before. The last `looked` are
/// only looked at.
fn history(levels: u64, looked: u64, growth: f64, first: f64) -> History {
    let mut random = fastrand::Rng::with_seed(levels);
    let mut history = History::default();
    let mut now = Sample::default();
    history.sample(now);
    for level in 0..levels {
        let (weight, seconds) = (2 * level + 1, first * growth.powf(level as f64));
        let stored = level + looked < levels;
        let spills = level + looked + 1 == levels;
        for tick in 0..40 {
            let work = (seconds * 1e6 * (1.0 + random.f64())) as u64;
            let more = match stored {
                true => {
                    Counts { new: work / 4 + 1, again: work / 2, undefined: work / 6, ..Counts::default() }
                }
                false => Counts { looked: work, ..Counts::default() },
            };
            let counts = now.counts + more;
            let (levels, buffers) = ((counts.new * 32).min(24 << 20), work.min(16 << 20));
            let resident = levels + levels / 4 + buffers + (8 << 20);
            let (cache, agenda, disk, budget) = (levels / 4, 48 * weight, counts.new * 32, 64 << 20);
            let memory =
                Memory { levels, cache, buffers, agenda, disk, resident, budget, ..Memory::default() };
            now = Sample { seconds: now.seconds + seconds / 40.0, weight, counts, memory, ..now };
            history.sample(now);
            let record = history.record(weight);
            (record.stored, record.seconds) = (stored, seconds);
            (record.new, record.again) = (record.new + more.new, record.again + more.again);
            (record.undefined, record.looked) =
                (record.undefined + more.undefined, record.looked + more.looked);
            if spills && tick % 20 == 5 {
                history.mark(now.seconds, if tick == 5 { MarkKind::Spill } else { MarkKind::Resume });
            }
        }
        history.mark(now.seconds, if stored { MarkKind::Stored(weight) } else { MarkKind::Looked(weight) });
    }
    for (measure, scale) in [(Measure::Batch, 1e6), (Measure::Probe, 1.5)] {
        let mut histogram = history.spreads.histogram(measure);
        (0..5000).for_each(|_| histogram.saturating_record(1 + (-random.f64().ln() * scale) as u64));
        history.spreads.set(measure, &histogram);
    }
    history
}

fn charts(history: &History) -> [Chart; 5] {
    OF_ONE_RUN.map(|chart| chart(history))
}

/// The numbers in one column of a chart's data.
fn column(chart: &Chart, name: &str) -> Vec<u64> {
    let at = chart.data.lines().next().unwrap().iter().position(|cell| cell == name).unwrap();
    chart.data.lines().skip(1).map(|row| row[at].parse().unwrap()).collect()
}

#[test]
fn the_rates_add_up_to_the_totals_after_thinning() {
    let history = history(300, 20, 1.05, 1e-3);
    let (chart, totals) = (throughput::chart(&history), history.latest().counts);
    assert!((20..=101).contains(&column(&chart, "vectors").len()));
    assert_eq!(column(&chart, "vectors").iter().sum::<u64>(), totals.computed());
    assert_eq!(column(&chart, "lookups").iter().sum::<u64>(), totals.lookups());
    assert_eq!(column(&chart, "looked").iter().sum::<u64>(), totals.looked);
}

#[test]
fn every_point_lies_within_its_axes_and_every_chart_draws() {
    let mut instant = History::default();
    instant.sample(Sample { counts: Counts { new: 1, ..Counts::default() }, ..Sample::default() });
    let weeks = history(12, 2, 9.0, 1e-4);
    for history in
        [History::default(), instant, history(1, 0, 1.0, 1e-6), history(700, 0, 1.005, 1e-4), weeks]
    {
        for chart in charts(&history) {
            assert!(folder::CHARTS.contains(&chart.name));
            for chart::Panel { x, y, series, .. } in &chart.panels {
                let data = series.iter().filter(|series| series.shape != chart::Shape::Band);
                for &(across, up) in data.flat_map(|series| &series.points) {
                    let within =
                        |axis: &axis::Axis, at| !axis.shows(at) || (axis.min..=axis.max).contains(&at);
                    assert!(within(x, across) && within(y, up), "{}: {across}, {up}", chart.name);
                }
            }
            let svg = Figure::new(&chart, "").svg().unwrap();
            assert!(svg.len() < 200_000 && svg.trim_end().ends_with("</svg>"), "{}", chart.name);
        }
    }
}

#[test]
fn a_spill_and_a_resume_are_marked_among_hundreds_of_levels() {
    let history = history(700, 0, 1.005, 1e-4);
    for chart in &charts(&history)[..3] {
        let svg = Figure::new(chart, "").svg().unwrap();
        for mark in ["\nspill to disk\n", "\nresume\n", "\n1399\n"] {
            assert!(svg.contains(mark), "{}: {mark}", chart.name);
        }
        assert!(svg.matches("<text").count() < 120, "{} labels too many levels", chart.name);
    }
}

#[test]
fn weights_that_were_only_looked_at_are_told_apart() {
    let mut history = history(4, 1, 2.0, 1e-3);
    history.record(5).stored = false;
    let chart = weights::chart(&history);
    let states: Vec<_> = chart.data.lines().skip(1).map(|row| row[1].as_str()).collect();
    assert_eq!(states, ["stored", "stored", "partial", "looked"]);
    let bands = chart.panels[0].series.iter().filter(|series| series.shape == chart::Shape::Band);
    assert_eq!(bands.flat_map(|band| band.points.clone()).collect::<Vec<_>>(), [(2.5, 3.5), (1.5, 2.5)]);
}

#[test]
fn an_unfinished_weight_is_pale_and_has_the_outline_of_its_forecast() {
    let mut history = history(4, 2, 2.0, 1.0);
    history.marks.pop();
    history.left = Some(30.0);
    let chart = weights::chart(&history);
    let states: Vec<_> = chart.data.lines().skip(1).map(|row| row[1].as_str()).collect();
    assert_eq!(states, ["stored", "stored", "looked", "partial"]);
    let heights =
        |at: usize| chart.panels[1].series[at].points.iter().map(|point| point.1).collect::<Vec<_>>();
    assert_eq!([0, 1, 2].map(heights), [vec![1.0, 2.0, 4.0], vec![8.0], vec![38.0]]);
}

#[test]
fn the_stacked_memory_never_passes_the_resident_size() {
    let mut history = History::default();
    for (seconds, resident) in [(0.0, 100), (1.0, 500)] {
        let memory = Memory { levels: 60, buffers: 200, resident, budget: 1000, ..Memory::default() };
        history.sample(Sample { seconds, memory, ..Sample::default() });
    }
    let chart = memory::chart(&history);
    let layers = chart.panels[0].series.iter().filter(|series| series.shape == chart::Shape::Area);
    let tops: Vec<_> = layers.map(|layer| [layer.points[1].1, layer.points[2].1]).collect();
    assert_eq!(tops, [[100.0, 500.0], [100.0, 260.0], [60.0, 60.0]]);
    assert!(chart.panels[0].series.iter().any(|series| series.label.starts_with("set aside")));
}

#[test]
fn the_table_gives_each_distributions_quantiles() {
    let mut history = History::default();
    let mut histogram = history.spreads.histogram(Measure::Probe);
    (1..=200).for_each(|slots| histogram.saturating_record(slots));
    history.spreads.set(Measure::Probe, &histogram);
    let table = latency_table(&history);
    assert_eq!(table.lines().skip(1).collect::<Vec<_>>(), [&["probe length", "200", "100", "198", "200"]]);
}

#[test]
fn a_long_subtitle_is_cut_and_control_characters_are_shown() {
    let chart = timeline::events(&History::default());
    let svg = Figure::new(&chart, &"a\u{1}\u{ffff}<".repeat(100_000)).svg().unwrap();
    assert!(svg.contains(r"a\u{1}\u{ffff}&lt;a") && svg.contains('…') && svg.len() < 20_000);
}

#[test]
fn counts_are_grouped_by_thousands() {
    assert_eq!([0, 999, 1000, 12_045_008].map(super::text::grouped), ["0", "999", "1,000", "12,045,008"]);
}
