//! What follows from the eigenvectors.
//!
//! Vectors converge more slowly than levels. So after the levels have met their tolerance the basis goes on
//! growing, and the change of each quantity from one basis to the next gives its error.

mod coherence;
mod elements;
mod gradient;
mod growth;
mod levels;
mod noise;
mod part;
mod phases;
mod quantity;
mod quasiparticles;
mod rounding;
mod slice;
mod slopes;
mod sources;
mod system;
mod typed_units;
mod wavefunction;

pub use self::coherence::{Coherence, Lifetime, coherence, coherence_between};
pub use self::elements::{MatrixElements, joint_matrix_elements, matrix_elements};
pub(crate) use self::gradient::setting_names;
pub use self::gradient::{Gradient, gradient};
pub use self::noise::NoiseParams;
pub use self::part::coherence_of_part;
pub(crate) use self::part::qubit_of;
pub use self::quantity::Estimate;
pub use self::slice::{Slice, SliceAxis, potential_slice};
pub use self::slopes::{LevelSlopes, level_slopes};
pub use self::system::SolvedSystem;
pub use self::typed_units::{TypedSlopes, TypedUnit};
pub use self::wavefunction::{Wavefunctions, wavefunctions};
