//! A circuit that is solved once, and then asked for several things.

use std::sync::Arc;

use tb_circuit::Circuit;
use tb_numerics::Context;

use super::levels::Levels;
use crate::labels::Labeller;
use crate::limits::Clock;
use crate::refine::{Field, Solved, solve_levels};
use crate::solvers::{FINEST_RESIDUAL, Problem, Purpose};
use crate::{AnalysisError, SolveOptions, SolvedPieces, Spectrum};

/// The numbers of extra levels that are tried in turn, until the last one asked for is seen with all its partners.
const EXTRA_LEVELS: [usize; 4] = [1, 3, 7, 15];

/// Levels that took more predicted seconds make a further step dear.
pub(super) const DEAR_SECONDS: f64 = 0.02;
/// The vectors of such levels are first iterated to this ‖Hv − Ev‖, in GHz.
const FIRST_RESIDUAL: f64 = 1e-7;
/// A step that leaves more than this share of the vectors' error has not improved them.
pub(super) const STALLED: f64 = 0.6;
/// What the change still to come is multiplied by, and the least share of the last change that it counts as.
const SAFETY: f64 = 3.0;
pub(super) const LEAST_SHARE: f64 = 0.1;

/// A circuit with its eigenvectors.
///
/// Each question starts from the vectors at hand, and grows the basis only if its quantities need that. Each has
/// the whole time limit of the options.
///
/// ```
/// use tb_analysis::{NoiseParams, SolveOptions, SolvedSystem};
/// use tb_circuit::Circuit;
/// use tb_numerics::Context;
///
/// let context = Context::default();
/// let mut transmon = SolvedSystem::new(&Circuit::builtin("transmon")?, &SolveOptions::default(), &context)?;
/// let charge = transmon.matrix_elements(&["n1"], &context)?.remove(0);
/// let coherence = transmon.coherence(&NoiseParams::default(), [0, 1], &context)?;
/// assert!((charge.values[(0, 1)].norm() - 1.09).abs() < 0.01 && coherence.lifetimes[0].time().is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct SolvedSystem {
    /// As they were given; the problem has more levels.
    pub(super) options: SolveOptions,
    pub(super) field: Field,
    /// The contender that gave the levels; none at a fixed size.
    pub(super) leader: Option<usize>,
    pub(super) history: History,
    /// The predicted seconds that the levels took.
    pub(super) level_seconds: f64,
    /// The clock of the first question, if that shares the time with the levels.
    pub(super) clock: Option<Clock>,
    pub(super) labeller: Labeller,
}

/// The last two bases. The change of a quantity between them gives its error.
pub(super) struct History {
    pub(super) current: Levels,
    pub(super) previous: Option<Levels>,
    /// The share of that change that may still be to come.
    pub(super) share: f64,
    /// The ‖Hv − Ev‖ that the current vectors were iterated to, in GHz.
    pub(super) residual: f64,
    /// Whether the last step no longer improved the vectors.
    pub(super) is_exhausted: bool,
}

impl SolvedSystem {
    /// Solves for the levels, and keeps their vectors.
    pub fn new(circuit: &Circuit, options: &SolveOptions, context: &Context) -> Result<Self, AnalysisError> {
        Ok(Self { clock: None, ..Self::for_one_question(circuit, options, 1.0, context)? })
    }

    /// The levels get `share` of the time, and the question the rest.
    pub(super) fn for_one_question(
        circuit: &Circuit,
        options: &SolveOptions,
        share: f64,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
        let clock = options.clock();
        let mut system = Self::unlabelled(circuit, options, (clock, share), context)?;
        let levels = (&system.history.current.spectrum, options.levels);
        system.labeller = Labeller::new(circuit, levels, &mut SolvedPieces::default(), clock, context);
        Ok(system)
    }

