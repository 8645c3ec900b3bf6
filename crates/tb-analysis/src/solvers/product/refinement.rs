//! The product basis with ever more bare states, and ever better pieces.

use std::sync::Arc;

use tb_numerics::{Bytes, Context};
use tb_parts::Partition;
use tb_product::{CommonCost, CommonLevels, CommonParams, ProductModel};

use super::demands::{first_demands, for_levels, for_vectors, seconds_for};
use super::report::{estimates_of, largest_selection, solution_of};
use super::vectors::ProductVectors;
use crate::limits::Clock;
use crate::pieces::{PieceDemand, SolvedPieces};
use crate::solvers::estimates::Estimates;
use crate::solvers::interface::{Refinement, Solution, Step, Steps};
use crate::solvers::problem::Problem;
use crate::spectrum::largest;
use crate::{AnalysisError, Limit};

/// An error below this share of the tolerance is not worth any work. Even the most cautious bar leaves room for it.
const NEGLIGIBLE: f64 = 0.005;
/// No vector gains from a level that is known better than this, in GHz.
const LEAST_ERROR: f64 = 1e-28;

// The numbers below only steer the steps, and no bar rests on them.

/// The bars aim at this share of the tolerance, and the plain estimates at that.
const AIM: (f64, f64) = (0.6, 0.04);
/// For 1 MHz, a level takes about so many states times the square of the number of pieces, and beyond that they grow
/// as this power of the accuracy.
const FIRST_GUESS: (f64, f64) = (0.3, 0.25);
/// The error falls as a power of the states, at first taken as this over the root of the number of pieces.
const FIRST_POWER: f64 = 10.0;
/// The power that two steps show is held between these multiples of that.
const POWERS: (f64, f64) = (0.35, 2.5);
/// A step has between these multiples of the states of the last, but may always add so many.
const GROWTH: (f64, f64) = (1.2, 4.0);
const FREE_STATES: f64 = 100.0;
/// The first step has at most this multiple of its least states.
const FIRST_GROWTH: f64 = 4.0;
/// A step for the vectors has this multiple of the states, and aims at that share of the error.
const VECTOR_STEP: (f64, f64) = (2.5, 1e-4);
/// A step ends after so many rounds, and takes about that many times as long as its last.
const MOST_ROUNDS: usize = 6;
const ROUNDS_EFFORT: f64 = 1.6;
/// The pieces aim at this share of the set's error, where that is above the tolerance.
const PIECES_AHEAD: f64 = 0.3;

pub(super) struct ProductRefinement {
    problem: Arc<Problem>,
    partition: Arc<Partition>,
    /// For the pieces, which keep to the time by themselves.
    clock: Clock,
    context: Context,
    pieces: SolvedPieces,
    latest: Option<Arc<ProductVectors>>,
    estimates: Option<Estimates>,
    /// The states of each step, and the largest error for those that it left out.
    history: Vec<(f64, f64)>,
    /// The error of the last step, for planning.
    error: f64,
    /// For the next step towards the tolerance, with the seconds that they take.
    demands: Vec<PieceDemand>,
    piece_seconds: f64,
}

impl ProductRefinement {
    pub(super) fn new(problem: &Arc<Problem>, context: &Context) -> Result<Self, AnalysisError> {
        let partition = Arc::new(Partition::new(&problem.circuit, &problem.hamiltonian)?);
        let (demands, pieces) =
            (first_demands(partition.pieces(), &problem.options), SolvedPieces::default());
        Ok(Self {
            piece_seconds: seconds_for(problem, partition.pieces(), &demands, &pieces, context),
            problem: problem.clone(),
            clock: problem.options.clock(),
            context: context.clone(),
            latest: None,
            estimates: None,
            history: Vec::new(),
            error: f64::INFINITY,
            partition,
            pieces,
            demands,
        })
    }

    fn levels(&self) -> Option<&CommonLevels> {
        self.latest.as_ref().map(|latest| &latest.levels)
    }

    fn cost(&self) -> CommonCost {
        let Problem { hamiltonian, options, .. } = &*self.problem;
        let first =
            CommonCost::first(self.partition.pieces().len(), options.levels, hamiltonian.has_time_reversal());
        self.levels().map_or(first, CommonLevels::cost)
    }

    fn step(&self, states: f64) -> Step {
        let cost = self.cost();
        let seconds = self.piece_seconds + ROUNDS_EFFORT * cost.seconds(states);
        Step { size: states, states, memory: cost.memory(states), seconds, residual: None }
    }

    fn least_states(&self) -> f64 {
        self.cost().least_states() * if self.latest.is_some() { GROWTH.0 } else { 1.0 }
    }

