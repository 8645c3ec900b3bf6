//! The unit cells that a lattice sum must visit.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use tb_circuit::Hamiltonian;
use tb_numerics::{Lattice, LatticePoints, Mat, NumericsError, dense};

use crate::{BasisError, Modes};

/// The most unit cells that one sum may take.
pub const MAX_CELLS: f64 = 1e8;

/// The unit cells j whose copy of one well overlaps with another well.
///
/// With δθ = 2πj + θ − θ' and the mean modes Ξ̄ of the two, v = Ξ̄⁻¹δθ/√2 measures their distance: the
/// ground states overlap as exp(−v²/2), and excited states as Hermite functions of v.
/// The overlap of the ground states is the paper's Eq. (28).
#[derive(Debug, Clone)]
pub struct Neighbourhood {
    /// Ξ̄⁻¹/√2.
    scaling: Mat<f64>,
    /// Takes θ − θ' to the real j of closest approach.
    approach: Mat<f64>,
    lattice: Lattice,
}

impl Neighbourhood {
    /// The neighbourhood of two wells whose mean modes are `modes`.
    pub fn new(hamiltonian: &Hamiltonian, modes: &Modes) -> Result<Self, NumericsError> {
        let scaling = FRAC_1_SQRT_2 * modes.inverse_lengths();
        let steps = TAU * scaling.get(.., ..hamiltonian.n_periodic());
        let metric = dense::adjoint_product(steps.as_ref(), steps.as_ref());
        let pull = dense::adjoint_product(steps.as_ref(), scaling.as_ref());
        let approach = -dense::product(dense::positive_inverse(metric.as_ref())?.as_ref(), pull.as_ref());
        Ok(Self { scaling, approach, lattice: Lattice::new(metric.as_ref())? })
    }

    /// About how many cells lie within the distance |v| = `radius`.
    pub fn expected_cells(&self, radius: f64) -> f64 {
        self.lattice.expected_count(radius * radius)
    }

    /// The cells with |v| ≤ `radius`, for the offset θ − θ'.
    pub fn cells(&self, offset: &[f64], radius: f64) -> Result<LatticePoints, BasisError> {
        let centre = dense::apply(self.approach.as_ref(), offset);
        let room = radius * radius - self.squared_distance(offset, &centre);
        let possible = self.lattice.expected_count(room) <= MAX_CELLS;
        let cells = possible.then(|| self.lattice.points_within(&centre, room, MAX_CELLS as usize)).flatten();
        cells.ok_or(BasisError::TooManyNeighbours)
    }

    /// v for the offset θ − θ' at j = 0.
    pub fn separation(&self, offset: &[f64]) -> Vec<f64> {
        dense::apply(self.scaling.as_ref(), offset)
    }

    /// Adds to v what the cell j contributes.
    #[inline]
    pub fn add_cell(&self, cell: &[i16], separation: &mut [f64]) {
        for (axis, &turns) in cell.iter().enumerate().filter(|&(_, &turns)| turns != 0) {
            let step = self.scaling.col_as_slice(axis);
            separation.iter_mut().zip(step).for_each(|(v, step)| *v += TAU * f64::from(turns) * step);
        }
    }

    /// The least |v| over all cells, leaving out the well itself if the offset is zero.
    /// Infinite if there is no other copy.
    pub(crate) fn nearest(&self, offset: &[f64]) -> f64 {
        let squared = if offset.iter().all(|&x| x == 0.0) {
            let basis = self.lattice.reduced_basis();
            let length =
                |k: usize| self.squared_distance(offset, &basis.col(k).iter().copied().collect::<Vec<_>>());
            (0..basis.ncols()).map(length).fold(f64::INFINITY, f64::min)
        } else {
            self.squared_distance(offset, &self.lattice.round(&dense::apply(self.approach.as_ref(), offset)))
        };
        // That is an upper bound, and stands where the exact search would take long.
        let affordable = squared.is_finite() && self.expected_cells(squared.sqrt()) < 1e4;
        let Some(cells) = affordable.then(|| self.cells(offset, squared.sqrt()).ok()).flatten() else {
            return squared.sqrt();
        };
        let distance = |k: usize| {
            self.squared_distance(offset, &cells.get(k).iter().map(|&j| j.into()).collect::<Vec<_>>())
        };
        (0..cells.len()).map(distance).filter(|&distance| distance > 0.0).fold(squared, f64::min).sqrt()
    }

    fn squared_distance(&self, offset: &[f64], cell: &[f64]) -> f64 {
        let mut shifted = offset.to_vec();
        shifted.iter_mut().zip(cell).for_each(|(x, turns)| *x += TAU * turns);
        self.separation(&shifted).iter().map(|v| v * v).sum()
    }

    /// Refuses at once a circuit whose narrowest states already have too many neighbours.
    pub(crate) fn check_density(hamiltonian: &Hamiltonian, narrowest: &Modes) -> Result<(), BasisError> {
        // Any few axes span a part of the lattice, which is quick to count.
        let steps =
            TAU * FRAC_1_SQRT_2 * narrowest.inverse_lengths().get(.., ..hamiltonian.n_periodic().min(600));
        let lattice = Lattice::new(dense::adjoint_product(steps.as_ref(), steps.as_ref()).as_ref())?;
        // So many cells at this distance would still add up to 1e-6, so no sum could stop before them.
        match lattice.expected_count(2.0 * (1e6 * MAX_CELLS).ln()) > MAX_CELLS {
            true => Err(BasisError::TooManyNeighbours),
            false => Ok(()),
        }
    }
}
