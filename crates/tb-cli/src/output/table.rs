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

    /// With the digits that an error leaves meaningful, the last of them uncertain; six decimals if the
    /// error is unknown.
    pub(crate) fn supported(value: f64, error: Option<f64>) -> Self {
        Self::fixed(value, error.map_or(6, |error| (-error.log10()).ceil().clamp(0.0, 10.0) as usize))
    }

    /// With up to six digits that the error supports, or as a bound if it is lost in the error.
    pub(crate) fn estimate(value: f64, error: f64) -> Self {
        let digits = (value.abs() / error).log10().ceil().clamp(1.0, 6.0) as usize;
        Self::Number(match value {
            0.0 if error == 0.0 => "0".into(),
            0.0 => format!("< {:.0e}", 1.5 * error),
            _ if (1e-3..1e5).contains(&value.abs()) => {
                format!("{value:.*}", (digits as f64 - 1.0 - value.abs().log10().floor()).max(0.0) as usize)
            }
            _ => format!("{value:.*e}", digits - 1),
        })
    }

    /// With three digits and an exponent.
    pub(crate) fn scientific(value: f64) -> Self {
        Self::Number(format!("{value:.2e}"))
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
        let mut lines = vec![String::new(); self.rows.len()];
        for column in 0..self.rows[0].len() {
            let mut texts: Vec<String> = self.rows.iter().map(|row| printable(row[column].text())).collect();
            let is_text = self.rows[1..].iter().any(|row| matches!(row[column], Cell::Text(_)));
            if !is_text
                && texts[1..].iter().all(|text| text.bytes().all(|byte| b"-.0123456789".contains(&byte)))
            {
                // Line up the decimal points.
                let decimals = |text: &str| text.find('.').map_or(0, |point| text.len() - point);
                let most = texts[1..].iter().map(|text| decimals(text)).max().unwrap_or(0);
                texts[1..].iter_mut().for_each(|text| *text += &" ".repeat(most - decimals(text)));
            }
            let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0);
            for (line, text) in lines.iter_mut().zip(texts) {
                *line += &if is_text { format!("{text:<width$}  ") } else { format!("{text:>width$}  ") };
            }
        }
        lines.iter().map(|line| line.trim_end().to_owned() + "\n").collect()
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
