//! Growing the basis until quantities stand still.

use std::time::Instant;

use tb_circuit::Circuit;
use tb_numerics::Context;

use super::Levels;
use super::grower::Grower;
use crate::refine::Advice;
use crate::solve::solve_with_states;
use crate::{AnalysisError, Limit, SolveOptions, Spectrum};

/// The relative accuracy that is aimed at, and the one that is promised.
const AIM: f64 = 3e-4;
const PROMISE: f64 = 1e-3;
/// A quantity below this share of its scale is pursued only while a step takes less than `PATIENCE` seconds.
const SMALL: f64 = 1e-3;
const PATIENCE: f64 = 3.0;
/// The share of a sum's terms that rounding leaves where they cancel.
pub(super) const ROUNDING: f64 = 3e-14;

/// A real number that depends on the eigenvectors but not on their phases.
#[derive(Debug, Clone, Copy)]
pub(super) struct Quantity {
    pub(super) value: f64,
    /// The size that it would have if nothing cancelled.
    pub(super) scale: f64,
    /// Whether its accuracy is judged against the scale, and not against itself.
    pub(super) is_absolute: bool,
    /// The error that no larger basis removes, beyond the rounding of `scale`.
    pub(super) noise: f64,
}

impl Quantity {
    pub(super) fn relative(value: f64, scale: f64) -> Self {
        Self { value, scale, is_absolute: false, noise: 0.0 }
    }

    fn rounding(&self) -> f64 {
        ROUNDING * self.scale + self.noise
    }

    fn is_within(&self, error: f64, accuracy: f64) -> bool {
        error <= accuracy * if self.is_absolute { self.scale } else { self.value.abs() }
    }

    fn is_small(&self, error: f64) -> bool {
        !self.is_absolute && self.value.abs() + error <= (SMALL * self.scale).max(5.0 * self.rounding())
    }
}

pub(super) type Measurement<T> = Result<(T, Vec<Quantity>), AnalysisError>;

pub(super) struct Outcome<T> {
    pub(super) result: T,
    /// One for each quantity.
    pub(super) errors: Vec<f64>,
    /// Of the levels that were asked for. It is converged only if the quantities are too.
    pub(super) spectrum: Spectrum,
    pub(super) levels: Levels,
}

pub(super) fn converge<T>(
    circuit: &Circuit,
    options: &SolveOptions,
    context: &Context,
    measure: impl Fn(&Levels) -> Measurement<T>,
) -> Result<Outcome<T>, AnalysisError> {
    converge_with_solves(circuit, options, 0, context, measure)
}

