//! The Hamiltonian that every circuit is reduced to, and its potential.

use faer::{Mat, MatRef};
use tb_numerics::dense;

use crate::SymmetryGroup;

/// The term E (1 − cos(w·φ + δ)) of a [`Hamiltonian`], or E cos(w·φ + δ) of an [`Operator`](crate::Operator).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cosine {
    /// E. In a Hamiltonian it is in GHz and not negative; it is 0 where parallel junctions cancel.
    pub energy: f64,
    /// w; whole numbers in a Hamiltonian.
    pub direction: Vec<f64>,
    /// δ, in radians.
    pub phase: f64,
}

impl Cosine {
    /// From its fields.
    pub fn new(energy: f64, direction: Vec<f64>, phase: f64) -> Self {
        Self { energy, direction, phase }
    }

    /// w·φ + δ.
    pub fn argument(&self, position: &[f64]) -> f64 {
        dense::dot(&self.direction, position) + self.phase
    }
}

/// H = 4 (n − n_g)ᵀ E_C (n − n_g) + Σ E (1 − cos(w·φ + δ)) + ½ φᵀ K φ + constant, in GHz.
///
/// The periodic coordinates come first. K vanishes on them and is positive definite on the extended ones,
/// whose origin is the minimum of the inductive energy. Parallel junctions are merged into one cosine.
#[derive(Debug, Clone, PartialEq)]
pub struct Hamiltonian {
    pub(crate) n_periodic: usize,
    pub(crate) charging: Mat<f64>,
    pub(crate) offset_charges: Vec<f64>,
    pub(crate) cosines: Vec<Cosine>,
    pub(crate) inductive: Mat<f64>,
    pub(crate) constant: f64,
    pub(crate) symmetry: SymmetryGroup,
}

impl Hamiltonian {
    /// ω (n² + φ²)/2, for a positive frequency ω in GHz.
    pub fn oscillator(frequency: f64) -> Self {
        Self {
            n_periodic: 0,
            charging: Mat::full(1, 1, frequency / 8.0),
            offset_charges: vec![0.0],
            cosines: Vec::new(),
            inductive: Mat::full(1, 1, frequency),
            constant: 0.0,
            symmetry: SymmetryGroup::trivial(1),
        }
    }

    /// The terms that hold only the coordinates `axes`, with no constant and no symmetry.
    ///
    /// # Panics
    /// Unless `axes` are some of its coordinates, ascending.
    #[must_use]
    pub fn restricted(&self, axes: &[usize]) -> Self {
        assert!(!axes.is_empty() && axes.is_sorted_by(|a, b| a < b), "the axes must be ascending");
        let pick = |values: &[f64]| axes.iter().map(|&axis| values[axis]).collect::<Vec<_>>();
        let block =
            |matrix: &Mat<f64>| Mat::from_fn(axes.len(), axes.len(), |i, j| matrix[(axes[i], axes[j])]);
        let is_inside = |term: &&Cosine| {
            let mut touched = term.direction.iter().enumerate().filter(|&(_, &weight)| weight != 0.0);
            axes.iter().any(|&axis| term.direction[axis] != 0.0)
                && touched.all(|(axis, _)| axes.binary_search(&axis).is_ok())
        };
        let cosines = self.cosines.iter().filter(is_inside);
        Self {
            n_periodic: axes.partition_point(|&axis| axis < self.n_periodic),
            charging: block(&self.charging),
            offset_charges: pick(&self.offset_charges),
            cosines: cosines
                .map(|term| Cosine::new(term.energy, pick(&term.direction), term.phase))
                .collect(),
            inductive: block(&self.inductive),
            constant: 0.0,
            symmetry: SymmetryGroup::trivial(axes.len()),
        }
    }

    /// The number of coordinates; at least 1.
    pub fn n_coordinates(&self) -> usize {
        self.offset_charges.len()
    }

