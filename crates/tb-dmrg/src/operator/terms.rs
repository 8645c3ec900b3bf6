//! An operator in the layout's coordinates.

use tb_circuit::{Cosine, Hamiltonian, Operator};
use tb_numerics::{Complex64, Mat, dense};

use crate::DmrgError;
use crate::layout::Layout;
use crate::sites::Site;

/// constant + a·p + b·ψ + pᵀ Q p + ψᵀ F ψ + Σ E cos(u·ψ + δ).
#[derive(Debug, Clone)]
pub(crate) struct Terms {
    pub(crate) constant: f64,
    charges: Vec<f64>,
    phases: Vec<f64>,
    pub(super) charge_form: Mat<f64>,
    pub(super) phase_form: Mat<f64>,
    pub(crate) cosines: Vec<Cosine>,
}

impl Terms {
    pub(crate) fn of_hamiltonian(layout: &Layout, hamiltonian: &Hamiltonian) -> Self {
        let frame = &layout.frame;
        let cosine = |term: &Cosine| Cosine::new(-term.energy, frame.direction(&term.direction), term.phase);
        Self {
            constant: hamiltonian.constant()
                + hamiltonian.cosines().iter().map(|term| term.energy).sum::<f64>(),
            charges: vec![0.0; frame.size()],
            phases: vec![0.0; frame.size()],
            charge_form: dense::congruence(hamiltonian.charging_matrix(), frame.positions.transpose()) * 4.0,
            phase_form: dense::congruence(hamiltonian.inductive_matrix(), frame.directions.transpose()) * 0.5,
            cosines: hamiltonian.active_cosines().map(cosine).collect(),
        }
    }

    pub(crate) fn of_operator(layout: &Layout, operator: &Operator) -> Result<Self, DmrgError> {
        let (frame, size) = (&layout.frame, layout.frame.size());
        let mut terms = Self {
            constant: operator.linear.constant,
            charges: frame.position(&operator.linear.charges),
            phases: frame.direction(&operator.linear.phases),
            charge_form: Mat::zeros(size, size),
            phase_form: Mat::zeros(size, size),
            cosines: Vec::new(),
        };
        for (factor, form) in &operator.squares {
            let has_phases = form.phases.iter().any(|&weight| weight != 0.0);
            let (weights, linear, quadratic) = match has_phases {
                true if form.charges.iter().any(|&weight| weight != 0.0) => {
                    return Err(DmrgError::InvalidInput(
                        "DMRG takes no square of a sum of charges and phases; use another method".into(),
                    ));
                }
                true => (frame.direction(&form.phases), &mut terms.phases, &mut terms.phase_form),
                false => (frame.position(&form.charges), &mut terms.charges, &mut terms.charge_form),
            };
            terms.constant += factor * form.constant.powi(2);
            for (j, weight) in weights.iter().enumerate().filter(|&(_, &weight)| weight != 0.0) {
                linear[j] += 2.0 * factor * form.constant * weight;
                quadratic
                    .col_as_slice_mut(j)
                    .iter_mut()
                    .zip(&weights)
                    .for_each(|(entry, other)| *entry += factor * weight * other);
            }
        }
        for term in &operator.cosines {
            let direction = frame.direction(&term.direction);
            match direction.iter().all(|&weight| weight == 0.0) {
                true => terms.constant += term.energy * term.phase.cos(),
                false => terms.cosines.push(Cosine::new(term.energy, direction, term.phase)),
            }
        }
        Ok(terms)
    }

    /// K of one coordinate, if these are the terms of a Hamiltonian.
    pub(crate) fn stiffness(&self, axis: usize) -> f64 {
        2.0 * self.phase_form[(axis, axis)]
    }

    /// The sum of the terms that act on one site alone, without the constant.
    pub(crate) fn on_site(&self, site: &Site) -> Mat<Complex64> {
        let axes = &site.axes;
        let mut sum = site.charges(|i| self.charges[axes[i]], |i, j| self.charge_form[(axes[i], axes[j])]);
        if let Some(phases) = site.phases(self.phases[axes[0]], self.phase_form[(axes[0], axes[0])]) {
            sum += phases;
        }
        for term in self.cosines.iter().filter(|term| site.holds(&term.direction)) {
            sum += super::channels::wave_part(
                &site.wave(&term.direction, site),
                term.energy * Complex64::cis(term.phase),
            );
        }
        sum
    }
}