    /// Its levels have only such labels as their solver gives.
    pub(super) fn unlabelled(
        circuit: &Circuit,
        options: &SolveOptions,
        (clock, share): (Clock, f64),
        context: &Context,
    ) -> Result<Self, AnalysisError> {
        let problem = clock
            .finish(context, |context| Problem::new(circuit, options, Purpose::Observables, None, context))?;
        let Solved { solution, earlier, field, leader } =
            solve_whole_clusters(&problem, clock.share(share), context)?;
        let level_seconds = field.contenders.iter().map(|contender| contender.spent).sum();
        let is_converged = solution.spectrum.converged == Some(true);
        let mut current = Levels::new(&field.problem, solution);
        // Where a step is dear, the levels' own last two bases may show that none is needed.
        let previous = earlier
            .filter(|_| level_seconds > DEAR_SECONDS)
            .map(|earlier| Levels::new(&field.problem, earlier));
        let share =
            previous.as_ref().map_or(1.0, |previous| share_to_come(&current, previous).max(LEAST_SHARE));
        let residual = if options.size.is_some() { FINEST_RESIDUAL } else { FIRST_RESIDUAL };
        if options.size.is_some() || (previous.is_some() && is_converged) {
            // There may be no later step to make the vectors accurate.
            clock.finish(context, |context| current.polish(residual, context))?;
        }
        Ok(Self {
            options: options.clone(),
            level_seconds,
            field,
            leader,
            history: History { current, previous, share, residual, is_exhausted: false },
            clock: Some(clock),
            labeller: Labeller::Needless,
        })
    }

    /// The circuit.
    pub fn circuit(&self) -> &Circuit {
        &self.field.problem.circuit
    }

    /// The levels that were asked for, in the largest basis so far.
    pub fn spectrum(&self) -> Spectrum {
        let mut spectrum = self.history.current.spectrum.clone();
        spectrum.keep_lowest(self.options.levels);
        spectrum.converged = spectrum.converged.map(|_| spectrum.largest_error() <= self.options.tolerance);
        spectrum.warnings.extend(self.field.problem.stray_mode_warning.clone());
        self.labeller.label(&mut spectrum);
        spectrum
    }
}

/// The share of the vectors' error that a step has left. It goes as the root of that of the levels.
pub(super) fn error_ratio(now: &Levels, before: &Levels) -> f64 {
    (now.likely_error / before.likely_error.max(f64::MIN_POSITIVE)).sqrt().min(STALLED)
}

/// The share of a quantity's last change that may still be to come, as a geometric series.
pub(super) fn share_to_come(now: &Levels, before: &Levels) -> f64 {
    let ratio = error_ratio(now, before);
    SAFETY * ratio / (1.0 - ratio)
}

impl std::fmt::Debug for SolvedSystem {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("SolvedSystem").field("spectrum", &self.spectrum()).finish_non_exhaustive()
    }
}

/// Solves for more levels until the last one asked for is seen with all its degenerate partners.
fn solve_whole_clusters(
    problem: &Arc<Problem>,
    clock: Clock,
    context: &Context,
) -> Result<Solved, AnalysisError> {
    let options = &problem.options;
    let attempt = |extra: usize| {
        let more = SolveOptions { levels: options.levels + extra, ..options.clone() };
        more.check()?;
        solve_levels(problem.with_options(more), clock, context)
    };
    let mut found = match attempt(EXTRA_LEVELS[0]) {
        Err(AnalysisError::InvalidOptions(_)) => attempt(0)?,
        outcome => outcome?,
    };
    for &extra in &EXTRA_LEVELS[1..] {
        // Generously, since a rough basis may still split them.
        let (energies, is_stopped) =
            (&found.solution.spectrum.energies, found.solution.spectrum.stopped_by.is_some());
        if is_stopped
            || energies[energies.len() - 1] - energies[options.levels - 1] > 2.0 * options.tolerance.min(1e-3)
        {
            break;
        }
        match attempt(extra) {
            Err(AnalysisError::InvalidOptions(_)) => break,
            more => found = more?,
        }
    }
    Ok(found)
}
