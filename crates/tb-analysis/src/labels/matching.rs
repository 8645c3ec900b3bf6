//! Holding a spectrum against a ladder, and telling of every doubt.

use std::time::Duration;

use tb_circuit::Circuit;
use tb_numerics::Context;
use tb_parts::{Part, Parts};
use tb_product::Ambiguity;

use super::ladder::{Ladder, MOST_LEVELS, Reach, Rung};
use crate::limits::{Clock, OUT_OF_TIME};
use crate::{AnalysisError, SolvedPieces, Spectrum, format_energy};

/// Labelling may take as long as the levels did, or this long if that is more.
const LEAST_TIME: Duration = Duration::from_secs(5);
/// Levels that used up the time limit still get this long.
const LATE_TIME: Duration = Duration::from_millis(500);
/// A level without an error bar must lie within this share of the way from its rung to the next.
const UNBARRED_SHARE: f64 = 0.3;
/// What rounding may leave between a level and its rung, in GHz.
const ROUNDING: f64 = 1e-9;
/// So many doubts of each kind are described.
const DOUBTS_SHOWN: usize = 4;

pub(crate) fn has_several_pieces(circuit: &Circuit) -> bool {
    circuit.nodes().len() > 1 && Parts::new(circuit).list.iter().map(Part::n_pieces).sum::<usize>() > 1
}

/// What gives a spectrum its labels.
#[derive(Debug, Clone)]
pub(crate) enum Labeller {
    /// The circuit is one piece, or the solver gives labels itself.
    Needless,
    Ladder(Ladder),
    /// With the reason.
    Failed(String),
}

impl Labeller {
    /// For the lowest `count` levels of `spectrum`, and of any better one. `clock` has run since its solve began.
    pub(crate) fn new(
        circuit: &Circuit,
        (spectrum, count): (&Spectrum, usize),
        pieces: &mut SolvedPieces,
        clock: Clock,
        context: &Context,
    ) -> Self {
        if !spectrum.labels.is_empty() || !has_several_pieces(circuit) {
            return Self::Needless;
        }
        let left = Duration::try_from_secs_f64(clock.seconds_left().max(0.0)).unwrap_or(Duration::MAX);
        let own = Clock::start(clock.elapsed().max(LEAST_TIME).min(left.max(LATE_TIME)));
        let limited = own.bound(context, Duration::ZERO).silenced();
        match Ladder::new(circuit, Reach::Levels(count), pieces, own, &limited) {
            Ok(ladder) => Self::Ladder(ladder),
            Err(_) if context.check().is_err() => Self::Failed("the run was interrupted".into()),
            Err(AnalysisError::Cancelled) => Self::Failed(format!(
                "{OUT_OF_TIME} for them; ask for fewer levels, or use the method product"
            )),
            Err(error) => Self::Failed(error.to_string()),
        }
    }

    /// Fills in the labels, unless it has some.
    pub(crate) fn label(&self, spectrum: &mut Spectrum) {
        if matches!(self, Self::Needless) || !spectrum.labels.is_empty() {
            return;
        }
        let count = spectrum.energies.len();
        (spectrum.labels, spectrum.label_overlaps) = (vec![String::new(); count], vec![0.0; count]);
        let warnings = match self {
            Self::Ladder(ladder) => ladder.label(spectrum),
            Self::Failed(reason) => vec![format!("the levels have no labels: {reason}")],
            Self::Needless => Vec::new(),
        };
        spectrum.warnings.extend(warnings);
    }
}

impl Ladder {
    /// Returns the warnings.
    fn label(&self, spectrum: &mut Spectrum) -> Vec<String> {
        let (mut ambiguous, mut tied, mut unmatched) = (Vec::new(), Vec::new(), Vec::new());
        for (level, position) in self.positions(spectrum).into_iter().enumerate() {
            let is_of_interest = matches!(self.reach, Reach::Levels(_)) || level == 0 || level == self.top();
            let Some(position) = position else {
                unmatched.extend(is_of_interest.then_some(level));
                continue;
            };
            let rung = &self.rungs[position];
            let rivals: Vec<String> = self.ties(position).map(|other| self.name(other)).collect();
            if !rivals.is_empty() {
                tied.extend(is_of_interest.then(|| {
                    format!(
                        "level {level} has no label: {} and {} lie too close to tell which it is",
                        self.name(rung),
                        rivals[..rivals.len().min(DOUBTS_SHOWN)].join(" and ")
                    )
                }));
                continue;
            }
            let ambiguity = rung.height.ambiguities.iter().find(|found| found.label == rung.state);
            spectrum.labels[level] = self.name(rung);
            spectrum.label_overlaps[level] = rung.height.first_overlap;
            ambiguous.extend(ambiguity.filter(|_| is_of_interest).map(|found| (level, rung, found)));
        }
        let describe = |(level, rung, found)| self.describe(level, rung, found, spectrum);
        let mut warnings = abridged(ambiguous.into_iter().map(describe).collect(), "have ambiguous labels");
        warnings.extend(abridged(tied, "lie too close to others for a label"));
        warnings.extend(unmatched_warning(&unmatched, spectrum));
        warnings
    }

