//! Widths and outlines from the embedded font.

use std::sync::LazyLock;

use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::raw::TableProvider;
use skrifa::raw::tables::kern::SubtableKind;
use skrifa::{FontRef, GlyphId, MetadataProvider};

/// Outlines are drawn at this font size, which is that of the font's own grid.
pub(crate) const OUTLINE_SIZE: f64 = 2048.0;

static FONT: LazyLock<FontRef<'static>> =
    LazyLock::new(|| FontRef::new(dejavu::sans::regular()).expect("the embedded font is valid"));

fn glyph(character: char) -> GlyphId {
    FONT.charmap().map(character).unwrap_or(GlyphId::NOTDEF)
}

/// The width of a character relative to the font size.
pub(super) fn advance(character: char) -> f64 {
    let metrics = FONT.glyph_metrics(Size::unscaled(), LocationRef::default());
    f64::from(metrics.advance_width(glyph(character)).unwrap_or(0.0)) / OUTLINE_SIZE
}

/// The change of spacing within a pair such as "Ta", relative to the font size.
pub(super) fn kerning(left: char, right: char) -> f64 {
    let look_up = || match FONT.kern().ok()?.subtables().next()?.ok()?.kind().ok()? {
        SubtableKind::Format0(pairs) => pairs.kerning(glyph(left), glyph(right)),
        _ => None,
    };
    f64::from(look_up().unwrap_or(0)) / OUTLINE_SIZE
}

/// The shape of a character as SVG path data.
pub(crate) fn outline(character: char) -> String {
    let mut pen = Pen(String::new());
    let settings = DrawSettings::unhinted(Size::unscaled(), LocationRef::default());
    match FONT.outline_glyphs().get(glyph(character)).map(|shape| shape.draw(settings, &mut pen)) {
        Some(Ok(_)) => pen.0,
        _ => String::new(),
    }
}

struct Pen(String);

impl Pen {
    fn command(&mut self, name: char, points: &[(f32, f32)]) {
        // The font's y points up, and that of SVG down.
        let points: Vec<_> = points.iter().map(|(x, y)| format!("{x} {}", 0.0 - y)).collect();
        self.0.push(name);
        self.0.push_str(&points.join(" "));
    }
}

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.command('M', &[(x, y)]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.command('L', &[(x, y)]);
    }

    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        self.command('Q', &[(control_x, control_y), (x, y)]);
    }

    fn curve_to(&mut self, first_x: f32, first_y: f32, second_x: f32, second_y: f32, x: f32, y: f32) {
        self.command('C', &[(first_x, first_y), (second_x, second_y), (x, y)]);
    }

    fn close(&mut self) {
        self.command('Z', &[]);
    }
}
