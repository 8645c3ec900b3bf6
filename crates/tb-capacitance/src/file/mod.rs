//! From a table to a matrix: which rows hold it, what its nets are called, and what the text around it says.

mod blocks;
mod caption;
mod grid;

use tb_table::Table;

use crate::{Form, Unit};

/// What a file holds and says.
pub(crate) struct Contents {
    pub(crate) nets: Option<Vec<String>>,
    pub(crate) rows: Vec<Vec<f64>>,
    pub(crate) unit: Option<Unit>,
    pub(crate) form: Option<Form>,
}

pub(crate) fn read(table: &Table) -> Result<Contents, String> {
    let block = blocks::choose(table)?;
    let grid = grid::read(table, &block)?;
    // The nets' names say nothing about the unit, but the rest of their row may.
    let above = table.rows().iter().take_while(|row| row.line < block.rows[0].line);
    let lines = above.filter(|row| Some(row.line) != grid.header_line).chain(table.comments());
    let lines: Vec<String> = lines.map(|row| row.cells.join(" ")).chain(grid.remarks.clone()).collect();
    let titles = block.above.iter().filter(|row| Some(row.line) != grid.header_line).chain(table.comments());
    let titles: Vec<String> = titles.map(|row| row.cells.join(" ")).chain(grid.remarks).collect();
    Ok(Contents {
        nets: grid.nets,
        rows: grid.rows,
        unit: caption::unit(&lines)?,
        form: caption::form(&titles),
    })
}
