//! The quantities of a large chip, cut into tasks for other processes and joined again.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use tb_circuit::Circuit;
use tb_numerics::Context;
use tb_parts::Parts;
use tb_product::DressingParams;

use super::{Dressed, DressedOptions, Request, dressed};
use crate::AnalysisError;

/// Every task solves all the parts of the chip first. So many entries make that a small share of its time.
const ENTRIES_PER_TASK: usize = 32;
/// Two labels can end on one level only if each has under half of its bare state there. This leaves a margin.
const UNDISPUTED_OVERLAP: f64 = 0.6;

/// One call of [`dressed`], to be shared among processes.
///
/// Run each of [`Self::tasks`], then [`Self::last_task`] if there is one, and [`Self::join`] the outcomes. The
/// values agree with those of a single call within their error bars, and do not depend on who ran which task.
#[derive(Debug, Clone)]
pub struct DressedSplit {
    request: Request,
    tolerance: f64,
    /// Every outcome starts with these, which are about the names of the parts.
    common_warnings: Vec<String>,
}

/// Some of the parts, pairs and states of a call. It travels as JSON between equal versions.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct DressedTask {
    /// Ascending. The whole call's parts, pairs and states are numbered in a row.
    entries: Vec<usize>,
}

/// What a task found. It travels as JSON between equal versions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct DressedOutcome {
    entries: Vec<usize>,
    result: Dressed,
}

impl DressedSplit {
    /// Checks the names and the tolerance.
    pub fn new(circuit: &Circuit, options: &DressedOptions) -> Result<Self, AnalysisError> {
        let parts = Parts::new(circuit);
        let request = Request::of_parts(&parts, options)?;
        Ok(Self { request, tolerance: options.tolerance, common_warnings: parts.warnings })
    }

    /// Independent tasks. A chip that is solved whole, and not in clusters, is a single one.
    pub fn tasks(&self) -> Vec<DressedTask> {
        let entries: Vec<usize> = (0..self.n_entries()).collect();
        if self.request.names.len() <= DressingParams::new(self.tolerance).most_pieces_whole {
            return vec![DressedTask { entries }];
        }
        entries.chunks(ENTRIES_PER_TASK).map(|entries| DressedTask { entries: entries.to_vec() }).collect()
    }

    /// Separate tasks may have given one level two labels. This task computes all such labels again, together.
    pub fn last_task(&self, outcomes: &[DressedOutcome]) -> Option<DressedTask> {
        let disputed = |outcome: &DressedOutcome| -> Vec<usize> {
            let all = outcome.standings();
            all.filter(|standing| standing.overlap < UNDISPUTED_OVERLAP)
                .map(|standing| standing.entry)
                .collect()
        };
        let by_task: Vec<_> = outcomes.iter().map(disputed).filter(|entries| !entries.is_empty()).collect();
        let mut entries = by_task.concat();
        entries.sort_unstable();
        (by_task.len() > 1).then_some(DressedTask { entries })
    }

    /// The result, in the order of a single call. A later outcome overrules an earlier one.
    pub fn join(&self, outcomes: &[DressedOutcome]) -> Result<Dressed, AnalysisError> {
        // For each entry, its outcome and its position there.
        let mut sources = vec![None; self.n_entries()];
        for (number, outcome) in outcomes.iter().enumerate() {
            for (position, &entry) in outcome.entries.iter().enumerate() {
                *sources.get_mut(entry).ok_or_else(mismatch)? = Some((number, position));
            }
        }
        let sources: Vec<(usize, usize)> = sources.into_iter().collect::<Option<_>>().ok_or_else(mismatch)?;
        let mut joined = Dressed {
            parts: Vec::new(),
            pairs: Vec::new(),
            states: Vec::new(),
            converged: true,
            stopped_by: None,
            warnings: self.common_warnings.clone(),
        };
        for &(number, position) in &sources {
            let Dressed { parts, pairs, states, .. } = &outcomes[number].result;
            if let Some(part) = parts.get(position) {
                joined.parts.push(part.clone());
            } else if let Some(pair) = pairs.get(position - parts.len()) {
                joined.pairs.push(pair.clone());
            } else {
                joined
                    .states
                    .push(states.get(position - parts.len() - pairs.len()).ok_or_else(mismatch)?.clone());
            }
        }
        self.add_verdicts(&mut joined, outcomes, &sources);
        Ok(joined)
    }

    /// An outcome's warnings are the common ones, then one on the tolerance if it was missed, then those on labels.
    fn add_verdicts(&self, joined: &mut Dressed, outcomes: &[DressedOutcome], sources: &[(usize, usize)]) {
        let mut on_labels = Vec::new();
        for (number, outcome) in outcomes.iter().enumerate() {
            let mut warnings = outcome.result.warnings.iter().skip(self.common_warnings.len());
            let shortfall = if outcome.result.converged { None } else { warnings.next() };
            let is_short =
                |standing: Standing| sources[standing.entry].0 == number && !standing.meets(self.tolerance);
            if outcome.standings().any(is_short) {
                joined.converged = false;
                joined.stopped_by = joined.stopped_by.into_iter().chain(outcome.result.stopped_by).min();
                joined.warnings.extend(shortfall.cloned());
            }
            on_labels.extend(warnings);
        }
        // Of the warnings on one label, which start alike, the last holds.
        let mut subjects = HashSet::new();
        on_labels.reverse();
        on_labels.retain(|&warning| subjects.insert(warning.split(": ").next()));
        joined.warnings.extend(on_labels.into_iter().rev().cloned());
    }

    /// The number of parts, pairs and states in the result.
    pub fn n_entries(&self) -> usize {
        self.request.pieces.len() + self.request.pairs.len() + self.request.states.len()
    }
}

impl DressedTask {
    /// Computes it, with the circuit and the options of the whole call. The time limit holds for each task.
    pub fn run(
        &self,
        circuit: &Circuit,
        options: &DressedOptions,
        context: &Context,
    ) -> Result<DressedOutcome, AnalysisError> {
        let options = DressedOptions { entries: Some(self.entries.clone()), ..options.clone() };
        Ok(DressedOutcome { entries: self.entries.clone(), result: dressed(circuit, &options, context)? })
    }
}

/// How far to trust one part, pair or state.
struct Standing {
    entry: usize,
    overlap: f64,
    errors: [f64; 2],
}

impl Standing {
    fn meets(&self, tolerance: f64) -> bool {
        self.errors.iter().all(|&error| error <= tolerance)
    }
}

impl DressedOutcome {
    fn standings(&self) -> impl Iterator<Item = Standing> {
        let Dressed { parts, pairs, states, .. } = &self.result;
        let of_parts =
            parts.iter().map(|part| (part.overlap, [part.frequency_error, part.anharmonicity_error]));
        let of_pairs = pairs.iter().map(|pair| (pair.overlap, [pair.zz_error; 2]));
        let of_states = states.iter().map(|state| (state.overlap, [state.energy_error; 2]));
        let all = of_parts.chain(of_pairs).chain(of_states).zip(&self.entries);
        all.map(|((overlap, errors), &entry)| Standing { entry, overlap, errors })
    }
}

fn mismatch() -> AnalysisError {
    AnalysisError::InvalidOptions(
        "the outcomes are not those of this call's tasks; give one for each task".into(),
    )
}
