//! Why the charge basis gave no levels.

use tb_numerics::{Bytes, NumericsError};

use crate::Truncation;

/// Why the charge basis gave no levels.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ChargeError {
    /// More levels were asked for than there are states.
    #[error("{wanted} levels asked of a basis with {size} states; raise the cutoff or ask for fewer levels")]
    #[non_exhaustive]
    BasisTooSmall {
        /// The number of levels.
        wanted: usize,
        /// The number of states.
        size: usize,
    },
    /// The run was refused before anything large was allocated.
    #[error("{} and the limit is {limit}; {}", need(*.states, *.needed), remedy(*.largest))]
    #[non_exhaustive]
    OutOfMemory {
        /// About how many states were asked for.
        states: f64,
        /// What they need.
        needed: Bytes,
        /// What may be used.
        limit: Bytes,
        /// The largest truncation of the same shape that fits, if any does.
        largest: Option<Truncation>,
    },
    /// An explicit matrix would not fit.
    #[error(
        "the matrix needs {needed} of memory and the limit is {limit}; lower the cutoff or loosen the tolerance"
    )]
    #[non_exhaustive]
    MatrixTooLarge {
        /// What it needs.
        needed: Bytes,
        /// What may be used.
        limit: Bytes,
    },
    /// The states cannot be numbered.
    #[error(
        "the charge basis has too many states or coordinates to list; lower the cutoff or use tight binding"
    )]
    TooManyStates,
    /// The circuit is too large for any charge basis.
    #[error(
        "the circuit has {coordinates} coordinates and the charge basis takes at most {most}; \
         use tight binding, or replace a long array of junctions by an inductor"
    )]
    #[non_exhaustive]
    TooManyCoordinates {
        /// How many the circuit has.
        coordinates: usize,
        /// How many it may have.
        most: usize,
    },
    /// The circuit cannot be solved sector by sector.
    #[error(
        "sectors need a periodic circuit with a symmetry that only permutes its charge states; solve it whole"
    )]
    NoSectors,
    /// An argument is out of range.
    #[error("{0}")]
    InvalidParams(&'static str),
    /// A numerical step failed or was cancelled.
    #[error(transparent)]
    Numerics(#[from] NumericsError),
}

fn need(states: f64, memory: Bytes) -> String {
    if memory < Bytes::gibibytes(1e6) {
        format!("{states:.1e} charge states need {memory} of memory")
    } else {
        "the memory for so many charge states is out of reach".into()
    }
}

fn remedy(largest: Option<Truncation>) -> String {
    match largest {
        Some(truncation) => {
            format!("the largest that fits is the {truncation}, and tight binding may need less")
        }
        None => "no cutoff fits, so use tight binding or raise the limit".into(),
    }
}
