//! The levels that the solves are held against.

use std::time::Duration;

use tb_analysis::{AnalysisError, Method, SolveOptions, Spectrum, solve};
use tb_circuit::Circuit;
use tb_numerics::Context;

use super::circuits::Case;

/// The accuracy asked of the solves that stand for the truth, in GHz.
const ACCURACY: f64 = 1e-9;
/// They find so many levels more, so that they do not share a missing one with the solves under test.
const EXTRA_LEVELS: usize = 2;

/// A level lies between `energy` less `resolution`, and `energy`. In GHz.
#[derive(Debug, Clone, Copy)]
pub(super) struct TrueLevel {
    pub(super) energy: f64,
    pub(super) resolution: f64,
}

/// The lowest sums of one level of each part. `None` if some part cannot be solved.
pub(super) fn levels(
    case: &Case,
    time: Duration,
    context: &Context,
) -> anyhow::Result<Option<Vec<TrueLevel>>> {
    let mut sums = vec![TrueLevel { energy: 0.0, resolution: 0.0 }];
    for part in &case.parts {
        let Some(own) = levels_of_part(part, case.levels, time, context)? else { return Ok(None) };
        let pairs = || sums.iter().flat_map(|sum| own.iter().map(move |level| (sum, level)));
        // Levels may change places within their resolutions, so each end is sorted by itself.
        let upper = sorted(pairs().map(|(a, b)| a.energy + b.energy));
        let lower = sorted(pairs().map(|(a, b)| a.energy + b.energy - a.resolution - b.resolution));
        let level = |(energy, lower): (f64, f64)| TrueLevel { energy, resolution: energy - lower };
        sums = upper.into_iter().zip(lower).map(level).take(case.levels).collect();
    }
    Ok(Some(sums))
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

/// Every solve gives upper bounds, so the lowest is the best.
fn levels_of_part(
    part: &Circuit,
    count: usize,
    time: Duration,
    context: &Context,
) -> anyhow::Result<Option<Vec<TrueLevel>>> {
    let mut spectra: Vec<Spectrum> = Vec::new();
    for method in [Method::Charge, Method::TightBinding] {
        let mut options = SolveOptions::default();
        (options.method, options.tolerance) = (Some(method), ACCURACY);
        (options.levels, options.max_time) = (count + EXTRA_LEVELS, time);
        match solve(part, &options, context) {
            Err(AnalysisError::TooLarge(_)) => {}
            outcome => spectra.push(outcome?),
        }
        if spectra.iter().any(|spectrum| spectrum.converged == Some(true)) {
            break;
        }
    }
    let level = |level: usize| {
        let best = spectra.iter().min_by(|a, b| a.energies[level].total_cmp(&b.energies[level]))?;
        Some(TrueLevel { energy: best.energies[level], resolution: best.error_estimates.as_ref()?[level] })
    };
    Ok((0..count).map(level).collect())
}
