//! Every coefficient behind the predicted times, by which `auto` picks a method and the solvers pick a route.
//!
//! All are empirical, for one core of an x86-64 server with AVX-512, and in seconds unless they say otherwise.
//! Each origin is the loop that its comment names. Predictions are good to a factor of 2 or 3; on another machine
//! only their ratios matter. This module is not part of the stable interface.

/// The charge basis, solved whole. A *number* is one real entry of one vector in the block.
pub mod charge {
    /// The smallest useful basis, per coordinate beyond a few.
    pub const STARTUP: f64 = 4.5e-3;
    /// Filling a dense matrix, per entry.
    pub const DENSE_ENTRY: f64 = 5e-9;
    /// Reducing it to tridiagonal form, per size³.
    pub const DENSE_CUBE: f64 = 3e-11;
    /// A ratio: the work on a complex H that time reversal makes real, over that on a real one.
    pub const REAL_FORM_EFFORT: f64 = 1.2;
    /// A count: the block products in a typical solve.
    pub const ITERATIONS: f64 = 30.0;
    /// The small eigenproblem and the hand-overs between threads, per iteration.
    pub const ITERATION_OVERHEAD: f64 = 5e-5;
    /// The eigensolver's projection and update, per number and vector of the block.
    pub const PROJECTION: f64 = 1.2e-9;
    /// Applying H, per number and hop.
    pub const HOP: f64 = 5e-10;
    /// Displacing an oscillator, per number and state of that oscillator.
    pub const DISPLACEMENT: f64 = 6e-11;
    /// A count: the block products in a solve that a factorization preconditions.
    pub const FACTORED_ITERATIONS: f64 = 9.0;
    /// That factorization, per block.
    pub const FACTOR_BLOCK: f64 = 3e-6;
    /// The same, per block and size³.
    pub const FACTOR_CUBE: f64 = 1.2e-10;
    /// Solving with it, per block, vector and size².
    pub const FACTOR_SQUARE: f64 = 8e-11;
    /// Adding the quanta of free oscillators, per number of the whole basis.
    pub const EXCITING: f64 = 1e-8;
}

/// The charge basis, solved sector by sector.
pub mod sectors {
    /// Finding the orbits, per state of the ellipsoid.
    pub const LISTING: f64 = 2e-8;
    /// Finding where a hop leads, per orbit and hop.
    pub const LINKING: f64 = 3e-8;
    /// A count: the block products in a sector that holds a wanted level.
    pub const ACTIVE_ITERATIONS: f64 = 20.0;
    /// A count: the block products that every sector takes before it can be dropped.
    pub const SCREENING_ITERATIONS: f64 = 3.0;
    /// The small eigenproblem and the hand-overs between threads, per iteration.
    pub const ITERATION_OVERHEAD: f64 = 3e-4;
    /// The eigensolver's projection and update, per number and vector of the block.
    pub const PROJECTION: f64 = 3e-9;
    /// Applying H, per number and hop.
    pub const HOP: f64 = 6e-10;
}

/// The matrices and the eigenproblem of tight binding.
pub mod tight_binding {
    /// In multiplications a second: a large matrix product.
    pub const PRODUCT_RATE: f64 = 2.5e10;
    /// The ladder route's recurrence, per element and term of the recurrence.
    pub const LADDER_ELEMENT: f64 = 1e-9;
    /// Bringing one operator to normal order, per cell.
    pub const NORMAL_ORDERING: f64 = 2e-6;
    /// The moment route's scalar work in one cell, per mode or term.
    pub const CELL_STEP: f64 = 1e-8;
    /// A ratio: one entry of a Hermite table, over `CELL_STEP`.
    pub const HERMITE_ENTRY_STEPS: f64 = 0.1;
    /// A count: the multiplications that one entry of a Hermite table costs in each weighted sum.
    pub const HERMITE_ENTRY_PRODUCTS: f64 = 10.0;
    /// Folding moments into a block, per pair of moments.
    pub const FOLD_PAIR: f64 = 9e-9;
    /// The same, in addition for each quantum of the cutoff.
    pub const FOLD_PAIR_QUANTUM: f64 = 1e-10;
    /// The same, per moment.
    pub const FOLD_MOMENT: f64 = 2e-7;
    /// A count: the multiplications that rewrite a block in its wells' own states, per states³.
    pub const REWRITING_PRODUCTS: f64 = 2.5;
    /// Projecting a block on the sectors, per entry.
    pub const SECTOR_PROJECTION: f64 = 2e-8;
    /// Setting up one lattice sum.
    pub const SUM_OVERHEAD: f64 = 4e-5;
    /// Löwdin's two diagonalizations, per size³.
    pub const LOWDIN_CUBE: f64 = 6e-10;
    /// The same, per size².
    pub const LOWDIN_SQUARE: f64 = 1e-7;
    /// A count: the passes of each vector over a square matrix in shift and invert.
    pub const SHIFT_INVERT_PASSES: f64 = 80.0;
    /// A count: the eigensolver's own work in a pass, as further columns of the matrix for each vector.
    pub const SHIFT_INVERT_BLOCK_COLUMNS: f64 = 40.0;
    /// The start vectors and the small eigenproblems of shift and invert.
    pub const SHIFT_INVERT_OVERHEAD: f64 = 0.001;
}

/// The sampled residual, which estimates the error of tight binding.
pub mod residual {
    /// Drawing one sample and evaluating one term of H there.
    pub const SAMPLE: f64 = 1e-7;
    /// The same, in addition for each well.
    pub const SAMPLE_WELL: f64 = 4e-8;
    /// The same, in addition for each basis state and level.
    pub const SAMPLE_COEFFICIENT: f64 = 8e-11;
}

/// The product basis, in one common set of bare states.
pub mod product {
    /// Solving a piece of one coordinate, with the elements of its ports.
    pub const PIECE: f64 = 2e-4;
    /// Sorting and storing those elements, per pair of levels.
    pub const PIECE_ELEMENT: f64 = 2e-7;
    /// Ordering the bare states and the couplings, per round.
    pub const ROUND: f64 = 3e-4;
    /// Trying whether a move stays in the set, per move.
    pub const LOOKUP: f64 = 1.5e-8;
    /// A dense solve, per size³.
    pub const DENSE_CUBE: f64 = 1.5e-10;
    /// A count: the block products in a typical solve.
    pub const ITERATIONS: f64 = 10.0;
    /// The eigensolver's projection and update, per number and vector of the block.
    pub const PROJECTION: f64 = 1.5e-9;
    /// Applying H, per element and vector.
    pub const ELEMENT: f64 = 6e-10;
    /// Screening the moves from a state, per state and level.
    pub const SURVEYED_STATE: f64 = 2e-7;
    /// Following one of them out of the set.
    pub const VISIT: f64 = 5e-8;
}

/// Matrix-product states. A *contraction* applies all channels of H to one site's tensor.
pub mod dmrg {
    /// In multiplications a second: the matrix products of a contraction.
    pub const PRODUCT_RATE: f64 = 5e10;
    /// The rest of a contraction, per number of the tensor and channel.
    pub const ENTRY: f64 = 7e-10;
    /// A count: the contractions on each site in a pass.
    pub const CONTRACTIONS: f64 = 6.0;
    /// The small eigenproblems and the bookkeeping on each site in a pass, per channel and label.
    pub const SITE_OVERHEAD: f64 = 4e-5;
    /// A count: the passes at one bond dimension.
    pub const PASSES: f64 = 2.5;
    /// The layout, the pools, the minima and a first step, per coordinate.
    pub const STARTUP: f64 = 8e-3;
}