/// As [`converge`], where `measure` itself solves so many more times in each basis.
pub(super) fn converge_with_solves<T>(
    circuit: &Circuit,
    options: &SolveOptions,
    more_solves: usize,
    context: &Context,
    measure: impl Fn(&Levels) -> Measurement<T>,
) -> Result<Outcome<T>, AnalysisError> {
    options.check()?;
    let (started, wanted) = (Instant::now(), options.levels);
    let (max_time, solves) = (options.max_time, 1 + more_solves as u32);
    let first = SolveOptions { max_time: max_time / solves, ..options.clone() };
    let (options, mut levels) = solve_whole_clusters(circuit, &first, context)?;
    if options.size.is_some() && levels.states.is_iterated() {
        // No later step will make the vectors accurate.
        levels.states =
            levels.states.solve_alike(&circuit.hamiltonian()?, levels.states.levels().len(), context)?;
    }
    let (mut result, mut quantities) = measure(&levels)?;
    let mut errors: Vec<f64> = quantities.iter().map(|quantity| quantity.scale).collect();
    let mut limit = levels.spectrum.stopped_by;

    if let Some(size) = options.size {
        // The change since a smaller basis, where there is one, overrates the error.
        let smaller = SolveOptions { size: Some(size.smaller()), estimate: false, ..options.clone() };
        match solve_with_states(circuit, &smaller, &Advice::NONE, context) {
            Ok((spectrum, states)) if size.smaller() != size => {
                let (_, before) = measure(&Levels::new(states, spectrum, options.tolerance))?;
                errors = errors_of(&quantities, &before, 1.0);
            }
            Ok(_) | Err(AnalysisError::InvalidOptions(_)) => {}
            Err(error) => return Err(error),
        }
    } else {
        let mut grower = Grower::new(&levels.states, context)?;
        for _ in 0..12 {
            let pairs = || {
                quantities.iter().zip(&errors).filter(|&(quantity, &error)| {
                    !quantity.is_within(error, AIM) && error > 3.0 * quantity.rounding()
                })
            };
            let (memory, seconds) = Grower::cost(&levels.states)?;
            let seconds = seconds * f64::from(solves);
            if pairs().count() == 0
                || (pairs().all(|(quantity, &error)| quantity.is_small(error))
                    && (seconds > PATIENCE || grower.is_exhausted))
            {
                break;
            }
            let is_late = started.elapsed().as_secs_f64() + seconds > max_time.as_secs_f64();
            let limits = [
                (context.check().is_err(), Limit::Interrupt),
                (!context.fits(memory), Limit::Memory),
                (is_late, Limit::Time),
            ];
            limit = limits.into_iter().find_map(|(reached, limit)| reached.then_some(limit));
            if limit.is_some() {
                break;
            }
            let step = grower
                .grow(&levels.states, &options, context)
                .and_then(|(larger, share)| Ok((measure(&larger)?, larger, share)));
            let ((new_result, new_quantities), larger, share) = match step {
                Err(error @ (AnalysisError::Cancelled | AnalysisError::TooLarge(_))) => {
                    limit = Some(if error == AnalysisError::Cancelled {
                        Limit::Interrupt
                    } else {
                        Limit::Memory
                    });
                    break;
                }
                step => step?,
            };
            errors = errors_of(&new_quantities, &quantities, share);
            (result, quantities, levels) = (new_result, new_quantities, larger);
        }
    }

    let mut spectrum = levels.spectrum.clone();
    spectrum.energies.truncate(wanted);
    spectrum.sectors.truncate(wanted);
    spectrum.error_estimates.iter_mut().for_each(|errors| errors.truncate(wanted));
    spectrum.converged = spectrum.converged.map(|_| spectrum.largest_error() <= options.tolerance);
    if !quantities
        .iter()
        .zip(&errors)
        .all(|(quantity, &error)| quantity.is_within(error, PROMISE) || quantity.is_small(error))
    {
        let remedy = match limit {
            _ if options.size.is_some() => "raise the cutoff, or leave it out",
            Some(Limit::Memory) => "allow more memory",
            Some(Limit::Time) => "allow more time",
            Some(Limit::Interrupt) => "the run was interrupted",
            _ => "try the other method",
        };
        spectrum
            .warnings
            .push(format!("the eigenvectors are not converged to 0.1%, so mind the errors; {remedy}"));
        (spectrum.converged, spectrum.stopped_by) = (spectrum.converged.map(|_| false), limit);
    }
    Ok(Outcome { result, errors, spectrum, levels })
}

/// `share` times each quantity's change. One may stand still by accident, so none counts as having changed by a
/// smaller part of itself than the median does.
fn errors_of(now: &[Quantity], before: &[Quantity], share: f64) -> Vec<f64> {
    let changes = || now.iter().zip(before).map(|(now, before)| (now, (now.value - before.value).abs()));
    let is_typical = |quantity: &Quantity| !quantity.is_absolute && !quantity.is_small(0.0);
    let mut parts: Vec<f64> =
        changes().filter(|(now, _)| is_typical(now)).map(|(now, change)| change / now.value.abs()).collect();
    parts.sort_by(f64::total_cmp);
    let median = parts.get(parts.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
    changes().map(|(now, change)| share * change.max(median * now.value.abs()) + now.rounding()).collect()
}

/// Solves for more levels until the last one asked for is seen with all its degenerate partners.
fn solve_whole_clusters(
    circuit: &Circuit,
    options: &SolveOptions,
    context: &Context,
) -> Result<(SolveOptions, Levels), AnalysisError> {
    let attempt = |extra: usize| {
        let more = SolveOptions { levels: options.levels + extra, ..options.clone() };
        // Wells are chosen by the tolerance, and a well that hardly moves a level can still matter to its vector.
        let (spectrum, states) = solve_with_states(circuit, &more, &Advice::ALL_WELLS, context)?;
        Ok((more, Levels::new(states, spectrum, options.tolerance)))
    };
    let mut found = attempt(1).or_else(|error| {
        if matches!(error, AnalysisError::InvalidOptions(_)) { attempt(0) } else { Err(error) }
    })?;
    for extra in [3, 7, 15] {
        // Generously, since a rough basis may still split them.
        let energies = &found.1.spectrum.energies;
        if energies[energies.len() - 1] - energies[options.levels - 1] > 2.0 * options.tolerance.min(1e-3) {
            break;
        }
        match attempt(extra) {
            Err(AnalysisError::InvalidOptions(_)) => break,
            more => found = more?,
        }
    }
    Ok(found)
}
