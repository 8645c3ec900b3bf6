//! Tables with shaded cells.

use crate::Color;
use crate::color::Gradient;
use crate::draw::{Canvas, Rectangle};
use crate::text::{Align, Text};

const FONT_SIZE: f64 = 12.0;
const WIDEST_TEXT: f64 = 260.0;
const PADDING: f64 = 10.0;

/// One cell of [`Figure::table`](crate::Figure::table).
#[derive(Clone, Debug)]
pub struct TableCell {
    text: String,
    shade: Option<f64>,
}

impl TableCell {
    /// An unshaded cell. Long text wraps.
    #[must_use]
    pub fn new(text: &str) -> Self {
        Self { text: text.to_owned(), shade: None }
    }

    /// Shades the cell from 0, the lightest, to 1, the darkest, where the text turns white. NaN gives no shade.
    #[must_use]
    pub fn shade(self, shade: f64) -> Self {
        Self { shade: (!shade.is_nan()).then_some(shade), ..self }
    }
}

/// Draws the table from the origin and returns its width and height.
pub(crate) fn draw(canvas: &mut Canvas, header: &[String], rows: &[Vec<TableCell>]) -> (f64, f64) {
    let header: Vec<_> = header.iter().map(|text| TableCell::new(text)).collect();
    let rows = (!header.is_empty()).then_some(&header).into_iter().chain(rows);
    let typeset = |cell: &TableCell| (Text::wrapped(&cell.text, FONT_SIZE, WIDEST_TEXT), cell.shade);
    let rows: Vec<Vec<_>> = rows.map(|row| row.iter().map(typeset).collect()).collect();
    let mut widths = vec![0.0_f64; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in &rows {
        for (width, (text, _)) in widths.iter_mut().zip(row) {
            *width = width.max((text.width() + 2.0 * PADDING).ceil());
        }
    }

    let mut top = 0.0;
    let mut rules = vec![(top, 1.5)];
    for (index, row) in rows.iter().enumerate() {
        let height = (row.iter().map(|cell| cell.0.height()).fold(FONT_SIZE, f64::max) + PADDING).ceil();
        let mut left = 0.0;
        for (column, ((text, shade), &width)) in row.iter().zip(&widths).enumerate() {
            let fill = shade.map_or(Color::WHITE, |shade| Gradient::BLUES.at(shade));
            if shade.is_some() {
                canvas.rectangle(
                    Rectangle { left, top, width, height },
                    &format!(r#"fill="{fill}" stroke="white""#),
                );
            }
            // The first column names the rows.
            let (x, align) =
                if column == 0 { (PADDING, Align::Left) } else { (left + width / 2.0, Align::Centre) };
            canvas.text(text, (x, top + (height - text.height()) / 2.0), align, fill.readable_text());
            left += width;
        }
        top += height;
        if index == 0 && !header.is_empty() {
            rules.push((top, 1.0));
        }
    }
    rules.push((top, 1.5));
    let width = widths.iter().sum();
    for (y, thickness) in rules {
        canvas.path([[(0.0, y), (width, y)]], &format!(r#"stroke="black" stroke-width="{thickness}""#));
    }
    (width, top)
}
