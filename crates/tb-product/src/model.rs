//! The Hamiltonian between bare states.
//!
//! Each port is split into its mean in the ground state and the rest. The means act on the other pieces as fixed
//! fields. So a piece in its ground state adds nothing to the diagonal, and only excited pieces need be listed.

use std::ops::Range;
use std::sync::Arc;

use tb_numerics::{Complex64, Mat};
use tb_parts::Partition;

use crate::{BareState, PieceLevels, ProductError};

/// One piece changes its level.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Hop {
    pub(crate) piece: usize,
    pub(crate) from: usize,
    pub(crate) to: usize,
}

/// The pieces' levels and the couplings between them.
#[derive(Debug, Clone)]
pub struct ProductModel {
    pub(crate) pieces: Vec<Arc<PieceLevels>>,
    ports: Vec<Range<usize>>,
    coupling: Mat<f64>,
    /// The norm of the block of `coupling` between two pieces.
    pub(crate) strengths: Mat<f64>,
    /// Σ_j C_ij ⟨O_j⟩ for each port i, with all pieces in their ground state.
    fields: Vec<f64>,
    /// Σ_j C_ij² ⟨O_j²⟩, likewise.
    ground_drives: Vec<f64>,
    /// Each piece's levels above its lowest, in those fields.
    pub(crate) heights: Vec<Vec<f64>>,
    ground_energy: f64,
    /// Whether any port has a mean in any level.
    pub(crate) has_means: bool,
    pub(crate) is_real: bool,
}

impl ProductModel {
    /// From the levels of each piece of the partition, in its order.
    pub fn new(partition: &Partition, pieces: Vec<Arc<PieceLevels>>) -> Result<Self, ProductError> {
        let n_pieces = partition.pieces().len();
        let ports: Vec<_> = (0..n_pieces).map(|piece| partition.port_range(piece)).collect();
        if pieces.len() != n_pieces
            || pieces.iter().zip(&ports).any(|(levels, ports)| levels.n_ports != ports.len())
        {
            return Err(ProductError::InvalidInput(format!(
                "give the levels of each of the {n_pieces} pieces, in their order"
            )));
        }
        let coupling = partition.coupling().to_owned();
        let means: Vec<f64> =
            pieces.iter().flat_map(|levels| levels.elements(0, 0)).map(|mean| mean.re).collect();
        let squares: Vec<f64> =
            pieces.iter().flat_map(|levels| &levels.squares[..levels.n_ports]).copied().collect();
        let over_ports = |term: &dyn Fn(f64, usize) -> f64| -> Vec<f64> {
            let sum = |port| {
                coupling.col_as_slice(port).iter().enumerate().map(|(other, &entry)| term(entry, other)).sum()
            };
            (0..means.len()).map(sum).collect()
        };
        let fields = over_ports(&|entry, other| entry * means[other]);
        let ground_drives = over_ports(&|entry, other| entry * entry * squares[other]);
        let block_norm = |p: usize, q: usize| {
            let columns = ports[q].clone().flat_map(|j| &coupling.col_as_slice(j)[ports[p].clone()]);
            columns.map(|entry| entry * entry).sum::<f64>().sqrt()
        };
        let heights = |(levels, ports): (&Arc<PieceLevels>, &Range<usize>)| {
            let in_field = |level: usize| {
                let means = levels.elements(level, level).iter().zip(&fields[ports.clone()]);
                levels.energies()[level] + means.map(|(mean, field)| mean.re * field).sum::<f64>()
            };
            (0..levels.count()).map(|level| in_field(level) - in_field(0)).collect()
        };
        let has_mean = |levels: &Arc<PieceLevels>| {
            (0..levels.count()).flat_map(|level| levels.elements(level, level)).any(|mean| mean.re != 0.0)
        };
        Ok(Self {
            strengths: Mat::from_fn(n_pieces, n_pieces, block_norm),
            heights: pieces.iter().zip(&ports).map(heights).collect(),
            ground_energy: partition.constant()
                + pieces.iter().map(|levels| levels.energies()[0]).sum::<f64>()
                + 0.5 * tb_numerics::dense::dot(&means, &fields),
            has_means: pieces.iter().any(has_mean),
            is_real: pieces.iter().all(|levels| levels.is_real),
            pieces,
            ports,
            coupling,
            fields,
            ground_drives,
        })
    }

    /// The levels of each piece.
    pub fn pieces(&self) -> &[Arc<PieceLevels>] {
        &self.pieces
    }

    /// ⟨H⟩ with every piece in its ground state, in GHz.
    pub(crate) fn bare_ground_energy(&self) -> f64 {
        self.ground_energy
    }

    /// |⟨10|H|01⟩| of two pieces, in GHz.
    pub fn exchange(&self, first: usize, second: usize) -> f64 {
        self.element(Hop { piece: first, from: 0, to: 1 }, Hop { piece: second, from: 1, to: 0 }).norm()
    }

