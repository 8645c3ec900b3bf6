//! Which dressed quantities to compute, and how well.

use std::time::Duration;

use crate::{AnalysisError, Method, SolveOptions};

/// Which dressed quantities to compute, and how well.
///
/// With nothing named it asks for every part, and every pair that shares a capacitor or a mutual inductance; up to
/// 12 parts, every pair. Otherwise it asks for what is named, and the parts in it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DressedOptions {
    /// Names of parts. The further normal modes of a linear part `r` are `r.2`, `r.3`, ….
    pub parts: Vec<String>,
    /// Two names each.
    pub pairs: Vec<[String; 2]>,
    /// Labels, as `q1=1,q2=2`.
    pub states: Vec<String>,
    /// The accuracy wanted of every quantity, in GHz; by default 1 kHz.
    pub tolerance: f64,
    /// The solver for each part that has a junction. `None` picks by predicted cost, part by part.
    pub part_method: Option<Method>,
    /// The work stops then, with the best values so far.
    pub max_time: Duration,
    /// For a task: the only parts, pairs and states to compute, numbered in a row and ascending.
    pub(crate) entries: Option<Vec<usize>>,
}

impl Default for DressedOptions {
    fn default() -> Self {
        Self {
            parts: Vec::new(),
            pairs: Vec::new(),
            states: Vec::new(),
            tolerance: 1e-6,
            part_method: None,
            max_time: SolveOptions::default().max_time,
            entries: None,
        }
    }
}

impl TryFrom<&SolveOptions> for DressedOptions {
    type Error = AnalysisError;

    /// Takes the time limit, a tolerance that was given, and a method that can solve a part. Nothing is named yet.
    fn try_from(solver: &SolveOptions) -> Result<Self, AnalysisError> {
        if solver.size.is_some() || solver.scheme.is_some() {
            return Err(AnalysisError::InvalidOptions(
                "dressed quantities choose their own bases; leave out the scheme and the cutoff, and give a tolerance".into(),
            ));
        }
        Ok(Self {
            tolerance: solver.given_tolerance().unwrap_or(Self::default().tolerance),
            part_method: solver
                .method
                .filter(|method| [Method::Charge, Method::TightBinding].contains(method)),
            max_time: solver.max_time,
            ..Self::default()
        })
    }
}
