//! What a chart shows, apart from how it is drawn.

use plotters::style::RGBColor;

use super::axis::Axis;
use super::table::Table;

// Okabe and Ito's palette, whose colours stay apart in the common kinds of colour blindness.
pub(super) const BLUE: RGBColor = RGBColor(0x00, 0x72, 0xb2);
pub(super) const ORANGE: RGBColor = RGBColor(0xe6, 0x9f, 0x00);
pub(super) const GREEN: RGBColor = RGBColor(0x00, 0x9e, 0x73);
pub(super) const RED: RGBColor = RGBColor(0xd5, 0x5e, 0x00);
pub(super) const SKY: RGBColor = RGBColor(0x56, 0xb4, 0xe9);
pub(super) const PINK: RGBColor = RGBColor(0xcc, 0x79, 0xa7);
pub(super) const YELLOW: RGBColor = RGBColor(0xf0, 0xe4, 0x42);
pub(super) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
pub(super) const GREY: RGBColor = RGBColor(0x66, 0x66, 0x66);
pub(super) const MIST: RGBColor = RGBColor(0xdd, 0xe3, 0xe8);
pub(super) const SILVER: RGBColor = RGBColor(0xbb, 0xbb, 0xbb);

/// For runs side by side.
pub(super) const RUN_COLORS: [RGBColor; 7] = [BLUE, ORANGE, GREEN, PINK, SKY, RED, INK];

/// `color`, two thirds of the way to white.
pub(super) fn pale(RGBColor(red, green, blue): RGBColor) -> RGBColor {
    let [red, green, blue] = [red, green, blue].map(|channel| 170 + channel / 3);
    RGBColor(red, green, blue)
}

/// One or more panels under one title and over one legend, with the numbers behind them.
pub(super) struct Chart {
    /// The name of its files.
    pub name: &'static str,
    pub title: &'static str,
    /// How to read it.
    pub caption: &'static str,
    /// The number of panels side by side.
    pub columns: usize,
    pub panels: Vec<Panel>,
    pub data: Table,
}

impl Chart {
    /// Leaves out the panels that have nothing to show, unless all are so.
    pub fn drop_empty_panels(&mut self) {
        let has_data = |panel: &Panel| panel.series.iter().any(|series| series.shape != Shape::Band);
        if self.panels.iter().any(has_data) {
            self.panels.retain(has_data);
        }
        self.columns = self.columns.min(self.panels.len());
    }
}

/// A pair of axes and what is drawn between them.
pub(super) struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// From back to front.
    pub series: Vec<Series>,
    /// In order of `at`.
    pub rules: Vec<Rule>,
}

impl Panel {
    /// A panel of those `series` that are not zero throughout. `y` makes an axis for their values.
    pub fn new(x: Axis, y: impl FnOnce(Vec<f64>) -> Axis, mut series: Vec<Series>) -> Self {
        series.retain(|series| series.points.iter().any(|point| point.1 > 0.0));
        let data = series.iter().filter(|series| !matches!(series.shape, Shape::Band));
        let mut y = y(data.flat_map(|series| &series.points).map(|point| point.1).collect());
        if y.log && series.iter().any(|series| matches!(series.shape, Shape::Bars(_))) {
            // The shortest bar needs some length.
            y.min /= 1.6;
        }
        Self { title: String::new(), x, y, series, rules: Vec::new() }
    }
}

pub(super) struct Series {
    /// Its name in the legend. One without a name is not listed.
    pub label: String,
    pub color: RGBColor,
    pub shape: Shape,
    pub points: Vec<(f64, f64)>,
}

impl Series {
    pub fn new(
        label: &str,
        color: RGBColor,
        shape: Shape,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { label: label.into(), color, shape, points: points.into_iter().collect() }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Line(Dash),
    /// A line, filled down to the axis.
    Area,
    /// A bar for each point, of this width: a distance on a linear axis, a factor on a logarithmic one.
    Bars(f64),
    /// The dashed outlines of such bars.
    Outlines(f64),
    Dots,
    /// A background as tall as the panel. Each point holds the two ends of a stretch of the x axis.
    Band,
}

/// A line's pattern, which tells lines apart where colour does not.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dash {
    Solid,
    Dashed,
    Dotted,
}

/// A vertical line that marks a place on the x axis.
#[derive(Clone)]
pub(super) struct Rule {
    pub at: f64,
    /// What it stands for, in the legend.
    pub kind: &'static str,
    pub color: RGBColor,
    pub dash: Dash,
    /// A few characters to show above the panel.
    pub label: Option<String>,
}
