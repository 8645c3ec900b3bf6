//! Separates a block's numbers from the names beside and above them.

use tb_table::{Row, Table, quoted};

use super::blocks::{Block, cells};
use crate::{MAX_NETS, Unit};

/// Words that show a row above the numbers to be a title, and not the nets' names.
const TITLE_WORDS: [&str; 4] = ["capacitance", "matrix", "maxwell", "unit"];

pub(super) struct Grid {
    pub(super) nets: Option<Vec<String>>,
    pub(super) rows: Vec<Vec<f64>>,
    /// The line with the columns' names.
    pub(super) header_line: Option<usize>,
    /// What that line and the rows' names say besides names.
    pub(super) remarks: Vec<String>,
}

pub(super) fn read(table: &Table, block: &Block<'_>) -> Result<Grid, String> {
    let is_units = |row: &&Row| {
        cells(row).iter().all(|cell| cell.trim_matches(['(', ')', '[', ']']).parse::<Unit>().is_ok())
    };
    let (header, body) = match block.rows {
        [first, rest @ ..] if numbers_the_columns(table, first, rest) => (Some(first), rest),
        rows => (block.above.iter().rev().find(|row| !is_units(row)), rows),
    };
    let n = body.len();
    if n > MAX_NETS {
        return Err(format!("the matrix has {n} rows and the limit is {MAX_NETS}; export a smaller part"));
    }
    let n_named = body.iter().filter(|row| !table.looks_like_a_number(&cells(row)[0])).count();
    let is_indexed = |row: &Row| cells(row).len() == n + 1 && index(table, &cells(row)[0]).is_some();
    // Palace's first column counts the terminals, even if another column is missing.
    let is_palace = header.is_some_and(|row| {
        cells(row).get(1).is_some_and(|cell| cell.contains("[i]")) && !cells(row)[0].contains("[i]")
    });
    let has_labels = is_palace
        || 2 * n_named > n
        || (header.is_some() && body.iter().all(is_indexed))
        || (n_named > 0 && body.iter().all(|row| cells(row).len() == n + 1));
    let rows = body.iter().map(|row| numbers(table, row, has_labels, n)).collect::<Result<_, _>>()?;

    let mut grid = Grid { nets: None, rows, header_line: None, remarks: Vec::new() };
    if has_labels {
        grid.nets = Some(body.iter().map(|row| name(table, &cells(row)[0], &mut grid.remarks)).collect());
    }
    if let Some(header) = header.filter(|row| (n..=n + 1).contains(&cells(row).len())) {
        take_header(table, header, &mut grid)?;
    }
    Ok(grid)
}

/// Whether `first` is a header of whole numbers, which leaves a square below it.
fn numbers_the_columns(table: &Table, first: &Row, rest: &[Row]) -> bool {
    let (header, n) = (cells(first), rest.len());
    if n == 0 || !(n..=n + 1).contains(&header.len()) {
        return false;
    }
    let (corner, columns) = header.split_at(header.len() - n);
    let Some(columns) = columns.iter().map(|cell| index(table, cell)).collect::<Option<Vec<_>>>() else {
        return false;
    };
    let repeats_rows =
        rest.iter().zip(&columns).all(|(row, &column)| index(table, &cells(row)[0]) == Some(column));
    let counts_up = columns[0] <= 1 && columns.windows(2).all(|pair| pair[1] == pair[0] + 1);
    match corner {
        [] => counts_up || (repeats_rows && cells(&rest[0]).len() == n + 1),
        _ => repeats_rows && !table.looks_like_a_number(&corner[0]),
    }
}

fn numbers(table: &Table, row: &Row, has_label: bool, n: usize) -> Result<Vec<f64>, String> {
    let cells = &cells(row)[usize::from(has_label)..];
    let number = |(column, cell): (usize, &String)| {
        let fault = || format!("line {}, entry {}: {}", row.line, column + 1, table.why_no_number(cell));
        table.number(cell).ok_or_else(fault)
    };
    let numbers: Vec<f64> = cells.iter().enumerate().map(number).collect::<Result<_, _>>()?;
    if numbers.len() != n {
        return Err(format!(
            "the matrix is not square: it has {n} rows, and line {} has {} numbers; give one row and one \
             column for each net",
            row.line,
            numbers.len()
        ));
    }
    Ok(numbers)
}

/// Takes the nets from the header, or orders the columns as the rows. A title changes nothing.
fn take_header(table: &Table, header: &Row, grid: &mut Grid) -> Result<(), String> {
    let (corner, columns) = cells(header).split_at(cells(header).len() - grid.rows.len());
    let mut remarks = corner.to_vec();
    let columns: Vec<String> = columns.iter().map(|cell| name(table, cell, &mut remarks)).collect();
    let lower: Vec<String> = columns.iter().map(|column| column.to_lowercase()).collect();
    if let Some(nets) = &grid.nets {
        let position = |(row, net): (usize, &String)| {
            let net = net.to_lowercase();
            if lower[row] == net { Some(row) } else { lower.iter().position(|column| *column == net) }
        };
        let positions: Vec<Option<usize>> = nets.iter().enumerate().map(position).collect();
        if positions.iter().all(Option::is_none) {
            return Ok(());
        }
        if let Some(missing) = positions.iter().position(Option::is_none) {
            return Err(format!(
                "the row {} has no column in line {}; give rows and columns the same names",
                quoted(&nets[missing]),
                header.line
            ));
        }
        for row in &mut grid.rows {
            *row = positions.iter().flatten().map(|&column| row[column]).collect();
        }
    } else {
        // Palace's "C[i][1]" names a column and no net.
        let is_title =
            |cell: &String| cell.contains("[i]") || TITLE_WORDS.iter().any(|word| cell.starts_with(word));
        if !corner.is_empty() || lower.iter().any(is_title) || (lower.len() == 1 && lower[0].contains(' ')) {
            return Ok(());
        }
        grid.nets = Some(columns);
    }
    grid.header_line = Some(header.line);
    grid.remarks.extend(remarks);
    Ok(())
}

/// A net's name without a unit in brackets, which goes to `remarks`. Palace writes net 1 as `1.00e+00`.
fn name(table: &Table, cell: &str, remarks: &mut Vec<String>) -> String {
    if let Some(index) = index(table, cell) {
        return index.to_string();
    }
    match cell.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '['])) {
        Some((name, unit)) if unit.parse::<Unit>().is_ok() => {
            remarks.push(format!("({unit})"));
            name.trim().into()
        }
        _ => cell.into(),
    }
}

fn index(table: &Table, cell: &str) -> Option<u64> {
    let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(number);
    table.number(cell).filter(is_whole).map(|number| number as u64)
}
