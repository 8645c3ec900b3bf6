//! The states of one Hamiltonian as starts for a nearly equal one.

use tb_circuit::Hamiltonian;
use tb_numerics::{Complex64, Context};

use crate::levels::Handover;
use crate::solution::Either;
use crate::{Dmrg, DmrgError, DmrgParams, Layout};

/// The states that a solver has reached, for [`Dmrg::near`].
#[derive(Debug, Clone)]
pub struct DmrgStates(Either<Handover<f64>, Handover<Complex64>>);

impl Dmrg {
    /// As [`new`](Self::new), with the states of a nearly equal Hamiltonian as starts. They are ignored unless the
    /// sites and the arithmetic are alike. Every well and mode is searched in any case.
    pub fn near(
        states: DmrgStates,
        hamiltonian: &Hamiltonian,
        mut layout: Layout,
        params: &DmrgParams,
        context: &Context,
    ) -> Result<Self, DmrgError> {
        let other = match &states.0 {
            Either::Real(handover) => handover.layout(),
            Either::Complex(handover) => handover.layout(),
        };
        // Among equal sites the order is a matter of rounding.
        if layout.frame.coordinates == other.frame.coordinates
            && layout.sites.iter().all(|site| other.sites.contains(site))
        {
            layout.sites.clone_from(&other.sites);
        }
        let mut dmrg = Self::new(hamiltonian, layout, params, context)?;
        match (&mut dmrg.0, states.0) {
            (Either::Real(engine), Either::Real(handover)) => engine.offer(handover),
            (Either::Complex(engine), Either::Complex(handover)) => engine.offer(handover),
            _ => {}
        }
        Ok(dmrg)
    }

    /// Whether the next [`refine`](Self::refine) starts from the states given to [`near`](Self::near).
    pub fn has_warm_start(&self) -> bool {
        match &self.0 {
            Either::Real(engine) => engine.handover.is_some(),
            Either::Complex(engine) => engine.handover.is_some(),
        }
    }

    /// They share their memory with the solver.
    pub fn states(&self) -> DmrgStates {
        DmrgStates(match &self.0 {
            Either::Real(engine) => Either::Real(engine.states()),
            Either::Complex(engine) => Either::Complex(engine.states()),
        })
    }
}
