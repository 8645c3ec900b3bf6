//! Measured peaks, as columns of numbers.

mod heading;
mod measurements;

use std::path::Path;

use tb_table::{Table, quoted};

use self::heading::Heading;
pub(crate) use self::measurements::{Measurements, Peak, Point};
use crate::FitError;

/// The most rows and columns.
const MOST_ROWS: usize = 100_000;
const MOST_COLUMNS: usize = 200;
/// What spreadsheets and programs write for a missing number.
const MISSING: [&str; 7] = ["", "-", "nan", "na", "n/a", "#n/a", "none"];

/// Measured transition frequencies, with the settings at which they were taken.
///
/// The columns are `frequency`, any settings, any columns that a calibration names, and optionally `from`, `to`,
/// `photons` and `sigma`. A heading may name a unit, as `frequency (MHz)` or `frequency_mhz`; the default is GHz.
#[derive(Debug, Clone)]
pub struct Peaks {
    columns: Vec<Column>,
    /// For each row, its line in the file or its position.
    rows: Vec<usize>,
    /// "line" or "row".
    row_word: &'static str,
}

#[derive(Debug, Clone)]
struct Column {
    heading: Heading,
    /// NaN where a cell is empty or no number.
    values: Vec<f64>,
    /// The first cell that is no number, by its position and with the reason. It is a fault only if the column is used.
    unreadable: Option<(usize, String)>,
}

impl Peaks {
    /// Reads a file of at most 100,000 rows, in any usual encoding and with any usual separator.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, FitError> {
        Self::parse(&tb_table::read(path.as_ref())?)
    }

    /// As [`load`](Self::load), from text. Rows above the headings are skipped.
    pub fn parse(text: &str) -> Result<Self, FitError> {
        let table = Table::parse(text)?;
        let has_frequency = |cells: &[String]| cells.iter().any(|cell| Heading::new(cell).is_frequency());
        let has_number = |cells: &[String]| cells.iter().any(|cell| table.looks_like_a_number(cell));
        // A title may hold the word too, so the headings are the last such row before the numbers.
        let is_headings = |rows: &[tb_table::Row]| {
            has_frequency(&rows[0].cells) && !has_number(&rows[0].cells) && has_number(&rows[1].cells)
        };
        let Some(first) = table.rows().windows(2).position(is_headings) else {
            let cause = match table.rows().iter().any(|row| has_frequency(&row.cells)) {
                true => "the data have no row of numbers right below their headings",
                false => "the data have no column named frequency",
            };
            return Err(FitError::Peaks(format!("{cause}; start them with headings, as flux1,frequency")));
        };
        let (headings, rows) = (&table.rows()[first].cells, &table.rows()[first + 1..]);
        check_size(rows.len(), headings.len())?;
        if let Some(row) = rows.iter().find(|row| row.cells.len() > headings.len()) {
            return Err(FitError::Peaks(format!(
                "line {} has {} cells under {} headings; with decimal commas, separate the cells by semicolons",
                row.line,
                row.cells.len(),
                headings.len()
            )));
        }
        let column = |(index, heading): (usize, &String)| {
            let cells = || rows.iter().map(|row| row.cells.get(index).map_or("", String::as_str));
            let is_unreadable =
                |cell: &str| table.number(cell).is_none() && !MISSING.contains(&&*cell.to_lowercase());
            Column {
                heading: Heading::new(heading),
                values: cells().map(|cell| table.number(cell).unwrap_or(f64::NAN)).collect(),
                unreadable: cells()
                    .enumerate()
                    .find(|(_, cell)| is_unreadable(cell))
                    .map(|(row, cell)| (row, table.why_no_number(cell))),
            }
        };
        let columns = headings.iter().enumerate().map(column).collect();
        Ok(Self { columns, rows: rows.iter().map(|row| row.line).collect(), row_word: "line" })
    }

    /// From headings with their numbers. NaN is an empty cell.
    pub fn from_columns(
        columns: impl IntoIterator<Item = (impl AsRef<str>, Vec<f64>)>,
    ) -> Result<Self, FitError> {
        let column = |(heading, values): (_, Vec<f64>)| Column {
            heading: Heading::new(AsRef::as_ref(&heading)),
            unreadable: values
                .iter()
                .position(|value| value.is_infinite())
                .map(|row| (row, "the number is infinite".into())),
            values,
        };
        let columns: Vec<Column> = columns.into_iter().map(column).collect();
        let n_rows = columns.first().map_or(0, |column| column.values.len());
        check_size(n_rows, columns.len())?;
        if let Some(other) = columns.iter().find(|column| column.values.len() != n_rows) {
            return Err(FitError::Peaks(format!(
                "the column {} has {} numbers and the first has {n_rows}; give each one for every peak",
                quoted(&other.heading.text),
                other.values.len()
            )));
        }
        Ok(Self { columns, rows: (0..n_rows).collect(), row_word: "row" })
    }

    fn fault(&self, row: usize, reason: &str) -> FitError {
        FitError::Peaks(format!("{} {} of the data: {reason}", self.row_word, self.rows[row]))
    }
}

fn check_size(n_rows: usize, n_columns: usize) -> Result<(), FitError> {
    match n_rows <= MOST_ROWS && n_columns <= MOST_COLUMNS {
        true => Ok(()),
        false => Err(FitError::Peaks(format!(
            "the data have {n_rows} rows and {n_columns} columns, and at most {MOST_ROWS} and {MOST_COLUMNS} are read; \
             give the peaks, not the whole spectrum"
        ))),
    }
}
