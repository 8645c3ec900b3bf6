//! Rows of cells as aligned text or as CSV, one row at a time.

use std::io::{self, Write};

use super::cell::Cell;
use crate::terminal::printable;

/// In aligned columns. `rows` is called twice, first to measure them. A short row ends in empty cells.
pub(crate) fn write_text<Rows: Iterator<Item = anyhow::Result<Vec<Cell>>>>(
    writer: &mut dyn Write,
    header: &[String],
    rows: impl Fn() -> Rows,
) -> anyhow::Result<()> {
    let header: Vec<String> = header.iter().map(|name| printable(name)).collect();
    let mut columns: Vec<Column> = header.iter().map(|name| Column::under(name)).collect();
    for row in rows() {
        columns.iter_mut().zip(&row?).for_each(|(column, cell)| column.measure(cell));
    }
    let line: String = columns.iter().zip(&header).map(|(column, name)| column.pad(name)).collect();
    writeln!(writer, "{}", line.trim_end())?;
    for row in rows() {
        let line: String = columns.iter().zip(&row?).map(|(column, cell)| column.show(cell)).collect();
        writeln!(writer, "{}", line.trim_end())?;
    }
    Ok(())
}

/// A short row ends in empty cells.
pub(crate) fn write_csv(
    writer: &mut dyn Write,
    header: &[String],
    rows: impl Iterator<Item = anyhow::Result<Vec<Cell>>>,
) -> anyhow::Result<()> {
    let mut writer = csv::Writer::from_writer(writer);
    let names = header.iter().map(|name| Cell::from(name.as_str())).collect();
    for row in [Ok(names)].into_iter().chain(rows) {
        let mut row = row?;
        row.resize(header.len(), Cell::EMPTY);
        let fields = row.iter().map(|cell| match cell {
            Cell::Text(text) if text.starts_with(['=', '+', '-', '@']) => format!("'{}", printable(text)),
            cell => printable(cell.text()),
        });
        writer.write_record(fields).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })?;
    }
    Ok(writer.flush()?)
}

/// The widths of a column, in characters.
struct Column {
    has_text: bool,
    /// Whether every cell is a plain decimal number, so that their points can line up.
    is_decimal: bool,
    widest: usize,
    before_point: usize,
    from_point: usize,
}

impl Column {
    fn under(name: &str) -> Self {
        Self {
            has_text: false,
            is_decimal: true,
            widest: name.chars().count(),
            before_point: 0,
            from_point: 0,
        }
    }

    fn measure(&mut self, cell: &Cell) {
        let text = printable(cell.text());
        self.has_text |= matches!(cell, Cell::Text(_));
        self.is_decimal &= !self.has_text && text.bytes().all(|byte| b"-.0123456789".contains(&byte));
        self.widest = self.widest.max(text.chars().count());
        self.before_point = self.before_point.max(text.len() - from_point(&text));
        self.from_point = self.from_point.max(from_point(&text));
    }

    fn show(&self, cell: &Cell) -> String {
        let mut text = printable(cell.text());
        if self.is_decimal {
            text += &" ".repeat(self.from_point.saturating_sub(from_point(&text)));
        }
        self.pad(&text)
    }

    fn pad(&self, text: &str) -> String {
        let width = self.widest.max(if self.is_decimal { self.before_point + self.from_point } else { 0 });
        let gap = " ".repeat(width.saturating_sub(text.chars().count()));
        if self.has_text { format!("{text}{gap}  ") } else { format!("{gap}{text}  ") }
    }
}

fn from_point(text: &str) -> usize {
    text.find('.').map_or(0, |point| text.len() - point)
}
