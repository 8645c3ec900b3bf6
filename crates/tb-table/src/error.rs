//! Why a file is no table.

use crate::{MAX_BYTES, MAX_CELLS};

/// Why a file is no table. The message does not name the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TableError {
    /// The system could not open or read it.
    #[error("cannot read the file: {0}; check the path")]
    Unreadable(std::io::ErrorKind),
    /// The path is a folder.
    #[error("this is a folder; name the file in it")]
    Folder,
    /// It is over 16 MiB.
    #[error("the file is over the limit of {} MiB; check that it is the right one", MAX_BYTES >> 20)]
    TooLarge,
    /// It has over two million cells.
    #[error("the file is over the limit of {MAX_CELLS} cells; check that it is the right one")]
    TooManyCells,
    /// It is in a binary format, which this describes.
    #[error("the file is {0}, not text; save the table as CSV")]
    Binary(&'static str),
    /// It has bytes that no text has.
    #[error("the file is not text; save the table as CSV")]
    NotText,
    /// It breaks the rules of its encoding.
    #[error("the file has bytes that its own encoding does not allow; save it again as UTF-8")]
    Damaged,
    /// A cell starts with a quotation mark and never ends.
    #[error("line {line}: a quotation mark is never closed; close or remove it")]
    OpenQuote {
        /// Where the row starts, counted from 1.
        line: usize,
    },
}
