//! Charge states of one or two periodic coordinates, within an ellipse.

use std::collections::HashMap;
use std::f64::consts::FRAC_1_SQRT_2;

use tb_numerics::{Complex64, Mat, dense};

/// A charge counts as having at least this variance. Where junctions are weak, excited levels spread further than the ground state.
const LEAST_VARIANCE: f64 = 0.25;

#[derive(Debug, Clone)]
pub(super) struct Charges {
    /// The whole charges q of each state, the nearest to the offsets first.
    pub(super) states: Vec<Vec<i32>>,
    offsets: Vec<f64>,
    /// The inverse of the ground state's covariance.
    metric: Mat<f64>,
}

impl Charges {
    /// The states with pᵀ (2 covariance)⁻¹ p up to `squared_radius`, for p = q − offsets, and `margin` charges further.
    pub(super) fn new(offsets: &[f64], covariance: &Mat<f64>, squared_radius: f64, margin: f64) -> Self {
        let size = offsets.len();
        let grown = |i: usize, j: usize| f64::from(i == j) * margin * margin / (2.0 * squared_radius);
        let widened = Mat::from_fn(size, size, |i, j| {
            covariance[(i, j)] + f64::from(i == j) * LEAST_VARIANCE + grown(i, j)
        });
        let extent = dense::inverse(widened.as_ref());
        let mut states: Vec<Vec<i32>> = vec![Vec::new()];
        for (axis, offset) in offsets.iter().enumerate() {
            let reach = (2.0 * squared_radius * widened[(axis, axis)]).sqrt();
            let charges = (offset - reach).ceil() as i32..=(offset + reach).floor() as i32;
            states = states
                .iter()
                .flat_map(|start| charges.clone().map(move |charge| [&start[..], &[charge]].concat()))
                .collect();
        }
        let narrow =
            Mat::from_fn(size, size, |i, j| covariance[(i, j)] + f64::from(i == j) * 0.1 * LEAST_VARIANCE);
        let mut charges =
            Self { states: Vec::new(), offsets: offsets.to_vec(), metric: dense::inverse(narrow.as_ref()) };
        let distance = |state: &[i32]| dense::quadratic_form(extent.as_ref(), &charges.excess(state));
        states.retain(|state| distance(state) <= 2.0 * squared_radius);
        states.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        charges.states = states;
        charges
    }

    /// p.
    pub(super) fn excess(&self, state: &[i32]) -> Vec<f64> {
        state.iter().zip(&self.offsets).map(|(&charge, offset)| f64::from(charge) - offset).collect()
    }

    fn index(&self) -> HashMap<Vec<i32>, usize> {
        self.states.iter().cloned().zip(0..).collect()
    }

    fn find(&self, index: &HashMap<Vec<i32>, usize>, excess: impl Iterator<Item = f64>) -> Option<usize> {
        index
            .get(
                &excess.zip(&self.offsets).map(|(p, offset)| (p + offset).round() as i32).collect::<Vec<_>>(),
            )
            .copied()
    }

    /// A function of p.
    pub(super) fn diagonal(&self, value: impl Fn(&[f64]) -> f64) -> Mat<Complex64> {
        let mut matrix = Mat::zeros(self.states.len(), self.states.len());
        self.states
            .iter()
            .enumerate()
            .for_each(|(k, state)| matrix[(k, k)] = value(&self.excess(state)).into());
        matrix
    }

    /// ⟨own|e^{i u·ψ}|ket⟩, which adds u to p.
    pub(super) fn wave(&self, direction: &[f64], ket: &Self) -> Mat<Complex64> {
        let (index, mut matrix) = (self.index(), Mat::zeros(self.states.len(), ket.states.len()));
        for (column, state) in ket.states.iter().enumerate() {
            if let Some(row) =
                self.find(&index, ket.excess(state).into_iter().zip(direction).map(|(p, u)| p + u))
            {
                matrix[(row, column)] = Complex64::ONE;
            }
        }
        matrix
    }

    /// The unitary whose columns are real functions of the phases: cos(p·ψ) and sin(p·ψ). The offsets must be whole or half.
    pub(super) fn real_waves(&self) -> Mat<Complex64> {
        let (index, mut matrix) = (self.index(), Mat::zeros(self.states.len(), self.states.len()));
        for (own, state) in self.states.iter().enumerate() {
            match self.find(&index, self.excess(state).into_iter().map(|p| -p)).filter(|&other| other != own)
            {
                None => matrix[(own, own)] = Complex64::ONE,
                Some(other) => {
                    let weight = if own < other {
                        Complex64::from(FRAC_1_SQRT_2)
                    } else {
                        Complex64::I * FRAC_1_SQRT_2
                    };
                    (matrix[(own, own)], matrix[(other, own)]) = (weight, weight.conj());
                }
            }
        }
        matrix
    }

    /// A Gaussian as wide as the ground state, around a point.
    pub(super) fn packet(&self, centre: &[f64]) -> Vec<Complex64> {
        let amplitude = |state: &Vec<i32>| {
            let excess = self.excess(state);
            Complex64::new(
                -0.25 * dense::quadratic_form(self.metric.as_ref(), &excess),
                -dense::dot(&excess, centre),
            )
            .exp()
        };
        self.states.iter().map(amplitude).collect()
    }
}
