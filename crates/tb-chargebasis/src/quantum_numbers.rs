//! The sectors of levels that were solved for all together.

use tb_circuit::{SymmetryGroup, Transformation};
use tb_numerics::{Complex64, dense};

use crate::{ChargeBasis, ChargeSolution};

/// The states that a level is judged on if it may be a mixture.
const SAMPLES: usize = 32;

impl ChargeSolution {
    /// The part of the Hamiltonian's symmetry that only permutes the basis, and each level's sector in it.
    ///
    /// Degenerate levels may come out as mixtures. They then get the sectors that they span, in any order.
    pub fn sectors(&self) -> (SymmetryGroup, Vec<usize>) {
        let (basis, whole) = (&self.basis, &self.basis.model.symmetry);
        let group =
            whole.restricted(|generator| basis.oscillator_images(&generator.transformation).is_some());
        if group.order() == 1 {
            return (group, vec![0; self.n_levels]);
        }
        // The identity is left out: it would add the same to every sector.
        let actions: Vec<_> = group.elements()[1..]
            .iter()
            .map(|element| (element, basis.axes.action(element), basis.oscillator_images(element)))
            .collect();
        let characters: Vec<Complex64> = (0..group.order())
            .flat_map(|sector| (1..group.order()).map(move |element| (sector, element)))
            .map(|(sector, element)| group.character(sector, element))
            .collect();
        let mut shares = vec![0.0; group.order()];
        let mut sector_of = |level: usize| {
            let states = self.typical_states(level);
            for (index, (element, action, images)) in actions.iter().enumerate() {
                // ⟨U⟩, as the mean of (Uψ)/ψ over states drawn with the probability |ψ|².
                let ratio = |&state: &usize| {
                    let (image, phase) = basis.image(state, element, action, images.as_deref()?)?;
                    Some(phase * (self.amplitude(image, level) / self.amplitude(state, level)).conj())
                };
                let mean = states.iter().filter_map(ratio).sum::<Complex64>() / states.len() as f64;
                for (share, characters) in shares.iter_mut().zip(characters.chunks_exact(actions.len())) {
                    *share += (characters[index].conj() * mean).re;
                }
            }
            let sector =
                (0..group.order()).rev().max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(0);
            shares[sector] -= group.order() as f64;
            sector
        };
        let sectors = (0..self.n_levels).map(&mut sector_of).collect();
        (group, sectors)
    }

    /// A level far from the others is of one sector, and its largest amplitude tells which.
    fn typical_states(&self, level: usize) -> Vec<usize> {
        let probability = |state: usize| self.amplitude(state, level).norm_sqr();
        let is_apart = |other: usize| {
            let errors = self.iteration_errors[level] + self.iteration_errors[other];
            other == level || (self.energies[other] - self.energies[level]).abs() > 1e6 * errors
        };
        let all = 0..self.basis.dimension();
        if (0..self.energies.len().min(self.n_levels + 1)).all(is_apart) {
            return all
                .map(|state| (probability(state), state))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, state)| state)
                .into_iter()
                .collect();
        }
        let (mut states, mut passed) = (Vec::new(), 0.5);
        for state in all {
            passed += SAMPLES as f64 * probability(state);
            states.resize(passed as usize, state);
        }
        states
    }
}

impl ChargeBasis {
    /// For each oscillator, the one that it turns into and whether its sign flips. `None` if they mix.
    fn oscillator_images(&self, transformation: &Transformation) -> Option<Vec<(usize, bool)>> {
        let (model, p) = (&self.model, self.model.n_periodic);
        let moved =
            dense::product(transformation.matrix().get(p.., p..), model.projection.get(.., p..).transpose());
        let rotation = dense::product(model.inverse_lengths.as_ref(), moved.as_ref());
        let image = |axis: usize| {
            let other = rotation.row(axis).iter().position(|entry| (entry.abs() - 1.0).abs() < 1e-9)?;
            (self.shape[other] == self.shape[axis]).then_some((other, rotation[(axis, other)] < 0.0))
        };
        (0..self.shape.len()).map(image).collect()
    }

    /// U|state⟩ = phase · |image⟩.
    fn image(
        &self,
        state: usize,
        transformation: &Transformation,
        (matrix, shift): &(tb_numerics::Mat<f64>, Vec<f64>),
        oscillators: &[(usize, bool)],
    ) -> Option<(usize, Complex64)> {
        let (slab, p) = (self.oscillator_states(), self.model.n_periodic);
        let point = self.states.point(state / slab);
        let moved = dense::apply(matrix.as_ref(), &point.iter().map(|&y| y.into()).collect::<Vec<_>>());
        let moved: Vec<i32> = moved.iter().zip(shift).map(|(y, shift)| (y + shift) as i32).collect();
        let charges = dense::apply(self.axes.to_charges.as_ref(), &self.axes.offset(&point));
        let (mut image, mut phase) = (
            self.states.index(&moved)? * slab,
            Complex64::cis(dense::dot(&charges[..p], transformation.shift())),
        );
        let stride = |axis: usize| self.shape[axis + 1..].iter().product::<usize>();
        for (axis, &(other, flips)) in oscillators.iter().enumerate() {
            let quanta = state / stride(axis) % self.shape[axis];
            image += quanta * stride(other);
            phase = if flips && quanta % 2 == 1 { -phase } else { phase };
        }
        Some((image, phase))
    }
}
