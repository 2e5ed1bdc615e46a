//! Lays a chart out and draws it with plotters, as SVG and as PNG.

use std::fmt::Display;
use std::sync::Once;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{FontStyle, register_font};

use super::chart::{Chart, Dash, GREY, INK, Panel, Rule, Series, Shape};
use super::raster::{self, Raster, SIZE_PER_EM};
use super::text::{escaped, visible};
use crate::error::{Error, Result};

/// The embedded font, then what a viewer of the SVG falls back on. None is wider than the first.
const FONT: &str = "DejaVu Sans, Verdana, Arial, sans-serif";

// Lengths are in pixels of the PNG. The SVG is shown at half of that.
const WIDTH: i32 = 1920;
const MARGIN: i32 = 40;
const HEADER: i32 = 130;
const LEGEND_ROW: i32 = 44;
const SWATCH: i32 = 52;
const TEXT: f64 = 26.0;
const SMALL_TEXT: f64 = 22.0;
const LINE: u32 = 4;
const RULE: u32 = 2;
const DOT: i32 = 10;
const GRID: RGBColor = RGBColor(0xe8, 0xe8, 0xe8);

type Area<B> = DrawingArea<B, Shift>;
type Drawn<B> = std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
type Pixel = (i32, i32);

/// An entry of the legend, at its place.
struct Key {
    label: String,
    color: RGBColor,
    /// `None` for a rule's upright line.
    shape: Option<Shape>,
    dash: Dash,
    at: Pixel,
}

/// A chart with its measures taken.
pub(super) struct Figure<'a> {
    chart: &'a Chart,
    subtitle: String,
    legend: Vec<Key>,
    /// The height of all panels together.
    body: i32,
    size: (u32, u32),
}

impl<'a> Figure<'a> {
    pub fn new(chart: &'a Chart, subtitle: &str) -> Self {
        static REGISTERED: Once = Once::new();
        REGISTERED.call_once(|| {
            let registered = register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
            assert!(registered.is_ok(), "the embedded font is valid");
        });
        let rows = chart.panels.len().div_ceil(chart.columns) as i32;
        let body = if rows == 1 { 820 } else { 560 * rows };
        let legend = legend(chart, HEADER + body + LEGEND_ROW / 2);
        let height = legend.last().map_or(HEADER + body, |key| key.at.1) + MARGIN;
        let subtitle = fitted(subtitle, WIDTH - 2 * MARGIN);
        Self { chart, subtitle, legend, body, size: (WIDTH as u32, height as u32) }
    }

    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, self.size).into_drawing_area())
            .map_err(|e| self.failed(e))?;
        // plotters' root element can carry neither a title nor a size other than the drawing's.
        let content = svg.split_once('\n').map_or("", |(_, content)| content);
        let (width, height) = self.size;
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{}\" height=\"{}\" \
             viewBox=\"0 0 {width} {height}\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
             <title>{}</title>\n{content}",
            width / 2,
            height / 2,
            escaped(self.chart.title),
        ))
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let mut pixels = vec![0; (3 * self.size.0 * self.size.1) as usize];
        self.draw(&Raster::new(&mut pixels, self.size).into_drawing_area()).map_err(|e| self.failed(e))?;
        raster::encode(&pixels, self.size).map_err(|e| self.failed(e))
    }

    fn failed(&self, cause: impl Display) -> Error {
        Error::Internal(format!("the chart `{}` could not be drawn: {cause}", self.chart.name))
    }

    fn draw<B: DrawingBackend>(&self, root: &Area<B>) -> Drawn<B> {
        root.fill(&WHITE)?;
        root.draw_text(self.chart.title, &font(38.0, INK, HPos::Left), (MARGIN, 52))?;
        root.draw_text(&self.subtitle, &font(TEXT, GREY, HPos::Left), (MARGIN, 100))?;
        let body = root.clone().shrink((MARGIN, HEADER), (WIDTH - MARGIN, self.body));
        let rows = self.chart.panels.len().div_ceil(self.chart.columns);
        for (area, panel) in body.split_evenly((rows, self.chart.columns)).iter().zip(&self.chart.panels) {
            draw_panel(root, area, panel)?;
        }
        for Key { label, color, shape, dash, at: (x, y) } in &self.legend {
            let left = *x;
            let right = x + swatch(*shape);
            match shape {
                None => stroke(root, vec![(left + 2, y - 15), (left + 2, y + 15)], *color, RULE, *dash)?,
                Some(Shape::Line(_)) => stroke(root, vec![(left, *y), (right, *y)], *color, LINE, *dash)?,
                Some(Shape::Dots) => dot(root, (left + DOT, *y), *color)?,
                Some(Shape::Outlines(_)) => outline(root, (left, y - 12), (right, y + 12), *color)?,
                Some(_) => root.draw(&Rectangle::new([(left, y - 12), (right, y + 12)], color.filled()))?,
            }
            root.draw_text(label, &font(TEXT, INK, HPos::Left), (right + 12, *y))?;
        }
        root.present()
    }
}

