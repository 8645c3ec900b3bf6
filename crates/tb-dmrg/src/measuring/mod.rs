//! For this workspace's benchmarks. It is no part of the stable interface, and may change or go in any release.

mod local_product;
mod plain_chain;

pub use self::local_product::LocalProduct;
pub use self::plain_chain::{PlainChain, PlainFactor, PlainSite};

use crate::levels::Levels;
use crate::solution::Either;
use crate::{DmrgError, DmrgSolution};

fn real_levels(solution: &DmrgSolution) -> Result<&Levels<f64>, DmrgError> {
    match &solution.0 {
        Either::Real(levels) => Ok(levels),
        Either::Complex(_) => Err(DmrgError::Unsuitable(
            "the benchmarks need a real Hamiltonian; set whole or half fluxes, or no offset charges".into(),
        )),
    }
}
