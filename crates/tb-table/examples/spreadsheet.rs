//! A table as a German spreadsheet saves it.

use tb_table::Table;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let table = Table::parse("Cooldown 3\r\n\r\nflux;frequency\r\n0,5;4,25\r\n0,4;4,61\r\n")?;
    for row in table.rows() {
        let numbers: Vec<f64> = row.cells.iter().filter_map(|cell| table.number(cell)).collect();
        println!("line {}: {numbers:?}", row.line);
    }
    Ok(())
}
