//! Oscillators that no junction displaces, as the ζ mode of a symmetric 0-π qubit, only add their quanta.

use std::sync::Arc;

use crate::oscillators::places;
use crate::solution::Amplitude;
use crate::{ChargeBasis, ChargeSolution};

/// The solution without quanta in the free oscillators.
#[derive(Debug)]
pub(crate) struct Core {
    pub(crate) solution: ChargeSolution,
    /// For each level of the whole, the level here that it adds its quanta to.
    pub(crate) levels: Vec<usize>,
}

impl ChargeBasis {
    /// The states with no quanta in the free oscillators; `None` if those are all.
    pub(crate) fn core(&self) -> Option<Self> {
        let sizes = self.shape.iter().zip(&self.model.oscillators);
        let shape: Vec<usize> =
            sizes.map(|(&size, oscillator)| if oscillator.is_free { 1 } else { size }).collect();
        (shape != self.shape).then(|| Self { shape, ..self.clone() })
    }

    /// The lowest `width` levels in this basis, from the solution in its [`core`](Self::core).
    pub(crate) fn excite<T: Amplitude>(
        &self,
        core: ChargeSolution,
        n_levels: usize,
        width: usize,
        nonzeros: u64,
    ) -> ChargeSolution {
        // Each level's energy, its level in the core, and how far its quanta move it within the box.
        let mut levels: Vec<(f64, usize, usize)> =
            core.energies.iter().enumerate().map(|(level, &energy)| (energy, level, 0)).collect();
        for (axis, oscillator) in
            self.model.oscillators.iter().enumerate().filter(|(_, oscillator)| oscillator.is_free)
        {
            let stride: usize = self.shape[axis + 1..].iter().product();
            let raise = |(rank, &(energy, level, offset)): (usize, &(f64, usize, usize))| {
                // With more quanta, `width` others would lie below it.
                let most = self.shape[axis].min(width / (rank + 1));
                (0..most).map(move |k| (energy + k as f64 * oscillator.kinetic, level, offset + k * stride))
            };
            levels = levels.iter().enumerate().flat_map(raise).collect();
            levels.sort_by(|a, b| a.0.total_cmp(&b.0));
            levels.truncate(width);
        }
        let (places, core_width) = (places(&core.basis.shape, &self.shape), core.energies.len());
        let mut vectors = T::zeroed_vec(self.dimension() * width);
        let sources = core.vectors.entries::<T>().chunks_exact(places.len() * core_width);
        for (target, source) in vectors.chunks_exact_mut(self.oscillator_states() * width).zip(sources) {
            for (place, source) in places.iter().flatten().zip(source.chunks_exact(core_width)) {
                for (column, &(_, level, offset)) in levels.iter().enumerate() {
                    target[(place + offset) * width + column] = source[level];
                }
            }
        }
        let error = |&(energy, level, _): &(f64, usize, usize)| {
            core.iteration_errors[level] + 8.0 * f64::EPSILON * (energy - core.energies[level])
        };
        ChargeSolution {
            basis: self.clone(),
            n_levels,
            energies: levels.iter().map(|level| level.0).collect(),
            iteration_errors: levels.iter().map(error).collect(),
            vectors: Arc::new(T::wrap(vectors)),
            nonzeros,
            iterations: core.iterations,
            core: Some(Arc::new(Core {
                solution: core,
                levels: levels.iter().map(|level| level.1).collect(),
            })),
        }
    }
}
