//! The lowest dressed levels in order, each known just well enough to tell it from its neighbours.

use std::sync::Arc;

use tb_circuit::Circuit;
use tb_numerics::Context;
use tb_parts::Partition;
use tb_product::{BareState, Combination, DressedValue, DressingParams, ProductModel};

use super::bare::lowest_bare_states;
use crate::AnalysisError;
use crate::limits::{Clock, supervise};
use crate::pieces::{PieceDemand, SolvedPieces};
use crate::solvers::MANY_NODES;

/// No higher level is labelled.
pub(super) const MOST_LEVELS: usize = 300;
/// All levels are dressed to the first tolerance, and those that cannot be told apart to the later ones. In GHz.
const TOLERANCES: [f64; 4] = [3e-3, 1e-4, 3e-6, 1e-7];
/// Levels closer than this are also dressed to the later tolerances. The one before may have missed a weak resonance
/// between them, which would move them by more than their errors. In GHz.
const CLOSE: [f64; 3] = [3e-4, 3e-4, 3e-5];
/// What is asked of each piece until a label or a close pair of levels needs more.
const FIRST_DEMAND: PieceDemand = PieceDemand { levels: 8, tolerance: 5e-4 };
/// Levels of one piece that are closer than this are degenerate, in GHz.
const DEGENERATE: f64 = 1e-8;
/// Each piece keeps so many levels above the highest that a label names.
const SPARE_LEVELS: usize = 3;
/// A bare state may sink by so many times the largest shift seen plus the largest coupling.
const MARGIN_FACTOR: f64 = 2.0;
/// For N levels, no more than 2N and so many bare states are dressed.
const SPARE_STATES: usize = 24;
/// A loose tolerance makes rough errors, so they count so many times.
const CAUTION: f64 = 2.0;

/// How far up a ladder must be complete.
#[derive(Debug, Clone)]
pub(crate) enum Reach {
    Levels(usize),
    State(BareState),
}

/// One dressed level.
#[derive(Debug, Clone)]
pub(super) struct Rung {
    pub(super) state: BareState,
    pub(super) height: DressedValue,
    /// The state with each level replaced by the lowest that is degenerate with it in its piece. Which of such
    /// states has which number is a matter of choice.
    family: BareState,
}

impl Rung {
    pub(super) fn error(&self) -> f64 {
        CAUTION * self.height.error()
    }

