//! Finds the rows of the capacitance matrix among titles and other matrices.

use tb_table::{Row, Table};

use super::grid;

/// Ansys Q3D's titles of the blocks that we can use, the better first.
const TITLES: [&str; 2] = ["capacitance matrix", "spice capacitance matrix"];
/// Words in its titles of other blocks.
const OTHER_QUANTITIES: [&str; 4] =
    ["conductance matrix", "inductance matrix", "resistance matrix", "coupling coefficient"];
/// A title is followed by at most the nets' names and a row of units.
const TITLE_REACH: usize = 3;

/// Consecutive rows of numbers.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    /// The rows between the previous block and this one.
    pub(super) above: &'a [Row],
    /// At least one.
    pub(super) rows: &'a [Row],
}

impl Block<'_> {
    fn has_title(&self, is_wanted: impl Fn(&str) -> bool) -> bool {
        self.above.iter().rev().take(TITLE_REACH).any(|row| is_wanted(&cells(row).join(" ").to_lowercase()))
    }
}

/// A row's cells from its first that holds anything, since a table may start in any column.
pub(super) fn cells(row: &Row) -> &[String] {
    &row.cells[row.cells.iter().take_while(|cell| cell.is_empty()).count()..]
}

pub(super) fn choose(table: &Table) -> Result<Block<'_>, String> {
    let mut blocks = split(table);
    let n_blocks = blocks.len();
    blocks
        .retain(|block| !block.has_title(|title| OTHER_QUANTITIES.iter().any(|other| title.contains(other))));
    let is_titled = |block: &Block<'_>, wanted: &str| block.has_title(|title| title == wanted);
    let title = TITLES.into_iter().find(|title| blocks.iter().any(|block| is_titled(block, title)));
    let size = |block: &Block<'_>| block.rows.iter().map(|row| cells(row).len()).sum::<usize>();
    let wanted = blocks.iter().rev().filter(|block| title.is_none_or(|title| is_titled(block, title)));
    let Some(&chosen) = wanted.max_by_key(|block| size(block)) else {
        return Err(match n_blocks {
            0 => "there are no rows of numbers; give N rows of N capacitances, with or without names".into(),
            _ => "it holds other matrices, but none of capacitances; export the capacitance matrix".into(),
        });
    };
    // Q3D writes the mutual form after the Maxwell form. Any other second matrix leaves a choice.
    let is_rival = |other: &&Block<'_>| {
        other.rows[0].line != chosen.rows[0].line
            && (title != Some(TITLES[0]) || !is_titled(other, TITLES[1]))
            && (other.rows.len() > 1 || chosen.rows.len() == 1)
            && grid::read(table, other).is_ok()
    };
    match blocks.iter().find(is_rival) {
        Some(other) => Err(format!(
            "there is a matrix at line {} and another at line {}; keep one in each file",
            chosen.rows[0].line, other.rows[0].line
        )),
        None => Ok(chosen),
    }
}

fn split(table: &Table) -> Vec<Block<'_>> {
    let (rows, mut blocks) = (table.rows(), Vec::new());
    let (mut previous_end, mut end) = (0, 0);
    for run in rows.chunk_by(|a, b| holds_numbers(table, a) == holds_numbers(table, b)) {
        let start = end;
        end += run.len();
        if !holds_numbers(table, &run[0]) {
            continue;
        }
        // A short row that starts with a word, such as "Pass 12", is a title or a footer. Were it a row of
        // the matrix, the rest would not be square.
        let width = run.iter().map(|row| cells(row).len()).max().unwrap_or(0);
        let is_text = |row: &&Row| !table.looks_like_a_number(&cells(row)[0]) && cells(row).len() < width;
        let is_whole = |rows: &[Row]| rows.len() + 1 >= width;
        let (first, last) = (
            start + run.iter().take_while(is_text).count(),
            end - run.iter().rev().take_while(is_text).count(),
        );
        let (first, last) = if is_whole(&rows[first..last]) { (first, last) } else { (start, end) };
        blocks.push(Block { above: &rows[previous_end..first], rows: &rows[first..last] });
        previous_end = last;
    }
    blocks
}

/// Half of the cells suffice, so that a damaged cell is reported and does not end the block.
fn holds_numbers(table: &Table, row: &Row) -> bool {
    let cells = cells(row);
    let n_numbers = cells.iter().filter(|cell| table.looks_like_a_number(cell)).count();
    n_numbers > 0 && 2 * n_numbers + 1 >= cells.len()
}
