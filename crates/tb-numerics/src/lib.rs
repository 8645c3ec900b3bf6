//! Numerical building blocks that know nothing of circuits: lattice points in an ellipsoid,
//! multi-indices, a block eigensolver, and the limits that a long computation runs under.
//!
//! Parallel code uses the current [`rayon`] pool, so `ThreadPool::install` sets the thread count.
//!
//! ```
//! use tb_numerics::{Lattice, Mat};
//!
//! // The integer points with x² + y² ≤ 2.
//! let lattice = Lattice::new(Mat::identity(2, 2).as_ref())?;
//! let points = lattice.points_within(&[0.0, 0.0], 2.0, 100).unwrap();
//! assert_eq!(points.len(), 9);
//! # Ok::<(), tb_numerics::NumericsError>(())
//! ```

mod context;
pub mod dense;
mod eigensolver;
mod error;
mod lattice;
mod memory;
mod multi_index;
mod scalar;
mod simd;
#[doc(hidden)]
pub mod timing;

pub use context::{Context, Monitor, Stage};
pub use eigensolver::{BlockOperator, Eigenpairs, EigensolverParams, lowest_eigenpairs};
pub use error::NumericsError;
pub use faer::{Mat, MatMut, MatRef};
pub use lattice::{Lattice, LatticePoints, LatticeSample};
pub use memory::{Bytes, affordable_threads, available_memory, peak_memory};
pub use multi_index::MultiIndices;
pub use num_complex::Complex64;
pub use scalar::Scalar;
pub use simd::vectorized;
