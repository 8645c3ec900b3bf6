//! The coherence of one part of a chip.

use tb_circuit::Circuit;
use tb_numerics::Context;
use tb_parts::Parts;
use tb_product::BareState;

use super::coherence::{Coherence, level_share};
use super::noise::NoiseParams;
use super::system::SolvedSystem;
use crate::dressed::find_piece;
use crate::labels::{Labeller, Ladder, Reach};
use crate::{AnalysisError, SolveOptions, SolvedPieces, coherence};

/// The levels are solved to this share of the distance from the part's level to the next, so that they keep their
/// order, but no better than that many GHz.
const GAP_SHARE: f64 = 0.1;
const FINEST_TOLERANCE: f64 = 1e-7;
/// So many more levels are tried, for a solver whose own labels put an ambiguous one higher.
const MORE_LEVELS: usize = 3;

/// As [`coherence`], for the ground level and the level in which only `part` is excited, once.
/// [`Coherence::between`] says which levels those are.
///
/// ```
/// use tb_analysis::{NoiseParams, SolveOptions, coherence_of_part};
/// use tb_circuit::Circuit;
/// use tb_numerics::Context;
///
/// let text = "branches:\n- [JJ, 0, 1, 18, 80fF, part=a]\n- [JJ, 0, 2, 15, 80fF, part=b]\n- [C, 1, 2, 0.1fF]";
/// let (noise, options) = (NoiseParams::default(), SolveOptions::default());
/// let times = coherence_of_part(&Circuit::parse(text)?, &noise, "a", &options, &Context::default())?;
/// assert_eq!(times.between, Some([0, 2]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn coherence_of_part(
    circuit: &Circuit,
    noise: &NoiseParams,
    part: &str,
    options: &SolveOptions,
    context: &Context,
) -> Result<Coherence, AnalysisError> {
    let Some((state, labels)) = qubit_of(circuit, part)? else {
        return coherence(circuit, noise, options, context);
    };
    noise.check(circuit)?;
    options.check()?;
    let clock = options.clock();
    let ladder = clock.finish(context, |context| {
        Ladder::new(circuit, Reach::State(state), &mut SolvedPieces::default(), clock, context)
    })?;
    let mut options = SolveOptions { levels: (ladder.top() + 1).max(2), ..options.clone() };
    if options.size.is_none() {
        options.tolerance =
            options.tolerance.min((GAP_SHARE * ladder.gap(ladder.top())).max(FINEST_TOLERANCE));
    }
    let share = level_share(circuit, noise)?;
    let mut system = SolvedSystem::unlabelled(circuit, &options, (clock, share), context)?;
    let own_labels = &system.history.current.spectrum.labels;
    if !own_labels.is_empty() && !own_labels.iter().take(options.levels).any(|label| *label == labels[1]) {
        options.levels += MORE_LEVELS;
        system = SolvedSystem::unlabelled(circuit, &options, (clock, share), context)?;
    }
    system.labeller = Labeller::Ladder(ladder);
    system.coherence_of_part(noise, part, context)
}

impl SolvedSystem {
    /// As [`coherence_of_part`]. The part's level must be among those that were solved for.
    pub fn coherence_of_part(
        &mut self,
        noise: &NoiseParams,
        part: &str,
        context: &Context,
    ) -> Result<Coherence, AnalysisError> {
        let Some((_, labels)) = qubit_of(self.circuit(), part)? else {
            return self.coherence(noise, [0, 1], context);
        };
        let pair = self.levels_of(&labels)?;
        let coherence = self.coherence(noise, pair, context)?;
        // A larger basis may have put two close levels in another order.
        match self.levels_of(&labels)? {
            later if later == pair => Ok(coherence),
            later => self.coherence(noise, later, context),
        }
    }

    fn levels_of(&self, labels: &[String; 2]) -> Result<[usize; 2], AnalysisError> {
        let spectrum = self.spectrum();
        let level = |label: &String| {
            spectrum.labels.iter().position(|other| other == label).ok_or_else(|| {
                let reason = match spectrum.labels.iter().any(String::is_empty) {
                    true => {
                        format!("{}; or name the two levels by their numbers", spectrum.warnings.join("; "))
                    }
                    false => "solve for more levels".into(),
                };
                let count = spectrum.energies.len();
                AnalysisError::Numerical(format!(
                    "none of the lowest {count} levels has the label {label}: {reason}"
                ))
            })
        };
        Ok([level(&labels[0])?, level(&labels[1])?])
    }
}

/// The part's excited state, and the labels of its two levels. `None` if the part is the whole circuit.
pub(crate) fn qubit_of(
    circuit: &Circuit,
    part: &str,
) -> Result<Option<(BareState, [String; 2])>, AnalysisError> {
    let parts = Parts::new(circuit);
    let names = parts.piece_names();
    let state = BareState::new([(find_piece(&parts, &names, part)?, 1)]);
    let labels = [BareState::default().label(&names), state.label(&names)];
    Ok((names.len() > 1).then_some((state, labels)))
}
