//! Heat maps and their colour bars, embedded as PNG images.

use resvg::tiny_skia::{ColorU8, Pixmap};

use super::canvas::{Canvas, Rectangle};
use super::frame::Frame;
use crate::axis::Scale;
use crate::color::Gradient;
use crate::heat_map::Cells;
use crate::{Color, HeatMap};

pub(super) fn draw_heat_map(canvas: &mut Canvas, map: &HeatMap, frame: Frame) {
    let (Some(columns), Some(rows)) = (Strip::new(&map.xs, frame.x), Strip::new(&map.ys, frame.y)) else {
        return;
    };
    let (left, top) = frame.area.at(columns.from, rows.to);
    let (right, bottom) = frame.area.at(columns.to, rows.from);
    let area = Rectangle { left, top, width: right - left, height: bottom - top };
    let (scale, gradient) = (map.color_scale(), map.gradient());
    embed(canvas, area, (columns.indices.len(), rows.indices.len()), |column, row| {
        // 256 shades look continuous and compress better than all of them.
        let shade = |value| gradient.at((scale.fraction(value) * 256.0).round() / 256.0);
        map.value(columns.indices[column], rows.indices[row]).map(shade)
    });
}

pub(super) fn draw_gradient(canvas: &mut Canvas, gradient: Gradient, area: Rectangle) {
    embed(canvas, area, (1, 256), |_, row| Some(gradient.at(row as f64 / 255.0)));
}

/// The cell under each pixel of the image along one axis, between two fractions of that axis.
struct Strip {
    from: f64,
    to: f64,
    indices: Vec<usize>,
}

impl Strip {
    fn new(centres: &[f64], scale: Scale) -> Option<Self> {
        let cells = Cells::new(centres, scale.spacing)?;
        let (start, end) = cells.extent();
        let (low, high) = (start.max(scale.low), end.min(scale.high));
        let count = cells.indices.len();
        let step = (high - low) / count as f64;
        let even = cells.edges.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() < 1e-3 * step);
        // Repeating pixels keeps a coarse grid sharp in viewers that smooth images.
        let pixels = if even { count * (400 / count).max(1) } else { count.max(1000) };
        let index = |pixel| cells.index_at(low + (high - low) * (pixel as f64 + 0.5) / pixels as f64);
        let fraction = |coordinate| (coordinate - scale.low) / (scale.high - scale.low);
        (low < high).then(|| Self {
            from: fraction(low),
            to: fraction(high),
            indices: (0..pixels).map(index).collect(),
        })
    }
}

/// Fills `area` with pixels coloured by column and row, with rows counted from the bottom.
fn embed(
    canvas: &mut Canvas,
    area: Rectangle,
    size: (usize, usize),
    color: impl Fn(usize, usize) -> Option<Color>,
) {
    let (width, height) = size;
    let Some(mut pixmap) = Pixmap::new(width as u32, height as u32) else { return };
    for (index, pixel) in pixmap.pixels_mut().iter_mut().enumerate() {
        if let Some([red, green, blue]) =
            color(index % width, height - 1 - index / width).map(Color::channels)
        {
            *pixel = ColorU8::from_rgba(red, green, blue, u8::MAX).premultiply();
        }
    }
    let png = pixmap.encode_png().expect("a non-empty image encodes into memory");
    canvas.element(&format!(
        "<image {} preserveAspectRatio=\"none\" image-rendering=\"optimizeSpeed\" \
         style=\"image-rendering:pixelated\" xlink:href=\"data:image/png;base64,{}\"/>",
        area.attributes(),
        base64(&png)
    ));
}

fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut text = String::new();
    for chunk in bytes.chunks(3) {
        let bits = (0..3).fold(0, |bits, i| bits << 8 | usize::from(*chunk.get(i).unwrap_or(&0)));
        let digit =
            |i: usize| if i <= chunk.len() { char::from(DIGITS[bits >> (18 - 6 * i) & 63]) } else { '=' };
        text.extend((0..4).map(digit));
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn base64_pads_the_last_group() {
        assert_eq!(
            ["foo", "foob", "fooba"].map(|text| super::base64(text.as_bytes())),
            ["Zm9v", "Zm9vYg==", "Zm9vYmE="]
        );
    }
}
