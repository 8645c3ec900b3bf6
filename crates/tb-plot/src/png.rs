//! PNG files from SVG documents.

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg::{Options, Resolvers, Tree};

const SCALE: f32 = 2.0;
/// One gibibyte at four bytes a pixel.
const MOST_PIXELS: u64 = 1 << 28;

/// Why a figure could not be turned into a PNG file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PlotError {
    /// The image would take too much memory.
    #[error("a PNG of {width} × {height} pixels is too large; write SVG or split the figure")]
    #[non_exhaustive]
    TooLarge {
        /// In pixels.
        width: u32,
        /// In pixels.
        height: u32,
    },
    /// The renderer or the encoder failed, for the reason given.
    #[error("cannot render the figure as PNG: {0}")]
    Render(String),
}

pub(crate) fn render(svg: &str) -> Result<Vec<u8>, PlotError> {
    let tree = Tree::from_str(svg, &Options::default(), &Resolvers::default())
        .map_err(|error| PlotError::Render(error.to_string()))?;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|side| (side * SCALE) as u32);
    let mut pixmap = (u64::from(width) * u64::from(height) <= MOST_PIXELS)
        .then(|| Pixmap::new(width, height))
        .flatten()
        .ok_or(PlotError::TooLarge { width, height })?;
    pixmap.fill(Color::WHITE);
    resvg::render(&tree, Transform::from_scale(SCALE, SCALE), &mut pixmap.as_mut());
    pixmap.encode_png().map_err(|error| PlotError::Render(error.to_string()))
}
