//! The peaks over the fitted transitions, and their residuals.

use std::collections::BTreeSet;
use std::time::Instant;

use rayon::prelude::*;
use tb_analysis::{SolveOptions, level_slopes};
use tb_fit::{Axis, Fit, FittedPeak};
use tb_numerics::Context;
use tb_plot::{Color, Figure, Marker, Panel, Series, escape};

/// A curve has so many points.
const CURVE_POINTS: usize = 201;
/// At most so many transitions are drawn, the lowest first.
const MOST_CURVES: usize = 12;

pub(super) fn draw(fit: &Fit, solver: &SolveOptions, context: &Context) -> Figure {
    let x_label = fit.axis.as_ref().map_or("line of the data".into(), |axis| escape(&axis.heading));
    let points = |is_wanted: &dyn Fn(&FittedPeak) -> bool,
                  y: &dyn Fn(&FittedPeak) -> f64|
     -> Vec<(f64, f64)> {
        let x =
            |index: usize| fit.axis.as_ref().map_or(fit.peaks[index].row as f64, |axis| axis.values[index]);
        fit.peaks
            .iter()
            .enumerate()
            .filter(|(_, peak)| is_wanted(peak))
            .map(|(index, peak)| (x(index), y(peak)))
            .collect()
    };
    let line_of = |peak: &FittedPeak| (peak.photons, peak.transition);
    let lines: BTreeSet<_> = fit.peaks.iter().filter(|peak| !peak.is_outlier).map(line_of).collect();
    let n_levels = lines.iter().take(MOST_CURVES).map(|(_, [_, to])| to + 1).max().unwrap_or(2);
    let levels = fit.axis.as_ref().and_then(|axis| levels_along(fit, axis, n_levels, solver, context));

    let (mut upper, mut lower) =
        (Panel::new(&x_label, "frequency (GHz)"), Panel::new(&x_label, "measured − fitted (MHz)"));
    for (index, &(photons, [from, to])) in lines.iter().enumerate() {
        let is_own = |peak: &FittedPeak| !peak.is_outlier && line_of(peak) == (photons, [from, to]);
        let color = Color::cycle(index);
        lower = lower.series(Series::scatter(points(&is_own, &|peak| 1e3 * peak.residual)).color(color));
        let fitted = match &levels {
            _ if index >= MOST_CURVES => continue,
            Some(levels) => {
                Series::line(levels.iter().map(|(x, own)| (*x, (own[to] - own[from]) / photons as f64)))
            }
            None => Series::scatter(points(&is_own, &|peak| peak.frequency - peak.residual))
                .marker(Marker::Square),
        };
        let label = if photons > 1 {
            format!("{from} → {to}, {photons} photons")
        } else {
            format!("{from} → {to}")
        };
        upper = upper.series(fitted.color(color).label(&label));
    }
    let measured = points(&|peak| !peak.is_outlier, &|peak| peak.frequency);
    upper = upper.series(Series::scatter(measured).color(Color::BLACK).label("peaks"));
    let outliers = points(&|peak| peak.is_outlier, &|peak| peak.frequency);
    if !outliers.is_empty() {
        upper = upper
            .series(Series::scatter(outliers).color(Color::GREY).marker(Marker::Triangle).label("outliers"));
    }
    Figure::new(1, [upper, lower.horizontal_line(0.0, "", Color::GREY)])
}

/// The levels at even steps, unless a solve fails or is stopped.
fn levels_along(
    fit: &Fit,
    axis: &Axis,
    n_levels: usize,
    solver: &SolveOptions,
    context: &Context,
) -> Option<Vec<(f64, Vec<f64>)>> {
    let least = axis.values.iter().copied().reduce(f64::min)?;
    let largest = axis.values.iter().copied().reduce(f64::max)?;
    let deadline = Instant::now().checked_add(solver.max_time);
    let context = deadline.into_iter().fold(context.clone().silenced(), Context::with_deadline);
    let mut solver = solver.clone();
    solver.levels = n_levels;
    let levels_at = |step: usize| {
        context.check().ok()?;
        let (x, mut circuit) =
            (least + (largest - least) * step as f64 / (CURVE_POINTS - 1) as f64, fit.circuit.clone());
        circuit.set(&axis.setting, axis.slope * x + axis.offset).ok()?;
        Some((x, level_slopes(&circuit, &[], &solver, None, &context).ok()?.spectrum.energies))
    };
    (0..CURVE_POINTS).into_par_iter().map(levels_at).collect()
}
