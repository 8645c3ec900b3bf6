//! Publication figures as SVG and PNG, with no system library or font.
//!
//! A [`Figure`] is a grid of [`Panel`]s, each holding [`Series`] or a [`HeatMap`], or else a table or a [`Network`].
//!
//! ```
//! use tb_plot::{Figure, Panel, Series};
//!
//! let decay = (0..50).map(f64::from).map(|time| (time, (-time / 8.0).exp()));
//! let panel = Panel::new("Time (µs)", "P_{1}").log_y().series(Series::line(decay).label("e^{−t/8}"));
//! let figure = Figure::new(1, [panel]).title("Decay");
//!
//! assert!(figure.to_svg().starts_with("<svg"));
//! assert!(figure.to_png()?.starts_with(b"\x89PNG"));
//! assert_eq!(figure.data()[0].panel, "P1");
//! # Ok::<(), tb_plot::PlotError>(())
//! ```
//!
//! # Text
//!
//! The only markup is `_{...}` for a subscript and `^{...}` for a superscript, so `E_J` stays as typed.
//! [`escape`] makes any text literal.
//!
//! Letters are written into the SVG as DejaVu Sans outlines (licence in `LICENSE-DEJAVU`), so a figure looks
//! the same on every machine. Each line keeps its wording in an `aria-label` attribute. A character that the
//! font lacks is drawn as a box.

mod axis;
mod color;
mod data;
mod draw;
mod figure;
mod heat_map;
mod network;
mod panel;
mod png;
mod series;
mod spacing;
mod table;
mod text;
mod ticks;

pub use color::Color;
pub use data::DataPoint;
pub use figure::Figure;
pub use heat_map::HeatMap;
pub use network::Network;
pub use panel::Panel;
pub use png::PlotError;
pub use series::{Marker, Series};
pub use table::TableCell;
pub use text::escape;
