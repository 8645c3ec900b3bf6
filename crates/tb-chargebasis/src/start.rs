//! Start vectors that can reach every level.
//!
//! Vectors from a smaller basis may lack a level altogether: one in another symmetry sector, or with more
//! quanta in a weakly coupled mode. The iteration would never find it. So the guards get a large fresh part, and
//! the eigensolver goes on until the first of them has settled.

use rayon::prelude::*;
use tb_numerics::Scalar;

use crate::ChargeBasis;

/// Adds to each guard the levels with one more quantum, and noise, which reaches every well.
pub(crate) fn refresh_guards<T: Scalar>(
    basis: &ChargeBasis,
    vectors: &mut [T],
    n_levels: usize,
    width: usize,
) {
    let (guards, size, oscillators) = (width - n_levels, basis.axes.centre.len(), basis.oscillator_states());
    let mut random = fastrand::Rng::with_seed(basis.dimension() as u64);
    let mut draw = |count: usize, scale: f64| -> Vec<f64> {
        (0..count).map(|_| 3.0 * scale * (random.f64() - 0.5)).collect()
    };
    // Each guard takes a random mix of the levels, times a random mix of the charges and the oscillators' momenta.
    let per_mode = ((size + basis.shape.len()) as f64).sqrt().recip();
    let mixes = draw(guards * n_levels, (n_levels as f64).sqrt().recip());
    let (unit_slopes, kicks) =
        (draw(guards * size, per_mode), draw(guards * basis.shape.len(), 0.5 * per_mode));
    let scale = (0..size).map(|axis| basis.axes.metric[(axis, axis)]).fold(f64::INFINITY, f64::min).sqrt();
    let slopes: Vec<f64> = unit_slopes.iter().map(|slope| slope * scale).collect();

    // A new charge state that no junction leads to needs an amplitude too.
    let least_noise = 0.05 / basis.dimension() as f64;

    basis.states.for_each_part(vectors, oscillators * width, |rows, part| {
        let mut random = fastrand::Rng::with_seed(rows.start as u64);
        let (mut point, mut mixed) = (vec![0; size], vec![T::ZERO; oscillators]);
        let mut slabs = part.chunks_exact_mut(oscillators * width);
        for row in rows {
            basis.states.row_point(row, &mut point);
            for slab in slabs.by_ref().take(basis.states.rows[row].len as usize) {
                let noise = 1.5
                    * (slab.iter().map(|entry| entry.squared_modulus()).sum::<f64>() / slab.len() as f64
                        + least_noise)
                        .sqrt();
                for guard in 0..guards {
                    for (mixed, entries) in mixed.iter_mut().zip(slab.chunks_exact(width)) {
                        let terms = entries.iter().zip(&mixes[guard * n_levels..][..n_levels]);
                        *mixed = terms.fold(T::ZERO, |sum, (entry, &mix)| sum + entry.scaled(mix));
                    }
                    let offsets =
                        point.iter().zip(&basis.axes.centre).map(|(&y, centre)| f64::from(y) - centre);
                    let charge: f64 =
                        offsets.zip(&slopes[guard * size..]).map(|(offset, slope)| offset * slope).sum();
                    for (state, entry) in slab[n_levels + guard..].iter_mut().step_by(width).enumerate() {
                        *entry += mixed[state].scaled(charge) + T::from_real(noise * (random.f64() - 0.5));
                        let mut stride = 1;
                        for (axis, &count) in basis.shape.iter().enumerate().rev() {
                            let quanta = state / stride % count;
                            if quanta > 0 {
                                *entry += mixed[state - stride]
                                    .scaled(kicks[guard * basis.shape.len() + axis] * (quanta as f64).sqrt());
                            }
                            stride *= count;
                        }
                    }
                }
                point[0] += 1;
            }
        }
    });
}

/// Random vectors that favour a small charging energy.
pub(crate) fn random_vectors<T: Scalar>(basis: &ChargeBasis, width: usize) -> Vec<T> {
    let (charging, slab) = (basis.charging_energies(), basis.oscillator_states() * width);
    let mut vectors = T::zeroed_vec(basis.dimension() * width);
    vectors.par_chunks_mut(slab).zip(charging).enumerate().with_min_len(1024).for_each(
        |(state, (entries, charging))| {
            let mut random = fastrand::Rng::with_seed(state as u64);
            entries
                .fill_with(|| T::from_real((random.f64() - 0.5) / (basis.model.energy_scale() + charging)));
        },
    );
    vectors
}
