//! The time and the memory of each stage, from counts.

use tb_basis::Basis;
use tb_numerics::MultiIndices;
use tb_numerics::timing::tight_binding as timing;

use crate::pairs::PairGroup;
use crate::symmetry::WellSymmetry;
use crate::{Eigensolver, moment};

// Memory is counted from the arrays that each stage allocates, and rounded up.

/// Squares of a sector's size: for each sector and plane, and for the one being solved.
const SQUARES_PER_SECTOR: f64 = 2.4;
const SQUARES_IN_USE: f64 = 6.0;
/// The sparse projectors on the sectors, per state.
const PROJECTOR_NUMBERS: f64 = 200.0;
/// The blocks that one thread of the ladder route holds: with two more quanta, and square.
const LADDER_WIDE_BLOCKS: f64 = 10.0;
const LADDER_SQUARE_BLOCKS: f64 = 8.0;
/// The squares that rewriting a block of squeezed states takes.
const REWRITING_SQUARES: f64 = 5.0;
/// The Hermite tables that one thread holds: two for each cell of a chunk of 256.
const TABLES_PER_THREAD: f64 = 512.0;
/// The squares that Löwdin's two diagonalizations take.
const LOWDIN_SQUARES: f64 = 8.0;
/// The blocks of vectors that shift and invert takes.
const SHIFT_INVERT_BLOCKS: f64 = 12.0;
/// Each column of the factor touches up to two pages of 4 KiB beyond its triangle.
const SHARED_PAGE_NUMBERS: f64 = 1024.0;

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
    pub(super) fn new(basis: &Basis, groups: &[PairGroup], symmetry: &WellSymmetry, cutoff: usize) -> Self {
        let hamiltonian = basis.hamiltonian();
        let size = hamiltonian.n_coordinates();
        let terms = (hamiltonian.active_cosines().count() + hamiltonian.n_extended()) as f64;
        let planes = if hamiltonian.has_time_reversal() { 1 } else { 2 };
        let states = MultiIndices::count(size, cutoff);
        let squeezed: Vec<_> = groups.iter().filter(|group| group.is_squeezed(basis)).collect();
        let largest_group = groups.iter().map(|group| group.pairs.len()).max().unwrap_or(1);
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
            pairs: groups.iter().map(|group| group.pairs.len() as f64).sum(),
            squeezed_pairs: squeezed.iter().map(|group| group.pairs.len() as f64).sum(),
            weighted_sums: groups.len() as f64 * (2.0 + terms) + squeezed.len() as f64 * terms,
            groups: groups.len() as f64,
            lanes: moment::lanes(largest_group * planes, states) as f64,
            sectors: symmetry.group.order() as f64,
            cell_symmetries: symmetry.cell_orbits().order() as f64,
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
            (SQUARES_PER_SECTOR * self.planes * self.sectors + SQUARES_IN_USE) * self.sector_size().powi(2)
                + PROJECTOR_NUMBERS * self.dimension
        }
    }

    pub(super) fn ladder(&self, cells: f64) -> f64 {
        let elements = self.states * (2.0 * self.terms * self.states + self.wider_states);
        self.pairs
            * cells
            * (elements * timing::LADDER_ELEMENT * (3.0 + self.modes.min(self.cutoff))
                + (2.0 * self.terms + 1.0) * timing::NORMAL_ORDERING)
    }

    pub(super) fn ladder_numbers(&self) -> f64 {
        self.threads
            * self.states
            * (LADDER_WIDE_BLOCKS * self.wider_states + LADDER_SQUARE_BLOCKS * self.states)
    }

    pub(super) fn moment(&self, cells: f64) -> f64 {
        let products = self.planes
            * self.weighted_sums
            * (self.moments + timing::HERMITE_ENTRY_PRODUCTS * self.half_moments)
            / timing::PRODUCT_RATE;
        let per_cell = products
            + self.groups
                * timing::CELL_STEP
                * (self.modes + self.terms + timing::HERMITE_ENTRY_STEPS * self.half_moments);
        let sums = cells * (per_cell / self.cell_symmetries + self.groups * timing::CELL_STEP * self.modes);
        let fold = self.planes
            * self.pairs
            * (self.moment_pairs * (timing::FOLD_PAIR + timing::FOLD_PAIR_QUANTUM * self.cutoff)
                + self.moments * timing::FOLD_MOMENT);
        let rewriting = self.squeezed_pairs * self.planes * timing::REWRITING_PRODUCTS * self.states.powi(3)
            / timing::PRODUCT_RATE;
        let projection = if self.sectors > 1.0 {
            self.planes * self.pairs * self.states.powi(2) * timing::SECTOR_PROJECTION
        } else {
            0.0
        };
        sums + fold + rewriting + projection + self.groups * timing::SUM_OVERHEAD
    }

    pub(super) fn moment_numbers(&self) -> f64 {
        let channels = 2.0 + self.terms * if self.squeezed_pairs > 0.0 { 2.0 } else { 1.0 };
        let tables = self.moments
            * (channels * (self.planes * (self.threads + 2.0) + self.lanes / 2.0 + 1.0) + self.modes);
        let blocks = self.states.powi(2)
            * (self.lanes + if self.squeezed_pairs > 0.0 { REWRITING_SQUARES } else { 0.0 });
        tables
            + blocks
            + self.threads * TABLES_PER_THREAD * self.half_moments
            + 3.0 * (self.cutoff + 1.0).powi(3)
    }

    /// Seconds and memory beside the matrices.
    pub(super) fn eigenproblem(&self, eigensolver: Eigensolver, width: f64) -> (f64, f64) {
        let planes = if self.sectors > 2.0 { 2.0 } else { self.planes };
        let (size, weight) = (self.sector_size(), self.sectors * planes * self.planes);
        match eigensolver {
            Eigensolver::Lowdin => (
                weight * (size.powi(3) * timing::LOWDIN_CUBE + size * size * timing::LOWDIN_SQUARE),
                LOWDIN_SQUARES * planes * size * size,
            ),
            Eigensolver::ShiftInvert => {
                let columns = size + timing::SHIFT_INVERT_BLOCK_COLUMNS * width;
                let products = size.powi(3) / 6.0 + timing::SHIFT_INVERT_PASSES * width * size * columns;
                let seconds =
                    weight * products / timing::PRODUCT_RATE + timing::SHIFT_INVERT_OVERHEAD * weight;
                // The factor's upper triangle is never touched, but for the pages it shares.
                let touched = size.min(0.5 * size + SHARED_PAGE_NUMBERS);
                (seconds, planes * size * (touched + SHIFT_INVERT_BLOCKS * width))
            }
        }
    }
}
