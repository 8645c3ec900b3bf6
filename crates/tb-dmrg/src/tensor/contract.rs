//! The one contraction that all others are made of: the back environment, a site's tensor and its factors of an operator.
//!
//! The work is cut into *strips* of the bra's states at the back. For each strip and front label, one matrix product
//! for each back channel feeds a buffer for each front channel, and one more product takes that buffer to its end:
//! either the front environment, or the bra's tensor. The buffers stay in the cache, and strips share no output.

use rayon::prelude::*;
use tb_numerics::dense::Factor::{Adjoint, Plain};
use tb_numerics::{Mat, MatMut, MatRef, vectorized};

use super::entry::Entry;
use super::environment::{Channel, Environment};
use super::half::{Contraction, Strip, add_scaled};
use super::sectors::Sectors;
use super::storage::{Shape, Tensor};
use crate::operator::LocalOperator;

/// A strip has at most so many states: enough for a matrix product at full speed.
const STRIP_STATES: usize = 160;
/// With fewer multiplications than this, a contraction stays on one thread, since waking another takes longer.
const LEAST_SHARED_WORK: usize = 1_500_000;

/// A strip with its rows of the image, for each front label.
type Assignment<'a, T> = (Strip, Vec<&'a mut [T]>);

/// Cuts the bra's back states into strips, and deals those to threads in nearly equal shares.
fn deal<T>(bra: &Sectors, ket: &Tensor<T>) -> Vec<Vec<Strip>> {
    let largest = bra.labels().map(|label| bra.count(label)).max().unwrap_or(0);
    let n_threads =
        if ket.data.len() * largest < LEAST_SHARED_WORK { 1 } else { rayon::current_num_threads() };
    let mut strips = Vec::new();
    for (label, count) in bra.labels().map(|label| (label, bra.count(label))).filter(|&(_, count)| count > 0)
    {
        let mut parts = count.div_ceil(STRIP_STATES);
        if bra.labels().len() < 2 * n_threads {
            parts = parts.next_multiple_of(n_threads).min(count);
        }
        // A row's work grows with the states of its label, which it is multiplied by.
        let weight = count + largest;
        strips.extend(
            (0..parts).map(|part| {
                (weight, Strip { label, states: part * count / parts..(part + 1) * count / parts })
            }),
        );
    }
    strips.sort_by_key(|(weight, strip)| std::cmp::Reverse(weight * strip.states.len()));
    let mut hands = vec![(0, Vec::new()); n_threads];
    for (weight, strip) in strips {
        if let Some((load, hand)) = hands.iter_mut().min_by_key(|(load, _)| *load) {
            *load += weight * strip.states.len();
            hand.push(strip);
        }
    }
    hands.into_iter().map(|(_, hand)| hand).collect()
}

