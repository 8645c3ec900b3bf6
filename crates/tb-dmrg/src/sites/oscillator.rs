//! Oscillator states of one extended coordinate.

use tb_numerics::{Complex64, Mat, NumericsError, dense};

/// The states cover the plane of phase and charge up to their reaches: ψ = `length` (a + a†)/√2.
#[derive(Debug, Clone)]
pub(super) struct Oscillator {
    pub(super) count: usize,
    length: f64,
    /// ⟨p²⟩ of the ground state.
    charge_variance: f64,
    /// The points of a Gauss–Hermite rule, with the states' values there. It has so many more points than there are
    /// states that it integrates a junction's cosine between any two to rounding.
    points: Vec<f64>,
    values: Mat<f64>,
}

impl Oscillator {
    /// The number of states that these reaches take.
    pub(super) fn states_for(phase_reach: f64, charge_reach: f64) -> usize {
        (0.5 * phase_reach * charge_reach).ceil() as usize
    }

    /// `largest_step` is the most charge that a junction moves.
    pub(super) fn new(
        phase_reach: f64,
        charge_reach: f64,
        charge_variance: f64,
        largest_step: f64,
    ) -> Result<Self, NumericsError> {
        /// Further points, for the tails.
        const MARGIN: f64 = 24.0;
        let (count, length) =
            (Self::states_for(phase_reach, charge_reach), (phase_reach / charge_reach).sqrt());
        let displacement = largest_step * length * std::f64::consts::FRAC_1_SQRT_2;
        let size = count + (displacement * (2.0 * (count as f64).sqrt() + displacement) + MARGIN) as usize;
        let phase = Mat::from_fn(size, size, |i, j| {
            if i.abs_diff(j) == 1 { length * (0.5 * i.max(j) as f64).sqrt() } else { 0.0 }
        });
        let (points, values) = dense::hermitian_eigen(phase.as_ref())?;
        Ok(Self { count, length, charge_variance, points, values: values.get(..count, ..).to_owned() })
    }

    pub(super) fn phase_reach(&self) -> f64 {
        self.length * (2.0 * self.count as f64).sqrt()
    }

    /// (weight · a† + weight* · a)/√2.
    fn linear(&self, weight: Complex64) -> Mat<Complex64> {
        Mat::from_fn(self.count, self.count, |i, j| match (i, j) {
            _ if i == j + 1 => weight * (0.5 * i as f64).sqrt(),
            _ if j == i + 1 => weight.conj() * (0.5 * j as f64).sqrt(),
            _ => Complex64::ZERO,
        })
    }

    /// Its square, taken before the truncation.
    fn square(&self, weight: Complex64) -> Mat<Complex64> {
        Mat::from_fn(self.count, self.count, |i, j| match (i, j) {
            _ if i == j => Complex64::from(weight.norm_sqr() * (i as f64 + 0.5)),
            _ if i == j + 2 => weight * weight * 0.5 * ((i * (i - 1)) as f64).sqrt(),
            _ if j == i + 2 => (weight * weight).conj() * 0.5 * ((j * (j - 1)) as f64).sqrt(),
            _ => Complex64::ZERO,
        })
    }

    /// p or p².
    pub(super) fn charge(&self, is_squared: bool) -> Mat<Complex64> {
        let weight = Complex64::I / self.length;
        if is_squared { self.square(weight) } else { self.linear(weight) }
    }

    /// ψ or ψ².
    pub(super) fn phase(&self, is_squared: bool) -> Mat<Complex64> {
        let weight = Complex64::from(self.length);
        if is_squared { self.square(weight) } else { self.linear(weight) }
    }

    /// e^{iuψ}.
    pub(super) fn wave(&self, step: f64) -> Mat<Complex64> {
        let [cosine, sine] = [f64::cos, f64::sin].map(|function| {
            let factors: Vec<f64> = self.points.iter().map(|point| function(step * point)).collect();
            let weighted = Mat::from_fn(self.count, self.points.len(), |state, point| {
                self.values[(state, point)] * factors[point]
            });
            dense::product(weighted.as_ref(), self.values.transpose())
        });
        Mat::from_fn(self.count, self.count, |i, j| Complex64::new(cosine[(i, j)], sine[(i, j)]))
    }

    /// The unitary that gives state k the factor iᵏ. Then p and e^{iuψ} are real.
    pub(super) fn real_charges(&self) -> Mat<Complex64> {
        Mat::from_fn(self.count, self.count, |i, j| {
            if i == j { Complex64::I.powu(i as u32 % 4) } else { Complex64::ZERO }
        })
    }

    /// A Gaussian as wide as the ground state, around a point.
    pub(super) fn packet(&self, centre: f64) -> Vec<Complex64> {
        let size = self.points.len();
        // The rule's points are eigenvectors, each with a sign of its own. A recurrence from the lowest state has none.
        let spacing =
            |point: usize| self.points[(point + 1).min(size - 1)] - self.points[point.saturating_sub(1)];
        let mut amplitudes = vec![Complex64::ZERO; self.count];
        for point in 0..size {
            let weight =
                spacing(point) * (-self.charge_variance * (self.points[point] - centre).powi(2)).exp();
            let x = self.points[point] / self.length;
            let (mut before, mut value) = (0.0, (-0.5 * x * x).exp());
            for (k, amplitude) in amplitudes.iter_mut().enumerate() {
                *amplitude += weight * value;
                (before, value) = (
                    value,
                    ((2.0_f64).sqrt() * x * value - (k as f64).sqrt() * before) / (k as f64 + 1.0).sqrt(),
                );
            }
        }
        amplitudes
    }
}
