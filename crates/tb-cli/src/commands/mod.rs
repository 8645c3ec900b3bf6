//! One module for each command.

pub(crate) mod coherence;
pub(crate) mod compare;
pub(crate) mod dressed;
mod dressed_gradient;
pub(crate) mod elements;
pub(crate) mod export;
pub(crate) mod fit;
pub(crate) mod gradient;
pub(crate) mod inspect;
pub(crate) mod solve;
pub(crate) mod sweep;
pub(crate) mod wavefunction;
