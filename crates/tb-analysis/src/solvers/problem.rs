//! What a solver is asked.

use std::sync::Arc;

use tb_circuit::{Circuit, Hamiltonian};
use tb_numerics::Context;

use super::StateRelay;
use crate::limits::supervise;
use crate::{AnalysisError, SolveOptions, Spectrum};

/// With more nodes or levels than these, even preparing a basis can take seconds.
pub(crate) const MANY_NODES: usize = 16;
const MANY_LEVELS: usize = 40;

/// What the solution is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Symmetry sectors may be used, and there may be no vectors.
    Levels,
    /// The vectors are needed, as they come.
    Vectors,
    /// The vectors must converge too, so nothing may be left out just because it hardly moves a level.
    Observables,
}

#[derive(Debug, Clone)]
pub(crate) struct Problem {
    pub(crate) circuit: Arc<Circuit>,
    /// Whether the Hamiltonian is that of one of the circuit's pieces, and not of the whole.
    pub(crate) is_piece: bool,
    pub(crate) hamiltonian: Hamiltonian,
    /// That a mode far above the superconducting gap changes the levels.
    pub(crate) stray_mode_warning: Option<String>,
    pub(crate) options: SolveOptions,
    pub(crate) purpose: Purpose,
    /// The converged spectrum of a nearly equal circuit. It says where to start, and nothing more.
    pub(crate) neighbour: Option<Spectrum>,
    /// In a sweep: holds the neighbour's matrix-product states, and then takes those of this circuit.
    pub(crate) relay: Option<StateRelay>,
}

impl Problem {
    /// Checks the options and reduces the circuit.
    pub(crate) fn new(
        circuit: &Circuit,
        options: &SolveOptions,
        purpose: Purpose,
        neighbour: Option<&Spectrum>,
        context: &Context,
    ) -> Result<Arc<Self>, AnalysisError> {
        options.check()?;
        let (circuit, options) = (Arc::new(circuit.clone()), options.clone());
        let neighbour = neighbour.filter(|neighbour| neighbour.converged == Some(true)).cloned();
        supervise(circuit.nodes().len() > MANY_NODES, context, move |_| {
            let hamiltonian = match purpose == Purpose::Levels && options.symmetry {
                true => circuit.symmetric_hamiltonian()?,
                false => circuit.hamiltonian()?,
            };
            Ok(Arc::new(Self {
                stray_mode_warning: circuit.stray_mode_warning(&hamiltonian),
                circuit,
                is_piece: false,
                hamiltonian,
                options,
                purpose,
                neighbour,
                relay: None,
            }))
        })
    }

    /// For the levels and vectors of one piece of a circuit.
    pub(crate) fn of_piece(
        circuit: &Arc<Circuit>,
        hamiltonian: &Hamiltonian,
        options: SolveOptions,
    ) -> Arc<Self> {
        let (circuit, hamiltonian) = (circuit.clone(), hamiltonian.clone());
        Arc::new(Self {
            circuit,
            is_piece: true,
            stray_mode_warning: None,
            hamiltonian,
            options,
            purpose: Purpose::Observables,
            neighbour: None,
            relay: None,
        })
    }

    /// The same circuit with other options.
    pub(crate) fn with_options(&self, options: SolveOptions) -> Arc<Self> {
        Arc::new(Self { options, ..self.clone() })
    }

    /// Whether steps of no predicted time may still take long.
    pub(crate) fn is_large(&self) -> bool {
        let n_nodes =
            if self.is_piece { self.hamiltonian.n_coordinates() } else { self.circuit.nodes().len() };
        n_nodes > MANY_NODES || self.options.levels > MANY_LEVELS
    }
}