/// The operator applied to `ket` between two environments. The result has the bra's states of those and of the operator.
pub(crate) fn apply<T: Entry>(
    back: &Environment<T>,
    operator: &LocalOperator<T>,
    front: &Environment<T>,
    ket: &Tensor<T>,
) -> Tensor<T> {
    let shape = Shape::new(ket.shape.direction, back.bra.clone(), operator.bra.clone(), front.bra.clone());
    let mut image = Tensor::zeros(shape.clone());
    let mut hands: Vec<Vec<Assignment<'_, T>>> = deal(&shape.back, ket)
        .into_iter()
        .map(|hand| hand.into_iter().map(|strip| (strip, Vec::new())).collect())
        .collect();
    let mut in_order: Vec<_> = hands.iter_mut().flatten().collect();
    in_order.sort_by_key(|(strip, _)| (strip.label, strip.states.start));
    let mut rest = &mut image.data[..];
    for label in shape.front.labels() {
        for (strip, outputs) in &mut in_order {
            let [_, states, columns] = shape.counts(strip.label, label);
            let own;
            (own, rest) = std::mem::take(&mut rest).split_at_mut(strip.states.len() * states * columns);
            outputs.push(own);
        }
    }

    let contraction = Contraction { back, operator, ket };
    let work =
        |hand: Vec<Assignment<'_, T>>| {
            let mut buffers = contraction.buffers();
            for (strip, mut outputs) in hand {
                for (position, label) in front.ket.labels().enumerate() {
                    let is_wanted = |to: usize| {
                        !matches!(front.channels[to], Channel::Zero)
                            && front.bra.count(label + operator.front_shifts[to]) > 0
                    };
                    contraction.half(&strip, label, is_wanted, &mut buffers);
                    let columns = front.ket.count(label);
                    for (to, sum) in buffers.terms() {
                        let Some(output) = front
                            .bra
                            .position(label + operator.front_shifts[to])
                            .map(|output| &mut *outputs[output])
                        else {
                            continue;
                        };
                        match &front.channels[to] {
                            Channel::Zero => {}
                            Channel::Identity => add_scaled(output, 1.0, sum),
                            Channel::Diagonal(values) => vectorized(
                                #[inline(always)]
                                || {
                                    for (output, sum) in
                                        output.chunks_exact_mut(columns).zip(sum.chunks_exact(columns))
                                    {
                                        output.iter_mut().zip(sum).zip(&values[position]).for_each(
                                            |((total, entry), &value)| *total += entry.times(value),
                                        );
                                    }
                                },
                            ),
                            Channel::Blocks(blocks) => {
                                let (height, block) = (sum.len() / columns, &blocks[position]);
                                let target = MatMut::from_row_major_slice_mut(output, height, block.nrows());
                                T::add_product(
                                    target,
                                    1.0,
                                    Plain(MatRef::from_row_major_slice(sum, height, columns)),
                                    Plain(block.transpose()),
                                );
                            }
                        }
                    }
                }
            }
        };
    match hands.len() {
        1 => hands.into_iter().for_each(work),
        _ => hands.into_par_iter().for_each(work),
    }
    image
}

/// The environment one site further, between `bra` and `ket`.
pub(crate) fn extend<T: Entry>(
    back: &Environment<T>,
    operator: &LocalOperator<T>,
    bra: &Tensor<T>,
    ket: &Tensor<T>,
) -> Environment<T> {
    let (bras, kets, shifts) = (&bra.shape.front, &ket.shape.front, &operator.front_shifts);
    let contraction = Contraction { back, operator, ket };
    let work = |hand: Vec<Strip>| {
        let mut buffers = contraction.buffers();
        let mut channels: Vec<Option<Vec<Mat<T>>>> = vec![None; shifts.len()];
        for strip in hand {
            for (position, label) in kets.labels().enumerate() {
                contraction.half(&strip, label, |to| bras.count(label + shifts[to]) > 0, &mut buffers);
                for (to, sum) in buffers.terms() {
                    let zeros = || {
                        kets.labels()
                            .map(|label| Mat::zeros(bras.count(label + shifts[to]), kets.count(label)))
                            .collect()
                    };
                    let target = &mut channels[to].get_or_insert_with(zeros)[position];
                    let (height, width) = (sum.len() / target.ncols(), target.nrows());
                    let per_state = height / strip.states.len() * width;
                    let rows = &bra.block(strip.label, label + shifts[to])
                        [strip.states.start * per_state..strip.states.end * per_state];
                    let sum = MatRef::from_row_major_slice(sum, height, target.ncols());
                    T::add_product(
                        target.as_mut(),
                        1.0,
                        Adjoint(MatRef::from_row_major_slice(rows, height, width)),
                        Plain(sum),
                    );
                }
            }
        }
        channels
    };
    let hands = deal(&bra.shape.back, ket);
    let shares: Vec<_> = match hands.len() {
        1 => hands.into_iter().map(work).collect(),
        _ => hands.into_par_iter().map(work).collect(),
    };
    let mut channels = vec![Channel::Zero; shifts.len()];
    for (to, blocks) in shares
        .into_iter()
        .flat_map(|share| share.into_iter().enumerate())
        .filter_map(|(to, blocks)| Some((to, blocks?)))
    {
        match &mut channels[to] {
            Channel::Blocks(sums) => sums.iter_mut().zip(blocks).for_each(|(sum, block)| *sum += block),
            empty => *empty = Channel::Blocks(blocks),
        }
    }
    Environment { bra: bras.clone(), ket: kets.clone(), channels }
}