fn draw_panel<B: DrawingBackend>(root: &Area<B>, area: &Area<B>, panel: &Panel) -> Drawn<B> {
    let labelled = panel.rules.iter().any(|rule| rule.label.is_some());
    let above = 16 + if labelled { 38 } else { 0 } + if panel.title.is_empty() { 0 } else { 40 };
    let left = 168;
    let right = MARGIN + 10;
    let below = 104;
    let (wide, high) = area.dim_in_pixel();
    let x = panel.x.fitted(wide as i32 - left - right, |label| width(label, TEXT) + 24);
    let y = panel.y.fitted(high as i32 - above - below, |_| 42);
    let mut plot = ChartBuilder::on(area)
        .margin_top(above)
        .margin_right(right)
        .margin_bottom(16)
        .x_label_area_size(below - 16)
        .y_label_area_size(left)
        .build_cartesian_2d(x, y)?;
    let (across, down) = plot.plotting_area().get_pixel_range();
    let coordinates = plot.as_coord_spec().clone();
    let place = |x: f64, y: f64| plotters::coord::CoordTranslate::translate(&coordinates, &(x, y));
    let (bands, data): (Vec<_>, Vec<_>) = panel.series.iter().partition(|series| series.shape == Shape::Band);

    for band in bands {
        for &(from, to) in &band.points {
            root.draw(&Rectangle::new(
                [place(from, panel.y.max), place(to, panel.y.min)],
                band.color.filled(),
            ))?;
        }
    }
    if data.is_empty() {
        let middle = ((across.start + across.end) / 2, (down.start + down.end) / 2);
        return root.draw_text("nothing was recorded", &font(TEXT, GREY, HPos::Center), middle);
    }
    plot.configure_mesh()
        .disable_x_mesh()
        .bold_line_style(GRID.stroke_width(RULE))
        .axis_style(GREY.stroke_width(RULE))
        .set_all_tick_mark_size(8)
        .label_style(font(TEXT, INK, HPos::Left))
        .x_desc(&panel.x.title)
        .y_desc(&panel.y.title)
        .draw()?;
    root.draw_text(&panel.title, &font(TEXT, INK, HPos::Left), (across.start, down.start - above + 28))?;

    // Rules go over what is filled and under the lines, so that neither hides the other.
    let (lines, fills): (Vec<_>, Vec<_>) =
        data.into_iter().partition(|s| matches!(s.shape, Shape::Line(_) | Shape::Dots));
    fills.into_iter().try_for_each(|series| draw_series(root, panel, series, &place))?;
    for (x, rule) in spaced(&panel.rules, |at| place(at, panel.y.min).0) {
        stroke(root, vec![(x, down.start), (x, down.end)], rule.color, RULE, rule.dash)?;
        if let Some(label) = &rule.label {
            root.draw_text(label, &font(SMALL_TEXT, GREY, HPos::Center), (x, down.start - 26))?;
        }
    }
    if labelled {
        root.draw_text("weight", &font(SMALL_TEXT, GREY, HPos::Right), (across.start - 44, down.start - 26))?;
    }
    lines.into_iter().try_for_each(|series| draw_series(root, panel, series, &place))
}

fn draw_series<B: DrawingBackend>(
    root: &Area<B>,
    panel: &Panel,
    series: &Series,
    place: &impl Fn(f64, f64) -> Pixel,
) -> Drawn<B> {
    let floor = panel.y.min;
    // A logarithmic axis has no place for a zero, so the line breaks there.
    for stretch in series.points.split(|&(x, y)| !panel.x.shows(x) || !panel.y.shows(y)) {
        let (Some(first), Some(last)) = (stretch.first(), stretch.last()) else { continue };
        let mut path: Vec<Pixel> = stretch.iter().map(|&(x, y)| place(x, y)).collect();
        path.dedup();
        match series.shape {
            Shape::Line(_) if path.len() == 1 => {
                stroke(root, path.repeat(2), series.color, LINE + 2, Dash::Solid)?
            }
            Shape::Line(dash) => stroke(root, path, series.color, LINE, dash)?,
            Shape::Area => {
                path.extend([place(last.0, floor), place(first.0, floor)]);
                root.draw(&Polygon::new(path, series.color.filled()))?;
            }
            Shape::Dots => path.into_iter().try_for_each(|place| dot(root, place, series.color))?,
            Shape::Bars(width) | Shape::Outlines(width) => {
                for &(x, y) in stretch.iter().filter(|point| point.1 > 0.0) {
                    let (left, right) = match panel.x.log {
                        true => (x / width.sqrt(), x * width.sqrt()),
                        false => (x - width / 2.0, x + width / 2.0),
                    };
                    let corners = [place(left, y), place(right, floor)];
                    match series.shape {
                        Shape::Bars(_) => root.draw(&Rectangle::new(corners, series.color.filled()))?,
                        _ => outline(root, corners[0], corners[1], series.color)?,
                    }
                }
            }
            Shape::Band => {}
        }
    }
    Ok(())
}

