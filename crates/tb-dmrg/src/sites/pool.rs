//! The pool of one site, and its operators there.

use std::f64::consts::PI;

use tb_numerics::{Complex64, Mat, NumericsError, dense};

use super::charges::Charges;
use super::oscillator::Oscillator;
use crate::DmrgError;
use crate::layout::Layout;
use crate::operator::Terms;

/// The most states in a pool. Its matrices are dense.
const MOST_STATES: usize = 1200;
/// A pool reaches so many hops of its junctions beyond the Gaussian, whose tails fall too fast.
const HOPS_BEYOND: f64 = 4.0;
/// Where charge is conserved a hop moves it between two sites, and the tails are shorter.
const HOPS_BEYOND_IN_PAIRS: f64 = 2.5;

/// A well may lie at this share of an oscillator's reach, where that much more reach in charge leaves it its own.
const USABLE_SHARE: f64 = 0.7;
const WELL_CHARGE_FACTOR: f64 = 1.4;

/// The phases of the sites' states, chosen so that H is real if it can be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gauge {
    /// Wavefunctions are real, so charges are imaginary. It needs whole or half offset charges.
    RealPhases,
    /// Charges and e^{iψ} are real, so phases are imaginary. It needs whole or half fluxes.
    RealCharges,
    Complex,
}

/// How far the pools go.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reach {
    /// To where the ground state's weight is e^(−r²).
    pub(crate) squared_radius: f64,
    pub(crate) n_levels: usize,
}

#[derive(Debug, Clone)]
enum Primitive {
    Charges(Charges),
    Oscillator(Oscillator),
}

#[derive(Debug, Clone)]
pub(crate) struct Site {
    /// Its coordinates in the layout.
    pub(crate) axes: Vec<usize>,
    primitive: Primitive,
    /// A column for each state of the pool, the most useful first. `None` if those are the primitive states.
    rotation: Option<Mat<Complex64>>,
    /// The conserved charge of each state.
    pub(crate) labels: Vec<i32>,
}

impl Site {
    /// `phase_spread` is ⟨ψ²⟩ if the
    /// coordinate is extended.
    pub(crate) fn new(
        layout: &Layout,
        axes: &[usize],
        hamiltonian: &Terms,
        offsets: &[f64],
        gauge: Gauge,
        reach: Reach,
        phase_spread: Option<f64>,
    ) -> Result<Self, DmrgError> {
        let squared_radius = reach.squared_radius;
        let covariance =
            Mat::from_fn(axes.len(), axes.len(), |i, j| layout.charge_covariance[(axes[i], axes[j])]);
        let steps =
            hamiltonian.cosines.iter().flat_map(|term| axes.iter().map(|&axis| term.direction[axis].abs()));
        let largest_step = steps.fold(0.0, f64::max);
        let too_wide = || {
            DmrgError::Unsuitable(format!(
                "DMRG would need more than {MOST_STATES} states for the coordinate {:?}; use tight binding or the charge basis",
                layout.frame.coordinates[axes[0]]
            ))
        };
        let primitive = match phase_spread {
            Some(spread) => {
                // Deep wells give a level each, as far out as the junctions can hold against the inductor.
                let current: f64 = hamiltonian
                    .cosines
                    .iter()
                    .map(|term| (term.energy * term.direction[axes[0]]).abs())
                    .sum();
                let last_well =
                    (current / hamiltonian.stiffness(axes[0])).min(PI * (reach.n_levels + 1) as f64);
                let plain_reach = (2.0 * squared_radius * spread).sqrt() + PI * largest_step.min(1.0);
                let charge_reach =
                    (2.0 * squared_radius * covariance[(0, 0)]).sqrt() + HOPS_BEYOND * largest_step;
                // The states fill an ellipse, and the last well needs its full range of charges.
                let (phase_reach, charge_reach) = match last_well > PI {
                    true => {
                        (plain_reach.max(last_well / USABLE_SHARE + PI), charge_reach * WELL_CHARGE_FACTOR)
                    }
                    false => (plain_reach, charge_reach),
                };
                if Oscillator::states_for(phase_reach, charge_reach) > MOST_STATES {
                    return Err(too_wide());
                }
                Primitive::Oscillator(Oscillator::new(
                    phase_reach,
                    charge_reach,
                    covariance[(0, 0)],
                    largest_step,
                )?)
            }
            None => {
                let margin = largest_step * if axes.len() > 1 { HOPS_BEYOND_IN_PAIRS } else { HOPS_BEYOND };
                let widths = (0..axes.len())
                    .map(|i| (8.0 * squared_radius * covariance[(i, i)]).sqrt() + 2.0 * margin);
                if widths.product::<f64>() > (10 * MOST_STATES) as f64 {
                    return Err(too_wide());
                }
                let offsets: Vec<f64> = axes.iter().map(|&axis| offsets[axis]).collect();
                Primitive::Charges(Charges::new(&offsets, &covariance, squared_radius, margin))
            }
        };
        let conserved = |state: &Vec<i32>| {
            state
                .iter()
                .zip(axes)
                .filter(|&(_, &axis)| layout.frame.is_conserved[axis])
                .map(|(charge, _)| charge)
                .sum()
        };
        let (labels, rotation): (Vec<i32>, _) = match &primitive {
            Primitive::Charges(charges) if charges.states.len() > MOST_STATES => return Err(too_wide()),
            Primitive::Charges(charges) => (
                charges.states.iter().map(conserved).collect(),
                (gauge == Gauge::RealPhases).then(|| charges.real_waves()),
            ),
            Primitive::Oscillator(oscillator) => {
                (vec![0; oscillator.count], (gauge != Gauge::RealPhases).then(|| oscillator.real_charges()))
            }
        };
        let mut site = Self { axes: axes.to_vec(), primitive, rotation, labels };
        let has_own_potential =
            phase_spread.is_some() || hamiltonian.cosines.iter().any(|term| site.holds(&term.direction));
        if axes.len() == 1 && has_own_potential && !layout.frame.is_conserved[axes[0]] {
            site.take_eigenstates(hamiltonian, gauge)?;
        }
        Ok(site)
    }

