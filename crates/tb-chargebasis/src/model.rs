//! The Hamiltonian as the charge basis sees it, before any cutoff.
//!
//! Shearing the periodic phases, φ → φ − Aᵀx with A = E_ee⁻¹E_ep, removes the kinetic cross terms with the
//! extended coordinates x. What remains is 4 (n − n_g)ᵀE'(n − n_g), independent LC oscillators, and cosines
//! that step the charges and displace the oscillators.

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::sync::Arc;

use tb_circuit::{Cosine, Hamiltonian, SymmetryGroup};
use tb_numerics::{Complex64, Lattice, Mat, MatRef, NumericsError, dense};

use crate::counts::Counts;
use crate::headroom::Softest;
use crate::origin::symmetric_origin;
use crate::{ChargeError, Truncation};

/// With more coordinates, even two states for each are far too many to number, and preparing takes seconds.
const MOST_COORDINATES: usize = 200;

/// The radius r of a typical converged basis.
const TYPICAL_RADIUS: f64 = 5.0;

/// A junction's phase has less than this of an oscillator only by rounding.
const LEAST_WEIGHT: f64 = 1e-13;

/// A circuit prepared for the charge basis. Cloning it is cheap.
#[derive(Debug, Clone)]
pub struct ChargeModel(pub(crate) Arc<Model>);

#[derive(Debug)]
pub(crate) struct Model {
    pub(crate) n_periodic: usize,
    /// E', n_g and the ellipsoid's metric. Without periodic coordinates they have one unused axis.
    pub(crate) charging: Mat<f64>,
    pub(crate) offsets: Vec<f64>,
    pub(crate) metric: Mat<f64>,
    pub(crate) lattice: Lattice,
    counts: Counts,
    pub(crate) oscillators: Vec<Oscillator>,
    /// Both halves of each cosine.
    pub(crate) hops: Vec<Hop>,
    /// The Hamiltonian's constant and each cosine's E.
    pub(crate) constant: f64,
    /// Takes the extended part of a direction to the oscillators, and the periodic part, through the shear.
    pub(crate) projection: Mat<f64>,
    /// A, and the M⁻¹ in ζ = M⁻¹x.
    pub(crate) shear: Mat<f64>,
    pub(crate) inverse_lengths: Mat<f64>,
    lowest_frequency: f64,
    pub(crate) softest: Softest,
    pub(crate) symmetry: SymmetryGroup,
    pub(crate) has_time_reversal: bool,
    /// Of the hops, if the circuit can be solved sector by sector.
    pub(crate) sector_amplitudes: Option<Vec<Complex64>>,
}

/// ½ kinetic · p² + ½ stiffness · ζ², where ζ has the length that needs the fewest states.
#[derive(Debug, Clone)]
pub(crate) struct Oscillator {
    pub(crate) kinetic: f64,
    pub(crate) stiffness: f64,
    /// Low states reach to |p| = r · momentum_width and |ζ| = r · position_width + shift, for the radius r.
    momentum_width: f64,
    position_width: f64,
    shift: f64,
    /// No junction displaces it. Then `kinetic` and `stiffness` are both its frequency.
    pub(crate) is_free: bool,
}

impl Oscillator {
    pub(crate) fn frequency(&self) -> f64 {
        (self.kinetic * self.stiffness).sqrt()
    }

    /// The radius that so many states cover.
    pub(crate) fn radius_of(&self, states: f64) -> f64 {
        let reach = (2.0 * states).sqrt();
        (reach / self.momentum_width).min((reach - self.shift) / self.position_width)
    }

    pub(crate) fn states_at(&self, squared_radius: f64) -> f64 {
        let radius = squared_radius.sqrt();
        let reach = (radius * self.momentum_width).max(radius * self.position_width + self.shift);
        (0.5 * reach * reach - 1e-9).ceil().max(1.0)
    }
}

/// amplitude · |n + step⟩⟨n| ⊗ Π_μ exp(α_μ (a† − a)), in oscillator states that carry the phase iᵏ.
#[derive(Debug, Clone)]
pub(crate) struct Hop {
    pub(crate) amplitude: Complex64,
    pub(crate) step: Vec<f64>,
    pub(crate) displacements: Vec<f64>,
}