    fn plan_pieces(&mut self, demands: Vec<PieceDemand>) {
        self.piece_seconds =
            seconds_for(&self.problem, self.partition.pieces(), &demands, &self.pieces, &self.context);
        self.demands = demands;
    }

    fn ask_of_pieces(&mut self, aim: f64) {
        let count = self.problem.options.levels;
        if let Some(demands) = self.levels().map(|levels| for_levels(&self.pieces, levels, count, aim)) {
            self.plan_pieces(demands);
        }
    }

    fn vector_demands(&self) -> Vec<PieceDemand> {
        let count = self.problem.options.levels;
        match self.levels() {
            Some(levels) => for_vectors(&self.pieces, levels, count, self.vector_aim()),
            None => self.demands.clone(),
        }
    }

    fn vector_aim(&self) -> f64 {
        let options = &self.problem.options;
        let error =
            self.estimates.as_ref().map_or(options.tolerance, |last| last.likely_error(options.levels));
        (VECTOR_STEP.1 * error).max(LEAST_ERROR)
    }

    /// Whether no step can lower the bars much: the set's error is small beside what nothing can improve.
    fn is_stuck(&self) -> bool {
        let (Some(levels), Some(estimates)) = (self.levels(), &self.estimates) else { return false };
        let count = self.problem.options.levels;
        let has_better_pieces =
            self.pieces.0.iter().zip(&self.demands).any(|(piece, demand)| piece.demand != *demand);
        let fixed = levels.errors()[..count].iter().map(|error| error.truncation).fold(0.0, f64::max)
            + largest(&estimates.numerical[..count]);
        let is_selected = levels.n_proposed() == 0 || largest_selection(levels, count) < NEGLIGIBLE * fixed;
        is_selected && !has_better_pieces && !levels.lacks_levels()
    }

    /// Solves the pieces, each with all the levels that could come among the circuit's.
    fn solve_pieces(
        &mut self,
        mut demands: Vec<PieceDemand>,
        clock: Clock,
        context: &Context,
    ) -> Result<ProductModel, AnalysisError> {
        let (circuit, count) = (&self.problem.circuit, self.problem.options.levels);
        loop {
            let model = self.pieces.update(circuit, &self.partition, &demands, None, clock, context)?;
            context.check()?;
            let met = demands.clone();
            for piece in model.pieces_short_of(count, self.levels()) {
                demands[piece] = demands[piece].with_room_for(count).unwrap_or(demands[piece]);
            }
            if demands == met {
                return Ok(model);
            }
        }
    }

    /// Takes rounds until the set is full, or the error for the states left out is below `aim`.
    fn grow(
        &self,
        model: &ProductModel,
        mut params: CommonParams,
        aim: f64,
        context: &Context,
    ) -> Result<CommonLevels, AnalysisError> {
        let (count, most) = (params.levels, params.most_states);
        let has_new_levels = self.latest.as_ref().is_some_and(|latest| {
            model.pieces().iter().zip(latest.model.pieces()).any(|(new, old)| new.count() > old.count())
        });
        // Those get their chance before the set is full.
        params.most_states = if has_new_levels { 0 } else { most };
        let mut levels = model.solve_common(&params, self.levels(), context)?;
        params.most_states = most;
        for round in 1..MOST_ROUNDS {
            let has_room = levels.n_proposed() > 0 && GROWTH.0 * (levels.dimension() as f64) < most as f64;
            let has_grown = round > 1 || !has_new_levels;
            if has_grown && (!has_room || largest_selection(&levels, count) <= aim) {
                break;
            }
            levels = model.solve_common(&params, Some(&levels), context)?;
        }
        Ok(levels)
    }
}

impl Refinement for ProductRefinement {
    fn goal(&self) -> Result<Step, AnalysisError> {
        let (options, n_pieces) = (&self.problem.options, self.partition.pieces().len() as f64);
        let states = match *self.history.as_slice() {
            [] => {
                let accuracy = (1e-3 / options.tolerance).powf(FIRST_GUESS.1);
                FIRST_GUESS.0 * options.levels as f64 * n_pieces * n_pieces * accuracy
            }
            [.., (states, selection)] => {
                let usual = FIRST_POWER / n_pieces.sqrt();
                let power = match *self.history.as_slice() {
                    [.., before, _] if before.0 < states && before.1 > selection => {
                        let seen = (before.1 / selection).ln() / (states / before.0).ln();
                        seen.clamp(POWERS.0 * usual, POWERS.1 * usual)
                    }
                    _ => usual,
                };
                // The rest of the error is for the pieces to mend.
                let excess = (self.error / AIM.0).min(selection / AIM.1) / options.tolerance;
                states * excess.powf(power.recip()) + FREE_STATES
            }
        };
        let step = self.step(states.max(self.least_states()));
        let piece_limit = self.pieces.0.iter().filter_map(|piece| piece.stopped_by).min();
        Ok(match piece_limit.filter(|_| self.is_stuck()) {
            Some(Limit::Memory) => Step { memory: Bytes(f64::MAX), ..step },
            Some(Limit::Time | Limit::Interrupt) => Step { seconds: f64::INFINITY, ..step },
            _ => step,
        })
    }

