//! Growing a space: each state brings in those that its hops would give a noticeable amplitude.
//!
//! A hop with the element h from a state with the amplitude c moves the level by (h c)²/Δ if it leads far, by Δ.
//! A near state could be resonant, and then moves it by h c; so near states come in at a smaller h c.

use std::collections::hash_map::Entry;

use tb_numerics::Scalar;

use super::hops::{Cuts, Term};
use super::space::{Space, State, apply_hops};
use super::thresholds::Thresholds;

/// A state looks at its hops again only once its amplitude over the threshold has grown by this factor.
const HYSTERESIS: f64 = 1.3;
/// The limits are checked after so many states have looked at their hops.
pub(super) const STATES_BETWEEN_CHECKS: usize = 256;

impl<T: Scalar> Space<'_, T> {
    /// Adds states, each with an amplitude of first order, and then those that they lead to. The links are then out of date.
    pub(super) fn expand<E>(
        &mut self,
        thresholds: &Thresholds,
        check: impl Fn(&Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let (cluster, first_new) = (self.cluster, self.len());
        let (mut excited, mut n_expanded) = (Vec::new(), 0);
        for index in 0.. {
            let Some(state) = self.states.get(index) else { break };
            let (amplitude, is_near) =
                (self.amplitudes[index].squared_modulus().min(1.0).sqrt(), self.is_near(state.height));
            let cut = thresholds.far / amplitude;
            let near_cut = if is_near { cut.min(thresholds.near / amplitude) } else { cut };
            if HYSTERESIS * near_cut >= state.cut || near_cut >= self.strongest {
                continue;
            }
            let (key, height) = (state.key, state.height);
            self.states[index].cut = near_cut;
            self.list_excited(index, &mut excited);
            cluster.for_each_term(&excited, Cuts { creation: cut, other: near_cut }, |term, change| {
                let rise = cluster.rise(term);
                if term.bound < cut && !self.is_near(height + rise) {
                    return;
                }
                let end = match self.index.entry(key ^ change) {
                    Entry::Occupied(entry) => *entry.get() as usize,
                    Entry::Vacant(entry) => {
                        entry.insert(self.states.len() as u32);
                        self.add_state(index, &excited, term, key ^ change, rise)
                    }
                };
                if end >= first_new && end > index {
                    let (element, detuning) = (
                        T::from_complex(cluster.element(term) + cluster.induced_element(term)),
                        self.energy - self.positions[end],
                    );
                    let response = detuning.signum() / (detuning * detuning + term.bound * term.bound).sqrt();
                    let first_order = (element * self.amplitudes[index]).scaled(response);
                    self.amplitudes[end] += first_order;
                }
            });
            n_expanded += 1;
            if n_expanded % STATES_BETWEEN_CHECKS == 0 {
                check(self)?;
            }
        }
        check(self)
    }

    fn add_state(
        &mut self,
        parent: usize,
        excited: &[(usize, usize)],
        term: &Term,
        key: u64,
        rise: f64,
    ) -> usize {
        let (shifts, source) = (self.cluster.level_shifts, &self.states[parent]);
        let change: f64 =
            term.hops.iter().map(|hop| shifts[hop.piece][hop.to] - shifts[hop.piece][hop.from]).sum();
        let (height, shift) = (source.height + rise, source.shift + change);
        let mut position = height + shift;
        if self.cluster.model.has_means {
            let mut excited = excited.to_vec();
            apply_hops(&mut excited, term.hops);
            position += self.cluster.model.mutual_energy(&excited);
        }
        self.states.push(State {
            key,
            height,
            shift,
            cut: f64::INFINITY,
            parent: parent as u32,
            hops: term.hops.map(Into::into),
            excited: None,
        });
        self.positions.push(position);
        self.amplitudes.push(T::ZERO);
        self.states.len() - 1
    }
}