impl ChargeModel {
    /// Separates the charges from the oscillators and shapes the ellipsoid.
    /// A circuit of more than 200 coordinates is refused, as no useful basis of it could be listed.
    pub fn new(hamiltonian: &Hamiltonian) -> Result<Self, ChargeError> {
        let (size, p) = (hamiltonian.n_coordinates(), hamiltonian.n_periodic());
        if size > MOST_COORDINATES {
            return Err(ChargeError::TooManyCoordinates { coordinates: size, most: MOST_COORDINATES });
        }
        let charging = hamiltonian.charging_matrix();
        let shear =
            dense::product(dense::positive_inverse(charging.get(p.., p..))?.as_ref(), charging.get(p.., ..p));
        let reduced = charging.get(..p, ..p) - dense::product(charging.get(..p, p..), shear.as_ref());
        let (frequencies, modes) =
            normal_modes(charging.get(p.., p..), hamiltonian.inductive_matrix().get(p.., p..))?;
        let sheared =
            Mat::from_fn(size - p, size, |i, j| if j < p { shear[(i, j)] } else { f64::from(j - p == i) });
        let mut projection = dense::adjoint_product(modes.as_ref(), sheared.as_ref());

        let (spread, linearized) = charge_spread(hamiltonian)?;
        let momenta = dense::congruence(spread.as_ref(), projection.transpose());
        let mut oscillators = Vec::new();
        for (mode, frequency) in frequencies.into_iter().enumerate() {
            // The junctions pull the wells aside, by no more than their force allows or half their period.
            let weights = hamiltonian.active_cosines().map(|term| {
                (term.energy, dense::apply(projection.get(mode..mode + 1, ..), &term.direction)[0].abs())
            });
            let is_free = weights.clone().all(|(_, weight)| weight < LEAST_WEIGHT);
            let shift: f64 = weights
                .map(|(energy, weight)| (energy * weight / frequency).min(PI / weight))
                .fold(0.0, f64::max);
            let momentum_width = momenta[(mode, mode)].sqrt().max(1.0);
            // With this length, position and momentum need as many states at the typical radius.
            let length = if is_free { 1.0 } else { ((1.0 + shift / TYPICAL_RADIUS) / momentum_width).sqrt() };
            projection.row_mut(mode).iter_mut().for_each(|entry| *entry *= length);
            oscillators.push(Oscillator {
                kinetic: frequency / (length * length),
                stiffness: frequency * length * length,
                momentum_width: momentum_width * length,
                position_width: length.recip(),
                shift: shift / length,
                is_free,
            });
        }

        let (charging, metric) = match p {
            0 => (Mat::zeros(1, 1), Mat::full(1, 1, 1e12)),
            _ => (reduced, dense::positive_inverse(spread.get(..p, ..p))?),
        };
        let inverse_lengths = dense::inverse_and_determinant(projection.get(.., p..).transpose())?.0;
        let softest = Softest::new(&oscillators, &linearized);
        let mut model = Model {
            n_periodic: p,
            offsets: hamiltonian.offset_charges()[..p.max(1)].to_vec(),
            lattice: Lattice::new(metric.as_ref())?,
            counts: Counts::default(),
            charging,
            metric,
            oscillators,
            hops: Vec::new(),
            sector_amplitudes: None,
            constant: hamiltonian.constant()
                + hamiltonian.cosines().iter().map(|term| term.energy).sum::<f64>(),
            projection,
            shear,
            inverse_lengths,
            lowest_frequency: linearized[0],
            softest,
            symmetry: hamiltonian.symmetry().clone(),
            has_time_reversal: hamiltonian.has_time_reversal(),
        };
        model.hops = model.halves(&hamiltonian.active_cosines().cloned().collect::<Vec<_>>());
        model.hops.iter_mut().for_each(|hop| hop.amplitude = -hop.amplitude);
        model.sector_amplitudes = model.permuting_amplitudes();
        Ok(Self(Arc::new(model)))
    }
}

impl Model {
    /// About how many charge states an ellipsoid holds.
    pub(crate) fn expected_count(&self, squared_radius: f64) -> f64 {
        self.counts.expected(&self.lattice, squared_radius)
    }

    /// The number of states of each oscillator.
    pub(crate) fn oscillator_states(&self, truncation: Truncation) -> Vec<f64> {
        let states = self.oscillators.iter().map(|oscillator| match truncation {
            Truncation::Box(n_cut) => 2.0 * n_cut as f64 + 1.0,
            Truncation::Ellipsoid(squared_radius) => oscillator.states_at(squared_radius),
        });
        states.collect()
    }

