//! The moves from a bare state whose elements are large enough to matter, found without looking at the others.

use tb_numerics::Complex64;

use super::set::{Move, field_element};
use crate::model::Hop;
use crate::{BareState, ProductModel};

/// Two pieces that are coupled.
struct Link {
    pieces: [usize; 2],
    /// No element is larger.
    bound: f64,
    /// The sum of the squared bounds of all elements, over this link and the weaker ones.
    rest: f64,
}

/// Σ |element|² over the moves that were passed over, in GHz². It counts some too many.
#[derive(Default)]
pub(super) struct Skipped {
    /// Two pieces leave their ground state.
    pub(super) from_ground: f64,
    pub(super) others: f64,
}

/// The couplings, the strongest first (heat-bath screening).
pub(super) struct Screen<'a> {
    model: &'a ProductModel,
    /// For each piece and level, Σ size² over its transitions from each one on, and then 0.
    rests: Vec<Vec<Vec<f64>>>,
    /// For each piece, to the others in their ground state, for a transition of its own of size 1.
    partners: Vec<Vec<Link>>,
    /// With both pieces in their ground state.
    ground_links: Vec<Link>,
}

impl<'a> Screen<'a> {
    pub(super) fn new(model: &'a ProductModel) -> Self {
        let n_pieces = model.pieces.len();
        let rests_of = |piece: usize, level: usize| {
            let transitions = &model.pieces[piece].transitions[level];
            let mut rests = vec![0.0; transitions.len() + 1];
            (0..transitions.len()).rev().for_each(|i| rests[i] = rests[i + 1] + transitions[i].size.powi(2));
            rests
        };
        let rests: Vec<Vec<Vec<f64>>> = (0..n_pieces)
            .map(|piece| (0..model.pieces[piece].count()).map(|level| rests_of(piece, level)).collect())
            .collect();
        let link = |piece: usize, other: usize, (size, squares): (f64, f64)| {
            let strength = model.strengths[(piece, other)];
            Link {
                pieces: [piece, other],
                bound: size * strength * model.pieces[other].reach(0),
                rest: squares * strength * strength * rests[other][0][0],
            }
        };
        let partners = |piece| sorted((0..n_pieces).map(|other| link(piece, other, (1.0, 1.0))));
        let pairs = (0..n_pieces).flat_map(|piece| (0..piece).map(move |other| (piece, other)));
        let ground_links =
            sorted(pairs.map(|(piece, other)| {
                link(piece, other, (model.pieces[piece].reach(0), rests[piece][0][0]))
            }));
        Self { model, partners: (0..n_pieces).map(partners).collect(), ground_links, rests }
    }

    /// Calls `visit` with each move from a state whose element may reach `least`, and with that element.
    pub(super) fn for_each_move(
        &self,
        state: &BareState,
        least: f64,
        fields: &mut Vec<f64>,
        visit: &mut impl FnMut(Move, Complex64),
    ) -> Skipped {
        let (model, mut skipped) = (self.model, Skipped::default());
        for (position, &(piece, level)) in state.excited().iter().enumerate() {
            for &other in &state.excited()[..position] {
                skipped.others += self.double_hops((piece, level), other, least, visit);
            }
            for link in &self.partners[piece] {
                if link.bound * model.pieces[piece].reach(level) < least {
                    skipped.others += link.rest * self.rests[piece][level][0];
                    break;
                }
                if state.level_of(link.pieces[1]) == 0 {
                    skipped.others += self.double_hops((piece, level), (link.pieces[1], 0), least, visit);
                }
            }
        }
        for &Link { pieces, bound, rest } in &self.ground_links {
            if bound < least {
                skipped.from_ground += rest;
                break;
            }
            if pieces.iter().all(|&piece| state.level_of(piece) == 0) {
                skipped.from_ground += self.double_hops((pieces[0], 0), (pieces[1], 0), least, visit);
            }
        }
        for piece in (0..model.pieces.len()).filter(|_| model.has_means) {
            model.fields_on(piece, state.excited(), fields);
            let (from, square) = (state.level_of(piece), tb_numerics::dense::dot(fields, fields));
            let transitions = &model.pieces[piece].transitions[from];
            let count = transitions.partition_point(|hop| square * hop.size * hop.size >= least * least);
            for hop in transitions[..count].iter().map(|transition| Hop { piece, from, to: transition.to }) {
                visit(Move::single(hop), field_element(model, hop, fields));
            }
            skipped.others += square * self.rests[piece][from][count];
        }
        skipped
    }

    /// Visits the moves of two pieces from these levels, and returns what it skips.
    fn double_hops(
        &self,
        (piece, from): (usize, usize),
        (other, other_from): (usize, usize),
        least: f64,
        visit: &mut impl FnMut(Move, Complex64),
    ) -> f64 {
        let (model, mut skipped) = (self.model, 0.0);
        let (strength, seconds) =
            (model.strengths[(piece, other)], &model.pieces[other].transitions[other_from]);
        let other_rests = &self.rests[other][other_from];
        for (transition, rest) in model.pieces[piece].transitions[from].iter().zip(&self.rests[piece][from]) {
            let (first, bound) = (Hop { piece, from, to: transition.to }, strength * transition.size);
            let count = seconds.iter().take_while(|second| bound * second.size >= least).count();
            if count == 0 {
                return skipped + strength * strength * rest * other_rests[0];
            }
            for second in
                seconds[..count].iter().map(|hop| Hop { piece: other, from: other_from, to: hop.to })
            {
                visit(Move::double(first, second), model.element(first, second));
            }
            skipped += bound * bound * other_rests[count];
        }
        skipped
    }
}

/// Sorts links that each hold their own `rest`, and sums those up.
fn sorted(links: impl Iterator<Item = Link>) -> Vec<Link> {
    let mut links: Vec<Link> = links.filter(|link| link.bound > 0.0).collect();
    links.sort_by(|a, b| b.bound.total_cmp(&a.bound));
    (1..links.len()).rev().for_each(|i| links[i - 1].rest += links[i].rest);
    links
}
