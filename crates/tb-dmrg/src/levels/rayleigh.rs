//! The levels within the span of all states. They are sorted upper bounds, however the states overlap.

use std::sync::Arc;

use tb_numerics::{Context, Mat, dense};

use super::engine::Engine;
use crate::DmrgError;
use crate::chain::Chain;
use crate::sweep::sandwich;
use crate::tensor::{Amplitude, Tensor};

/// A combination of the states with less than this squared norm is left out, since its errors would be magnified.
const DEPENDENT: f64 = 1e-2;
/// The share of the terms of H that rounding leaves uncertain.
const ROUNDING: f64 = 3e-14;

#[derive(Debug, Clone)]
pub(crate) struct Levels<T> {
    pub(crate) chain: Chain<T>,
    pub(crate) states: Vec<Vec<Arc<Tensor<T>>>>,
    /// A column for each wanted level, over the states.
    pub(crate) coefficients: Mat<T>,
    pub(crate) energies: Vec<f64>,
    pub(crate) errors: Vec<f64>,
    /// For each state, the most that it lowers a wanted level by mixing with it.
    pub(super) lowerings: Vec<f64>,
    /// How far a level may lie below the true one.
    pub(crate) noise: f64,
    pub(crate) bond: usize,
    pub(crate) n_entries: usize,
    /// Whether no cut dropped any weight, so that a larger bond dimension brings nothing by itself.
    pub(crate) is_saturated: bool,
}

impl<T: Amplitude> Levels<T> {
    pub(super) fn new(engine: &Engine<T>, context: &Context) -> Result<Self, DmrgError> {
        let (chain, found, pools) = (&engine.chain, &engine.levels, &engine.chain.pools);
        let states: Vec<_> = found.iter().map(|level| level.state.tensors.clone()).collect();
        let (mut gram, mut energy) =
            (Mat::<T>::identity(found.len(), found.len()), Mat::<T>::zeros(found.len(), found.len()));
        // H is taken from the lowest energy, so that a small overlap costs no digits.
        let origin = found[0].energy;
        for j in 0..found.len() {
            energy[(j, j)] = T::from_real(found[j].energy - origin);
            for i in 0..j {
                let overlap = sandwich(
                    &states[j],
                    chain.locals.iter().map(|locals| &locals.identity[0]),
                    &states[i],
                    context,
                )?;
                let element = sandwich(
                    &states[j],
                    chain.locals.iter().map(|locals| &locals.hamiltonian[0]),
                    &states[i],
                    context,
                )? - overlap.scaled(origin);
                (gram[(j, i)], gram[(i, j)]) = (overlap, overlap.conjugated());
                (energy[(j, i)], energy[(i, j)]) = (element, element.conjugated());
            }
        }
        let (basis, _) = dense::orthonormalizer(gram.as_ref(), DEPENDENT)?;
        let (values, vectors) =
            dense::hermitian_eigen(dense::congruence(energy.as_ref(), basis.as_ref()).as_ref())?;
        if values.len() < engine.n_levels {
            return Err(DmrgError::Unsuitable(format!(
                "DMRG finds only {} independent states; raise the bond dimension, ask for fewer levels, or use another method",
                values.len()
            )));
        }
        let coefficients = dense::product(basis.as_ref(), vectors.as_ref());
        let energies: Vec<f64> = values.iter().map(|value| value + origin + pools.constant).collect();

        let error = |level: usize| {
            let weights: Vec<f64> =
                coefficients.col_as_slice(level).iter().map(|weight| weight.squared_modulus()).collect();
            let mean = |value: &dyn Fn(usize) -> f64| {
                (0..found.len()).map(|state| weights[state] * value(state).min(f64::MAX.sqrt())).sum::<f64>()
            };
            // Tunneling between two states shows only here, so the level's own fall is extrapolated too.
            let fall = engine.earlier.get(level).map_or(0.0, |earlier| (earlier - energies[level]).abs());
            let share = mean(&|state| found[state].history.share_to_come()).min(1.0);
            mean(&|state| engine.error_of(&found[state])).max(share * fall)
        };
        // Levels may cross on their way down, so each is held against the sorted lower ends.
        let mut lower_ends: Vec<f64> = (0..energies.len())
            .map(|level| {
                (energies[level] - error(level)).min(if level > 0 {
                    engine.unexplored.min(engine.unreachable) + pools.constant
                } else {
                    f64::INFINITY
                })
            })
            .collect();
        lower_ends.sort_by(f64::total_cmp);
        let noise = pools.hamiltonian.neglected
            + ROUNDING * (origin.abs() + pools.constant.abs() + pools.layout.ground.mean_frequency());
        let lowering = |state: usize| {
            let of_level = |level: usize| {
                coefficients[(state, level)].squared_modulus()
                    * (found[state].energy - origin - values[level])
            };
            (0..engine.n_levels).map(of_level).fold(0.0, f64::max)
        };
        let wanted = &found[..engine.n_levels];
        Ok(Self {
            chain: chain.clone(),
            states,
            coefficients: coefficients.get(.., ..engine.n_levels).to_owned(),
            errors: (0..engine.n_levels)
                .map(|level| energies[level] - lower_ends[level] + noise + engine.left_undone())
                .collect(),
            energies: energies[..engine.n_levels].to_vec(),
            lowerings: (0..found.len()).map(lowering).collect(),
            noise,
            bond: wanted.iter().map(|level| level.state.bond()).max().unwrap_or(1),
            n_entries: wanted.iter().map(|level| level.state.n_entries()).max().unwrap_or(0),
            is_saturated: wanted
                .iter()
                .all(|level| level.history.last().is_some_and(|record| record.dropped == 0.0)),
        })
    }
}
