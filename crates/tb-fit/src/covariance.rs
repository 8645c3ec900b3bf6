//! How well the unknowns are known, from the derivatives of the residuals.

use tb_numerics::{Mat, dense};

use crate::FitError;
use crate::unknowns::Unknowns;

/// A direction with less than this share of the largest curvature is not held at all. It gets that variance.
const UNHELD: (f64, f64) = (1e-13, 1e12);
/// A direction is undetermined if it is uncertain by more than this: 20% of a parameter, or 0.2 periods of a bias.
const UNDETERMINED: f64 = 0.2;
/// An unknown takes part in it with at least this share of the largest weight.
const PARTICIPATION: f64 = 0.1;
/// An uncertainty above this, on the scale of the unknowns, counts as infinite.
const BOUNDLESS: f64 = 100.0;

/// In the order and the units of [`Unknowns::values`].
pub(crate) struct Covariance {
    pub(crate) uncertainties: Vec<f64>,
    pub(crate) correlations: Vec<Vec<f64>>,
    /// For each direction that the residuals hardly feel, the names in it.
    pub(crate) undetermined: Vec<Vec<String>>,
    /// By how much the sum of squares could still fall, if the residuals were linear.
    pub(crate) possible_gain: f64,
}

impl Covariance {
    /// The residuals and their derivatives by x are in units of their standard deviation.
    pub(crate) fn new(
        unknowns: &Unknowns,
        x: &[f64],
        residuals: &[f64],
        jacobian: &[Vec<f64>],
    ) -> Result<Self, FitError> {
        let size = unknowns.len();
        let jacobian = Mat::from_fn(jacobian.len(), size, |i, j| jacobian[i][j]);
        let (curvatures, directions) =
            dense::hermitian_eigen(dense::adjoint_product(jacobian.as_ref(), jacobian.as_ref()).as_ref())?;
        let variance = |curvature: &f64| match *curvature > UNHELD.0 * curvatures[size - 1] {
            true => curvature.recip().min(UNHELD.1),
            false => UNHELD.1,
        };
        let spreads: Vec<f64> = curvatures.iter().map(|curvature| variance(curvature).sqrt()).collect();
        let forces = dense::apply(directions.transpose(), &dense::apply(jacobian.transpose(), residuals));
        let held = forces.iter().zip(&spreads).filter(|&(_, &spread)| spread < UNDETERMINED);
        let possible_gain = held.map(|(force, spread)| (force * spread).powi(2)).sum();

        // Row k is value k's response to each direction, per unit of its own scale.
        let derivatives = unknowns.derivatives(x);
        let scales: Vec<f64> = derivatives.row_iter().map(|row| row.norm_l2()).collect();
        let responses = dense::product(derivatives.as_ref(), directions.as_ref());
        let response = |value: usize, direction: usize| responses[(value, direction)] / scales[value];
        let covariance = |i: usize, j: usize| {
            (0..size).map(|k| response(i, k) * response(j, k) * spreads[k].powi(2)).sum::<f64>()
        };
        let deviations: Vec<f64> = (0..size).map(|i| covariance(i, i).sqrt()).collect();

        let (names, mut undetermined) = (unknowns.names(), Vec::new());
        for direction in (0..size).filter(|&direction| spreads[direction] >= UNDETERMINED) {
            let largest = (0..size).map(|value| response(value, direction).abs()).fold(0.0, f64::max);
            let members =
                (0..size).filter(|&value| response(value, direction).abs() >= PARTICIPATION * largest);
            let group: Vec<String> = members.map(|value| names[value].clone()).collect();
            if !undetermined.contains(&group) {
                undetermined.push(group);
            }
        }
        let uncertainty = |(&deviation, scale): (&f64, &f64)| {
            if deviation < BOUNDLESS { deviation * scale } else { f64::INFINITY }
        };
        let correlation =
            |i: usize, j: usize| (covariance(i, j) / (deviations[i] * deviations[j])).clamp(-1.0, 1.0);
        Ok(Self {
            uncertainties: deviations.iter().zip(&scales).map(uncertainty).collect(),
            correlations: (0..size).map(|i| (0..size).map(|j| correlation(i, j)).collect()).collect(),
            undetermined,
            possible_gain,
        })
    }

    /// `source` is "peaks" or "targets".
    pub(crate) fn warnings(&self, source: &str) -> impl Iterator<Item = String> {
        self.undetermined.iter().map(move |group| match &group[..] {
            [others @ .., last] if !others.is_empty() => format!(
                "{} and {last} cannot be told apart by these {source}; fix one of them, or add {source} of another kind",
                others.join(", ")
            ),
            _ => format!("these {source} do not determine {}; fix it, or add {source} that depend on it", group.concat()),
        })
    }
}
