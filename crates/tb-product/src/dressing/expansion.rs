//! Growing a space: each state lists the hops that could matter at its amplitude.
//!
//! A hop with the element h from a state with the amplitude c moves the level by about h c² at most, so it is listed
//! if that reaches the threshold. A near state could be resonant, and then moves it by h c; so hops between near
//! states are listed down to a smaller element.

use std::collections::hash_map::Entry;

use tb_numerics::{Complex64, Scalar};

use super::shifts::repulsion;
use super::space::{Link, Space, State, apply_hops};
use crate::bare_state::key_of;
use crate::model::Hop;

/// A resonant state is found if it is coupled to the level by so many thresholds.
const RESONANCE_THRESHOLDS: f64 = 20.0;
/// A state lists further hops only once its cut has fallen to this share.
const HYSTERESIS: f64 = 0.5;
/// The limits are checked after so many states have listed their hops.
const STATES_BETWEEN_CHECKS: usize = 256;

/// The elements that one state is about to list, as squares: from the first up to the second.
type Band = (f64, f64);

/// The state whose hops are being listed.
struct Source {
    index: usize,
    state: State,
    is_near: bool,
    band: Band,
    near_band: Band,
    /// States from here on are new in this pass, and their amplitudes are still first-order estimates.
    first_new: usize,
    excited: Vec<(usize, usize)>,
}

