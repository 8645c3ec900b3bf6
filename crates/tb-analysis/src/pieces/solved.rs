//! Solving the pieces, and keeping them for as long as they do not change.

use std::sync::Arc;

use rayon::prelude::*;
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};
use tb_parts::{Partition, Piece};
use tb_product::{PieceLevels, ProductModel};

use super::demand::PieceDemand;
use crate::limits::Clock;
use crate::refine::solve_levels;
use crate::solvers::{Eigenvectors, NOT_FOR_PARTS, Problem};
use crate::{AnalysisError, BasisSummary, Limit, Method, SolveOptions};

/// A piece may use this share of the time that is left, so that some remains for coupling the pieces.
const TIME_SHARE: f64 = 0.7;
/// The error of a vector moves the shifts between pieces, which are far smaller than their level spacings. It counts
/// as this share of the next level's error, plus that share of the iteration's residual.
const ELEMENT_ERROR_SHARES: (f64, f64) = (0.2, 0.1);
/// The vectors are iterated to this share of the tolerance.
const RESIDUAL_SHARE: f64 = 0.3;
/// The memory of one element of a port, with the copies made on the way.
const ELEMENT_BYTES: f64 = 100.0;

#[derive(Clone)]
pub(crate) struct SolvedPiece {
    pub(crate) piece: Piece,
    pub(crate) demand: PieceDemand,
    pub(crate) levels: Arc<PieceLevels>,
    /// Neither for a normal mode, whose levels are exact.
    pub(crate) basis: Option<BasisSummary>,
    pub(crate) vectors: Option<Arc<dyn Eigenvectors>>,
    /// What kept it from its tolerance.
    pub(crate) stopped_by: Option<Limit>,
}

impl SolvedPiece {
    /// Whether the time or the memory kept it from its tolerance.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.stopped_by.is_some_and(|limit| limit != Limit::Numerics)
    }

    /// The lowest `count` levels of other vectors in a like basis, which are taken to have the same errors.
    pub(crate) fn with_vectors(
        &self,
        vectors: Arc<dyn Eigenvectors>,
        count: usize,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
        let elements = vectors.matrix_elements(&PieceLevels::operators(&self.piece), count, context)?;
        let known = self.levels.errors();
        let errors: Vec<f64> = (0..count).map(|level| known[level.min(known.len() - 1)]).collect();
        let levels = PieceLevels::new(&self.piece, &vectors.energies()[..count], &errors, &elements)?;
        Ok(Self { levels: Arc::new(levels), vectors: Some(vectors), ..self.clone() })
    }
}

/// The levels of a circuit's pieces. Along a sweep, a piece that does not change is solved once.
#[derive(Clone, Default)]
pub struct SolvedPieces(pub(crate) Vec<SolvedPiece>);

impl SolvedPieces {
    /// Solves the pieces that differ from those at hand, or whose demand does, by `method` or else the cheapest.
    pub(crate) fn update(
        &mut self,
        circuit: &Arc<Circuit>,
        partition: &Partition,
        demands: &[PieceDemand],
        method: Option<Method>,
        clock: Clock,
        context: &Context,
    ) -> Result<ProductModel, AnalysisError> {
        if method == Some(Method::Product) {
            return Err(AnalysisError::InvalidOptions(NOT_FOR_PARTS.into()));
        }
        let pieces = partition.pieces();
        admit(pieces, demands, context)?;
        let known = |index: usize| {
            let is_same =
                |known: &&SolvedPiece| known.piece == pieces[index] && known.demand == demands[index];
            // One that ran into a limit may do better with the next point's time.
            self.0
                .get(index)
                .filter(is_same)
                .filter(|known| known.stopped_by.is_none_or(|limit| limit == Limit::Numerics))
        };
        let n_open = (0..pieces.len())
            .filter(|&index| known(index).is_none() && pieces[index].mode_frequency.is_none())
            .count();
        let context = match n_open {
            0 | 1 => context.clone(),
            _ => context.clone().silenced(),
        };
        let clock = clock.share_of_rest(TIME_SHARE);
        let solved = |index: usize| match known(index) {
            Some(known) => Ok(known.clone()),
            None => solve_piece(circuit, &pieces[index], demands[index], method, clock, &context),
        };
        // A piece of several coordinates may need all the threads and all the memory.
        let is_small = |index: usize| n_open > 1 && pieces[index].hamiltonian.n_coordinates() == 1;
        let small: Vec<Option<SolvedPiece>> = match n_open {
            0 | 1 => vec![None; pieces.len()],
            _ => (0..pieces.len())
                .into_par_iter()
                .map(|index| is_small(index).then(|| solved(index)).transpose())
                .collect::<Result<_, _>>()?,
        };
        self.0 = small
            .into_iter()
            .enumerate()
            .map(|(index, small)| small.map_or_else(|| solved(index), Ok))
            .collect::<Result<_, _>>()?;
        self.model(partition)
    }

