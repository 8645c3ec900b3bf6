//! Exit statuses, and the last words that go with them.

use std::process::ExitCode;

use tb_analysis::{SolveOptions, Spectrum};

const WRONG_USAGE: u8 = 2;

/// The best result was printed, but it is short of the tolerance or lacks some points.
pub(crate) const INCOMPLETE: u8 = 3;

/// Options that parse but do not go together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct UsageError(pub(crate) String);

/// Shows the error.
pub(crate) fn of_error(error: &anyhow::Error) -> ExitCode {
    log::error!("{error:#}");
    if error.is::<UsageError>() { WRONG_USAGE.into() } else { ExitCode::FAILURE }
}

/// Shows the spectrum's warnings.
pub(crate) fn of_spectrum(spectrum: &Spectrum, options: &SolveOptions) -> ExitCode {
    spectrum.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    let is_short = options.demands_tolerance() && spectrum.converged == Some(false);
    if is_short { INCOMPLETE.into() } else { ExitCode::SUCCESS }
}
