//! The dressed quantities at one setting, as tables and as CSV.

use tb_analysis::{Dressed, DressedPair, DressedPart, DressedState, format_energy};

use super::quantity::{CLEAR_OVERLAP, GHZ, KHZ, MHZ, Quantity, error_cell, overlap_cell};
use crate::output::{Cell, Table};

pub(super) fn text(dressed: &Dressed, tolerance: f64) -> String {
    let header = ["part", "frequency (GHz)", "error", "anharmonicity (MHz)", "error", "overlap", "basis", ""];
    let parts = section(&header, dressed.parts.iter().map(|part| part_row(part, tolerance)));
    let header = ["pair", "ZZ", "", "error", "coupling", "overlap", ""];
    let pairs = section(&header, dressed.pairs.iter().map(|pair| pair_row(pair, tolerance)));
    let header = ["state", "energy (GHz)", "error", "overlap", ""];
    let states = section(&header, dressed.states.iter().map(|state| state_row(state, tolerance)));
    [parts, pairs, states, footnote(dressed)].concat()
}

/// One row for each quantity.
pub(super) fn data(dressed: &Dressed, tolerance: f64) -> Table {
    let mut table =
        Table::new(["quantity", "of", "value_ghz", "error_ghz", "overlap", "coupling_ghz", "status"]);
    for quantity in Quantity::all(dressed) {
        let status =
            Some(remark(std::slice::from_ref(&quantity), tolerance)).filter(|remark| !remark.is_empty());
        let Quantity { kind, subject, value, error, overlap, coupling } = quantity;
        let status = status.unwrap_or_else(|| "ok".into());
        table.push([
            kind.key().into(),
            subject.into(),
            value.into(),
            error.into(),
            overlap.into(),
            coupling.into(),
            status.into(),
        ]);
    }
    table
}

/// Nothing, if there are no rows.
fn section(header: &[&str], rows: impl ExactSizeIterator<Item = Vec<Cell>>) -> String {
    if rows.len() == 0 {
        return String::new();
    }
    let mut table = Table::new(header.iter().copied());
    rows.for_each(|row| table.push(row));
    format!("\n{}", table.to_text())
}

fn part_row(part: &DressedPart, tolerance: f64) -> Vec<Cell> {
    let both = [Quantity::frequency(part), Quantity::anharmonicity(part)];
    let mut row = vec![part.name.as_str().into()];
    row.extend(both.iter().flat_map(|own| [own.cell(own.kind.unit(), tolerance), error_cell(own.error)]));
    let basis = part.basis.as_ref().map_or("normal mode", |basis| basis.method.name());
    row.extend([overlap_cell(&both), basis.into(), remark(&both, tolerance).into()]);
    row
}

fn pair_row(pair: &DressedPair, tolerance: f64) -> Vec<Cell> {
    let zz = [Quantity::zz(pair)];
    // In kHz, a coarser value would end in zeros that mean nothing.
    let unit = if zz[0].value.abs() < MHZ.1 && zz[0].error < 10.0 * KHZ.1 { KHZ } else { MHZ };
    vec![
        zz[0].subject.as_str().into(),
        zz[0].cell(unit, tolerance),
        if zz[0].value.is_nan() { "" } else { unit.0 }.into(),
        error_cell(zz[0].error),
        Cell::Number(format_energy(pair.coupling)),
        overlap_cell(&zz),
        remark(&zz, tolerance).into(),
    ]
}

fn state_row(state: &DressedState, tolerance: f64) -> Vec<Cell> {
    let energy = [Quantity::energy(state)];
    let (value, error) = (energy[0].cell(GHZ, tolerance), error_cell(energy[0].error));
    vec![state.label.as_str().into(), value, error, overlap_cell(&energy), remark(&energy, tolerance).into()]
}

/// What is wrong with any of these quantities.
fn remark(quantities: &[Quantity], tolerance: f64) -> String {
    let is_short = quantities.iter().any(|quantity| quantity.error > tolerance);
    let is_ambiguous = quantities.iter().any(Quantity::is_ambiguous);
    let remarks = [is_short.then_some("not converged"), is_ambiguous.then_some("ambiguous")];
    remarks.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn footnote(dressed: &Dressed) -> String {
    let quantities = Quantity::all(dressed);
    let mut text = "\nThe true values lie within about the error, on either side.\n".to_owned();
    if !dressed.pairs.is_empty() {
        text += "ZZ is E11 − E10 − E01 + E00; for a qubit and a resonator it is 2χ.\n";
    }
    if quantities.iter().any(Quantity::is_ambiguous) {
        text += &format!(
            "With an overlap under {CLEAR_OVERLAP} a level is a mixture of bare states, and its label is ambiguous.\n"
        );
    }
    if quantities.iter().any(|quantity| quantity.value.is_nan()) {
        text += "A value whose error is unknown is left out.\n";
    }
    text
}
