//! One pass along the chain.

use std::sync::Arc;

use fastrand::Rng;
use tb_numerics::{Context, NumericsError, Stage};

use super::davidson::{Limits, LocalProblem};
use super::outside::Outside;
use super::split::{SmallWeights, split};
use super::state::State;
use super::widening::{Side, Widening, channel_sizes};
use crate::chain::Chain;
use crate::tensor::{Amplitude, Environment, Tensor, apply, extend};

/// Davidson's steps on a large tensor and on a small one, which has fewer entries than the third number.
const DAVIDSON_STEPS: (usize, usize, usize) = (4, 6, 3000);
/// The preconditioner's least denominator, as a share of the softest frequency.
const LEAST_GAP_SHARE: f64 = 0.1;

/// A tensor with fewer entries than this is not worth taking to single precision.
const LEAST_ROUNDED: usize = 2000;

pub(crate) struct PassParams<'a, T> {
    pub(crate) bond: usize,
    /// The state is kept away from these by `penalty` times its squared overlap with each, in GHz.
    pub(crate) lower: &'a [&'a State<T>],
    pub(crate) penalty: f64,
    /// What one site may leave undone, in GHz.
    pub(crate) negligible: f64,
    /// Whether single precision will do in the search for better tensors.
    pub(crate) may_round: bool,
    /// Whether to find what the states outside each site's active ones would gain.
    pub(crate) measures_sites: bool,
}

pub(crate) struct Outcome<T> {
    pub(crate) state: State<T>,
    /// ⟨H⟩, without its constant.
    pub(crate) energy: f64,
    pub(crate) weights: SmallWeights,
    /// Its squared overlaps with the lower states, summed.
    pub(crate) lower_weight: f64,
    /// If asked for: for each site and each state of its pool, what that would gain, in GHz.
    pub(crate) gains: Vec<Vec<f64>>,
}

impl<T: Amplitude> State<T> {
    /// Leaves `self` as it was, so that an interrupted pass loses nothing. The stage advances at each cut.
    pub(crate) fn pass(
        &self,
        chain: &Chain<T>,
        params: &PassParams<'_, T>,
        random: &mut Rng,
        stage: &Stage<'_>,
        context: &Context,
    ) -> Result<Outcome<T>, NumericsError> {
        let (direction, ground) = (self.next_direction, &chain.pools.layout.ground);
        let (way, order) = (direction.index(), direction.sites(chain.len()));
        let mut ahead = self.overlaps_ahead(chain, params.lower, context)?;
        let mut behind = vec![Environment::start(direction); params.lower.len()];
        let mut outcome = Outcome {
            state: Self { next_direction: direction.reversed(), ..self.clone() },
            energy: 0.0,
            weights: SmallWeights::default(),
            lower_weight: 0.0,
            gains: vec![Vec::new(); if params.measures_sites { chain.len() } else { 0 }],
        };
        let mut centre = self.tensor(order[0], direction).into_owned();
        for (step, &site) in order.iter().enumerate() {
            let (locals, (back_cut, front_cut)) = (&chain.locals[site], direction.cuts(site));
            let (back, front) = (outcome.state.environments[back_cut].clone(), &self.environments[front_cut]);
            let (hamiltonian, identity) = (&locals.hamiltonian[way], &locals.identity[way]);
            let others: Vec<_> = params.lower.iter().map(|state| state.tensor(site, direction)).collect();
            let overlaps = behind.iter().zip(ahead.pop().unwrap_or_default()).zip(&others);
            let lower: Vec<Tensor<T>> =
                overlaps.map(|((behind, ahead), other)| apply(behind, identity, &ahead, other)).collect();
            let is_last = step + 1 == order.len();
            let is_rough = params.may_round && !is_last && centre.data.len() > LEAST_ROUNDED;
            let problem = LocalProblem {
                back: &*back,
                operator: hamiltonian,
                front,
                lower: &lower,
                limits: Limits {
                    penalty: params.penalty,
                    least_gap: LEAST_GAP_SHARE * ground.softest(),
                    negligible: params.negligible,
                    most_steps: if centre.data.len() < DAVIDSON_STEPS.2 {
                        DAVIDSON_STEPS.1
                    } else {
                        DAVIDSON_STEPS.0
                    },
                },
            };
            (outcome.energy, outcome.lower_weight, centre) = match is_rough {
                true => problem.improve_roughly(centre, context)?,
                false => problem.improve(centre, context)?,
            };
            drop(lower);
            if params.measures_sites {
                let outside = Outside {
                    locals,
                    pool_size: chain.pools.sites[site].len(),
                    energy: outcome.energy,
                    softest: ground.softest(),
                };
                outcome.gains[site] = match is_rough {
                    true => outside.gains::<T::Single>(&back, front, &centre),
                    false => outside.gains::<T>(&back, front, &centre),
                };
            }
            let Some(&next) = order.get(step + 1) else {
                outcome.state.tensors[site] = Arc::new(centre);
                break;
            };
            let against = direction.reversed();
            let facing = self.tensor(next, against);
            let beyond = Side {
                tensor: &*facing,
                operator: &chain.locals[next].hamiltonian[against.index()],
                back: &self.environments[against.cuts(next).0],
            };
            let widening = Widening {
                beyond,
                usual_sizes: channel_sizes(front),
                gap: ground.mean_frequency(),
                is_rough,
                random,
            };
            let moved = split(
                &Side { tensor: &centre, operator: hamiltonian, back: &back },
                params.bond,
                Some(widening),
            )?;
            outcome.weights.dropped += moved.weights.dropped;
            outcome.weights.tail += moved.weights.tail;
            for (behind, other) in behind.iter_mut().zip(&others) {
                *behind = extend(behind, identity, &moved.tensor, other);
            }
            centre = self.tensor(next, direction).with_back(moved.tensor.shape.front.clone(), &moved.maps);
            outcome.state.tensors[site] = Arc::new(moved.tensor);
            outcome.state.environments[front_cut] = Arc::new(moved.environment);
            stage.advance(1)?;
        }
        Ok(outcome)
    }

    /// For each site, the last of the next pass first: the overlaps with the lower states over the sites after it.
    fn overlaps_ahead(
        &self,
        chain: &Chain<T>,
        lower: &[&Self],
        context: &Context,
    ) -> Result<Vec<Vec<Environment<T>>>, NumericsError> {
        let against = self.next_direction.reversed();
        let mut all = vec![vec![Environment::start(against); lower.len()]];
        for &site in against.sites(chain.len())[..chain.len() - 1].iter().filter(|_| !lower.is_empty()) {
            context.check()?;
            let (own, identity) = (self.tensor(site, against), &chain.locals[site].identity[against.index()]);
            let further = |(known, other): (&Environment<T>, &&Self)| {
                extend(known, identity, &own, &other.tensor(site, against))
            };
            all.push(all[all.len() - 1].iter().zip(lower).map(further).collect());
        }
        Ok(all)
    }
}
