//! Finds what separates the cells, and cuts the text there.

use crate::numbers::Readings;
use crate::{MAX_CELLS, Row, TableError};

/// Stands for any run of spaces and tabs.
const SPACES: u8 = b' ';
/// The separator is chosen on this many bytes.
const SAMPLE_BYTES: usize = 1 << 18;
/// A last line that only an open quotation mark can swallow.
const END: &str = "\0";

/// The separator that leaves the most digits in cells that are numbers.
pub(crate) fn find(text: &str) -> u8 {
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let rows_by = |separator| cut(sample, separator).map_or_else(|_| Vec::new(), |(rows, _)| rows);
    // Of equals the last wins, so that 1,2 is two cells.
    let (separator, rows) = [b';', b'\t', b',']
        .map(|separator| (separator, rows_by(separator)))
        .into_iter()
        .max_by_key(|(_, rows)| {
            (digits_in_numbers(rows), rows.iter().filter(|row| row.cells.len() > 1).count())
        })
        .unwrap_or((b',', Vec::new()));
    // Names and titles have spaces too, so these separate only where numbers would otherwise run together.
    let digits = digits_in_numbers(&rows);
    let n_with_numbers = rows.iter().filter(|row| row.cells.iter().any(|cell| is_number(cell))).count();
    let n_run_together = rows.iter().filter(|row| row.cells.iter().any(|cell| runs_together(cell))).count();
    let unfinished = digits == 0 || 2 * n_run_together > n_with_numbers;
    if unfinished && digits_in_numbers(&rows_by(SPACES)) > digits { SPACES } else { separator }
}

fn is_number(cell: &str) -> bool {
    Readings::of(cell).any()
}

fn digits_in_numbers(rows: &[Row]) -> usize {
    let numbers = rows.iter().flat_map(|row| &row.cells).filter(|cell| is_number(cell));
    numbers.map(|cell| cell.bytes().filter(u8::is_ascii_digit).count()).sum()
}

fn runs_together(cell: &str) -> bool {
    let words = cell.split_whitespace();
    words.clone().zip(words.skip(1)).any(|(left, right)| is_number(left) && is_number(right))
}

/// The rows that hold anything, and the line of a quotation mark that is never closed. Lines end in `\n`.
pub(crate) fn cut(text: &str, separator: u8) -> Result<(Vec<Row>, Option<usize>), TableError> {
    let mut text = format!("{text}\n{END}");
    if separator == SPACES {
        text = text.replace(['\t', '\u{a0}'], " ");
    }
    let bytes = text.as_bytes();
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(bytes);
    let mut record = csv::StringRecord::new();
    let (mut rows, mut n_cells) = (Vec::new(), 0);
    while reader.read_record(&mut record).map_err(|_| TableError::NotText)? {
        // The reader's position is before the empty lines that it skipped.
        let (start, line) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        let line = line + bytes[start..].iter().take_while(|&&byte| byte == b'\n').count();
        if record.as_slice().ends_with(END) {
            return Ok((rows, (record.as_slice() != END).then_some(line)));
        }
        let n_kept = record.len() - record.iter().rev().take_while(|cell| clean(cell).is_empty()).count();
        let kept =
            record.iter().take(n_kept).map(clean).filter(|cell| separator != SPACES || !cell.is_empty());
        let cells: Vec<String> = kept.take(MAX_CELLS + 1).map(String::from).collect();
        n_cells += cells.len();
        if n_cells > MAX_CELLS {
            return Err(TableError::TooManyCells);
        }
        if !cells.is_empty() {
            rows.push(Row { line, cells });
        }
    }
    Ok((rows, None))
}

/// Without padding, and without the quotation marks that padding hid from the reader.
fn clean(cell: &str) -> &str {
    let cell =
        cell.trim_matches(|letter: char| letter.is_whitespace() || "\u{feff}\u{200b}".contains(letter));
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}
