//! The states that are too close to a level for perturbation theory, with all others folded in at second order.

use tb_numerics::{Mat, Scalar, dense};

use super::space::{Link, Space};

/// A state joins the block if it is closer to the level than so many times its couplings to near states.
const CLOSE_COUPLINGS: f64 = 4.0;
/// A state with this weight joins in any case.
const HEAVY_WEIGHT: f64 = 0.02;
/// The most states in the block. Its cost goes as the cube.
const MOST_STATES: usize = 200;
/// No state outside it counts as closer than this, in GHz.
const LEAST_DETUNING: f64 = 1e-9;

const OUTSIDE: u32 = u32::MAX;

pub(super) struct Block<T> {
    /// The label's own state is the first.
    pub(super) members: Vec<usize>,
    /// H − E on the members, less Σ |link|²/detuning over the states outside.
    pub(super) matrix: Mat<T>,
    /// From a member, by its position, to a state outside.
    links: Vec<Link<T>>,
    /// 1/(position − E) for the states outside, and 0 for the members.
    inverse_detunings: Vec<f64>,
}

impl<T: Scalar> Block<T> {
    pub(super) fn new(space: &Space<'_, T>) -> Self {
        let members = close_states(space);
        let mut places = vec![OUTSIDE; space.len()];
        let inverse = |position: &f64| {
            let detuning = position - space.energy;
            detuning.signum() / detuning.abs().max(LEAST_DETUNING)
        };
        let mut inverse_detunings: Vec<f64> = space.positions.iter().map(inverse).collect();
        let mut matrix = Mat::<T>::zeros(members.len(), members.len());
        for (place, &state) in members.iter().enumerate() {
            (places[state], inverse_detunings[state]) = (place as u32, 0.0);
            matrix[(place, place)] = T::from_real(space.diagonal[state] - space.energy);
        }
        let mut links = Vec::new();
        for &Link { from, to, element } in &space.links {
            match (places[from as usize], places[to as usize]) {
                (OUTSIDE, OUTSIDE) => {}
                (place, OUTSIDE) => links.push(Link { from: place, to, element }),
                (OUTSIDE, place) => links.push(Link { from: place, to: from, element: element.conjugated() }),
                (from, to) => {
                    matrix[(to as usize, from as usize)] += element;
                    matrix[(from as usize, to as usize)] += element.conjugated();
                }
            }
        }
        // Each link is chained to the one before it that ends on the same state.
        let (mut latest, mut chain) = (places, Vec::with_capacity(links.len()));
        for (index, link) in links.iter().enumerate() {
            let inverse = inverse_detunings[link.to as usize];
            let mut earlier = std::mem::replace(&mut latest[link.to as usize], index as u32);
            chain.push(earlier);
            let row = link.from as usize;
            matrix[(row, row)] -= T::from_real(link.element.squared_modulus() * inverse);
            while earlier != OUTSIDE {
                let other = &links[earlier as usize];
                let term = (link.element.conjugated() * other.element).scaled(inverse);
                matrix[(row, other.from as usize)] -= term;
                matrix[(other.from as usize, row)] -= term.conjugated();
                earlier = chain[earlier as usize];
            }
        }
        Self { members, matrix, links, inverse_detunings }
    }

    /// The inverse of the matrix without one member, whose amplitude stays fixed. Its row and column are zero.
    pub(super) fn pinned_inverse(&self, pinned: usize) -> Mat<T> {
        let size = self.members.len();
        let entry = |i: usize, j: usize| match (i == pinned || j == pinned, i == j) {
            (true, is_diagonal) => T::from_real(f64::from(is_diagonal)),
            // Keeps a level that is exactly degenerate with this one from making the matrix singular.
            (false, true) => self.matrix[(i, j)] + T::from_real(1e-3 * LEAST_DETUNING),
            (false, false) => self.matrix[(i, j)],
        };
        let mut inverse = dense::inverse(Mat::from_fn(size, size, entry).as_ref());
        inverse[(pinned, pinned)] = T::ZERO;
        inverse
    }

    /// About (H − E)⁻¹ · `residual`: exact if the states outside were not coupled to each other.
    pub(super) fn precondition(&self, inverse: &Mat<T>, residual: &[T]) -> Vec<T> {
        let mut result: Vec<T> = residual
            .iter()
            .zip(&self.inverse_detunings)
            .map(|(entry, &inverse)| entry.scaled(inverse))
            .collect();
        let mut folded: Vec<T> = self.members.iter().map(|&state| residual[state]).collect();
        for link in &self.links {
            folded[link.from as usize] -= link.element.conjugated() * result[link.to as usize];
        }
        self.unfold(&dense::apply(inverse.as_ref(), &folded), &mut result);
        result
    }

    /// Writes amplitudes of the members, and adds those that they induce outside.
    pub(super) fn unfold(&self, inner: &[T], vector: &mut [T]) {
        self.members.iter().zip(inner).for_each(|(&state, &amplitude)| vector[state] = amplitude);
        for link in &self.links {
            let induced = link.element * inner[link.from as usize];
            vector[link.to as usize] -= induced.scaled(self.inverse_detunings[link.to as usize]);
        }
    }
}

fn close_states<T: Scalar>(space: &Space<'_, T>) -> Vec<usize> {
    let is_near: Vec<bool> = space
        .positions
        .iter()
        .map(|position| (position - space.energy).abs() < space.cluster.near_window)
        .collect();
    let mut couplings = vec![0.0; space.len()];
    for link in &space.links {
        let (from, to) = (link.from as usize, link.to as usize);
        if is_near[from] && is_near[to] {
            couplings[from] += link.element.squared_modulus();
            couplings[to] += link.element.squared_modulus();
        }
    }
    // The square of a state's detuning over that of its reach; below 1 it joins.
    let distance = |state: usize| match space.amplitudes[state].squared_modulus() {
        weight @ HEAVY_WEIGHT.. => -weight,
        _ => (space.positions[state] - space.energy).powi(2) / (CLOSE_COUPLINGS.powi(2) * couplings[state]),
    };
    let mut close: Vec<(f64, usize)> = (1..space.len())
        .map(|state| (distance(state), state))
        .filter(|&(distance, _)| distance < 1.0)
        .collect();
    if close.len() >= MOST_STATES {
        close.sort_by(|a, b| a.0.total_cmp(&b.0));
        close.truncate(MOST_STATES - 1);
    }
    std::iter::once(0).chain(close.into_iter().map(|(_, state)| state)).collect()
}
