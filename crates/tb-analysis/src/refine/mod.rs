//! Growing a basis until its error estimates meet the tolerance.

mod calibration;
mod charge;

use std::time::Instant;

use tb_circuit::Hamiltonian;
use tb_numerics::{Bytes, Context};

use self::charge::ChargeLadder;
use crate::eigenstates::States;
use crate::{AnalysisError, Method, SolveOptions, Spectrum, format_energy};

/// A solve that a ladder could do next.
#[derive(Debug, Clone)]
struct Step {
    /// The cutoff, or r².
    size: f64,
    states: f64,
    memory: Bytes,
    /// Predicted, on one core.
    seconds: f64,
}

/// One method, as a sequence of ever larger bases.
trait Ladder {
    /// The step that should meet the tolerance, by what is known so far.
    fn goal(&self) -> Result<Step, AnalysisError>;
    /// Steps towards the goal, the most useful first; the others are smaller, for when it is not allowed.
    fn candidates(&self) -> Result<Vec<Step>, AnalysisError>;
    /// Solves, and returns the error estimates with the states.
    fn climb(&mut self, step: &Step, context: &Context) -> Result<(Vec<f64>, States), AnalysisError>;
    /// What a step is, for messages.
    fn describe(&self, step: &Step) -> String;
}

pub(crate) fn refine(
    hamiltonian: &Hamiltonian,
    _method: Option<Method>,
    options: &SolveOptions,
    context: &Context,
) -> Result<(Spectrum, States), AnalysisError> {
    let started = Instant::now();
    let mut ladder = ChargeLadder::new(hamiltonian, options)?;
    let mut best: Option<(Spectrum, States)> = None;
    // Measured over predicted time.
    let mut pace = 0.7;
    let reason = loop {
        let remaining = options.max_time.as_secs_f64() - started.elapsed().as_secs_f64();
        let allowed =
            |step: &Step| context.fits(step.memory) && (best.is_none() || pace * step.seconds <= remaining);
        let Some(step) = ladder.candidates()?.into_iter().find(allowed) else {
            let goal = ladder.goal()?;
            break format!(
                "it would take {}: about {:.1e} states, {} and {:.0} s",
                ladder.describe(&goal),
                goal.states,
                goal.memory,
                pace * goal.seconds
            );
        };
        let begun = Instant::now();
        let (errors, states) = ladder.climb(&step, context)?;
        if step.seconds > 0.2 {
            pace = begun.elapsed().as_secs_f64() / step.seconds;
        }
        let spectrum = states.spectrum(Some(errors), options.tolerance);
        log::info!("{}: error {}", spectrum.basis, format_energy(spectrum.largest_error()));
        if spectrum.converged == Some(true) {
            return Ok((spectrum, states));
        }
        best = Some((spectrum, states));
    };
    let (mut spectrum, states) = best.ok_or_else(|| AnalysisError::TooLarge(reason.clone()))?;
    spectrum.warnings.push(reason);
    Ok((spectrum, states))
}