/// The rules that have room, each with its column of pixels. Of two that crowd, the later stays. A rare
/// event that meets another kind of rule is drawn just beside it.
fn spaced(rules: &[Rule], column: impl Fn(f64) -> i32) -> Vec<(i32, &Rule)> {
    const APART: i32 = 7;
    // Hundreds of levels would make a fence, so they keep further apart than their labels need.
    let gap = if rules.len() > 40 { 40 } else { 10 };
    let room = |rule: &Rule| rule.label.as_ref().map_or(APART, |label| width(label, SMALL_TEXT) / 2 + gap);
    let (labelled, others): (Vec<_>, Vec<_>) = rules.iter().rev().partition(|rule| rule.label.is_some());
    let mut kept: Vec<(i32, &Rule)> = Vec::new();
    for rule in labelled.into_iter().chain(others) {
        let x = column(rule.at);
        let rivals =
            |other: &Rule| other.kind == rule.kind || (other.label.is_some() && rule.label.is_some());
        if kept.iter().all(|(at, other)| !rivals(other) || (at - x).abs() >= room(rule) + room(other)) {
            let is_free = |x: &i32| kept.iter().all(|(at, _)| (at - x).abs() >= APART);
            let place = (x..=x + 3 * APART).find(is_free).unwrap_or(x);
            kept.push((place, rule));
        }
    }
    kept
}

/// One key for each name in the chart, in rows from `top` down.
fn legend(chart: &Chart, top: i32) -> Vec<Key> {
    let series = chart.panels.iter().flat_map(|panel| &panel.series).map(|series| {
        let dash = if let Shape::Line(dash) = series.shape { dash } else { Dash::Solid };
        (series.label.as_str(), series.color, Some(series.shape), dash)
    });
    let rules = chart.panels.iter().flat_map(|panel| &panel.rules);
    let mut keys: Vec<Key> = Vec::new();
    let mut at = (MARGIN, top);
    for (label, color, shape, dash) in
        series.chain(rules.map(|rule| (rule.kind, rule.color, None, rule.dash)))
    {
        let label = fitted(label, WIDTH - 2 * (MARGIN + SWATCH));
        if label.is_empty() || keys.iter().any(|key| key.label == label && key.color == color) {
            continue;
        }
        let length = swatch(shape) + 12 + width(&label, TEXT);
        if at.0 + length > WIDTH - MARGIN {
            at = (MARGIN, at.1 + LEGEND_ROW);
        }
        keys.push(Key { label, color, shape, dash, at });
        at.0 += length + 32;
    }
    keys
}

/// The width of the sample beside a name in the legend.
fn swatch(shape: Option<Shape>) -> i32 {
    match shape {
        None => 4,
        Some(Shape::Line(_)) => SWATCH,
        Some(Shape::Dots) => 2 * DOT,
        Some(_) => SWATCH * 2 / 3,
    }
}

fn dot<B: DrawingBackend>(root: &Area<B>, place: Pixel, color: RGBColor) -> Drawn<B> {
    // A line without length has round ends.
    stroke(root, vec![place; 2], color, 2 * DOT as u32, Dash::Solid)
}

fn outline<B: DrawingBackend>(
    root: &Area<B>,
    (left, top): Pixel,
    (right, bottom): Pixel,
    color: RGBColor,
) -> Drawn<B> {
    stroke(
        root,
        vec![(left, bottom), (left, top), (right, top), (right, bottom)],
        color,
        RULE + 1,
        Dash::Dashed,
    )
}

fn stroke<B: DrawingBackend>(
    root: &Area<B>,
    path: Vec<Pixel>,
    color: RGBColor,
    width: u32,
    dash: Dash,
) -> Drawn<B> {
    let style = color.stroke_width(width);
    match dash {
        Dash::Solid => root.draw(&PathElement::new(path, style)),
        Dash::Dashed => root.draw(&DashedPathElement::new(path, 4 * width + 2, 2 * width + 4, style)),
        Dash::Dotted => root.draw(&DashedPathElement::new(path, 2, 2 * width + 2, style)),
    }
}

fn font(em: f64, color: RGBColor, align: HPos) -> TextStyle<'static> {
    (FONT, em * SIZE_PER_EM).into_font().color(&color).pos(Pos::new(align, VPos::Center))
}

fn width(text: &str, em: f64) -> i32 {
    font(em, INK, HPos::Left).font.box_size(text).map_or(0, |size| size.0 as i32)
}

/// `text` as one line of at most `room` pixels.
fn fitted(text: &str, room: i32) -> String {
    // No character that shows is narrower than four pixels.
    let mut line: String = visible(text).chars().take(room as usize / 4).collect();
    if width(&line, TEXT) > room {
        while width(&line, TEXT) > room - TEXT as i32 {
            line.pop();
        }
        line.push('…');
    }
    line
}
