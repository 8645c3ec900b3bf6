//! A small table, held in memory.

use std::io::Write;

use super::cell::Cell;
use super::rows::{write_csv, write_text};

/// Rows under a header.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    header: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub(crate) fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.rows.push(row.into_iter().collect());
    }

    /// In aligned columns.
    pub(crate) fn to_text(&self) -> String {
        let mut text = Vec::new();
        write_text(&mut text, &self.header, || self.rows.iter().cloned().map(Ok))
            .expect("neither these rows nor a vector can fail");
        String::from_utf8_lossy(&text).into_owned()
    }

    pub(super) fn write_csv(&self, writer: &mut dyn Write) -> anyhow::Result<()> {
        write_csv(writer, &self.header, self.rows.iter().cloned().map(Ok))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        let mut table = Table::new(["name", "value"]);
        table.push(["=1+1,\u{1b}[2J".into(), Cell::from(-1.5)]);
        let mut csv = Vec::new();
        table.write_csv(&mut csv).unwrap();
        assert_eq!(String::from_utf8(csv).unwrap(), "name,value\n\"'=1+1,\\u{1b}[2J\",-1.5\n");
        assert!(!table.to_text().contains('\u{1b}'));
    }
}
