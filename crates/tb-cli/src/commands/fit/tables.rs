//! A fit as tables.

use tb_analysis::format_energy;
use tb_fit::{Fit, FittedPeak};

use crate::output::{Cell, Table};

/// Beyond so many unknowns, the correlations are left to the JSON. So are outliers beyond that many.
const MOST_CORRELATED: usize = 10;
const MOST_OUTLIERS: usize = 12;

pub(super) fn for_people(fit: &Fit) -> String {
    let verdict = if fit.converged { "converged" } else { "NOT converged" };
    if fit.peaks.is_empty() {
        return format!("design, {verdict}\n\n{}\n{}", values(fit).to_text(), targets(fit).to_text());
    }
    let outliers: Vec<&FittedPeak> = fit.peaks.iter().filter(|peak| peak.is_outlier).collect();
    let (n_kept, rms) = (fit.peaks.len() - outliers.len(), format_energy(fit.rms()));
    let mut text = format!("fit to {n_kept} of {} peaks, rms {rms}, {verdict}\n\n", fit.peaks.len());
    text += &values(fit).to_text();
    if (2..=MOST_CORRELATED).contains(&fit.unknowns.len()) {
        text += &format!("\n{}", correlations(fit).to_text());
    }
    if !outliers.is_empty() {
        let mut lines: Vec<String> =
            outliers.iter().take(MOST_OUTLIERS + 1).map(|peak| peak.row.to_string()).collect();
        lines.iter_mut().skip(MOST_OUTLIERS).for_each(|line| *line = "…".into());
        text += &format!("\nOutliers are left out, on the lines {}.", lines.join(", "));
    }
    text + "\nAn uncertainty is one standard deviation. --format csv lists each peak's residual.\n"
}

/// In the units that were typed.
fn values(fit: &Fit) -> Table {
    let mut table = Table::new(["setting", "value", "uncertainty", "unit"]);
    let mut push = |name: String, value: f64, uncertainty: f64, unit: String| {
        // Two digits of the uncertainty.
        let resolution = Some(0.1 * uncertainty).filter(|resolution| resolution.is_normal());
        let shown =
            resolution.map_or(Cell::Number("unknown".into()), |_| Cell::supported(uncertainty, resolution));
        table.push([name.into(), Cell::supported(value, resolution), shown, unit.into()]);
    };
    for free in &fit.values {
        match fit.circuit.typed_unit(&free.name) {
            Some(unit) => {
                let uncertainty = free.uncertainty / unit.ghz_per_unit(free.value).abs();
                push(free.name.clone(), unit.from_ghz(free.value), uncertainty, unit.to_string());
            }
            None => {
                push(free.name.clone(), free.value, free.uncertainty, fit.circuit.unit_of(&free.name).into())
            }
        }
    }
    for fitted in &fit.calibrations {
        let (line, unit) = (&fitted.line, fit.circuit.unit_of(&fitted.line.setting));
        let per_column = format!("{unit} per unit of {}", line.column).trim_start().into();
        push(format!("{} slope", line.setting), line.slope, fitted.slope_uncertainty, per_column);
        push(format!("{} offset", line.setting), line.offset, fitted.offset_uncertainty, unit.into());
    }
    table
}

/// Of the values as they are shown: a capacitance or an inductance falls as its energy rises.
fn correlations(fit: &Fit) -> Table {
    let is_reciprocal =
        |index: usize| fit.circuit.typed_unit(&fit.unknowns[index]).is_some_and(|unit| unit.is_reciprocal());
    let last = fit.unknowns.len() - 1;
    let mut table =
        Table::new(["correlation"].into_iter().chain(fit.unknowns[..last].iter().map(String::as_str)));
    for (i, name) in fit.unknowns.iter().enumerate().skip(1) {
        let sign = |j: usize| if is_reciprocal(i) == is_reciprocal(j) { 1.0 } else { -1.0 };
        table.push(
            [name.as_str().into()]
                .into_iter()
                .chain((0..i).map(|j| Cell::fixed(sign(j) * fit.correlations[i][j], 3))),
        );
    }
    table
}

fn targets(fit: &Fit) -> Table {
    let mut table = Table::new(["target", "wanted (GHz)", "reached (GHz)", "error"]);
    for target in &fit.targets {
        let [wanted, reached] = [target.wanted, target.reached].map(|value| Cell::fixed(value, 7));
        table.push([
            target.quantity.as_str().into(),
            wanted,
            reached,
            Cell::Number(format_energy(target.error)),
        ]);
    }
    table
}

/// Each peak with its residual, or each free setting of a design.
pub(super) fn for_programs(fit: &Fit) -> Table {
    if fit.peaks.is_empty() {
        let mut table = Table::new(["setting", "value", "unit"]);
        for free in &fit.values {
            table.push([
                free.name.as_str().into(),
                free.value.into(),
                fit.circuit.unit_of(&free.name).into(),
            ]);
        }
        return table;
    }
    let mut table = Table::new([
        "line",
        "frequency_ghz",
        "fitted_ghz",
        "residual_ghz",
        "from",
        "to",
        "photons",
        "outlier",
    ]);
    for peak in &fit.peaks {
        let frequencies = [peak.frequency, peak.frequency - peak.residual, peak.residual].map(Cell::from);
        let counts =
            [peak.transition[0], peak.transition[1], peak.photons, peak.is_outlier.into()].map(Cell::from);
        table.push([peak.row.into()].into_iter().chain(frequencies).chain(counts));
    }
    table
}
