//! How low the level of a bare state may lie, and the bare states in that order.
//!
//! A piece's level has a *floor*: its height, less a generous estimate of how far the coupling lowers it. That of a
//! bare state is the sum over its pieces. The states with floors below a level are all that could come before it.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::set::{field_element, repulsion};
use crate::model::Hop;
use crate::{BareState, ProductModel};

/// What the second-order fall is multiplied by.
const SAFETY: f64 = 2.0;
/// Caution takes no floor below this share of its height. Where the coupling is so strong, the levels are mixed far
/// and wide, and their residuals see what is missing.
const LEAST_SHARE: f64 = 0.25;
/// A piece whose second height is within this share of twice its first yields to a field as an oscillator does.
const NEARLY_HARMONIC: f64 = 0.1;
/// A smaller element, as a share of the piece's first height, moves no floor.
const NEGLIGIBLE_ELEMENT: f64 = 1e-5;

pub(super) struct Floors {
    /// For each piece and level, above the ground level, in GHz.
    floors: Vec<Vec<f64>>,
    /// Each piece's level with the lowest floor. Fields can make that an excited one.
    base: Vec<usize>,
    /// Every other level, as its floor above the base, its piece and its number. Ascending.
    changes: Vec<(f64, usize, usize)>,
}

impl Floors {
    pub(super) fn new(model: &ProductModel) -> Self {
        let of_piece = |piece: usize| -> Vec<f64> {
            let falls = |level| [pair_fall(model, piece, level), field_fall(model, piece, level)];
            let ground = falls(0);
            let floor = |(level, &height): (usize, &f64)| {
                let own = falls(level);
                let [by_pairs, by_fields] = [0, 1].map(|kind| (own[kind] - ground[kind]).max(0.0));
                let generous = height - SAFETY * (by_pairs + by_fields) - attraction(model, piece, level);
                generous.max((LEAST_SHARE * height).min(height - by_fields))
            };
            model.heights[piece].iter().enumerate().map(floor).collect()
        };
        let floors: Vec<Vec<f64>> = (0..model.pieces.len()).into_par_iter().map(of_piece).collect();
        let lowest = |floors: &Vec<f64>| (0..floors.len()).min_by(|&a, &b| floors[a].total_cmp(&floors[b]));
        let base: Vec<usize> = floors.iter().map(|floors| lowest(floors).unwrap_or(0)).collect();
        let mut changes = Vec::new();
        for (piece, (floors, &base)) in floors.iter().zip(&base).enumerate() {
            let others = (0..floors.len()).filter(|&level| level != base);
            changes.extend(others.map(|level| (floors[level] - floors[base], piece, level)));
        }
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { floors, base, changes }
    }

    fn lowest(&self) -> f64 {
        self.floors.iter().zip(&self.base).map(|(floors, &base)| floors[base]).sum()
    }

    /// The least floor of a state in which a piece has a level that was not kept, as far as the lowest `levels` of
    /// the circuit could have one.
    pub(super) fn ceiling(&self, model: &ProductModel, piece: usize, levels: usize) -> f64 {
        let (floors, is_coupled) = (&self.floors[piece], model.pieces[piece].n_ports > 0);
        if !is_coupled && floors.len() >= levels {
            return f64::INFINITY;
        }
        // The last level's own floor lacks the push of those above it.
        let last = floors[floors.len() - 1 - usize::from(is_coupled)];
        self.lowest() + last - floors[self.base[piece]]
    }

    /// All bare states with their floors, ascending.
    pub(super) fn states(&self) -> impl Iterator<Item = (f64, BareState)> {
        let mut queue = BinaryHeap::from([Choice { floor: self.lowest(), changes: Vec::new() }]);
        std::iter::from_fn(move || {
            let Choice { floor, changes } = queue.pop()?;
            // Each choice has one parent, which lacks its last change or has an earlier one in its place.
            queue.extend(self.extended(&changes, changes.last().map_or(0, |last| last + 1)));
            queue.extend(changes.split_last().and_then(|(last, kept)| self.extended(kept, last + 1)));
            let mut levels = self.base.clone();
            for &(_, piece, level) in changes.iter().map(|&change| &self.changes[change]) {
                levels[piece] = level;
            }
            Some((floor, BareState::new(levels.into_iter().enumerate())))
        })
    }

