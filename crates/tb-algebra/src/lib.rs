//! The algebra of bosonic modes: displacements, squeezing, normal ordering and Hermite functions.
//!
//! Operators are kept in normal order, so their matrix elements need no truncated operator products.
//!
//! ```
//! use tb_algebra::{Displacement, NormalForm};
//! use tb_numerics::{Complex64, MultiIndices};
//!
//! // ⟨1|D(α)|0⟩ = α exp(−α²/2).
//! let operator = NormalForm::from(&Displacement::new(vec![Complex64::from(0.7)]));
//! let states = MultiIndices::new(1, 3);
//! let elements = operator.elements::<f64>(&states, &states);
//! assert!((elements[1] - 0.7 * (-0.245_f64).exp()).abs() < 1e-15);
//! ```

mod beam_splitter;
mod displacement;
mod hermite;
mod ladder;
mod normal_form;
mod squeezing;

pub use beam_splitter::BeamSplitter;
pub use displacement::Displacement;
pub use hermite::{HermiteProducts, hermite_functions, tail_radius};
pub use ladder::{LinearOperator, apply_creation_exponential};
pub use normal_form::{NormalForm, Sandwich};
pub use squeezing::Bogoliubov;
