//! The bases that `compare` goes through.

use std::time::Duration;

use tb_basis::Scheme;
use tb_numerics::{Bytes, Context};

use crate::{AnalysisError, Size, SolveOptions};

/// A range that is left open goes on while one solve is predicted to take less, in seconds on one core.
pub(crate) const AFFORDABLE: f64 = 3.0;

/// What to compare. A list that is `None` goes from the smallest basis up while solves take seconds.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The number of levels.
    pub levels: usize,
    /// The tight-binding schemes; by default IP and IPAC.
    pub schemes: Vec<Scheme>,
    /// Their global excitation cutoffs.
    pub cutoffs: Option<Vec<usize>>,
    /// The n_cut of the charge boxes.
    pub charge_cutoffs: Option<Vec<usize>>,
    /// The r² of the charge ellipsoids.
    pub squared_radii: Option<Vec<f64>>,
    /// The bond dimensions of DMRG. It is left out if the list is empty, and by default below six coordinates.
    pub bonds: Option<Vec<usize>>,
    /// The accuracy of the reference, in GHz; by default the best of 1 Hz, 1 kHz and 1 MHz that takes seconds.
    pub tolerance: Option<f64>,
    /// The time allowed: by default for the reference, and otherwise for the whole comparison.
    pub max_time: Duration,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self {
            levels: 4,
            schemes: vec![Scheme::Ip, Scheme::Ipac],
            cutoffs: None,
            charge_cutoffs: None,
            squared_radii: None,
            bonds: None,
            tolerance: None,
            max_time: SolveOptions::default().max_time,
        }
    }
}

/// One kind of basis at growing sizes.
pub(crate) struct CurvePlan {
    pub(crate) name: String,
    pub(crate) scheme: Option<Scheme>,
    /// Each as a number and as a basis, with its memory.
    pub(crate) sizes: Vec<(f64, Size, Bytes)>,
}

/// The sizes that were asked for, or else those of `default` that are affordable.
pub(super) fn plan_sizes<T: Copy + std::fmt::Display>(
    asked: Option<&[T]>,
    default: impl Iterator<Item = T>,
    cost: impl Fn(T) -> Result<(f64, Bytes), AnalysisError>,
    size: impl Fn(T) -> (f64, Size),
    context: &Context,
) -> Result<Vec<(f64, Size, Bytes)>, AnalysisError> {
    let mut sizes = Vec::new();
    for value in asked.map_or_else(|| default.collect(), <[T]>::to_vec) {
        let ((seconds, memory), (number, size)) = (cost(value)?, size(value));
        if asked.is_none() && (seconds > AFFORDABLE || !context.fits(memory)) {
            break;
        }
        if !context.fits(memory) {
            let (method, limit) = (size.method().name(), context.memory_limit());
            let reason = format!(
                "the {method} basis at {value} needs {memory} of memory and the limit is {limit}; end its range lower"
            );
            return Err(AnalysisError::TooLarge(reason));
        }
        sizes.push((number, size, memory));
    }
    Ok(sizes)
}
