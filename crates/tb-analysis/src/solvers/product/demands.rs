//! What the product basis asks of each piece, and how long that takes.

use tb_numerics::Context;
use tb_numerics::timing::product::{PIECE, PIECE_ELEMENT};
use tb_parts::Piece;
use tb_product::CommonLevels;

use crate::pieces::{PieceDemand, SolvedPieces};
use crate::solvers::{Problem, solver_of};
use crate::{Method, SolveOptions};

/// The tolerance of a piece that is the whole circuit, as a share of the circuit's.
const WHOLE_SHARE: f64 = 0.6;
/// With more pieces than this, each is at first solved better in proportion.
const FEW_PIECES: f64 = 6.0;
/// The pieces together may take these shares of the error that a step aims at, by truncation and by their accuracy.
const TRUNCATION_SHARE: f64 = 0.005;
const ACCURACY_SHARE: f64 = 0.3;
/// A step for the vectors keeps at least so many more levels of every piece.
const MORE_FOR_VECTORS: usize = 2;
/// Where the method was named, a piece is forecast to take no more seconds: its own solver keeps to the limits.
const LONGEST_FORECAST: f64 = 0.1;

pub(super) fn first_demands(pieces: &[Piece], options: &SolveOptions) -> Vec<PieceDemand> {
    let (levels, tolerance) = (options.levels.max(2), options.tolerance);
    let demand = |piece: &Piece| {
        let usual = PieceDemand::first(piece, 0, tolerance * (FEW_PIECES / pieces.len() as f64).min(1.0));
        match pieces.len() {
            1 => PieceDemand { levels, tolerance: usual.tolerance.max(WHOLE_SHARE * tolerance) },
            _ if piece.ports.is_empty() => PieceDemand { levels: levels.min(usual.levels), ..usual },
            _ => usual,
        }
    };
    pieces.iter().map(demand).collect()
}

/// Asks more of the pieces that would keep the lowest `count` of these levels from an error of `aim`.
pub(super) fn for_levels(
    pieces: &SolvedPieces,
    levels: &CommonLevels,
    count: usize,
    aim: f64,
) -> Vec<PieceDemand> {
    let share = aim / pieces.0.len() as f64;
    let improved = pieces.0.iter().zip(levels.piece_errors()).map(|(piece, error)| {
        let mut demand = piece.demand;
        if error.truncation > TRUNCATION_SHARE * share && !piece.is_cut_short() {
            demand = demand.with_room_for(count).unwrap_or(demand);
        }
        if error.accuracy > ACCURACY_SHARE * share && piece.stopped_by.is_none() {
            demand = demand.tightened().unwrap_or(demand);
        }
        demand
    });
    improved.collect()
}

/// Asks more of every piece, since the change of a quantity shows only the errors that have shrunk.
pub(super) fn for_vectors(
    pieces: &SolvedPieces,
    levels: &CommonLevels,
    count: usize,
    aim: f64,
) -> Vec<PieceDemand> {
    let tightened = |demand: PieceDemand| demand.tightened().unwrap_or(demand);
    let improved = pieces.0.iter().zip(for_levels(pieces, levels, count, aim)).map(|(piece, wanted)| {
        let is_cheap = piece.piece.hamiltonian.n_coordinates() == 1;
        let demand = tightened(if is_cheap { tightened(piece.demand) } else { piece.demand });
        PieceDemand { levels: wanted.levels.max(demand.levels + MORE_FOR_VECTORS), ..demand }
    });
    improved.collect()
}

/// The predicted seconds to meet those `demands` that `solved` does not.
pub(super) fn seconds_for(
    problem: &Problem,
    pieces: &[Piece],
    demands: &[PieceDemand],
    solved: &SolvedPieces,
    context: &Context,
) -> f64 {
    let solving = |piece: &Piece, demand: PieceDemand| {
        if piece.mode_frequency.is_some() {
            return 0.0;
        }
        if piece.hamiltonian.n_coordinates() == 1 {
            return PIECE;
        }
        let options =
            SolveOptions { levels: demand.levels, tolerance: demand.tolerance, ..SolveOptions::default() };
        let own = Problem::of_piece(&problem.circuit, &piece.hamiltonian, options);
        let goal = solver_of(Method::Charge).start(&own, context).and_then(|charge| charge.goal());
        PIECE + 2.0 * goal.map_or(f64::INFINITY, |goal| goal.seconds)
    };
    let is_open = |&index: &usize| solved.0.get(index).is_none_or(|known| known.demand != demands[index]);
    let of_piece = |index: usize| {
        solving(&pieces[index], demands[index]) + PIECE_ELEMENT * (demands[index].levels as f64).powi(2)
    };
    let seconds: f64 = (0..pieces.len()).filter(is_open).map(of_piece).sum();
    if problem.options.method == Some(Method::Product) { seconds.min(LONGEST_FORECAST) } else { seconds }
}
