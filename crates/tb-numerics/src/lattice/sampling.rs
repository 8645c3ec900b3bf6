//! Single points of a lattice, near or random, and counts that need no list.

use super::Lattice;
use crate::dense;

/// A random lattice point.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LatticeSample {
    /// Its coordinates, which are integers.
    pub point: Vec<f64>,
    /// From the centre of the distribution.
    pub squared_distance: f64,
    /// The logarithm of the probability of drawing it.
    pub log_probability: f64,
}

impl Lattice {
    /// About how many points lie within a squared distance of a lattice point; at least 1.
    pub fn expected_count(&self, squared_radius: f64) -> f64 {
        let radius = squared_radius.max(0.0).sqrt();
        let steps = (0..self.dimension()).map(|k| self.triangle[(k, k)].abs());
        // The ellipsoid's volume, or that of a section through its longest axes where the others are too
        // short for a second layer. Unit balls have V_k = V_{k−2} · 2π/k.
        let (mut balls, mut cells, mut volume) = ([1.0, 2.0], 1.0, 1.0_f64);
        for (k, step) in (1..).zip(steps.clone()) {
            if k > 1 {
                balls[k % 2] *= std::f64::consts::TAU / k as f64;
            }
            cells *= radius / step;
            volume = volume.max(balls[k % 2] * cells);
        }
        // In many dimensions the points lie on the axes and faces that the volume does not see.
        if steps.len() <= 10 || volume > 1e13 {
            return volume;
        }
        let mean_squared = |sharpness: f64| -> f64 {
            let moment = |step: f64, power: i32| -> f64 {
                let reach = ((25.0 / sharpness).sqrt() / step).min(1e3).ceil() as i32;
                (-reach..=reach)
                    .map(|k| (f64::from(k) * step).powi(2))
                    .map(|x| x.powi(power) * (-sharpness * x).exp())
                    .sum()
            };
            steps.clone().map(|step| moment(step, 1) / moment(step, 0)).sum()
        };
        let mut sharpness = 4.0 * steps.len() as f64 / squared_radius.max(1e-9);
        for _ in 0..60 {
            if mean_squared(sharpness) >= 0.9 * squared_radius {
                break;
            }
            sharpness *= 0.85;
        }
        const SAMPLES: usize = 200;
        let (origin, mut random) = (vec![0.0; steps.len()], fastrand::Rng::with_seed(5));
        let samples = (0..SAMPLES).map(|_| self.sample(&origin, sharpness, &mut || random.f64()));
        let inside = samples.filter(|sample| sample.squared_distance <= squared_radius);
        (inside.map(|sample| (-sample.log_probability).exp()).sum::<f64>() / SAMPLES as f64).max(volume)
    }

    /// Draws a point from nearly the discrete Gaussian exp(−sharpness · distance²), one coordinate at a time
    /// so that its probability is known exactly. `uniform` gives numbers from 0 to 1.
    pub fn sample(&self, centre: &[f64], sharpness: f64, uniform: &mut dyn FnMut() -> f64) -> LatticeSample {
        let (mut squared_distance, mut log_probability) = (0.0, 0.0);
        let mut weights = Vec::new();
        let point = self.walk(centre, |middle, step| {
            let reach = ((25.0 / sharpness).sqrt() / step).min(1e5).ceil();
            let (first, nearest) = (middle.round() - reach, (step * (middle.round() - middle)).powi(2));
            let distance = |k: usize| (step * (first + k as f64 - middle)).powi(2);
            weights.clear();
            weights.extend((0..=2 * reach as usize).map(|k| (-sharpness * (distance(k) - nearest)).exp()));
            let total: f64 = weights.iter().sum();
            let mut left = total * uniform();
            let passes = |weight: &f64| {
                left -= weight;
                left < 0.0
            };
            let chosen = weights.iter().position(passes).unwrap_or(reach as usize);
            squared_distance += distance(chosen);
            log_probability += (weights[chosen] / total).ln();
            first + chosen as f64
        });
        LatticeSample { point, squared_distance, log_probability }
    }

    /// A lattice point near `target` (Babai's nearest plane); the nearest one where that is much nearer
    /// than the others.
    pub fn round(&self, target: &[f64]) -> Vec<f64> {
        self.walk(target, |middle, _| middle.round())
    }

    /// Builds a point one reduced coordinate at a time, last first. `choose` gets the real value that would
    /// be nearest to `centre` and the length of a unit step from it, and returns an integer.
    fn walk(&self, centre: &[f64], mut choose: impl FnMut(f64, f64) -> f64) -> Vec<f64> {
        let centre = self.reduced_coordinates(centre);
        let (mut point, mut pulls) = (vec![0.0; centre.len()], vec![0.0; centre.len()]);
        for axis in (0..centre.len()).rev() {
            let column = self.triangle.col_as_slice(axis);
            point[axis] = choose(centre[axis] - pulls[axis] / column[axis], column[axis].abs());
            let offset = point[axis] - centre[axis];
            pulls[..axis].iter_mut().zip(column).for_each(|(pull, entry)| *pull += entry * offset);
        }
        dense::apply(self.basis.as_ref(), &point)
    }
}