    pub(crate) fn check(&self, state: &BareState) -> Result<(), ProductError> {
        let is_kept = |&&(piece, level): &&(usize, usize)| {
            self.pieces.get(piece).is_some_and(|levels| level < levels.count())
        };
        match state.excited().iter().find(|excitation| !is_kept(excitation)) {
            Some((piece, level)) => {
                Err(ProductError::InvalidInput(format!("the model has no level {level} of piece {piece}")))
            }
            None => Ok(()),
        }
    }

    /// ⟨after|H|before⟩ where two pieces hop.
    #[inline]
    pub(crate) fn element(&self, first: Hop, second: Hop) -> Complex64 {
        let [left, right] = [first, second].map(|hop| self.pieces[hop.piece].elements(hop.from, hop.to));
        let (row, column) = (self.ports[first.piece].start, self.ports[second.piece].start);
        let mut sum = Complex64::ZERO;
        for (j, b) in right.iter().enumerate() {
            for (i, a) in left.iter().enumerate() {
                sum += a * b * self.coupling[(row + i, column + j)];
            }
        }
        sum
    }

    /// What a hop adds to the sum of the pieces' heights.
    #[inline]
    pub(crate) fn rise(&self, hop: Hop) -> f64 {
        self.heights[hop.piece][hop.to] - self.heights[hop.piece][hop.from]
    }

    /// The sum of the pieces' heights.
    pub(crate) fn height(&self, excited: &[(usize, usize)]) -> f64 {
        excited.iter().map(|&(piece, level)| self.heights[piece][level]).sum()
    }

    /// The ports' means in a level, less those in the ground state.
    fn excess_means(&self, (piece, level): (usize, usize)) -> impl Iterator<Item = (usize, f64)> {
        let levels = &self.pieces[piece];
        let excess = levels
            .elements(level, level)
            .iter()
            .zip(levels.elements(0, 0))
            .map(|(own, ground)| own.re - ground.re);
        self.ports[piece].clone().zip(excess)
    }

    /// The rest of the diagonal of H: the excited pieces in each other's fields.
    pub(crate) fn mutual_energy(&self, excited: &[(usize, usize)]) -> f64 {
        let mut sum = 0.0;
        for (position, &first) in excited.iter().enumerate() {
            for (i, a) in self.excess_means(first) {
                let others = excited[..position].iter().flat_map(|&second| self.excess_means(second));
                sum += others.map(|(j, b)| a * b * self.coupling[(i, j)]).sum::<f64>();
            }
        }
        sum
    }

    /// Writes the fields on a piece's ports. A hop of that piece alone has the element Σ field · ⟨to|port|from⟩.
    pub(crate) fn fields_on(&self, piece: usize, excited: &[(usize, usize)], fields: &mut Vec<f64>) {
        fields.clear();
        for i in self.ports[piece].clone() {
            let others = excited.iter().flat_map(|&other| self.excess_means(other));
            fields.push(self.fields[i] + others.map(|(j, mean)| mean * self.coupling[(i, j)]).sum::<f64>());
        }
    }

    /// The mean square of the field on each of a piece's ports, in GHz².
    pub(crate) fn drives_on(&self, piece: usize, excited: &[(usize, usize)]) -> impl Iterator<Item = f64> {
        let gain = move |i: usize, &(other, level): &(usize, usize)| -> f64 {
            let levels = &self.pieces[other];
            let gain =
                |port: usize| (levels.squares[level * levels.n_ports + port] - levels.squares[port]).max(0.0);
            self.ports[other]
                .clone()
                .enumerate()
                .map(|(port, j)| gain(port) * self.coupling[(i, j)].powi(2))
                .sum()
        };
        self.ports[piece]
            .clone()
            .map(move |i| self.ground_drives[i] + excited.iter().map(|other| gain(i, other)).sum::<f64>())
    }

    /// Calls `visit` for each way in which two pieces can hop from these levels with an element that may reach `least`,
    /// and with that bound.
    #[inline]
    pub(crate) fn for_each_double_hop(
        &self,
        (piece, from): (usize, usize),
        (other, other_from): (usize, usize),
        least: f64,
        mut visit: impl FnMut(Hop, Hop, f64),
    ) {
        let (strength, others) =
            (self.strengths[(piece, other)], &self.pieces[other].transitions[other_from]);
        let Some(largest) = others.first() else { return };
        for first in &self.pieces[piece].transitions[from] {
            let bound = strength * first.size;
            if bound * largest.size < least {
                break;
            }
            for second in others.iter().take_while(|second| bound * second.size >= least) {
                visit(
                    Hop { piece, from, to: first.to },
                    Hop { piece: other, from: other_from, to: second.to },
                    bound * second.size,
                );
            }
        }
    }
}
