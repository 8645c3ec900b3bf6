//! The time and the memory of each stage, from counts.

use tb_numerics::MultiIndices;

use super::Planner;
use crate::{Eigensolver, moment};

/// Multiplications a second in a large matrix product on one core; only ratios of times matter.
const PRODUCT_RATE: f64 = 2.5e10;

/// The counts that costs follow from, as floats so that nothing overflows. Memory is counted in `f64`s.
pub(super) struct Sizes {
    pub(super) modes: f64,
    cutoff: f64,
    terms: f64,
    /// 1 if real, 2 if complex.
    planes: f64,
    states: f64,
    /// With two more quanta.
    wider_states: f64,
    dimension: f64,
    moments: f64,
    /// Entries of the Hermite tables of both halves of the modes.
    half_moments: f64,
    /// Pairs (q, r) of total degree up to 2Σ.
    moment_pairs: f64,
    pairs: f64,
    squeezed_pairs: f64,
    /// Lattice sums, each counted by its number of weights.
    weighted_sums: f64,
    groups: f64,
    lanes: f64,
    /// The number of sectors, and of the symmetries that relate the cells of one sum.
    sectors: f64,
    cell_symmetries: f64,
    threads: f64,
}

impl Sizes {
    pub(super) fn new(planner: &Planner<'_>, cutoff: usize) -> Self {
        let (basis, hamiltonian) = (planner.basis, planner.basis.hamiltonian());
        let size = hamiltonian.n_coordinates();
        let terms = (hamiltonian.active_cosines().count() + hamiltonian.n_extended()) as f64;
        let planes = if hamiltonian.has_time_reversal() { 1 } else { 2 };
        let states = MultiIndices::count(size, cutoff);
        let squeezed: Vec<_> = planner.groups.iter().filter(|group| group.is_squeezed(basis)).collect();
        let largest_group = planner.groups.iter().map(|group| group.pairs.len()).max().unwrap_or(1);
        Self {
            modes: size as f64,
            cutoff: cutoff as f64,
            terms,
            planes: planes as f64,
            states,
            wider_states: MultiIndices::count(size, cutoff + 2),
            dimension: states * basis.wells().len() as f64,
            moments: MultiIndices::count(size, 2 * cutoff),
            half_moments: 2.0 * MultiIndices::count(size.div_ceil(2), 2 * cutoff),
            moment_pairs: MultiIndices::count(2 * size, 2 * cutoff),
            pairs: planner.groups.iter().map(|group| group.pairs.len() as f64).sum(),
            squeezed_pairs: squeezed.iter().map(|group| group.pairs.len() as f64).sum(),
            weighted_sums: planner.groups.len() as f64 * (2.0 + terms) + squeezed.len() as f64 * terms,
            groups: planner.groups.len() as f64,
            lanes: moment::lanes(largest_group * planes, states) as f64,
            sectors: planner.symmetry.group.order() as f64,
            cell_symmetries: planner.symmetry.cell_orbits().order() as f64,
            threads: rayon::current_num_threads() as f64,
        }
    }

    pub(super) fn sector_size(&self) -> f64 {
        self.dimension / self.sectors
    }

    /// Sectors are complex, but time reversal halves their number. Each sums H and S in squares of their own.
    pub(super) fn matrix_numbers(&self) -> f64 {
        if self.sectors == 1.0 {
            self.planes * self.dimension.powi(2)
        } else {
            (2.4 * self.planes * self.sectors + 6.0) * self.sector_size().powi(2) + 200.0 * self.dimension
        }
    }

    pub(super) fn ladder(&self, cells: f64) -> f64 {
        let elements = self.states * (2.0 * self.terms * self.states + self.wider_states);
        self.pairs
            * cells
            * (elements * 1e-9 * (3.0 + self.modes.min(self.cutoff)) + (2.0 * self.terms + 1.0) * 2e-6)
    }

    pub(super) fn ladder_numbers(&self) -> f64 {
        self.threads * self.states * (10.0 * self.wider_states + 8.0 * self.states)
    }

    pub(super) fn moment(&self, cells: f64) -> f64 {
        let products =
            self.planes * self.weighted_sums * (self.moments + 10.0 * self.half_moments) / PRODUCT_RATE;
        let per_cell = products + self.groups * 1e-8 * (self.modes + self.terms + 0.1 * self.half_moments);
        let sums = cells * (per_cell / self.cell_symmetries + self.groups * 1e-8 * self.modes);
        let fold = self.planes
            * self.pairs
            * (self.moment_pairs * (9e-9 + 1e-10 * self.cutoff) + self.moments * 2e-7);
        let rewriting = self.squeezed_pairs * self.planes * 2.5 * self.states.powi(3) / PRODUCT_RATE;
        let projection =
            if self.sectors > 1.0 { self.planes * self.pairs * self.states.powi(2) * 2e-8 } else { 0.0 };
        sums + fold + rewriting + projection + self.groups * 4e-5
    }

    pub(super) fn moment_numbers(&self) -> f64 {
        let channels = 2.0 + self.terms * if self.squeezed_pairs > 0.0 { 2.0 } else { 1.0 };
        let tables = self.moments
            * (channels * (self.planes * (self.threads + 2.0) + self.lanes / 2.0 + 1.0) + self.modes);
        let blocks = self.states.powi(2) * (self.lanes + if self.squeezed_pairs > 0.0 { 5.0 } else { 0.0 });
        tables + blocks + self.threads * 512.0 * self.half_moments + 3.0 * (self.cutoff + 1.0).powi(3)
    }

    /// Seconds and memory beside the matrices.
    pub(super) fn eigenproblem(&self, eigensolver: Eigensolver, width: f64) -> (f64, f64) {
        let planes = if self.sectors > 2.0 { 2.0 } else { self.planes };
        let (size, weight) = (self.sector_size(), self.sectors * planes * self.planes);
        match eigensolver {
            Eigensolver::Lowdin => {
                (weight * (size.powi(3) * 6e-10 + size * size * 1e-7), 8.0 * planes * size * size)
            }
            Eigensolver::ShiftInvert => (
                weight * (size.powi(3) / 6.0 + 80.0 * width * size * (size + 40.0 * width)) / PRODUCT_RATE
                    + 0.001 * weight,
                // The factor's upper triangle is never touched, but for the pages it shares.
                planes * size * (size.min(0.5 * size + 1024.0) + 12.0 * width),
            ),
        }
    }
}