    fn is_tied_with(&self, other: &Self) -> bool {
        (other.height.value - self.height.value).abs() <= other.error() + self.error()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Ladder {
    /// Of the pieces.
    pub(super) names: Vec<String>,
    /// Ascending.
    pub(super) rungs: Vec<Rung>,
    pub(super) reach: Reach,
}

impl Ladder {
    /// Those of `pieces` that are the circuit's own are not solved again. `context` must bear the deadline.
    pub(crate) fn new(
        circuit: &Circuit,
        reach: Reach,
        pieces: &mut SolvedPieces,
        clock: Clock,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
        let circuit = Arc::new(circuit.clone());
        let own = circuit.clone();
        let partition = supervise(circuit.nodes().len() > MANY_NODES, context, move |_| {
            Ok(Partition::new(&own, &own.hamiltonian()?)?)
        })?;
        let demands = vec![FIRST_DEMAND; partition.pieces().len()];
        let model = pieces.update(&circuit, &partition, &demands, None, clock, context)?;
        let mut ladder = Self { names: partition.parts().piece_names(), rungs: Vec::new(), reach };
        let mut bench = Workbench { circuit, partition, pieces, demands, model, clock, context };
        ladder.climb(&mut bench)?;
        for (tolerance, close) in TOLERANCES[1..].iter().zip(CLOSE) {
            // The rungs so far stand if a limit ends this.
            if !ladder.separate(*tolerance, close, &mut bench).unwrap_or(false) {
                break;
            }
        }
        Ok(ladder)
    }

    /// The position of the highest level that is wanted.
    pub(crate) fn top(&self) -> usize {
        let last = self.rungs.len() - 1;
        match &self.reach {
            Reach::Levels(count) => last.min(count - 1),
            Reach::State(state) => self.rungs.iter().position(|rung| rung.state == *state).unwrap_or(last),
        }
    }

    /// The distance from a level to the nearest other, in GHz.
    pub(crate) fn gap(&self, position: usize) -> f64 {
        let distance = |other: &Rung| (other.height.value - self.rungs[position].height.value).abs();
        self.others(position).map(distance).fold(f64::INFINITY, f64::min)
    }

    /// The other levels that may lie on either side of one.
    pub(super) fn ties(&self, position: usize) -> impl Iterator<Item = &Rung> {
        self.within(position, 0.0)
    }

    /// Those, and the levels within a `distance` in GHz.
    fn within(&self, position: usize, distance: f64) -> impl Iterator<Item = &Rung> {
        let own = &self.rungs[position];
        self.others(position).filter(move |other| {
            let is_close = (other.height.value - own.height.value).abs() < distance;
            other.error().is_finite() && other.family != own.family && (is_close || own.is_tied_with(other))
        })
    }

    fn others(&self, position: usize) -> impl Iterator<Item = &Rung> {
        self.rungs[..position].iter().chain(&self.rungs[position + 1..])
    }

    fn sort(&mut self) {
        self.rungs.sort_by(|a, b| a.height.value.total_cmp(&b.height.value));
        for run in self.rungs.chunk_by_mut(|a, b| a.family == b.family && a.is_tied_with(b)) {
            run.sort_by(|a, b| a.state.cmp(&b.state));
        }
    }

    /// Dresses ever higher bare states, until none is left that could sink among the levels wanted.
    fn climb(&mut self, bench: &mut Workbench<'_>) -> Result<(), AnalysisError> {
        let mut size = match &self.reach {
            Reach::Levels(count) => MOST_LEVELS.min(*count),
            Reach::State(state) => bench.count_up_to(state)?,
        };
        let (most, coupling) = (2 * size + SPARE_STATES, bench.largest_coupling());
        loop {
            let bare = bench.bare_states(size, most)?;
            let rung_of = |state: &BareState| self.rungs.iter().find(|rung| rung.state == *state);
            let states = bare.iter().take(size).map(|(_, state)| state);
            // Labels that share levels must be dressed together.
            let open = states.filter(|state| rung_of(state).is_none_or(|rung| is_shared(&rung.height)));
            let dressed = bench.dress(open.cloned().collect(), TOLERANCES[0])?;
            self.replace(dressed);

            let shift = |(height, state): &(f64, BareState)| {
                let rung = self.rungs.iter().find(|rung| rung.state == *state)?;
                Some((rung.height.value - height).abs())
            };
            let margin = MARGIN_FACTOR * (bare.iter().filter_map(shift).fold(0.0, f64::max) + coupling);
            let ceiling = self.rungs[self.top().min(MOST_LEVELS - 1)].height.value + margin + TOLERANCES[0];
            let wanted = bare.partition_point(|(height, _)| *height <= ceiling);
            if wanted <= size {
                return Ok(());
            }
            size = wanted;
        }
    }

    /// Dresses the levels whose order is in doubt, or which are `close`, again. Returns whether there were any.
    fn separate(
        &mut self,
        tolerance: f64,
        close: f64,
        bench: &mut Workbench<'_>,
    ) -> Result<bool, AnalysisError> {
        let mut tied: Vec<&Rung> = Vec::new();
        for position in (0..=self.top()).filter(|&position| self.rungs[position].error().is_finite()) {
            for other in self.within(position, close) {
                tied.extend([&self.rungs[position], other]);
            }
        }
        if tied.is_empty() {
            return Ok(false);
        }
        bench.improve_pieces(&tied, tolerance)?;
        let mut states: Vec<BareState> = tied.iter().map(|rung| rung.state.clone()).collect();
        states.sort_unstable();
        states.dedup();
        self.replace(bench.dress(states, tolerance)?);
        Ok(true)
    }

    fn replace(&mut self, rungs: Vec<Rung>) {
        self.rungs.retain(|old| rungs.iter().all(|new| new.state != old.state));
        self.rungs.extend(rungs);
        self.sort();
    }
}

fn is_shared(height: &DressedValue) -> bool {
    !height.ambiguities.is_empty()
}

/// The pieces, with as many levels and as good as the ladder has needed so far.
struct Workbench<'a> {
    circuit: Arc<Circuit>,
    partition: Partition,
    pieces: &'a mut SolvedPieces,
    demands: Vec<PieceDemand>,
    model: ProductModel,
    clock: Clock,
    context: &'a Context,
}

impl Workbench<'_> {
    fn update(&mut self) -> Result<(), AnalysisError> {
        let Self { circuit, partition, demands, clock, context, .. } = self;
        self.model = self.pieces.update(circuit, partition, demands, None, *clock, context)?;
        Ok(())
    }

