//! The wells of a circuit with their modes and a cutoff.

use std::sync::Arc;

use tb_circuit::Hamiltonian;
use tb_numerics::{Context, MultiIndices};

use crate::{BasisError, Minimum, Modes, Neighbourhood, Scheme, anharmonicity, minima};

/// The highest global excitation cutoff. Beyond it Hermite polynomials leave the floating-point range.
pub const MAX_CUTOFF: usize = 150;

/// The choices that make a basis.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BasisParams {
    /// How the local states are shaped.
    pub scheme: Scheme,
    /// The global excitation cutoff Σ: the most quanta in all modes of a minimum together.
    pub cutoff: usize,
    /// Keep the minima within this energy of the lowest, in GHz. By default a periodic circuit keeps all,
    /// and one with extended coordinates those within Σ + 2 quanta of the mean mode frequency.
    pub energy_window: Option<f64>,
}

impl BasisParams {
    /// A scheme and a cutoff, with the default window.
    pub fn new(scheme: Scheme, cutoff: usize) -> Self {
        Self { scheme, cutoff, energy_window: None }
    }
}

/// A minimum with the modes of its local states.
#[derive(Debug, Clone)]
pub struct Well {
    minimum: Minimum,
    modes: Arc<Modes>,
}

impl Well {
    /// The minimum.
    pub fn minimum(&self) -> &Minimum {
        &self.minimum
    }

    /// θ, the centre of the local states.
    pub fn position(&self) -> &[f64] {
        &self.minimum.position
    }

    /// The modes of the local states. Wells with equal modes share one allocation.
    pub fn modes(&self) -> &Arc<Modes> {
        &self.modes
    }
}

/// The Bloch states ψ(φ) = e^{i n_g·φ} Σ_j e^{−2πi n_g·j} ψ_s(φ − θ − 2πj), for each well θ and each
/// multi-index s up to the cutoff. A state's index is `well * states_per_well + rank of s`.
/// These are the states of the paper's Eq. (7).
#[derive(Debug, Clone)]
pub struct Basis {
    hamiltonian: Arc<Hamiltonian>,
    wells: Vec<Well>,
    scheme: Scheme,
    cutoff: usize,
    energy_window: f64,
}

impl Basis {
    /// Finds the minima and shapes their states. Nothing here grows with the cutoff.
    pub fn new(
        hamiltonian: &Hamiltonian,
        params: &BasisParams,
        context: &Context,
    ) -> Result<Self, BasisError> {
        check_cutoff(params.cutoff)?;
        let linearized = Modes::linearized(hamiltonian)?;
        context.check()?;
        Neighbourhood::check_density(hamiltonian, &linearized)?;
        let window = params.energy_window.unwrap_or(match hamiltonian.n_extended() {
            0 => f64::INFINITY,
            _ => (params.cutoff + 2) as f64 * linearized.mean_frequency(),
        });
        let minima = minima::find_minima(hamiltonian, window, context)?;
        let energy_window = match minima.as_slice() {
            [lowest, .., highest] if minima.len() == minima::MAX_MINIMA => highest.energy - lowest.energy,
            _ if hamiltonian.active_cosines().count() == 0 => f64::INFINITY,
            _ => window,
        };
        let wells = shape_wells(hamiltonian, minima, params.scheme, context)?;
        let hamiltonian = Arc::new(hamiltonian.clone());
        Ok(Self { hamiltonian, wells, scheme: params.scheme, cutoff: params.cutoff, energy_window })
    }

    /// The same basis with the lowest well and those others whose index `keep` accepts.
    #[must_use]
    pub fn with_wells(&self, keep: impl Fn(usize) -> bool) -> Self {
        let (kept, dropped): (Vec<_>, Vec<_>) =
            self.wells.iter().enumerate().partition(|&(index, _)| index == 0 || keep(index));
        let heights = dropped.iter().map(|(_, well)| well.minimum.energy - self.wells[0].minimum.energy);
        let energy_window = heights.fold(self.energy_window, f64::min);
        Self {
            wells: kept.into_iter().map(|(_, well)| well.clone()).collect(),
            energy_window,
            ..self.clone()
        }
    }

    /// The same minima and cutoff with another scheme.
    pub fn with_scheme(&self, scheme: Scheme, context: &Context) -> Result<Self, BasisError> {
        if scheme == self.scheme {
            return Ok(self.clone());
        }
        let minima = self.wells.iter().map(|well| well.minimum.clone()).collect();
        Ok(Self { wells: shape_wells(&self.hamiltonian, minima, scheme, context)?, scheme, ..self.clone() })
    }

    /// The same wells and modes with another cutoff.
    pub fn with_cutoff(&self, cutoff: usize) -> Result<Self, BasisError> {
        check_cutoff(cutoff)?;
        Ok(Self { cutoff, ..self.clone() })
    }

    /// The same local states with other offset charges, which change only their Bloch phases.
    #[must_use]
    pub fn with_offset_charges(&self, offsets: &[f64]) -> Self {
        Self { hamiltonian: Arc::new(self.hamiltonian.with_offset_charges(offsets)), ..self.clone() }
    }

    /// The Hamiltonian that the basis was made for.
    pub fn hamiltonian(&self) -> &Hamiltonian {
        &self.hamiltonian
    }

    /// The wells, lowest first; at least one.
    pub fn wells(&self) -> &[Well] {
        &self.wells
    }

    /// Every minimum that the basis leaves out lies at least this far above the lowest, in GHz.
    pub fn energy_window(&self) -> f64 {
        self.energy_window
    }

    /// How the local states are shaped.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The global excitation cutoff Σ.
    pub fn cutoff(&self) -> usize {
        self.cutoff
    }

    /// C(N + Σ, N) for N coordinates; saturates at `usize::MAX`.
    pub fn states_per_well(&self) -> usize {
        MultiIndices::count(self.hamiltonian.n_coordinates(), self.cutoff) as usize
    }

    /// The number of states; saturates at `usize::MAX`.
    pub fn dimension(&self) -> usize {
        self.states_per_well().saturating_mul(self.wells.len())
    }
}

fn shape_wells(
    hamiltonian: &Hamiltonian,
    minima: Vec<Minimum>,
    scheme: Scheme,
    context: &Context,
) -> Result<Vec<Well>, BasisError> {
    context.check()?;
    let harmonic = Arc::new(Modes::local(hamiltonian, &minima[0].position)?);
    let lowest = match scheme.corrects_anharmonicity() {
        true => Arc::new(anharmonicity::optimize(hamiltonian, &minima[0].position, &harmonic, context)?),
        false => Arc::clone(&harmonic),
    };
    let mut distinct = vec![harmonic];
    let mut wells = Vec::new();
    for minimum in minima {
        context.check()?;
        let modes = if scheme.is_proper() && !wells.is_empty() {
            let own = Modes::local(hamiltonian, &minimum.position)?;
            let known = distinct.iter().position(|known| known.has_shape_of(&own)).unwrap_or_else(|| {
                distinct.push(Arc::new(own));
                distinct.len() - 1
            });
            &distinct[known]
        } else {
            &lowest
        };
        wells.push(Well { minimum, modes: Arc::clone(modes) });
    }
    Ok(wells)
}

fn check_cutoff(cutoff: usize) -> Result<(), BasisError> {
    if cutoff > MAX_CUTOFF { Err(BasisError::CutoffTooHigh(cutoff)) } else { Ok(()) }
}