    /// `kept`, and the first change of another piece from `start` on.
    fn extended(&self, kept: &[usize], start: usize) -> Option<Choice> {
        let is_free =
            |&next: &usize| kept.iter().all(|&change| self.changes[change].1 != self.changes[next].1);
        let changes = [kept, &[(start..self.changes.len()).find(is_free)?]].concat();
        let rise: f64 = changes.iter().map(|&change| self.changes[change].0).sum();
        Some(Choice { floor: self.lowest() + rise, changes })
    }
}

/// The changes that make a state from the base. The one with the lowest floor is the greatest.
struct Choice {
    floor: f64,
    changes: Vec<usize>,
}

impl Ord for Choice {
    fn cmp(&self, other: &Self) -> Ordering {
        other.floor.total_cmp(&self.floor).then_with(|| other.changes.cmp(&self.changes))
    }
}

impl PartialOrd for Choice {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Choice {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Choice {}

/// How far hops of a piece and another push down the state in which that piece alone has this level. Hops of two
/// other pieces push all its levels alike, and are left out.
fn pair_fall(model: &ProductModel, piece: usize, level: usize) -> f64 {
    let (least, mut sum) = (NEGLIGIBLE_ELEMENT * model.heights[piece][1].abs(), 0.0);
    for other in (0..model.pieces.len()).filter(|&other| model.strengths[(piece, other)] > 0.0) {
        model.for_each_double_hop((piece, level), (other, 0), least, |first, second, _| {
            let (square, rise) =
                (model.element(first, second).norm_sqr(), model.rise(first) + model.rise(second));
            // A state a little below may end up above.
            sum += if rise * rise.abs() > -square { repulsion(square, rise) } else { 0.0 };
        });
    }
    sum
}

/// How far that state falls as each piece yields to the field on it.
fn field_fall(model: &ProductModel, piece: usize, level: usize) -> f64 {
    let (mut sum, mut fields) = (0.0, Vec::new());
    for other in (0..model.pieces.len()).filter(|_| model.has_means) {
        model.fields_on(other, &[(piece, level)], &mut fields);
        let (from, heights) = (if other == piece { level } else { 0 }, &model.heights[other]);
        let is_harmonic =
            heights.get(2).is_some_and(|second| (second - 2.0 * heights[1]).abs() < NEARLY_HARMONIC * second);
        for transition in &model.pieces[other].transitions[from] {
            let hop = Hop { piece: other, from, to: transition.to };
            let (square, rise) = (field_element(model, hop, &fields).norm_sqr(), model.rise(hop));
            // For an oscillator the second order is exact, however far it is displaced.
            sum += match is_harmonic && from == 0 && rise > 0.0 {
                true => square / rise,
                false => rise.signum() * repulsion(square, rise.abs()),
            };
        }
    }
    sum
}

/// The most that a level gains in the fields of other excited pieces. Two levels share a gain as their heights do.
fn attraction(model: &ProductModel, piece: usize, level: usize) -> f64 {
    if !model.has_means || level == 0 {
        return 0.0;
    }
    let own = model.heights[piece][level].abs().max(f64::MIN_POSITIVE);
    let with = |other: usize| {
        let gain = |(partner, height): (usize, &f64)| {
            -model.mutual_energy(&[(piece, level), (other, partner)]) * own / (own + height.abs())
        };
        model.heights[other].iter().enumerate().skip(1).map(gain).fold(0.0, f64::max)
    };
    (0..model.pieces.len()).filter(|&other| other != piece).map(with).sum()
}
