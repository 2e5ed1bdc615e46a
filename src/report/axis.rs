//! Axes that fit their data, with round ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use super::unit::{DAY, HOUR, MINUTE, Unit};

/// The most steps between the ticks of a linear axis.
const STEPS: usize = 7;

/// A linear or logarithmic axis. Its range is never empty.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub title: String,
    pub log: bool,
    pub min: f64,
    pub max: f64,
    /// The sets of labelled ticks that suit it, finest first. The first is the one drawn.
    choices: Vec<Ticks>,
}

type Ticks = Vec<(f64, String)>;

impl Axis {
    /// From 0 to a little past the greatest of `values`.
    pub fn linear(title: &str, unit: Unit, values: impl IntoIterator<Item = f64>) -> Self {
        let least = if unit == Unit::Seconds { 1e-6 } else { 1.0 };
        let max = values.into_iter().fold(least, f64::max) * 1.03;
        let step = round_step(unit, (max / STEPS as f64).max(least / 10.0));
        let ticks = (0..).map(|n| f64::from(n) * step).take_while(|&tick| tick <= max);
        let label = |tick: f64| if tick == 0.0 { "0".into() } else { unit.show(tick) };
        Self {
            title: title.into(),
            log: false,
            min: 0.0,
            max,
            choices: vec![ticks.map(|t| (t, label(t))).collect()],
        }
    }

    /// Around those of `values` that are positive.
    pub fn log(title: &str, unit: Unit, values: impl IntoIterator<Item = f64>) -> Self {
        let positive = values.into_iter().filter(|&value| value > 0.0);
        let (least, most) =
            positive.map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1.0, 1.0));
        let margin = (most / least).powf(0.03).max(1.2);
        let min = least / margin;
        let max = (most * margin).max(min * 10.0);
        let within = |ladder: Vec<f64>| {
            ladder
                .into_iter()
                .filter(|t| (min..=max).contains(t))
                .map(|tick| (tick, unit.show(tick)))
                .collect()
        };
        let mut choices: Vec<Ticks> = ladders(unit).into_iter().map(within).collect();
        choices.retain(|ticks| ticks.len() >= 2);
        Self { title: format!("{title} (log scale)"), log: true, min, max, choices }
    }

    /// [`Self::linear`] for small whole numbers, with a tick at each if there is room.
    pub fn whole(title: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let mut axis = Self::linear(title, Unit::Plain, values);
        let every =
            |step| (0..=axis.max as u32).step_by(step).map(|tick| (tick.into(), tick.to_string())).collect();
        if axis.max < 40.0 {
            axis.choices.splice(0..0, [every(1), every(2)]);
        }
        axis
    }

    /// One slot for each label. The middle of slot `n` is at `n`.
    pub fn slots(title: &str, labels: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<_> = (0..).map(f64::from).zip(labels).collect();
        Self {
            title: title.into(),
            log: false,
            min: -0.5,
            max: ticks.len().max(1) as f64 - 0.5,
            choices: vec![ticks],
        }
    }

    /// This axis with the finest ticks that fit into `pixels`, where a label takes up `room`.
    pub fn fitted(&self, pixels: i32, room: impl Fn(&str) -> i32) -> Self {
        let fits = |ticks: &Ticks| {
            let place = |tick: f64| self.map(&tick, (0, pixels));
            ticks.array_windows().all(|[a, b]| 2 * (place(b.0) - place(a.0)) >= room(&a.1) + room(&b.1))
        };
        let coarsest = self.choices.last().map_or(&[][..], Vec::as_slice);
        let thinned = (2..=coarsest.len()).map(|stride| coarsest.iter().step_by(stride).cloned().collect());
        let chosen = self.choices.iter().cloned().chain(thinned).find(fits);
        Self { choices: chosen.into_iter().collect(), ..self.clone() }
    }

    fn ticks(&self) -> &[(f64, String)] {
        self.choices.first().map_or(&[], Vec::as_slice)
    }

    /// Whether `value` has a place on this kind of scale.
    pub fn shows(&self, value: f64) -> bool {
        !self.log || value > 0.0
    }
}

