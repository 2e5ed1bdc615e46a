//! Memory by structure.

use super::axis::Axis;
use super::chart::Dash::{Dashed, Dotted, Solid};
use super::chart::Shape::{Area, Line};
use super::chart::{
    BLUE, Chart, GREEN, GREY, INK, MIST, ORANGE, PINK, Panel, RED, SILVER, SKY, Series, YELLOW,
};
use super::timeline::{marked, over_time, samples_table, time_axis};
use super::unit::Unit;
use crate::stats::{History, Memory};

type Gauge = fn(&Memory) -> u64;

/// From the bottom of the stack. The later ones are set aside before they are used.
const STRUCTURES: [(&str, plotters::style::RGBColor, Gauge); 7] = [
    ("levels", BLUE, |memory| memory.levels),
    ("agenda", GREEN, |memory| memory.agenda),
    ("decomposition lists", PINK, |memory| memory.lists),
    ("interned values", YELLOW, |memory| memory.values),
    ("cache", SKY, |memory| memory.cache),
    ("lattices", SILVER, |memory| memory.lattices),
    ("buffers", ORANGE, |memory| memory.buffers),
];

/// The bytes that are set aside for the first `count` structures.
fn set_aside(memory: &Memory, count: usize) -> u64 {
    STRUCTURES[..count].iter().map(|structure| structure.2(memory)).sum()
}

/// The top of their layers. What has not been touched yet is not resident, and is left out.
fn in_use(memory: &Memory, count: usize) -> u64 {
    let bytes = set_aside(memory, count);
    if memory.resident == 0 { bytes } else { bytes.min(memory.resident) }
}

/// Bytes by structure: stacked to show the sum, and apart to show the small ones.
pub(super) fn chart(history: &History) -> Chart {
    let peak = |gauge: Gauge| history.samples.iter().map(|sample| gauge(&sample.memory)).max().unwrap_or(0);
    let line = |label: &str, color, dash, gauge: Gauge| {
        Series::new(label, color, Line(dash), over_time(history, |sample| gauge(&sample.memory)))
    };
    let used = STRUCTURES.iter().enumerate().filter(|(_, structure)| peak(structure.2) > 0);

    // Each layer is the sum up to its structure, so the tallest is drawn first.
    let mut stacked = vec![Series::new(
        "program, threads and the rest",
        MIST,
        Area,
        over_time(history, |sample| sample.memory.resident),
    )];
    stacked.extend(used.clone().rev().map(|(at, &(label, color, _))| {
        Series::new(label, color, Area, over_time(history, |sample| in_use(&sample.memory, at + 1)))
    }));
    let all: Gauge = |memory| set_aside(memory, STRUCTURES.len());
    if history.samples.iter().any(|sample| all(&sample.memory) > in_use(&sample.memory, STRUCTURES.len())) {
        let untouched: Gauge = |memory| set_aside(memory, STRUCTURES.len()).max(memory.resident);
        stacked.push(line("set aside, not touched yet", GREY, Dotted, untouched));
    }
    stacked.push(line("resident size", INK, Solid, |memory| memory.resident));

    let most = peak(all).max(peak(|memory| memory.resident)) as f64;
    let budget = history.latest().memory.budget as f64;
    let mut title = "In memory, stacked up to the resident size".to_owned();
    // A budget far above the use would flatten everything else.
    if budget <= 4.0 * most {
        stacked.push(line("budget", RED, Dashed, |memory| memory.budget));
    } else {
        title += &format!(" (the budget of {} is off the scale)", Unit::Bytes.show(budget));
    }
    let apart = used.map(|(_, &(label, color, gauge))| line(label, color, Solid, gauge)).collect();

    let x = time_axis(history);
    let within = |values: Vec<f64>| values.into_iter().map(|value| value.min(4.0 * most));
    let stacked = Panel::new(x.clone(), |values| Axis::linear("bytes", Unit::Bytes, within(values)), stacked);
    let apart = Panel::new(x, |values| Axis::log("bytes", Unit::Bytes, values), apart);
    Chart {
        name: "memory",
        title: "Memory by structure",
        caption: "Above, the layers add up to the resident size that the system reports. Buffers and tables count \
                  against the budget from when they are set aside, and become resident as they fill; the dotted \
                  line shows that. Below, what is set aside for each structure stands alone on a logarithmic \
                  scale; a gap in a line is zero.",
        columns: 1,
        panels: vec![
            Panel { title, ..marked(stacked, history) },
            Panel { title: "Set aside for each structure".into(), ..marked(apart, history) },
        ],
        data: samples_table(history, |sample| sample.memory.figures()),
    }
}
