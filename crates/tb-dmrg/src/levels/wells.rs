//! The minima of the potential, as places to start.
//!
//! A state stays in the well where it starts, so each well that could hold a wanted level gets starts of its own.

use std::collections::btree_map::{BTreeMap, Entry};

use tb_basis::{Minimum, find_minima};
use tb_circuit::Hamiltonian;
use tb_numerics::{Context, NumericsError};

use crate::layout::{Ground, SoftModes};

/// Fluctuations flatten the potential. A well's levels lie higher than the lowest well's by at least its own height
/// times 1 − (the first number) · ⟨θ²⟩ of the junctions, kept between the other two.
const FLATTENING: (f64, f64, f64) = (1.5, 0.02, 0.7);
/// Tunneling and anharmonicity may lower them by this share of the softest frequency.
const LOWERING: f64 = 0.3;

#[derive(Debug, Clone)]
pub(super) struct Wells {
    hamiltonian: Hamiltonian,
    /// The lowest first.
    minima: Vec<Minimum>,
    /// Of the wells that hold a state.
    modes: BTreeMap<usize, SoftModes>,
    /// All minima up to this height above the lowest are listed.
    window: f64,
    flattening: f64,
    margin: f64,
}

impl Wells {
    pub(super) fn new(hamiltonian: &Hamiltonian, ground: &Ground) -> Self {
        let (mut variance, mut total) = (0.0, f64::MIN_POSITIVE);
        for term in hamiltonian.active_cosines() {
            (variance, total) =
                (variance + term.energy * ground.variance(&term.direction), total + term.energy);
        }
        let flattening = (1.0 - FLATTENING.0 * variance / total).clamp(FLATTENING.1, FLATTENING.2);
        Self {
            hamiltonian: hamiltonian.clone(),
            minima: Vec::new(),
            modes: BTreeMap::new(),
            window: -1.0,
            flattening,
            margin: LOWERING * ground.softest(),
        }
    }

    /// Lists those that could hold a level up to `height` above the ground level, and returns their number.
    pub(super) fn reach(&mut self, height: f64, context: &Context) -> Result<usize, NumericsError> {
        let needed = (height + self.margin) / self.flattening;
        if needed > self.window {
            self.window = 2.0 * needed;
            let found = find_minima(&self.hamiltonian, self.window, context)?;
            // Those known keep their places, since states refer to them.
            let is_new = |minimum: &Minimum| !self.minima.iter().any(|known| is_same(known, minimum));
            let new: Vec<Minimum> = found.into_iter().filter(is_new).collect();
            self.minima.extend(new);
        }
        Ok(self
            .minima
            .iter()
            .rposition(|minimum| minimum.energy - self.minima[0].energy <= needed)
            .map_or(0, |last| last + 1))
    }

    /// No level of a well lies less than this above the ground level.
    pub(super) fn floor(&self, well: usize) -> f64 {
        self.flattening * (self.minima[well].energy - self.minima[0].energy) - self.margin
    }

    pub(super) fn find_modes(&mut self, well: usize, ground: &Ground) -> Result<&SoftModes, NumericsError> {
        Ok(match self.modes.entry(well) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(place) => {
                place.insert(ground.softened(&self.hamiltonian, &self.minima[well].position)?)
            }
        })
    }

    /// If they have been found.
    pub(super) fn modes(&self, well: usize) -> Option<&SoftModes> {
        self.modes.get(&well)
    }

    /// The listed well that lies nearest to a point.
    pub(super) fn nearest(&self, point: &[f64]) -> usize {
        let along = |(axis, step): (usize, f64)| match axis < self.hamiltonian.n_periodic() {
            true => 2.0 * (1.0 - step.cos()),
            false => step * step,
        };
        let distance = |well: usize| {
            self.position(well).iter().zip(point).map(|(a, b)| a - b).enumerate().map(along).sum::<f64>()
        };
        (0..self.minima.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
    }

    /// In the Hamiltonian's coordinates.
    pub(super) fn position(&self, well: usize) -> &[f64] {
        &self.minima[well].position
    }
}

fn is_same(first: &Minimum, second: &Minimum) -> bool {
    /// In radians.
    const SAME_PLACE: f64 = 1e-3;
    let is_close = |(a, b): (&f64, &f64)| {
        (a - b).abs() < SAME_PLACE || ((a - b).abs() - std::f64::consts::TAU).abs() < SAME_PLACE
    };
    (first.energy - second.energy).abs() < 1e-6 * (1.0 + first.energy.abs())
        && first.position.iter().zip(&second.position).all(is_close)
}
