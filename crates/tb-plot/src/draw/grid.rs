//! Panels in rows and columns.

use super::axes::{Axes, Margins};
use super::canvas::{Canvas, Rectangle};
use super::frame::Frame;
use super::inset::{Inset, LEAST_PARENT_HEIGHT};
use super::legend::Legend;
use crate::text::{Align, Text};
use crate::{Color, Panel};

const COLUMN_GAP: f64 = 22.0;
const ROW_GAP: f64 = 10.0;

/// Draws the panels from the origin and returns the width and height that they take.
pub(crate) fn draw(canvas: &mut Canvas, columns: usize, panels: &[Panel]) -> (f64, f64) {
    let columns = columns.clamp(1, panels.len().max(1));
    let (width, unit_height) = if columns == 1 { (520.0, 320.0) } else { (390.0, 280.0) };
    let height_of = |panel: &Panel| {
        (panel.height * unit_height)
            .max(if panel.inset.is_some() { LEAST_PARENT_HEIGHT } else { 0.0 })
            .round()
    };
    let rows: Vec<(f64, Vec<Cell>)> = panels
        .chunks(columns)
        .map(|row| {
            let height = largest(row, height_of);
            (height, row.iter().map(|panel| Cell::new(panel, width, height)).collect())
        })
        .collect();

    // The left edge of each column's axes, and the margin before it.
    let mut edges = Vec::new();
    let mut right = -COLUMN_GAP;
    for column in 0..columns {
        let cells: Vec<_> = rows.iter().filter_map(|(_, row)| row.get(column)).collect();
        let margin = largest(&cells, |cell| cell.margins.left);
        let left = right + COLUMN_GAP + margin;
        edges.push((left, margin));
        right = left + width + largest(&cells, |cell| cell.margins.right);
    }

    let mut bottom = -ROW_GAP;
    for (height, row) in &rows {
        let top = bottom + ROW_GAP + largest(row, Cell::headroom);
        for (cell, &(left, margin)) in row.iter().zip(&edges) {
            canvas.text(
                &cell.title,
                (left + width / 2.0, top - cell.headroom() - 2.0),
                Align::Centre,
                Color::BLACK,
            );
            cell.legend.draw(canvas, (left, top - cell.legend.height));
            cell.axes.draw(canvas, (left, top), margin);
            if let Some(inset) = &cell.inset {
                inset.draw(canvas, (left, top));
            }
        }
        bottom = top + height + largest(row, |cell| cell.margins.bottom);
    }
    (right, bottom.max(0.0))
}

/// Rounded up, so that the axes fall on whole pixels.
fn largest<T>(items: &[T], length: impl Fn(&T) -> f64) -> f64 {
    items.iter().map(length).fold(0.0, f64::max).ceil()
}

struct Cell<'a> {
    title: Text,
    legend: Legend<'a>,
    axes: Axes<'a>,
    margins: Margins,
    inset: Option<Inset<'a>>,
}

impl<'a> Cell<'a> {
    fn new(panel: &'a Panel, width: f64, height: f64) -> Self {
        let (x, y) = panel.scales();
        let mut frame = Frame { area: Rectangle { left: 0.0, top: 0.0, width, height }, x, y };
        let inset = panel.inset.as_ref().map(|inset| Inset::new(inset, panel, &mut frame));
        let axes = Axes::new(panel, frame, 1.0);
        let title = Text::wrapped(&panel.title, 14.0, width);
        Self { title, legend: Legend::new(panel, width), margins: axes.margins(), axes, inset }
    }

    /// The height of everything above the axes.
    fn headroom(&self) -> f64 {
        self.title.height() + self.legend.height.max(self.margins.top)
    }
}
