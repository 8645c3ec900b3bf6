//! The eigenproblem of one sector in one ellipsoid.

use std::sync::Arc;

use rayon::prelude::*;
use tb_numerics::{Complex64, Context, lowest_eigenpairs};

use super::operator::SectorOperator;
use super::orbits::Orbits;
use super::solution::{Level, Sector};
use crate::model::Model;
use crate::solution::Amplitude;
use crate::{ChargeError, ChargeParams};

/// A sector above the wanted levels is solved to this share of its clearance: enough to tell that it stays there.
const ROUGH_TOLERANCE: f64 = 0.003;

pub(super) struct Ellipsoid<'a> {
    pub(super) model: &'a Model,
    pub(super) orbits: &'a Orbits,
    pub(super) params: &'a ChargeParams,
    pub(super) context: &'a Context,
}

/// A sector's earlier vectors, with the place of each of their states if they are of a smaller ellipsoid.
type Start<'a> = Option<(&'a Sector, Option<&'a [Option<u32>]>)>;

impl Ellipsoid<'_> {
    /// `count` levels and a guard. A sector that lies `clearance` above the levels asked for is solved roughly.
    pub(super) fn solve(
        &self,
        number: usize,
        count: usize,
        start: Start<'_>,
        clearance: f64,
    ) -> Result<Sector, ChargeError> {
        let amplitudes = self.model.sector_amplitudes.as_deref().unwrap_or_default();
        let is_real = self.model.symmetry.conjugate(number) == number
            && amplitudes.iter().all(|value| value.im.abs() <= 1e-14 * value.re.abs());
        let solve = if is_real { Self::solve_as::<f64> } else { Self::solve_as::<Complex64> };
        solve(self, number, amplitudes, count, start, self.params.tolerance.max(ROUGH_TOLERANCE * clearance))
    }

    fn solve_as<T: Amplitude>(
        &self,
        number: usize,
        amplitudes: &[Complex64],
        count: usize,
        start: Start<'_>,
        tolerance: f64,
    ) -> Result<Sector, ChargeError> {
        let operator = SectorOperator::<T>::new(
            self.orbits,
            &self.model.symmetry,
            number,
            amplitudes,
            self.model.constant,
        );
        let params = ChargeParams { tolerance, ..ChargeParams::new(count) };
        let width = params.block_width();
        if operator.n_states() < 3 * width {
            return Err(ChargeError::NoSectors);
        }
        let mut vectors = self.start_vectors::<T>(start, count, width);
        operator.clear_forbidden(&mut vectors, width);
        let pairs = lowest_eigenpairs(&operator, vectors, &params.eigensolver_params(), self.context)?;
        let second_order = operator.truncation_errors(&pairs.vectors, width, count + 1);
        let level = |k: usize| Level {
            energy: pairs.values[k],
            second_order: second_order[k],
            iteration_error: pairs.errors[k],
            sector: number,
        };
        let kept = pairs.vectors.chunks_exact(width).flat_map(|state| &state[..=count]).copied().collect();
        Ok(Sector {
            number,
            levels: (0..=count).map(level).collect(),
            vectors: Some(Arc::new(T::wrap(kept))),
        })
    }

    /// The earlier vectors, with fresh guards: noise, and the lowest level shaped by the charging energy.
    fn start_vectors<T: Amplitude>(&self, start: Start<'_>, count: usize, width: usize) -> Vec<T> {
        let (size, scale) = (self.orbits.len(), self.model.energy_scale());
        let mut vectors = T::zeroed_vec(size * width);
        let mut known = 0;
        if let Some((Sector { levels, vectors: Some(earlier), .. }, places)) = start {
            known = levels.len().min(width);
            for (state, entries) in earlier.entries::<T>().chunks_exact(levels.len()).enumerate() {
                let place = places.map_or(Some(state), |places| places[state].map(|place| place as usize));
                place
                    .into_iter()
                    .for_each(|place| vectors[place * width..][..known].copy_from_slice(&entries[..known]));
            }
        }
        let mean = scale
            + vectors
                .iter()
                .step_by(width)
                .zip(&self.orbits.charging)
                .map(|(value, charging)| value.squared_modulus() * charging)
                .sum::<f64>();
        vectors.par_chunks_mut(width).zip(&self.orbits.charging).enumerate().with_min_len(4096).for_each(
            |(state, (entries, charging))| {
                let mut random = fastrand::Rng::with_seed(state as u64);
                let envelope = match known {
                    0 => (scale + charging).powi(-2),
                    _ => (entries[..known].iter().map(|entry| entry.squared_modulus()).sum::<f64>()
                        / known as f64
                        + 0.05 / size as f64)
                        .sqrt(),
                };
                let lowest = entries[0];
                for (column, entry) in entries.iter_mut().enumerate().skip(count.min(known)) {
                    let shaped = if column >= known {
                        lowest.scaled(4.0 * (charging / mean - 1.0).powi((1 + column - known).min(3) as i32))
                    } else {
                        T::ZERO
                    };
                    *entry += shaped + T::from_real(envelope * (random.f64() - 0.5));
                }
            },
        );
        vectors
    }
}
