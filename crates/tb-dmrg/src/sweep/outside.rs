//! What the states of a site's pool that are not active would gain.

use crate::chain::Locals;
use crate::tensor::vectors::{combine, inner};
use crate::tensor::{Amplitude, Entry, Environment, Tensor, apply, diagonal};

/// The steps that solve for the amplitudes outside a site's active states, and the most that they can multiply a gain by.
const GAIN_STEPS: usize = 2;
const MOST_SOFTENING: f64 = 20.0;
const MOST_YIELDING: f64 = 4.0;

/// The energies are in GHz.
pub(super) struct Outside<'a, T> {
    pub(super) locals: &'a Locals<T>,
    pub(super) pool_size: usize,
    pub(super) energy: f64,
    pub(super) softest: f64,
}

impl<T: Amplitude> Outside<'_, T> {
    /// Σ |residual|²/(diagonal − E) for each state of the pool that is not active, worked out in the numbers `E`. It is
    /// infinite for one that would make a state of about the level's own energy, which no residual need lead to.
    pub(super) fn gains<E: Entry<Double = T>>(
        &self,
        back: &Environment<T>,
        front: &Environment<T>,
        centre: &Tensor<T>,
    ) -> Vec<f64> {
        let &Self { locals, pool_size, softest, .. } = self;
        let (direction, energy) =
            (centre.shape.direction, self.energy - back.lowest_energy() - front.lowest_energy());
        let (back, front) = (&back.rounded::<E>(), &front.rounded());
        let residual = apply(
            back,
            &locals.to_outside[direction.index()].rounded(),
            front,
            &centre.converted(E::from_double),
        );
        let (within, shape) = (&locals.within_outside[direction.index()].rounded(), &residual.shape);
        let gaps: Vec<f64> = diagonal(back, within, front, shape)
            .into_iter()
            .map(|diagonal| diagonal.real_part() - energy)
            .collect();
        let divided = |vector: &[E]| {
            vector
                .iter()
                .zip(&gaps)
                .map(|(entry, gap)| entry.times(gap.max(softest).recip()))
                .collect::<Vec<E>>()
        };
        let real_inner = |left: &[E], right: &[E]| inner(left, right).to_complex().re;
        // Conjugate gradients on (H − E) y = r. The diagonal alone lacks the couplings between the blocks, which can take back most of it.
        let mut remainder = residual.data.clone();
        let mut search = Tensor { shape: shape.clone(), data: divided(&remainder) };
        let plain = real_inner(&remainder, &search.data);
        let (mut slope, mut total) = (plain, 0.0);
        for _ in (0..GAIN_STEPS).take_while(|_| plain > 0.0) {
            let mut image = apply(back, within, front, &search).data;
            combine(&mut image, 1.0, &[(T::from_real(-energy), &search.data)]);
            let step =
                slope / real_inner(&search.data, &image).max(slope / MOST_SOFTENING).max(f64::MIN_POSITIVE);
            total += step * slope;
            combine(&mut remainder, 1.0, &[(T::from_real(-step), &image)]);
            let next = divided(&remainder);
            let earlier = std::mem::replace(&mut slope, real_inner(&remainder, &next));
            combine(&mut search.data, slope / earlier.max(f64::MIN_POSITIVE), &[(T::from_real(1.0), &next)]);
        }
        let softening = (total / plain.max(f64::MIN_POSITIVE)).clamp(1.0, MOST_SOFTENING);
        // The same couplings let the rest of the chain give way too, by about as much again.
        let softening = softening * softening.min(MOST_YIELDING);

        let mut gains = vec![0.0; pool_size];
        for (back, front) in shape.blocks().filter(|&(back, front)| !shape.range(back, front).is_empty()) {
            let (range, columns) = (shape.range(back, front), shape.front.count(front));
            let lines =
                residual.data[range.clone()].chunks_exact(columns).zip(gaps[range].chunks_exact(columns));
            for ((residuals, gaps), &state) in
                lines.zip(locals.outside.states(direction.site_label(back, front)).iter().cycle())
            {
                let gain = |(entry, &gap): (&E, &f64)| {
                    if gap > softest {
                        softening * entry.to_double().squared_modulus() / gap
                    } else {
                        f64::INFINITY
                    }
                };
                gains[state] += residuals.iter().zip(gaps).map(gain).sum::<f64>();
            }
        }
        gains
    }
}