    /// The lowest `most` bare states. The pieces get the levels that the first `size` need.
    fn bare_states(&mut self, size: usize, most: usize) -> Result<Vec<(f64, BareState)>, AnalysisError> {
        loop {
            let (bare, earlier) = (lowest_bare_states(&self.model, most), self.demands.clone());
            for &(piece, level) in bare.iter().take(size).flat_map(|(_, state)| state.excited()) {
                if level + SPARE_LEVELS >= earlier[piece].levels {
                    self.demands[piece] = earlier[piece].with_more_levels().unwrap_or(earlier[piece]);
                }
            }
            if self.demands == earlier {
                return Ok(bare);
            }
            self.update()?;
        }
    }

    /// The number of bare states up to this one.
    fn count_up_to(&mut self, state: &BareState) -> Result<usize, AnalysisError> {
        let position = |bare: &[(f64, BareState)]| bare.iter().position(|(_, other)| other == state);
        let mut size = 0;
        // More levels of the pieces can put more states below it.
        loop {
            let Some(position) = position(&self.bare_states(size, MOST_LEVELS)?) else {
                return Err(AnalysisError::TooLarge(format!(
                    "more than {MOST_LEVELS} levels lie below {}; take the parts around it as a circuit of their own",
                    state.label(&self.partition.parts().piece_names())
                )));
            };
            if position < size {
                return Ok(size);
            }
            size = position + 1;
        }
    }

    fn largest_coupling(&self) -> f64 {
        let pairs = (0..self.demands.len()).flat_map(|first| (0..first).map(move |second| (first, second)));
        pairs.map(|(first, second)| self.model.exchange(first, second)).fold(0.0, f64::max)
    }

    /// Asks more of each piece that would keep some rungs from the tolerance.
    fn improve_pieces(&mut self, rungs: &[&Rung], tolerance: f64) -> Result<(), AnalysisError> {
        let earlier = self.demands.clone();
        for error in rungs.iter().flat_map(|rung| &rung.height.piece_errors) {
            let (before, demand) = (earlier[error.piece], &mut self.demands[error.piece]);
            if error.truncation > tolerance {
                demand.levels = before.with_more_levels().unwrap_or(before).levels;
            }
            if error.accuracy > tolerance {
                demand.tolerance = before.tightened().unwrap_or(before).tolerance;
            }
        }
        if self.demands == earlier { Ok(()) } else { self.update() }
    }

    fn family(&self, state: &BareState) -> BareState {
        BareState::new(state.excited().iter().map(|&(piece, level)| {
            let energies = self.model.pieces()[piece].energies();
            (piece, energies.partition_point(|&energy| energy < energies[level] - DEGENERATE))
        }))
    }

    fn dress(&self, states: Vec<BareState>, tolerance: f64) -> Result<Vec<Rung>, AnalysisError> {
        let heights: Vec<Combination> = states.iter().cloned().map(Combination::height).collect();
        let heights = self.model.dress(&heights, &DressingParams::new(tolerance), self.context)?;
        self.context.check()?;
        Ok(states
            .into_iter()
            .zip(heights)
            .map(|(state, height)| Rung { family: self.family(&state), state, height })
            .collect())
    }
}