    /// Those of the terms that act on this site alone. Few of them then suffice.
    fn take_eigenstates(&mut self, hamiltonian: &Terms, gauge: Gauge) -> Result<(), NumericsError> {
        let (own, size) = (hamiltonian.on_site(self), self.len());
        let vectors = match gauge {
            Gauge::Complex => dense::hermitian_eigen(own.as_ref())?.1,
            _ => {
                let (_, real) =
                    dense::hermitian_eigen(Mat::from_fn(size, size, |i, j| own[(i, j)].re).as_ref())?;
                Mat::from_fn(size, size, |i, j| Complex64::from(real[(i, j)]))
            }
        };
        self.rotation = Some(match &self.rotation {
            Some(rotation) => dense::product(rotation.as_ref(), vectors.as_ref()),
            None => vectors,
        });
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.labels.len()
    }

    /// Whether the pool can hold a well at this point of the layout's coordinates.
    pub(crate) fn covers(&self, point: &[f64]) -> bool {
        match &self.primitive {
            Primitive::Charges(_) => true,
            Primitive::Oscillator(oscillator) => {
                point[self.axes[0]].abs() <= PI.max(USABLE_SHARE * oscillator.phase_reach())
            }
        }
    }

    /// Whether a direction has a weight here.
    pub(crate) fn touches(&self, direction: &[f64]) -> bool {
        self.axes.iter().any(|&axis| direction[axis] != 0.0)
    }

    /// Whether it has weights here and nowhere else.
    pub(crate) fn holds(&self, direction: &[f64]) -> bool {
        self.touches(direction)
            && direction.iter().enumerate().all(|(axis, &weight)| weight == 0.0 || self.axes.contains(&axis))
    }

    fn rotated(&self, matrix: Mat<Complex64>, ket: &Self) -> Mat<Complex64> {
        let matrix = match &ket.rotation {
            Some(rotation) => dense::product(matrix.as_ref(), rotation.as_ref()),
            None => matrix,
        };
        match &self.rotation {
            Some(rotation) => dense::adjoint_product(rotation.as_ref(), matrix.as_ref()),
            None => matrix,
        }
    }

    /// Σ a_i p_i + Σ Q_ij p_i p_j, over its own coordinates by their position here.
    pub(crate) fn charges(
        &self,
        linear: impl Fn(usize) -> f64,
        quadratic: impl Fn(usize, usize) -> f64,
    ) -> Mat<Complex64> {
        let matrix = match &self.primitive {
            Primitive::Charges(charges) => charges.diagonal(|p| {
                (0..p.len())
                    .map(|i| p[i] * (linear(i) + (0..p.len()).map(|j| quadratic(i, j) * p[j]).sum::<f64>()))
                    .sum()
            }),
            Primitive::Oscillator(oscillator) => {
                oscillator.charge(false) * linear(0) + oscillator.charge(true) * quadratic(0, 0)
            }
        };
        self.rotated(matrix, self)
    }

    /// b ψ + F ψ², or `None` if the site is periodic.
    pub(crate) fn phases(&self, linear: f64, quadratic: f64) -> Option<Mat<Complex64>> {
        let Primitive::Oscillator(oscillator) = &self.primitive else { return None };
        Some(self.rotated(oscillator.phase(false) * linear + oscillator.phase(true) * quadratic, self))
    }

    /// ⟨own|e^{i u·ψ}|ket⟩ with the part of u that lies here. `ket` is this site, perhaps with other offset charges.
    pub(crate) fn wave(&self, direction: &[f64], ket: &Self) -> Mat<Complex64> {
        let own: Vec<f64> = self.axes.iter().map(|&axis| direction[axis]).collect();
        let matrix = match (&self.primitive, &ket.primitive) {
            (Primitive::Charges(bra), Primitive::Charges(ket)) => bra.wave(&own, ket),
            (Primitive::Oscillator(oscillator), _) | (_, Primitive::Oscillator(oscillator)) => {
                oscillator.wave(own[0])
            }
        };
        self.rotated(matrix, ket)
    }

    /// A normalized wave packet around a point of the layout's coordinates.
    pub(crate) fn packet(&self, point: &[f64]) -> Vec<Complex64> {
        let centre: Vec<f64> = self.axes.iter().map(|&axis| point[axis]).collect();
        let mut packet = match &self.primitive {
            Primitive::Charges(charges) => charges.packet(&centre),
            Primitive::Oscillator(oscillator) => oscillator.packet(centre[0]),
        };
        if let Some(rotation) = &self.rotation {
            let along = |state: usize| {
                rotation
                    .col_as_slice(state)
                    .iter()
                    .zip(&packet)
                    .map(|(entry, amplitude)| entry.conj() * amplitude)
                    .sum()
            };
            packet = (0..self.len()).map(along).collect();
        }
        let norm = packet.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        packet.iter().map(|amplitude| amplitude / norm).collect()
    }
}