    fn candidates(&self, goal: &Step) -> Result<Steps<'_>, AnalysisError> {
        if self.is_stuck() {
            return match self.pieces.0.iter().any(|piece| piece.is_cut_short()) {
                true => Ok(Box::new(std::iter::once(goal.clone()))),
                false => Err(AnalysisError::TooLarge(
                    "the parts' own levels limit the product basis; loosen the tolerance, or use another method".into(),
                )),
            };
        }
        let least = self.least_states();
        let most = match self.history.last() {
            Some((states, _)) => goal.states.min(GROWTH.1 * states + FREE_STATES),
            None => (goal.states + FREE_STATES).min(FIRST_GROWTH * least),
        };
        let sizes = std::iter::successors(Some(most), |states| Some(states / GROWTH.0));
        Ok(Box::new(
            sizes.take_while(move |&states| states > least).chain([least]).map(|states| self.step(states)),
        ))
    }

    fn vector_step(&self, residual: f64) -> Result<Step, AnalysisError> {
        let step = self.step(VECTOR_STEP.0 * self.cost().least_states() + FREE_STATES);
        let (pieces, demands) = (self.partition.pieces(), self.vector_demands());
        let piece_seconds = seconds_for(&self.problem, pieces, &demands, &self.pieces, &self.context);
        let memory = if self.pieces.0.iter().any(|piece| piece.is_cut_short()) {
            Bytes(f64::INFINITY)
        } else {
            step.memory
        };
        let seconds = step.seconds - self.piece_seconds + piece_seconds;
        Ok(Step { seconds, memory, residual: Some(residual), ..step })
    }

    fn take(&mut self, step: &Step, context: &Context) -> Result<Solution, AnalysisError> {
        let problem = self.problem.clone();
        let (count, tolerance) = (problem.options.levels, problem.options.tolerance);
        let (model, negligible, aim) = match step.residual {
            None => {
                let model = self.solve_pieces(self.demands.clone(), self.clock, context)?;
                (model, NEGLIGIBLE * tolerance, AIM.1 * tolerance)
            }
            Some(residual) => {
                // Each question has the whole time anew.
                self.solve_pieces(self.vector_demands(), problem.options.clock(), context)?;
                if self.pieces.0.iter().any(|piece| piece.is_cut_short()) {
                    return Err(AnalysisError::TooLarge(
                        "the limits allow no better vectors of a part".into(),
                    ));
                }
                self.pieces.polish(residual, context)?;
                (self.pieces.model(&self.partition)?, self.vector_aim(), self.vector_aim())
            }
        };
        let mut params = CommonParams::new(count, negligible.max(LEAST_ERROR));
        (params.most_states, params.residual) =
            (step.states as usize, step.residual.unwrap_or(f64::INFINITY));
        let levels = self.grow(&model, params.clone(), aim, context)?;

        let estimates = estimates_of(&levels);
        let bars = estimates.error_bars(self.estimates.as_ref(), count);
        let selection = largest_selection(&levels, count);
        self.error = estimates.planning_error(&bars);
        self.history.push((levels.dimension() as f64, selection));
        let mut demands = for_levels(&self.pieces, &levels, count, tolerance.max(PIECES_AHEAD * selection));
        for piece in
            if estimates.holds(count - 1) { Vec::new() } else { model.pieces_short_of(count, Some(&levels)) }
        {
            demands[piece] = self.pieces.0[piece].demand.with_room_for(count).unwrap_or(demands[piece]);
        }
        self.plan_pieces(demands);
        let (partition, pieces) = (self.partition.clone(), self.pieces.clone());
        let vectors = Arc::new(ProductVectors { problem, partition, pieces, model, params, levels });
        let solution = solution_of(&vectors, &estimates, bars, step.seconds);
        (self.latest, self.estimates) = (Some(vectors), Some(estimates));
        if self.is_stuck() {
            // The bars may be more cautious than the pieces' shares allow for.
            self.ask_of_pieces(AIM.1 * tolerance);
        }
        Ok(solution)
    }

    fn doubt(&mut self, error: f64, _: &Context) -> Result<(), AnalysisError> {
        // Nothing says where the fault lies, so every piece improves with the set.
        self.error = self.error.max(error);
        self.ask_of_pieces(0.0);
        Ok(())
    }

    fn describe(&self, _: &Step) -> String {
        format!("the product basis of {} pieces", self.partition.pieces().len())
    }
}