impl<T: Scalar> Space<'_, T> {
    /// Lists all hops above the threshold, those of the new states too. Returns the number of new links.
    /// If `check` fails the space is left half grown.
    pub(super) fn expand<E>(
        &mut self,
        threshold: f64,
        check: impl Fn(&Self) -> Result<(), E>,
    ) -> Result<usize, E> {
        let (first_new, n_links) = (self.len(), self.links.len());
        let (mut excited, mut next, mut n_listed) = (Vec::new(), 0, 0);
        let strongest = self.strongest_element();
        while next < self.len() {
            let index = next;
            next += 1;
            let (state, weight) = (&self.states[index], self.amplitudes[index].squared_modulus().min(1.0));
            let is_near = self.is_near(state.height);
            let cut = threshold / weight;
            let near_cut =
                if is_near { cut.min(RESONANCE_THRESHOLDS * threshold / weight.sqrt()) } else { cut };
            let is_due = cut < HYSTERESIS * state.cut.min(strongest)
                || near_cut < HYSTERESIS * state.near_cut.min(strongest);
            if !is_due {
                continue;
            }
            let (cut, near_cut) = (cut.min(state.cut), near_cut.min(state.near_cut));
            self.write_excited(index, &mut excited);
            let source = Source {
                index,
                is_near,
                band: (cut * cut, state.cut * state.cut),
                near_band: (near_cut * near_cut, state.near_cut * state.near_cut),
                state: state.clone(),
                first_new,
                excited,
            };
            self.list_excited(&source);
            self.list_hops(&source, cut, near_cut);
            (self.states[index].cut, self.states[index].near_cut) = (cut, near_cut);
            excited = source.excited;
            n_listed += 1;
            if n_listed % STATES_BETWEEN_CHECKS == 0 {
                check(self)?;
            }
        }
        check(self)?;
        Ok(self.links.len() - n_links)
    }

    /// A generous size of the largest element between low states. A state whose cut is above it has nothing to list.
    fn strongest_element(&self) -> f64 {
        const GROWTH_WITH_LEVEL: f64 = 4.0;
        let model = self.cluster.model;
        if model.has_means {
            return f64::INFINITY;
        }
        let label = self.bare_state(0);
        let reach = |piece: usize| {
            let levels = &model.pieces[piece];
            (0..levels.count().min(label.level_of(piece) + 3))
                .map(|level| levels.reach(level))
                .fold(0.0, f64::max)
        };
        let reaches: Vec<f64> = self.cluster.members.iter().map(|&piece| reach(piece)).collect();
        let element = |&(_, first, second): &(f64, usize, usize)| {
            let [a, b] = [first, second].map(|piece| reaches[self.cluster.positions[piece]]);
            a * b * model.strengths[(first, second)]
        };
        GROWTH_WITH_LEVEL * self.cluster.pairs.iter().map(element).fold(0.0, f64::max)
    }

    /// Done once for each state, before its first hops.
    fn list_excited(&mut self, source: &Source) {
        if source.state.excited.is_none() {
            self.states[source.index].excited =
                Some((self.excitations.len() as u32, source.excited.len() as u16));
            self.excitations.extend(&source.excited);
            let blocked = self.cluster.blocked_shift(&source.excited);
            self.diagonal[source.index] -= blocked;
            self.positions[source.index] -= blocked;
        }
    }

    fn list_hops(&mut self, source: &Source, cut: f64, near_cut: f64) {
        let (cluster, model) = (self.cluster, self.cluster.model);
        let is_excited = |piece: usize| source.excited.iter().any(|&(other, _)| other == piece);
        for &(_, piece, other) in cluster.pairs.iter().take_while(|pair| pair.0 >= cut) {
            if !is_excited(piece) && !is_excited(other) {
                model.for_each_double_hop((piece, 0), (other, 0), cut, |first, second| {
                    self.offer_double(source, [first, second])
                });
            }
        }
        for (position, &own) in source.excited.iter().enumerate() {
            let reach = model.pieces[own.0].reach(own.1);
            let partners = cluster.partners[cluster.positions[own.0]]
                .iter()
                .take_while(|partner| partner.0 * reach >= near_cut);
            let unexcited = partners.filter(|partner| !is_excited(partner.1)).map(|partner| (partner.1, 0));
            for other in unexcited.chain(source.excited[..position].iter().copied()) {
                model.for_each_double_hop(own, other, near_cut, |first, second| {
                    self.offer_double(source, [first, second])
                });
            }
        }
        if model.has_means {
            self.list_single_hops(source, near_cut);
        }
    }

    /// A piece hops alone in the field of the others' means.
    fn list_single_hops(&mut self, source: &Source, least: f64) {
        let (cluster, model) = (self.cluster, self.cluster.model);
        let mut fields = Vec::new();
        for &piece in &cluster.members {
            model.fields_on(piece, &source.excited, &mut fields);
            let strength = fields.iter().map(|field| field * field).sum::<f64>().sqrt();
            let from =
                source.excited.iter().find(|&&(other, _)| other == piece).map_or(0, |&(_, level)| level);
            let levels = &model.pieces[piece];
            for transition in
                levels.transitions[from].iter().take_while(|transition| strength * transition.size >= least)
            {
                let element = levels
                    .elements(from, transition.to)
                    .iter()
                    .zip(&fields)
                    .map(|(entry, field)| entry * field);
                let hops = [Hop { piece, from, to: transition.to }, Hop::default()];
                self.offer(source, hops, false, || element.sum());
            }
        }
    }

    #[inline]
    fn offer_double(&mut self, source: &Source, hops: [Hop; 2]) {
        let model = self.cluster.model;
        self.offer(source, hops, true, || model.element(hops[0], hops[1]));
    }

    /// Lists a hop if its element is in the source's band, unless the other end has listed it.
    #[inline]
    fn offer(
        &mut self,
        source: &Source,
        hops: [Hop; 2],
        is_double: bool,
        element: impl FnOnce() -> Complex64,
    ) {
        let model = self.cluster.model;
        let rise = model.rise(hops[0]) + model.rise(hops[1]);
        let are_near = source.is_near && self.is_near(source.state.height + rise);
        let (least, listed) =
            if are_near && hops[0].from + hops[1].from > 0 { source.near_band } else { source.band };
        let element = element();
        let square = element.norm_sqr();
        if square < least || square >= listed {
            return;
        }
        let key = hops
            .iter()
            .fold(source.state.key, |key, hop| key ^ key_of(hop.piece, hop.from) ^ key_of(hop.piece, hop.to));
        let end = match self.index.entry(key) {
            Entry::Occupied(entry) => {
                let end = &self.states[*entry.get() as usize];
                let cut = if are_near && hops[0].to + hops[1].to > 0 { end.near_cut } else { end.cut };
                if square >= cut * cut {
                    return;
                }
                *entry.get() as usize
            }
            Entry::Vacant(entry) => {
                entry.insert(self.states.len() as u32);
                self.add_state(source, hops, key, rise)
            }
        };
        let element = T::from_complex(element);
        self.links.push(Link { from: source.index as u32, to: end as u32, element });
        // The link replaces its shift at each end that had one: there, one of the two pieces is in its ground state.
        if is_double {
            let shift = repulsion(square, rise);
            if hops[0].from == 0 || hops[1].from == 0 {
                self.diagonal[source.index] -= shift;
            }
            if hops[0].to == 0 || hops[1].to == 0 {
                self.diagonal[end] += shift;
            }
        }
        if end >= source.first_new && end > source.index {
            let detuning = self.energy - self.positions[end];
            let first_order = (element * self.amplitudes[source.index])
                .scaled(detuning.signum() / (detuning * detuning + square).sqrt());
            self.amplitudes[end] += first_order;
        }
    }

    fn add_state(&mut self, source: &Source, hops: [Hop; 2], key: u64, rise: f64) -> usize {
        let shifts = self.cluster.level_shifts;
        let change = |hop: Hop| shifts[hop.piece][hop.to] - shifts[hop.piece][hop.from];
        let (height, shift) =
            (source.state.height + rise, source.state.shift + change(hops[0]) + change(hops[1]));
        let mut energy = height + shift;
        if self.cluster.model.has_means {
            let mut excited = source.excited.clone();
            apply_hops(&mut excited, hops);
            energy += self.cluster.model.mutual_energy(&excited);
        }
        self.states.push(State {
            key,
            height,
            shift,
            cut: f64::INFINITY,
            near_cut: f64::INFINITY,
            parent: source.index as u32,
            hops: hops.map(Into::into),
            excited: None,
        });
        self.diagonal.push(energy);
        self.positions.push(energy);
        self.amplitudes.push(T::ZERO);
        self.states.len() - 1
    }
}
