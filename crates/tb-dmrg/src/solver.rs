//! The solver, in real or complex arithmetic.

use tb_circuit::Hamiltonian;
use tb_numerics::{Complex64, Context};

use crate::chain::Pools;
use crate::levels::{Cost, Engine};
use crate::sites::{Gauge, Reach};
use crate::solution::{DmrgSolution, Either};
use crate::{DmrgError, Layout};

/// The most levels. Each is kept apart from all below it, so the time grows as their square.
const MOST_LEVELS: usize = 64;
/// The largest bond dimension.
const LARGEST_BOND: usize = 1 << 16;

/// What to solve for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DmrgParams {
    /// The number of levels, from the lowest.
    pub n_levels: usize,
    /// In GHz. The sites' states and the passes are chosen to stay well within it. The bond dimension is the caller's choice.
    pub tolerance: f64,
}

impl DmrgParams {
    /// From its fields.
    pub fn new(n_levels: usize, tolerance: f64) -> Self {
        Self { n_levels, tolerance }
    }
}

/// The states of one Hamiltonian, to be refined at ever larger bond dimensions.
#[derive(Debug, Clone)]
pub struct Dmrg(pub(crate) Either<Engine<f64>, Engine<Complex64>>);

impl Dmrg {
    /// Prepares the sites. `layout` must be that of the Hamiltonian's circuit.
    pub fn new(
        hamiltonian: &Hamiltonian,
        layout: Layout,
        params: &DmrgParams,
        context: &Context,
    ) -> Result<Self, DmrgError> {
        let reach = Pools::reach(&layout, params.n_levels, params.tolerance);
        Self::with_reach(hamiltonian, layout, reach, params, context)
    }

    /// For a Hamiltonian that differs from that of `solution` in its offset charges alone. The two then have
    /// [`transfer_elements`](DmrgSolution::transfer_elements).
    pub fn beside(
        solution: &DmrgSolution,
        hamiltonian: &Hamiltonian,
        params: &DmrgParams,
        context: &Context,
    ) -> Result<Self, DmrgError> {
        let pools = solution.pools();
        Self::with_reach(hamiltonian, pools.layout.clone(), pools.reach, params, context)
    }

    fn with_reach(
        hamiltonian: &Hamiltonian,
        layout: Layout,
        reach: Reach,
        params: &DmrgParams,
        context: &Context,
    ) -> Result<Self, DmrgError> {
        let &DmrgParams { n_levels, tolerance } = params;
        if n_levels == 0
            || !(tolerance > 0.0 && tolerance.is_finite())
            || layout.frame.positions.ncols() != hamiltonian.n_coordinates()
        {
            return Err(DmrgError::InvalidInput(
                "DMRG needs at least one level, a positive tolerance, and the layout of the same circuit"
                    .into(),
            ));
        }
        if n_levels > MOST_LEVELS {
            return Err(DmrgError::Unsuitable(format!(
                "DMRG finds at most {MOST_LEVELS} levels; ask for fewer, or use another method"
            )));
        }
        let pools = Pools::new(hamiltonian, layout, reach, tolerance, context)?;
        Ok(Self(match pools.gauge {
            Gauge::Complex => Either::Complex(Engine::new(hamiltonian, pools, n_levels, tolerance)),
            _ => Either::Real(Engine::new(hamiltonian, pools, n_levels, tolerance)),
        }))
    }

    /// What [`refine`](Self::refine) would take next.
    pub fn cost(&self, bond: usize) -> Cost {
        match &self.0 {
            Either::Real(engine) => engine.cost(bond),
            Either::Complex(engine) => engine.cost(bond),
        }
    }

    /// Asks another tolerance of the sites and the passes from now on. The sites' pools stay as they are.
    pub fn set_tolerance(&mut self, tolerance: f64) {
        match &mut self.0 {
            Either::Real(engine) => engine.set_tolerance(tolerance),
            Either::Complex(engine) => engine.set_tolerance(tolerance),
        }
    }

    /// Brings the levels to this bond dimension, by way of smaller ones. A call that is cancelled keeps the passes it has finished.
    pub fn refine(&mut self, bond: usize, context: &Context) -> Result<DmrgSolution, DmrgError> {
        if !(1..=LARGEST_BOND).contains(&bond) {
            return Err(DmrgError::InvalidInput(format!(
                "the bond dimension must be from 1 to {LARGEST_BOND}, not {bond}"
            )));
        }
        let needed = self.cost(bond).memory;
        if !context.fits(needed) {
            return Err(DmrgError::OutOfMemory { bond, needed, limit: context.memory_limit() });
        }
        Ok(DmrgSolution(match &mut self.0 {
            Either::Real(engine) => Either::Real(engine.refine(bond, context)?),
            Either::Complex(engine) => Either::Complex(engine.refine(bond, context)?),
        }))
    }
}
