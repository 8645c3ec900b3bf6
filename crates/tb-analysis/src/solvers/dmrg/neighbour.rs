//! What a point of a sweep takes over from the one before.

use std::sync::{Arc, Mutex, PoisonError};

use tb_dmrg::{Dmrg, DmrgStates};

use crate::solvers::problem::Problem;

/// The bond dimension aims at this share of the tolerance. A miss costs a whole further step.
const AIM: f64 = 0.6;
/// It is the neighbour's times a factor between these.
const CHANGE: (f64, f64) = (0.7, 1.1);
/// A warm start needs room for a smaller bond dimension below its own.
const LEAST_BOND: f64 = 26.0;

/// Where one point leaves its states for the next. Clones share the place.
#[derive(Debug, Clone, Default)]
pub(crate) struct StateRelay(Arc<Mutex<Option<DmrgStates>>>);

/// The states of the point before, if DMRG served it. They are given out once, so that their memory is soon free.
pub(super) fn take_states(problem: &Problem) -> Option<DmrgStates> {
    let states = problem.relay.as_ref()?.0.lock().unwrap_or_else(PoisonError::into_inner).take();
    problem.neighbour.as_ref()?.basis.bond_dimension.and(states)
}

pub(super) fn leave_states(problem: &Problem, dmrg: &Dmrg) {
    if let Some(relay) = &problem.relay {
        *relay.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(dmrg.states());
    }
}

/// The bond dimension that should meet the tolerance, while the neighbour's states wait for the first step. Errors fall
/// as this `power` of it.
pub(super) fn expected_bond(problem: &Problem, dmrg: &Dmrg, power: f64) -> Option<f64> {
    let neighbour = problem.neighbour.as_ref().filter(|_| dmrg.has_warm_start())?;
    let change = (neighbour.largest_error() / (AIM * problem.options.tolerance)).powf(power.recip());
    Some((neighbour.basis.bond_dimension? as f64 * change.clamp(CHANGE.0, CHANGE.1)).max(LEAST_BOND))
}
