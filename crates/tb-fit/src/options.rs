//! What to fit, and how hard to try.

use std::time::Instant;

use tb_analysis::SolveOptions;
use tb_numerics::Context;

use crate::Calibration;

/// What to fit, and how hard to try.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FitOptions {
    /// The parameters, fluxes and offset charges to vary. The circuit's values are the start.
    pub free: Vec<String>,
    /// Their slopes and offsets are fitted too.
    pub calibrations: Vec<Calibration>,
    /// How the circuit is solved. The time limit is that of the whole fit. Without a tolerance the levels are made
    /// twenty times as accurate as the peaks, and targets are met to 1 kHz.
    pub solver: SolveOptions,
    /// At most so many starting points are tried, where the first gives a poor fit.
    pub starts: usize,
}

impl FitOptions {
    /// With these free settings.
    pub fn new(free: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let free = free.into_iter().map(Into::into).collect();
        Self { free, calibrations: Vec::new(), solver: SolveOptions::default(), starts: 40 }
    }

    /// A context that also stops at the time limit.
    pub(crate) fn limited(&self, context: &Context) -> Context {
        let deadline = Instant::now().checked_add(self.solver.max_time);
        deadline.into_iter().fold(context.clone(), Context::with_deadline)
    }
}

/// Why a fit was cut short, from the context without the time limit.
pub(crate) fn cause_of_stop(context: &Context) -> &'static str {
    if context.check().is_err() { "it was interrupted" } else { "the time ran out; allow more" }
}