    /// The hops' amplitudes about the symmetric origin. `None` without one, without a symmetry, or with an oscillator.
    fn permuting_amplitudes(&self) -> Option<Vec<Complex64>> {
        let order = self.symmetry.order();
        if order == 1 || !self.oscillators.is_empty() || self.hops.len() * order > usize::from(u16::MAX) {
            return None;
        }
        let origin = symmetric_origin(&self.symmetry, &self.offsets)?;
        Some(
            self.hops
                .iter()
                .map(|hop| hop.amplitude * Complex64::cis(dense::dot(&hop.step, &origin)))
                .collect(),
        )
    }

    /// Σ E cos(w·φ + δ), as pairs of opposite hops.
    pub(crate) fn halves(&self, cosines: &[Cosine]) -> Vec<Hop> {
        let half = |term: &Cosine, sign: f64| {
            let direction: Vec<f64> = term.direction.iter().map(|w| sign * w).collect();
            self.hop(&direction, Complex64::from_polar(0.5 * term.energy, sign * term.phase))
        };
        cosines.iter().flat_map(|term| [half(term, 1.0), half(term, -1.0)]).collect()
    }

    /// amplitude · e^{iw·φ}.
    fn hop(&self, direction: &[f64], amplitude: Complex64) -> Hop {
        let significant =
            |weight: &f64| if weight.abs() < LEAST_WEIGHT { 0.0 } else { FRAC_1_SQRT_2 * weight };
        Hop {
            amplitude,
            step: if self.n_periodic == 0 { vec![0.0] } else { direction[..self.n_periodic].to_vec() },
            displacements: dense::apply(self.projection.as_ref(), direction)
                .iter()
                .map(significant)
                .collect(),
        }
    }

    /// The lowest frequency of the linearized circuit, in GHz: about the spacing of the levels.
    pub(crate) fn energy_scale(&self) -> f64 {
        self.lowest_frequency
    }

    pub(crate) fn is_real(&self) -> bool {
        self.hops.iter().all(|hop| hop.amplitude.im.abs() <= 1e-14 * hop.amplitude.re.abs())
    }
}

/// The frequencies and the lengths Ξ of H = 4 nᵀE_C n + ½ φᵀKφ.
fn normal_modes(
    charging: MatRef<'_, f64>,
    stiffness: MatRef<'_, f64>,
) -> Result<(Vec<f64>, Mat<f64>), NumericsError> {
    let root = dense::cholesky((8.0 * charging).as_ref())?;
    let (squares, rotation) = dense::hermitian_eigen(dense::congruence(stiffness, root.as_ref()).as_ref())?;
    if squares.first().is_some_and(|&square| square <= 0.0) {
        return Err(NumericsError::NotPositiveDefinite);
    }
    let frequencies: Vec<f64> = squares.iter().map(|square| square.sqrt()).collect();
    let lengths = dense::product(root.as_ref(), rotation.as_ref());
    let lengths = Mat::from_fn(lengths.nrows(), lengths.ncols(), |i, mode| {
        lengths[(i, mode)] / frequencies[mode].sqrt()
    });
    Ok((frequencies, lengths))
}

/// (ΞΞᵀ)⁻¹, twice the covariance of the charges when every junction is linearized at its minimum,
/// and the frequencies.
///
/// A periodic junction counts with E_J ≥ E_C: a weaker one leaves the ground state in one charge state,
/// but the excited states still need its neighbours.
fn charge_spread(hamiltonian: &Hamiltonian) -> Result<(Mat<f64>, Vec<f64>), NumericsError> {
    let (size, charging) = (hamiltonian.n_coordinates(), hamiltonian.charging_matrix());
    let mut stiffness = hamiltonian.linearized_curvature();
    for term in hamiltonian.cosines() {
        let w = &term.direction;
        if w[..hamiltonian.n_periodic()].iter().any(|entry| entry.abs() == 1.0) {
            let missing = (dense::quadratic_form(charging, w) - term.energy).max(0.0);
            stiffness += Mat::from_fn(size, size, |i, j| missing * w[i] * w[j]);
        }
    }
    let (frequencies, lengths) = normal_modes(charging, stiffness.as_ref())?;
    Ok((
        dense::positive_inverse(dense::product(lengths.as_ref(), lengths.transpose()).as_ref())?,
        frequencies,
    ))
}
