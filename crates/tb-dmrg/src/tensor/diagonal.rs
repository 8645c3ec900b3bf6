//! The diagonal of an operator between two environments.

use tb_numerics::vectorized;

use super::entry::Entry;
use super::environment::Environment;
use super::storage::Shape;
use crate::operator::{Factor, LocalOperator};

/// In the order of a tensor of this shape. Bra and ket must have the same states throughout.
pub(crate) fn diagonal<T: Entry>(
    back: &Environment<T>,
    operator: &LocalOperator<T>,
    front: &Environment<T>,
    shape: &Shape,
) -> Vec<T> {
    let diagonals = |side: &Environment<T>, shifts: &[i32], label: i32| -> Vec<Option<Vec<T>>> {
        shifts
            .iter()
            .enumerate()
            .map(|(channel, &shift)| if shift == 0 { side.diagonal(channel, label) } else { None })
            .collect()
    };
    let mut values: Vec<T> = bytemuck::zeroed_vec(shape.len());
    for (back_label, front_label) in
        shape.blocks().filter(|&(back, front)| !shape.range(back, front).is_empty())
    {
        let (lefts, rights) = (
            diagonals(back, &operator.back_shifts, back_label),
            diagonals(front, &operator.front_shifts, front_label),
        );
        let ([rows, states, columns], sector) = (
            shape.counts(back_label, front_label),
            operator.ket.position(shape.direction.site_label(back_label, front_label)),
        );
        // For each front channel, what multiplies its diagonal at each back and site state.
        let mut weights = vec![Vec::new(); rights.len()];
        for (left, entries) in
            lefts.iter().zip(&operator.entries).filter_map(|(left, entries)| Some((left.as_ref()?, entries)))
        {
            for (to, factor) in entries.iter().filter(|(to, _)| rights[*to].is_some()) {
                let own: Vec<T> = match &**factor {
                    &Factor::Identity(weight) => vec![T::of_real(weight); states],
                    Factor::Pieces(pieces) => match sector.and_then(|sector| pieces[sector].as_ref()) {
                        Some(piece) => (0..states).map(|state| piece.diagonal(state)).collect(),
                        None => continue,
                    },
                };
                weights[*to].resize(rows * states, T::zeroed());
                for (weights, &left) in weights[*to].chunks_exact_mut(states).zip(left) {
                    weights.iter_mut().zip(&own).for_each(|(weight, &own)| *weight += left * own);
                }
            }
        }
        let terms: Vec<_> = weights
            .iter()
            .zip(&rights)
            .filter(|(weights, _)| !weights.is_empty())
            .filter_map(|(weights, right)| Some((weights, right.as_ref()?)))
            .collect();
        let lines = values[shape.range(back_label, front_label)].chunks_exact_mut(columns);
        vectorized(
            #[inline(always)]
            || {
                for (line, values) in lines.enumerate() {
                    for (weights, right) in &terms {
                        let weight = weights[line];
                        values.iter_mut().zip(*right).for_each(|(value, &right)| *value += weight * right);
                    }
                }
            },
        );
    }
    values
}
