//! The hops from one state whose elements are large enough.

use tb_numerics::Complex64;

use super::cluster::Cluster;
use super::halo::is_counter_rotating;
use crate::ProductModel;
use crate::bare_state::key_of;
use crate::model::Hop;

/// One term of H that leads from a state to another.
#[derive(Clone, Copy)]
pub(super) struct Term {
    /// The second changes nothing where a piece hops alone, in the field of the others' means.
    pub(super) hops: [Hop; 2],
    /// The modulus of its element, or more where a piece has several ports.
    pub(super) bound: f64,
    /// Its element, if it is a single hop.
    single: Option<Complex64>,
}

impl Term {
    pub(super) fn is_double(&self) -> bool {
        self.single.is_none()
    }
}

/// The least elements that are of interest.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cuts {
    /// For two pieces that both leave their ground state.
    pub(super) creation: f64,
    pub(super) other: f64,
}

impl Cluster<'_> {
    #[inline]
    pub(super) fn element(&self, term: &Term) -> Complex64 {
        term.single.unwrap_or_else(|| self.model.element(term.hops[0], term.hops[1]))
    }

    /// What the counter-rotating terms outside the core add to a term's element. Higher levels count as an oscillator's.
    #[inline]
    pub(super) fn induced_element(&self, term: &Term) -> f64 {
        let [first, second] = term.hops;
        let is_exchange =
            first.from.abs_diff(first.to) == 1 && first.from + second.from == first.to + second.to;
        self.induced_exchange.as_ref().filter(|_| is_exchange).map_or(0.0, |exchange| {
            let quanta = first.from.max(first.to) * second.from.max(second.to);
            exchange[(self.positions[first.piece], self.positions[second.piece])] * (quanta as f64).sqrt()
        })
    }

    /// What a term adds to the sum of the pieces' heights.
    #[inline]
    pub(super) fn rise(&self, term: &Term) -> f64 {
        self.model.rise(term.hops[0]) + self.model.rise(term.hops[1])
    }

    /// Calls `visit` with each term and what it does to the state's key.
    #[inline]
    pub(super) fn for_each_term(
        &self,
        excited: &[(usize, usize)],
        cuts: Cuts,
        mut visit: impl FnMut(&Term, u64),
    ) {
        let model = self.model;
        let is_excited = |piece: usize| excited.iter().any(|&(other, _)| other == piece);
        for (term, key) in self.creations.iter().take_while(|(term, _)| term.bound >= cuts.creation) {
            if !is_excited(term.hops[0].piece) && !is_excited(term.hops[1].piece) {
                visit(term, *key);
            }
        }
        for (position, &own) in excited.iter().enumerate() {
            let least = cuts.other / model.pieces[own.0].reach(own.1);
            let partners =
                self.partners[self.positions[own.0]].iter().take_while(|partner| partner.0 >= least);
            let unexcited = partners.filter(|partner| !is_excited(partner.1)).map(|partner| (partner.1, 0));
            for other in unexcited.chain(excited[..position].iter().copied()) {
                let is_core = self.in_core[own.0] && self.in_core[other.0];
                for_each_double(model, own, other, cuts.other, &mut |term, key| {
                    if is_core || !is_counter_rotating(term.hops) {
                        visit(term, key);
                    }
                });
            }
        }
        if model.has_means {
            self.for_each_single(excited, cuts.other, &mut visit);
        }
    }

    fn for_each_single(&self, excited: &[(usize, usize)], least: f64, visit: &mut impl FnMut(&Term, u64)) {
        let mut fields = Vec::new();
        for &piece in &self.members {
            self.model.fields_on(piece, excited, &mut fields);
            let strength = fields.iter().map(|field| field * field).sum::<f64>().sqrt();
            let from = excited.iter().find(|&&(other, _)| other == piece).map_or(0, |&(_, level)| level);
            let levels = &self.model.pieces[piece];
            for transition in
                levels.transitions[from].iter().take_while(|transition| strength * transition.size >= least)
            {
                let element = levels
                    .elements(from, transition.to)
                    .iter()
                    .zip(&fields)
                    .map(|(entry, field)| entry * field)
                    .sum();
                let hops = [Hop { piece, from, to: transition.to }, Hop::default()];
                let key = key_of(piece, from) ^ key_of(piece, transition.to);
                visit(&Term { hops, bound: strength * transition.size, single: Some(element) }, key);
            }
        }
    }
}

/// The terms in which two pieces hop from these levels.
#[inline]
pub(super) fn for_each_double(
    model: &ProductModel,
    own: (usize, usize),
    other: (usize, usize),
    least: f64,
    visit: &mut impl FnMut(&Term, u64),
) {
    let start = key_of(own.0, own.1) ^ key_of(other.0, other.1);
    model.for_each_double_hop(own, other, least, |first, second, bound| {
        let change = start ^ key_of(own.0, first.to) ^ key_of(other.0, second.to);
        visit(&Term { hops: [first, second], bound, single: None }, change);
    });
}
