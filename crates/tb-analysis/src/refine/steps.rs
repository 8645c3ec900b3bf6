//! The refining loop, for levels and observables alike.

use std::time::Duration;

use tb_numerics::Context;

use super::field::Field;
use crate::limits::{Clock, GRACE};
use crate::solvers::{Solution, Step};
use crate::{AnalysisError, Limit};

/// What the refining is for.
pub(crate) trait Demand {
    /// The contender that goes next, and its step. `None` once the demand is met, or nothing more can be done.
    fn next(
        &mut self,
        field: &mut Field,
        clock: Clock,
        context: &Context,
    ) -> Result<Option<(usize, Step)>, AnalysisError>;

    /// Takes in the outcome of that step.
    fn accept(
        &mut self,
        field: &mut Field,
        index: usize,
        solution: Solution,
        context: &Context,
    ) -> Result<(), AnalysisError>;

    fn has_result(&self) -> bool;
}

/// Takes steps until the demand asks for no more. Returns the limit that cut one short, if any did.
pub(crate) fn refine(
    field: &mut Field,
    demand: &mut dyn Demand,
    clock: Clock,
    context: &Context,
) -> Result<Option<Limit>, AnalysisError> {
    loop {
        let limited = clock.bound(context, if demand.has_result() { Duration::ZERO } else { GRACE });
        match advance(field, demand, clock, &limited) {
            Ok(true) => {}
            Ok(false) => return Ok(None),
            Err(AnalysisError::Cancelled) if context.check().is_err() => return Ok(Some(Limit::Interrupt)),
            Err(AnalysisError::Cancelled) => return Ok(Some(Limit::Time)),
            Err(error) => return Err(error),
        }
    }
}

/// Whether there was a step to take.
fn advance(
    field: &mut Field,
    demand: &mut dyn Demand,
    clock: Clock,
    context: &Context,
) -> Result<bool, AnalysisError> {
    let Some((index, step)) = demand.next(field, clock, context)? else { return Ok(false) };
    if let Some(solution) = field.contenders[index].take(&step, context)? {
        demand.accept(field, index, solution, context)?;
    }
    Ok(true)
}
