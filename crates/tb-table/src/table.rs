//! Text as rows of cells.

use crate::numbers::{Convention, Readings};
use crate::{MAX_BYTES, MAX_CELLS, TableError, quoted, separator};

/// A row that holds something.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// Where it starts in the file, counted from 1.
    pub line: usize,
    /// Its cells, trimmed. The last one is not empty.
    pub cells: Vec<String>,
}

/// Text as rows of cells. Titles and headers are rows like any other.
#[derive(Clone, Debug)]
pub struct Table {
    rows: Vec<Row>,
    comments: Vec<Row>,
    convention: Convention,
}

impl Table {
    /// Cuts the text at commas, semicolons, tabs or spaces, whichever it uses, or at what a first line such
    /// as `sep=;` names. Empty rows and lines that start with `#` are left out.
    pub fn parse(text: &str) -> Result<Self, TableError> {
        // A byte of Windows-1252 becomes up to three of UTF-8.
        if text.len() > 3 * MAX_BYTES {
            return Err(TableError::TooLarge);
        }
        if text.contains('\0') {
            return Err(TableError::NotText);
        }
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let (mut body, mut comments, mut declared) = (String::new(), Vec::new(), None);
        for (index, line) in text.split(['\n', '\r', '\u{85}', '\u{2028}']).enumerate() {
            if let Some(separator) = declared_separator(line).filter(|_| index == 0) {
                declared = Some(separator);
            } else if let Some(comment) = comment(line) {
                if comments.len() == MAX_CELLS {
                    return Err(TableError::TooManyCells);
                }
                if !comment.is_empty() {
                    comments.push(Row { line: index + 1, cells: vec![comment.into()] });
                }
            } else {
                body.push_str(line);
            }
            body.push('\n');
        }
        let separator = declared.unwrap_or_else(|| separator::find(&body));
        let (rows, open_quote) = separator::cut(&body, separator)?;
        if let Some(line) = open_quote {
            return Err(TableError::OpenQuote { line });
        }
        let semicolons = separator == b';' && rows.iter().any(|row| row.cells.len() > 1);
        let convention = Convention::of(rows.iter().flat_map(|row| &row.cells), semicolons);
        Ok(Self { rows, comments, convention })
    }

    /// The rows, in order.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The comment lines, each as one cell without its `#`.
    pub fn comments(&self) -> &[Row] {
        &self.comments
    }

    /// The finite number in a cell. `1,234` is one only if the rest of the table shows what the comma means.
    pub fn number(&self, cell: &str) -> Option<f64> {
        self.convention.number(cell)
    }

    /// Whether the cell has the shape of a number, even one that [`number`](Self::number) finds ambiguous.
    pub fn looks_like_a_number(&self, cell: &str) -> bool {
        Readings::of(cell).any()
    }

    /// For a message: why [`number`](Self::number) gives nothing for this cell.
    pub fn why_no_number(&self, cell: &str) -> String {
        if cell.is_empty() {
            "the cell is empty".into()
        } else if self.looks_like_a_number(cell) {
            format!(
                "{} could have a decimal mark or a mark between thousands; write all numbers with a decimal \
                 point and no other mark",
                quoted(cell)
            )
        } else {
            format!("{} is not a finite number", quoted(cell))
        }
    }
}

/// Excel's `sep=;`.
fn declared_separator(line: &str) -> Option<u8> {
    let (key, rest) = line.trim_matches('"').split_once('=')?;
    let separator = rest.bytes().next().filter(|byte| b",;\t |".contains(byte))?;
    (key.eq_ignore_ascii_case("sep") && rest.bytes().all(|byte| byte == separator)).then_some(separator)
}

/// The text of a comment line. A spreadsheet's `#N/A` or `#DIV/0!` is a cell, and its row must not vanish.
fn comment(line: &str) -> Option<&str> {
    let rest = line.trim_start_matches(' ').strip_prefix('#')?;
    let word = rest.split([',', ';', '\t', ' ']).next().unwrap_or_default();
    let shouts = word.ends_with(['!', '?']) && word.len() > 1 && !word.contains(char::is_lowercase);
    (!shouts && !["N/A", "NV"].contains(&word)).then(|| rest.trim())
}