/// Whether a quarter of the `values` that are not zero would be lost beside the greatest on a linear axis.
pub(super) fn is_steep(values: &[f64]) -> bool {
    let most = values.iter().copied().fold(0.0, f64::max);
    let shown = values.iter().filter(|&&value| value > 0.0);
    4 * shown.clone().filter(|&&value| value < most / 20.0).count() >= shown.count()
}

/// The least round distance between ticks that is at least `least`.
fn round_step(unit: Unit, least: f64) -> f64 {
    let decimal = |least: f64| {
        let decade = 10_f64.powf(least.log10().floor());
        [1.0, 2.0, 5.0].into_iter().map(|n| n * decade).find(|&step| step >= least).unwrap_or(10.0 * decade)
    };
    match unit {
        Unit::Count | Unit::Plain => decimal(least.max(1.0)),
        Unit::Bytes => least.max(1.0).log2().ceil().exp2(),
        Unit::Seconds if least <= 10.0 => decimal(least),
        Unit::Seconds => [0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 180.0, 360.0, 720.0]
            .into_iter()
            .map(|minutes| minutes * MINUTE)
            .find(|&step| step >= least)
            .unwrap_or_else(|| decimal((least / DAY).max(1.0)) * DAY),
    }
}

/// The sets of ticks that a logarithmic axis chooses from, finest first.
fn ladders(unit: Unit) -> Vec<Vec<f64>> {
    let powers = |base: f64, exponents: Range<i32>| exponents.map(|n| base.powi(n)).collect::<Vec<_>>();
    let fine = |decades: &[f64]| decades.iter().flat_map(|&d| [d, 2.0 * d, 5.0 * d]).collect::<Vec<_>>();
    match unit {
        Unit::Count | Unit::Plain => {
            vec![fine(&powers(10.0, 0..20)), powers(10.0, 0..20), powers(100.0, 0..10), powers(1e3, 0..7)]
        }
        Unit::Bytes => {
            vec![powers(2.0, 0..64), powers(4.0, 0..32), powers(32.0, 0..13), powers(1024.0, 0..7)]
        }
        Unit::Seconds => {
            let long = [MINUTE, 10.0 * MINUTE, HOUR, 10.0 * HOUR, 5.0 * DAY, 50.0 * DAY];
            let decades = [&powers(10.0, -9..2)[..], &long].concat();
            let minutes = [0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 60.0, 120.0, 300.0, 600.0].map(|n| n * MINUTE);
            let days = fine(&powers(10.0, 0..4)).into_iter().map(|n| n * DAY);
            let close = fine(&powers(10.0, -9..1)).into_iter().chain([10.0]).chain(minutes).chain(days);
            vec![close.collect(), decades, vec![1e-9, 1e-6, 1e-3, 1.0, MINUTE, HOUR, DAY, 30.0 * DAY]]
        }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let scale = |value: f64| if self.log { value.ln() } else { value };
        let share =
            (scale(value.clamp(self.min, self.max)) - scale(self.min)) / (scale(self.max) - scale(self.min));
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks().iter().map(|tick| tick.0).filter(|_| !hint.weight().allow_light_points()).collect()
    }

    fn range(&self) -> Range<f64> {
        self.min..self.max
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks().iter().find(|tick| tick.0 == *value).map(|tick| tick.1.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_range_gets_a_readable_number_of_distinct_ticks() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..2000 {
            let (unit, least, decades) = random
                .choice([(Unit::Count, 1.0, 15.0), (Unit::Bytes, 1.0, 14.0), (Unit::Seconds, 1e-7, 14.0)])
                .unwrap();
            let values = [(); 2].map(|()| least * 10_f64.powf(random.f64() * decades));
            for axis in [Axis::linear("", unit, values), Axis::log("", unit, values)] {
                assert!(values.iter().all(|value| axis.range().contains(value)), "{axis:?}");
                let axis = axis.fitted(700, |_| 100);
                assert!((2..=8).contains(&axis.ticks().len()), "{axis:?}");
                assert!(axis.ticks().windows(2).all(|t| t[0].0 < t[1].0 && t[0].1 != t[1].1), "{axis:?}");
            }
        }
    }
}
