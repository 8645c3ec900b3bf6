//! Tables of numbers as spreadsheets, field solvers and people save them.
//!
//! [`read`] or [`decode`] gives a file's text, and [`Table::parse`] cuts it into cells. Errors do not name
//! the file; the caller puts its name in front.
//!
//! ```
//! let table = tb_table::Table::parse("Cooldown 3\r\n\r\nflux;frequency\r\n0,5;4,25\r\n")?;
//! let last = &table.rows()[2];
//! assert_eq!((last.line, table.number(&last.cells[1])), (4, Some(4.25)));
//! # Ok::<(), tb_table::TableError>(())
//! ```

mod error;
mod numbers;
mod separator;
mod table;
mod text;

pub use error::TableError;
pub use table::{Row, Table};
pub use text::{decode, nearest_name, quoted, read};

/// The largest file, in bytes.
const MAX_BYTES: usize = 16 << 20;
/// The most cells in a table.
const MAX_CELLS: usize = 2_000_000;