    pub(crate) fn model(&self, partition: &Partition) -> Result<ProductModel, AnalysisError> {
        Ok(ProductModel::new(partition, self.0.iter().map(|piece| piece.levels.clone()).collect())?)
    }

    /// Iterates the pieces' vectors on to this ‖Hv − Ev‖, in their own bases.
    pub(crate) fn polish(&mut self, residual: f64, context: &Context) -> Result<(), AnalysisError> {
        for piece in &mut self.0 {
            let count = piece.levels.count();
            let rough = piece.vectors.as_ref().filter(|vectors| vectors.precision(count).beyond > residual);
            if let Some(vectors) =
                rough.map(|vectors| vectors.polished(residual, context)).transpose()?.flatten()
            {
                *piece = piece.with_vectors(vectors, count, context)?;
            }
        }
        Ok(())
    }
}

impl std::fmt::Debug for SolvedPieces {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_list()
            .entries(self.0.iter().map(|solved| (&solved.piece.name, solved.demand)))
            .finish()
    }
}

fn admit(pieces: &[Piece], demands: &[PieceDemand], context: &Context) -> Result<(), AnalysisError> {
    let elements =
        pieces.iter().zip(demands).map(|(piece, demand)| (piece.ports.len() * demand.levels.pow(2)) as f64);
    let needed = Bytes(ELEMENT_BYTES * elements.sum::<f64>());
    match context.fits(needed) {
        true => Ok(()),
        false => Err(AnalysisError::TooLarge(format!(
            "the levels of the parts need {needed} of memory and the limit is {}; allow more, or ask for lower levels",
            context.memory_limit()
        ))),
    }
}

fn solve_piece(
    circuit: &Arc<Circuit>,
    piece: &Piece,
    demand: PieceDemand,
    method: Option<Method>,
    clock: Clock,
    context: &Context,
) -> Result<SolvedPiece, AnalysisError> {
    if let Some(levels) = PieceLevels::of_mode(piece, demand.levels) {
        return Ok(SolvedPiece {
            piece: piece.clone(),
            demand,
            levels: Arc::new(levels),
            basis: None,
            vectors: None,
            stopped_by: None,
        });
    }
    let options = SolveOptions {
        levels: demand.levels,
        tolerance: demand.tolerance,
        method,
        ..SolveOptions::default()
    };
    let solution = match solve_levels(Problem::of_piece(circuit, &piece.hamiltonian, options), clock, context)
    {
        Err(AnalysisError::TooLarge(reason)) => {
            return Err(AnalysisError::TooLarge(format!("for the part {}, {reason}", piece.name)));
        }
        outcome => outcome?.solution,
    };
    let (spectrum, vectors) = (solution.spectrum, solution.vectors.expect("vectors were asked for"));
    let (vectors, elements) = clock.finish(context, |context| {
        let vectors = vectors.polished(RESIDUAL_SHARE * demand.tolerance, context)?.unwrap_or(vectors);
        let elements = vectors.matrix_elements(&PieceLevels::operators(piece), demand.levels, context)?;
        Ok((vectors, elements))
    })?;
    let bars = spectrum.error_estimates.as_deref().unwrap_or_default();
    let residual = vectors.precision(demand.levels).beyond;
    // With no port, no element enters a level.
    let shares = if piece.ports.is_empty() { (0.0, 0.0) } else { ELEMENT_ERROR_SHARES };
    let error =
        |level: usize| bars[level] + shares.0 * bars[(level + 1).min(bars.len() - 1)] + shares.1 * residual;
    let errors: Vec<f64> = (0..demand.levels).map(error).collect();
    Ok(SolvedPiece {
        piece: piece.clone(),
        demand,
        levels: Arc::new(PieceLevels::new(piece, &vectors.energies()[..demand.levels], &errors, &elements)?),
        basis: Some(spectrum.basis),
        vectors: Some(vectors),
        stopped_by: spectrum.stopped_by,
    })
}
