//! A whole figure and its output formats.

use crate::draw::{Canvas, grid, network};
use crate::network::Layout;
use crate::text::{Align, Text};
use crate::{Color, DataPoint, Network, Panel, PlotError, TableCell, data, png, table};

const MARGIN: f64 = 12.0;
/// Keeps the title and note of a narrow table from wrapping at every word.
const LEAST_CAPTION_WIDTH: f64 = 420.0;

/// A grid of panels, a table or a network, with an optional title and note.
#[derive(Clone, Debug)]
pub struct Figure {
    body: Body,
    title: String,
    note: String,
}

#[derive(Clone, Debug)]
enum Body {
    Grid { columns: usize, panels: Vec<Panel> },
    Table { header: Vec<String>, rows: Vec<Vec<TableCell>> },
    Network { network: Network, layout: Layout },
}

impl Figure {
    /// Lays `panels` out row by row, with their axes aligned.
    #[must_use]
    pub fn new(columns: usize, panels: impl IntoIterator<Item = Panel>) -> Self {
        let body = Body::Grid { columns, panels: panels.into_iter().collect() };
        Self { body, title: String::new(), note: String::new() }
    }

    /// A table. Short rows end in blank cells, and an empty header is left out.
    #[must_use]
    pub fn table(header: Vec<String>, rows: Vec<Vec<TableCell>>) -> Self {
        Self { body: Body::Table { header, rows }, title: String::new(), note: String::new() }
    }

    /// A network. The time to place its nodes grows with the square of their number.
    #[must_use]
    pub fn network(network: Network) -> Self {
        let body = Body::Network { layout: Layout::new(&network), network };
        Self { body, title: String::new(), note: String::new() }
    }

    /// Puts a title above the figure.
    #[must_use]
    pub fn title(self, title: &str) -> Self {
        Self { title: title.to_owned(), ..self }
    }

    /// Puts a wrapped line of text under the figure.
    #[must_use]
    pub fn note(self, note: &str) -> Self {
        Self { note: note.to_owned(), ..self }
    }

    /// The figure as a self-contained SVG document.
    #[must_use]
    pub fn to_svg(&self) -> String {
        let mut canvas = Canvas::default();
        let (body_width, body_height) = match &self.body {
            Body::Grid { columns, panels } => grid::draw(&mut canvas, *columns, panels),
            Body::Table { header, rows } => table::draw(&mut canvas, header, rows),
            Body::Network { network, layout } => network::draw(&mut canvas, network, layout),
        };
        let caption_width = body_width.max(LEAST_CAPTION_WIDTH);
        let title = Text::wrapped(&self.title, 16.0, caption_width);
        let note = Text::wrapped(&self.note, 11.0, caption_width);
        let width = body_width.max(title.width()).max(note.width());

        let top = MARGIN + title.height_with_gap(8.0);
        let bottom = top + body_height;
        canvas.shift((MARGIN + (width - body_width) / 2.0).round(), top.round());
        canvas.text(&title, (MARGIN + width / 2.0, MARGIN), Align::Centre, Color::BLACK);
        canvas.text(&note, (MARGIN, bottom + 8.0), Align::Left, Color::BLACK);
        canvas.finish(width + 2.0 * MARGIN, bottom + note.height_with_gap(8.0) + MARGIN)
    }

    /// The figure as a PNG file on white, at twice the size of the SVG.
    ///
    /// # Errors
    ///
    /// Fails if the image would be too large to hold in memory.
    pub fn to_png(&self) -> Result<Vec<u8>, PlotError> {
        png::render(&self.to_svg())
    }

    /// Every finite point and heat map cell, including those of insets and those outside the axes.
    ///
    /// A horizontal line gives two points, at the ends of the data. Shaded ranges and tables give none.
    /// A network gives the middle of each edge, with the names of its ends as the series.
    #[must_use]
    pub fn data(&self) -> Vec<DataPoint> {
        let mut points = Vec::new();
        match &self.body {
            Body::Grid { panels, .. } => {
                panels.iter().for_each(|panel| data::collect(panel, "", &mut points))
            }
            Body::Network { network, layout } => points = network.data(layout),
            Body::Table { .. } => {}
        }
        points
    }
}
