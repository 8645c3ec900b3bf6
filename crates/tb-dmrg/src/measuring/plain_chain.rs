//! A solution's sites, its operator and a first state as plain arrays, for other programs.

use fastrand::Rng;
use tb_basis::find_minima;
use tb_circuit::Hamiltonian;
use tb_numerics::Context;

use super::real_levels;
use crate::operator::{Factor, LocalOperator, Piece};
use crate::sweep::{packets, starting_state};
use crate::tensor::{Direction, Sectors, Tensor};
use crate::{DmrgError, DmrgSolution};

/// H is the constant plus the sum over all paths of factors from channel 0 before the first site to channel 1 after
/// the last. The labels of the sites' states add up to 0.
#[derive(Debug, Clone)]
pub struct PlainChain {
    /// In GHz.
    pub constant: f64,
    /// In their order along the chain.
    pub sites: Vec<PlainSite>,
}

/// One site, in its active states.
#[derive(Debug, Clone)]
pub struct PlainSite {
    /// The conserved charge of each state, ascending.
    pub labels: Vec<i32>,
    /// For each channel of the cut after the site, the charge that it adds before that cut.
    pub shifts: Vec<i32>,
    /// Those with the same two channels add up.
    pub factors: Vec<PlainFactor>,
    /// The first state's tensor, as `[state of the cut before][site state][state of the cut after]`.
    pub start: Vec<Vec<Vec<f64>>>,
    /// For each of its states at the cut after the site, the charge before that cut, ascending.
    pub start_labels: Vec<i32>,
}

/// An operator on one site, between two channels.
#[derive(Debug, Clone)]
pub struct PlainFactor {
    /// Of the cut before the site.
    pub from: usize,
    /// Of the cut after it.
    pub to: usize,
    /// As `[bra][ket]`.
    pub matrix: Vec<Vec<f64>>,
}

impl PlainChain {
    /// The first state is the solver's own kind: a product of wave packets in the lowest well of `hamiltonian`.
    pub fn new(
        solution: &DmrgSolution,
        hamiltonian: &Hamiltonian,
        context: &Context,
    ) -> Result<Self, DmrgError> {
        let chain = &real_levels(solution)?.chain;
        let minima = find_minima(hamiltonian, 0.0, context)?;
        let well = minima.first().ok_or(DmrgError::InvalidInput("the potential has no minimum".into()))?;
        let packets = packets(chain, &chain.pools.layout.frame.position(&well.position));
        let state = starting_state(chain, &packets, &mut Rng::with_seed(1))?;
        let site = |site: usize| {
            let operator = &chain.locals[site].hamiltonian[Direction::Forward.index()];
            let tensor = state.tensor(site, Direction::Forward);
            PlainSite {
                labels: labels(&operator.ket),
                shifts: operator.front_shifts.clone(),
                factors: factors(operator),
                start: entries(&tensor),
                start_labels: labels(&tensor.shape.front),
            }
        };
        Ok(Self { constant: chain.pools.constant, sites: (0..chain.len()).map(site).collect() })
    }
}

fn labels(sectors: &Sectors) -> Vec<i32> {
    sectors.labels().flat_map(|label| std::iter::repeat_n(label, sectors.count(label))).collect()
}

/// The position of a label's first state among all.
fn first(sectors: &Sectors, label: i32) -> usize {
    (sectors.labels().start..label).map(|lower| sectors.count(lower)).sum()
}

fn factors(operator: &LocalOperator<f64>) -> Vec<PlainFactor> {
    let (sectors, mut factors) = (&operator.ket, Vec::new());
    for (from, entries) in operator.entries.iter().enumerate() {
        for &(to, ref factor) in entries {
            let mut matrix = vec![vec![0.0; sectors.total()]; sectors.total()];
            let shift = operator.front_shifts[to] - operator.back_shifts[from];
            for (position, label) in sectors.labels().enumerate() {
                let (top, left) = (first(sectors, label + shift), first(sectors, label));
                let mut set = |row: usize, column: usize, value| matrix[top + row][left + column] = value;
                match &**factor {
                    &Factor::Identity(weight) => (0..sectors.count(label)).for_each(|i| set(i, i, weight)),
                    Factor::Pieces(pieces) => match &pieces[position] {
                        None => {}
                        Some(Piece::Sparse(entries)) => entries.iter().for_each(|&(i, j, x)| set(i, j, x)),
                        Some(Piece::Dense(block)) => (0..block.nrows())
                            .for_each(|i| (0..block.ncols()).for_each(|j| set(i, j, block[(i, j)]))),
                    },
                }
            }
            factors.push(PlainFactor { from, to, matrix });
        }
    }
    factors
}

fn entries(tensor: &Tensor<f64>) -> Vec<Vec<Vec<f64>>> {
    let shape = &tensor.shape;
    let mut all = vec![vec![vec![0.0; shape.front.total()]; shape.site.total()]; shape.back.total()];
    for (back, front) in shape.blocks() {
        let [_, states, columns] = shape.counts(back, front);
        let (row, state, column) =
            (first(&shape.back, back), first(&shape.site, front - back), first(&shape.front, front));
        for (index, &entry) in tensor.block(back, front).iter().enumerate() {
            all[row + index / (states * columns)][state + index / columns % states]
                [column + index % columns] = entry;
        }
    }
    all
}
