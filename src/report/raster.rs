//! A bitmap with smooth lines and evenly spaced text, and its encoding as PNG.
//!
//! plotters' own bitmap draws wide lines without anti-aliasing, lets the ground show through some
//! polygons, and ignores the bearings of glyphs.

use ab_glyph::{Font, FontRef, ScaleFont, point};
use plotters::prelude::BitMapBackend;
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
};
use rustc_hash::FxHashMap;

/// plotters' font sizes are this many times the size of an em.
pub(super) const SIZE_PER_EM: f64 = 1.24;

type Failure = <BitMapBackend<'static> as DrawingBackend>::ErrorType;
type Drawn = Result<(), DrawingErrorKind<Failure>>;

/// A backend that draws into RGB pixels.
pub(super) struct Raster<'a> {
    bitmap: BitMapBackend<'a>,
    font: FontRef<'static>,
}

impl<'a> Raster<'a> {
    pub fn new(pixels: &'a mut [u8], size: (u32, u32)) -> Self {
        let font = FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid");
        Self { bitmap: BitMapBackend::with_buffer(pixels, size), font }
    }

    fn blend(&mut self, at: BackendCoord, color: BackendColor, cover: f32) -> Drawn {
        self.bitmap.draw_pixel(at, BackendColor { alpha: color.alpha * f64::from(cover.min(1.0)), ..color })
    }
}

impl DrawingBackend for Raster<'_> {
    type ErrorType = Failure;

    fn get_size(&self) -> (u32, u32) {
        self.bitmap.get_size()
    }

    fn ensure_prepared(&mut self) -> Drawn {
        self.bitmap.ensure_prepared()
    }

    fn present(&mut self) -> Drawn {
        self.bitmap.present()
    }

    fn draw_pixel(&mut self, at: BackendCoord, color: BackendColor) -> Drawn {
        self.bitmap.draw_pixel(at, color)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        self.bitmap.draw_rect(from, to, style, fill)
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Drawn {
        self.draw_path([from, to], style)
    }

    /// Shades each pixel once, by its distance from the nearest segment.
    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        let path: Vec<_> = path.into_iter().collect();
        let radius = style.stroke_width() as f32 / 2.0;
        let reach = radius as i32 + 2;
        let mut covers = FxHashMap::<BackendCoord, f32>::default();
        for &[(x0, y0), (x1, y1)] in path.array_windows() {
            let dx = (x1 - x0) as f32;
            let dy = (y1 - y0) as f32;
            let steps = ((x1 - x0).abs().max((y1 - y0).abs()) / reach).max(1);
            for step in 0..=steps {
                let cx = x0 + (x1 - x0) * step / steps;
                let cy = y0 + (y1 - y0) * step / steps;
                for (x, y) in (-reach..=reach).flat_map(|x| (-reach..=reach).map(move |y| (cx + x, cy + y))) {
                    let px = (x - x0) as f32 + 0.5;
                    let py = (y - y0) as f32 + 0.5;
                    let along = ((px * dx + py * dy) / (dx * dx + dy * dy).max(1.0)).clamp(0.0, 1.0);
                    let cover = radius + 0.5 - (px - along * dx).hypot(py - along * dy);
                    if cover > 0.0 {
                        covers.entry((x, y)).and_modify(|most| *most = most.max(cover)).or_insert(cover);
                    }
                }
            }
        }
        covers.into_iter().try_for_each(|(at, cover)| self.blend(at, style.color(), cover))
    }

    /// Fills column by column, which suits the areas under curves.
    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        let corners: Vec<_> = corners.into_iter().collect();
        let mut crossings = Vec::new();
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let (x0, y0) = a.min(b);
            let (x1, y1) = a.max(b);
            crossings.extend((x0..x1).map(|x| (x, y0 + (y1 - y0) * (2 * (x - x0) + 1) / (2 * (x1 - x0)))));
        }
        crossings.sort_unstable();
        let (spans, _) = crossings.as_chunks();
        let mut pixels = spans.iter().flat_map(|&[(x, top), (_, bottom)]| (top..bottom).map(move |y| (x, y)));
        pixels.try_for_each(|at| self.draw_pixel(at, style.color()))
    }

    /// Places text where a browser places that of plotters' SVG.
    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let em = (style.size() / SIZE_PER_EM) as f32;
        let font = self.font.clone();
        let font = font.as_scaled(em * font.height_unscaled() / font.units_per_em().unwrap_or(1.0));
        let mut glyphs = Vec::<ab_glyph::Glyph>::new();
        let mut width = 0.0;
        for mut glyph in text.chars().map(|c| font.scaled_glyph(c)) {
            width += glyphs.last().map_or(0.0, |before| font.kern(before.id, glyph.id));
            glyph.position = point(width, 0.0);
            width += font.h_advance(glyph.id);
            glyphs.push(glyph);
        }
        let left = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -width / 2.0,
            HPos::Right => -width,
        };
        let baseline = match style.anchor().v_pos {
            VPos::Top => 0.76 * em,
            VPos::Center => 0.3 * em,
            VPos::Bottom => -0.3 * em,
        };
        let mut covers = Vec::new();
        for outline in glyphs.into_iter().filter_map(|glyph| font.outline_glyph(glyph)) {
            let corner = outline.px_bounds().min + point(left.round(), baseline.round());
            outline.draw(|x, y, cover| {
                covers.push((corner.x as i32 + x as i32, corner.y as i32 + y as i32, cover))
            });
        }
        covers.into_iter().try_for_each(|(x, y, cover)| {
            let (x, y) = style.transform().transform(x, y);
            self.blend((at.0 + x, at.1 + y), style.color(), cover)
        })
    }
}

/// RGB `pixels` as a PNG file of 300 dots per inch.
pub(super) fn encode(pixels: &[u8], (width, height): (u32, u32)) -> Result<Vec<u8>, png::EncodingError> {
    const DOTS_PER_METRE: u32 = 11_811;
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Default);
    encoder.set_filter(png::FilterType::NoFilter);
    let density = png::PixelDimensions { xppu: DOTS_PER_METRE, yppu: DOTS_PER_METRE, unit: png::Unit::Meter };
    encoder.set_pixel_dims(Some(density));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(file)
}
