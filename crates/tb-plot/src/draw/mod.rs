//! Layout and drawing, in pixels from the top left corner.

mod axes;
mod canvas;
mod frame;
pub(crate) mod grid;
mod image;
mod inset;
mod legend;
mod marks;
pub(crate) mod network;

pub(crate) use canvas::{Canvas, Point, Rectangle};
