//! Spectra of superconducting circuits to a tolerance, and what follows from them.
//!
//! ```
//! use tb_analysis::{SolveOptions, solve};
//! use tb_circuit::Circuit;
//! use tb_numerics::Context;
//!
//! let options = SolveOptions::default();
//! let spectrum = solve(&Circuit::builtin("current-mirror")?, &options, &Context::default())?;
//! assert_eq!(spectrum.converged, Some(true));
//! assert!((spectrum.energies[0] - 45.2102).abs() < 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod dressed;
mod error;
mod labels;
mod limits;
mod matrix;
mod method;
mod observables;
mod option_table;
mod options;
mod pieces;
mod records;
mod refine;
mod solve;
mod solvers;
mod spectrum;
mod studies;

pub use dressed::{Dressed, DressedOptions, DressedPair, DressedPart, DressedState, dressed};
pub use dressed::{DressedGradient, dressed_gradient};
pub use dressed::{DressedOutcome, DressedSplit, DressedTask};
pub use error::AnalysisError;
pub use matrix::Matrix;
pub use method::{Method, Size};
pub use observables::{
    Coherence, Estimate, Gradient, Lifetime, MatrixElements, NoiseParams, Slice, SliceAxis, SolvedSystem,
    TypedSlopes, TypedUnit, Wavefunctions, coherence, coherence_between, coherence_of_part, gradient,
    joint_matrix_elements, matrix_elements, potential_slice, wavefunctions,
};
pub use observables::{LevelSlopes, level_slopes};
pub use option_table::{OptionEntry, OptionKind, parse_memory, parse_time};
pub use options::SolveOptions;
use pieces::SolvedPieces;
pub use solve::{solve, solve_if_quick};
pub use solvers::CompareOptions;
pub use spectrum::{BasisSummary, Limit, Spectrum, Symmetry, format_energy};
pub use studies::compare::{Comparison, Curve, Trial, compare};
pub use studies::export::{BasisMatrices, basis_matrices};
pub use studies::inspection::{
    BasisSize, BranchSummary, CoordinateSummary, DmrgLayout, Inspection, LoopSummary, MinimumSummary,
    SiteCoordinate, inspect,
};
pub use studies::sweep::{
    Analysis, CoherenceAnalysis, DressedAnalysis, DressedGradientAnalysis, ElementsAnalysis,
    GradientAnalysis, LevelsAnalysis, NamedQuantity, PointOutcome, Sweep, SweepStore, SweepTask, Verdict,
};
pub use tb_basis::Scheme;