    fn name(&self, rung: &Rung) -> String {
        rung.state.label(&self.names)
    }

    /// The rung of each level. No rung is given twice.
    ///
    /// While all levels from the lowest agree with the rungs in their order, the order decides. After that a rung may
    /// be missing, so a level and a rung must agree with each other alone.
    fn positions(&self, spectrum: &Spectrum) -> Vec<Option<usize>> {
        let (energies, bars) = (&spectrum.energies, spectrum.error_estimates.as_deref());
        let agree = |level: usize, position: usize| {
            let Some(rung) = self.rungs.get(position).filter(|rung| rung.error().is_finite()) else {
                return false;
            };
            let distance = (energies[level] - energies[0] - rung.height.value).abs();
            match bars.map(|bars| bars[level] + bars[0]).filter(|bar| bar.is_finite()) {
                Some(bar) => distance <= bar + rung.error() + ROUNDING,
                None => level == position && distance <= UNBARRED_SHARE * self.gap(position) + rung.error(),
            }
        };
        let in_step = (0..energies.len()).take_while(|&level| agree(level, level)).count();
        let position = |level: usize| match level {
            MOST_LEVELS.. => None,
            _ if level < in_step => Some(level),
            _ => only((0..self.rungs.len()).filter(|&position| agree(level, position))).filter(|&position| {
                only((0..energies.len()).filter(|&other| agree(other, position))).is_some()
            }),
        };
        (0..energies.len()).map(position).collect()
    }

    fn describe(&self, level: usize, rung: &Rung, found: &Ambiguity, spectrum: &Spectrum) -> String {
        let rest = match &found.rival {
            Some(rival) => {
                let height = rung.height.value + rival.offset;
                let distance = |other: &Rung| (other.height.value - height).abs();
                let others = self.rungs.iter().filter(|other| other.state != rung.state);
                let nearest = others.min_by(|a, b| distance(a).total_cmp(&distance(b)));
                let name = nearest
                    .filter(|other| distance(other) < 0.5 * rival.offset.abs())
                    .map(|other| self.name(other));
                let number = spectrum.labels.iter().position(|label| Some(label) == name.as_ref());
                format!(
                    "{:.0}% in {} ({}), {} {}",
                    100.0 * rival.overlap,
                    number.map_or("another level".into(), |number| format!("level {number}")),
                    name.unwrap_or_else(|| rival.label.label(&self.names)),
                    format_energy(rival.offset.abs()),
                    if rival.offset > 0.0 { "higher" } else { "lower" },
                )
            }
            None => "the rest is spread over distant levels".into(),
        };
        format!(
            "the label {} of level {level} is ambiguous: {:.0}% of that bare state is in this level, and {rest}",
            self.name(rung),
            100.0 * found.overlap
        )
    }
}

fn only(mut items: impl Iterator<Item = usize>) -> Option<usize> {
    items.next().filter(|_| items.next().is_none())
}

fn abridged(mut lines: Vec<String>, predicate: &str) -> Vec<String> {
    if lines.len() > DOUBTS_SHOWN + 1 {
        let more = lines.split_off(DOUBTS_SHOWN).len();
        lines.push(format!("{more} more levels {predicate}"));
    }
    lines
}

fn unmatched_warning(levels: &[usize], spectrum: &Spectrum) -> Option<String> {
    let subject = match levels {
        [] => return None,
        [level] => format!("level {level} has"),
        [first, ..] => format!("{} levels, from level {first} on, have", levels.len()),
    };
    let reason = match spectrum.converged {
        _ if levels[0] >= MOST_LEVELS => format!("only the lowest {MOST_LEVELS} are labelled"),
        Some(true) => "the parts mix too strongly there to match a bare state with certainty".into(),
        _ => "the basis is too rough to match a bare state with certainty; use a larger one".into(),
    };
    Some(format!("{subject} no label: {reason}"))
}