    /// The number of coordinates with period 2π.
    pub fn n_periodic(&self) -> usize {
        self.n_periodic
    }

    /// The number of coordinates that inductors confine.
    pub fn n_extended(&self) -> usize {
        self.n_coordinates() - self.n_periodic
    }

    /// E_C, positive definite.
    pub fn charging_matrix(&self) -> MatRef<'_, f64> {
        self.charging.as_ref()
    }

    /// n_g, with whole Cooper pairs taken off: within ±½, and 0 on extended coordinates.
    pub fn offset_charges(&self) -> &[f64] {
        &self.offset_charges
    }

    /// The same Hamiltonian with another n_g on the periodic coordinates, and with no symmetry.
    #[must_use]
    pub fn with_offset_charges(&self, offsets: &[f64]) -> Self {
        let mut changed = Self { symmetry: SymmetryGroup::trivial(self.n_coordinates()), ..self.clone() };
        for (own, offset) in changed.offset_charges[..self.n_periodic].iter_mut().zip(offsets) {
            *own = offset - offset.round_ties_even();
        }
        changed
    }

    /// The Josephson terms.
    pub fn cosines(&self) -> &[Cosine] {
        &self.cosines
    }

    /// The Josephson terms whose energy is not zero.
    pub fn active_cosines(&self) -> impl Iterator<Item = &Cosine> + Clone {
        self.cosines.iter().filter(|cosine| cosine.energy > 0.0)
    }

    /// K, over all coordinates.
    pub fn inductive_matrix(&self) -> MatRef<'_, f64> {
        self.inductive.as_ref()
    }

    /// The constant, which is also a lower bound of the potential.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// The symmetries that solvers use: none, unless it came from
    /// [`Circuit::symmetric_hamiltonian`](crate::Circuit::symmetric_hamiltonian).
    pub fn symmetry(&self) -> &SymmetryGroup {
        &self.symmetry
    }

    /// Whether every offset charge is whole or half. Then H is real as a function of the phases.
    pub fn has_time_reversal(&self) -> bool {
        self.offset_charges.iter().all(|offset| (2.0 * offset - (2.0 * offset).round()).abs() < 1e-15)
    }

    /// V(φ).
    pub fn potential(&self, position: &[f64]) -> f64 {
        let josephson =
            self.cosines.iter().map(|term| 2.0 * term.energy * (0.5 * term.argument(position)).sin().powi(2));
        self.constant
            + josephson.sum::<f64>()
            + 0.5 * dense::quadratic_form(self.inductive.as_ref(), position)
    }

    /// ∇V(φ).
    pub fn potential_gradient(&self, position: &[f64]) -> Vec<f64> {
        let mut gradient = dense::apply(self.inductive.as_ref(), position);
        for term in &self.cosines {
            let current = term.energy * term.argument(position).sin();
            gradient.iter_mut().zip(&term.direction).for_each(|(entry, w)| *entry += current * w);
        }
        gradient
    }

    /// V''(φ).
    pub fn curvature(&self, position: &[f64]) -> Mat<f64> {
        self.weighted_curvature(|term| term.energy * term.argument(position).cos())
    }

    /// K + Σ E w wᵀ: the curvature with every junction linearized at its own minimum. No V''(φ) exceeds it.
    pub fn linearized_curvature(&self) -> Mat<f64> {
        self.weighted_curvature(|term| term.energy)
    }

    fn weighted_curvature(&self, weight: impl Fn(&Cosine) -> f64) -> Mat<f64> {
        let mut curvature = self.inductive.clone();
        for term in &self.cosines {
            let weight = weight(term);
            for (j, w_j) in term.direction.iter().enumerate().filter(|&(_, &w_j)| w_j != 0.0) {
                let column = curvature.col_as_slice_mut(j).iter_mut();
                column.zip(&term.direction).for_each(|(entry, w_i)| *entry += weight * w_i * w_j);
            }
        }
        curvature
    }
}
