use crate::terminal::printable;

#[derive(Debug, Clone)]
pub(crate) enum Cell {
    /// Aligned left, and kept from being read as a formula.
    Text(String),
    /// Aligned right.
    Number(String),
}

impl Cell {
    pub(crate) const EMPTY: Self = Self::Number(String::new());

    pub(crate) fn fixed(value: f64, decimals: usize) -> Self {
        let text = format!("{value:.decimals$}");
        let is_zero = text.bytes().all(|byte| b"-0.".contains(&byte));
        Self::Number(if is_zero { text.replace('-', "") } else { text })
    }

    fn text(&self) -> &str {
        let (Self::Text(text) | Self::Number(text)) = self;
        text
    }
}

/// With all digits.
impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        if value.is_nan() { Self::EMPTY } else { Self::Number(format!("{value:?}")) }
    }
}

impl From<usize> for Cell {
    fn from(value: usize) -> Self {
        Self::Number(value.to_string())
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::EMPTY, Into::into)
    }
}

/// Rows under a header.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub(crate) fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { rows: vec![header.into_iter().map(|name| Cell::Text(name.into())).collect()] }
    }

    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        let mut row: Vec<Cell> = row.into_iter().collect();
        row.resize(self.rows[0].len(), Cell::EMPTY);
        self.rows.push(row);
    }

    /// In aligned columns.
    pub(crate) fn to_text(&self) -> String {
        let column = |column: usize| {
            let cells = self.rows.iter().map(move |row| &row[column]);
            let width = cells.clone().map(|cell| printable(cell.text()).chars().count()).max().unwrap_or(0);
            (width, cells.skip(1).any(|cell| matches!(cell, Cell::Text(_))))
        };
        let columns: Vec<(usize, bool)> = (0..self.rows[0].len()).map(column).collect();
        let line = |row: &Vec<Cell>| {
            let cells =
                row.iter().zip(&columns).map(|(cell, &(width, is_text))| match printable(cell.text()) {
                    text if is_text => format!("{text:<width$}"),
                    text => format!("{text:>width$}"),
                });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
        };
        self.rows.iter().map(line).collect()
    }

    pub(crate) fn to_csv(&self) -> anyhow::Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in &self.rows {
            writer.write_record(row.iter().map(|cell| match cell {
                Cell::Text(text) if text.starts_with(['=', '+', '-', '@']) => format!("'{}", printable(text)),
                cell => printable(cell.text()),
            }))?;
        }
        Ok(String::from_utf8(writer.into_inner()?)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        let mut table = Table::new(["name", "value"]);
        table.push(["=1+1,\u{1b}[2J".into(), Cell::from(-1.5)]);
        assert_eq!(table.to_csv().unwrap(), "name,value\n\"'=1+1,\\u{1b}[2J\",-1.5\n");
        assert!(!table.to_text().contains('\u{1b}'));
    }
}
