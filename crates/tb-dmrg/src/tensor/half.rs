//! The first half of a contraction, for one strip: the back environment, a site's tensor and its factors of an operator.

use std::ops::Range;

use tb_numerics::dense::Factor::Plain;
use tb_numerics::{MatMut, MatRef, vectorized};

use super::entry::Entry;
use super::environment::{Channel, Environment};
use super::storage::Tensor;
use crate::operator::{Factor, LocalOperator, Piece};

/// Some of the bra's states at the back, all of one label.
#[derive(Debug, Clone)]
pub(super) struct Strip {
    pub(super) label: i32,
    pub(super) states: Range<usize>,
}

pub(super) struct Contraction<'a, T> {
    pub(super) back: &'a Environment<T>,
    pub(super) operator: &'a LocalOperator<T>,
    pub(super) ket: &'a Tensor<T>,
}

/// Room that is used again and again. What it holds beyond `length` is left over.
#[derive(Clone)]
struct Buffer<T> {
    room: Vec<T>,
    length: usize,
}

impl<T: Entry> Buffer<T> {
    fn new() -> Self {
        Self { room: Vec::new(), length: 0 }
    }

    fn is_empty(&self) -> bool {
        self.length == 0
    }

    fn entries(&self) -> &[T] {
        &self.room[..self.length]
    }

    /// Entries that must all be written.
    fn fresh(&mut self, length: usize) -> &mut [T] {
        if self.room.len() < length {
            self.room = bytemuck::zeroed_vec(length.max(2 * self.room.len()));
        }
        self.length = length;
        &mut self.room[..length]
    }

    /// Entries to add to.
    fn summing(&mut self, length: usize) -> &mut [T] {
        if self.is_empty() {
            self.fresh(length).fill(T::zeroed());
        }
        &mut self.room[..length]
    }
}

pub(super) struct Buffers<T> {
    product: Buffer<T>,
    /// For each front channel; empty until it has a term.
    sums: Vec<Buffer<T>>,
}

impl<T: Entry> Buffers<T> {
    /// The front channels that have a term, with their sums.
    pub(super) fn terms(&self) -> impl Iterator<Item = (usize, &[T])> {
        self.sums.iter().map(Buffer::entries).enumerate().filter(|(_, sum)| !sum.is_empty())
    }
}

impl<T: Entry> Contraction<'_, T> {
    pub(super) fn buffers(&self) -> Buffers<T> {
        Buffers { product: Buffer::new(), sums: vec![Buffer::new(); self.operator.front_shifts.len()] }
    }

    /// For one strip and one front label of the ket, leaves in `buffers.sums` each channel that `is_wanted`, as
    /// [strip state][bra's site state][ket's front state].
    pub(super) fn half(
        &self,
        strip: &Strip,
        front: i32,
        is_wanted: impl Fn(usize) -> bool,
        buffers: &mut Buffers<T>,
    ) {
        let (shape, operator, rows) = (&self.ket.shape, self.operator, strip.states.len());
        let bra_states = |to: usize| {
            operator.bra.count(shape.direction.site_label(strip.label, front + operator.front_shifts[to]))
        };
        buffers.sums.iter_mut().for_each(|sum| sum.length = 0);
        for (from, entries) in operator.entries.iter().enumerate() {
            let back = strip.label - operator.back_shifts[from];
            let (block, [back_states, states, columns]) =
                (self.ket.block(back, front), shape.counts(back, front));
            let mut live = entries.iter().filter(|&&(to, _)| is_wanted(to) && bra_states(to) > 0).peekable();
            let (Some(position), Some(_), false) = (shape.back.position(back), live.peek(), block.is_empty())
            else {
                continue;
            };
            // A channel that only passes through goes straight into its sum.
            let passes = match &entries[..] {
                [(to, factor)]
                    if matches!(**factor, Factor::Identity(1.0)) && buffers.sums[*to].is_empty() =>
                {
                    Some(*to)
                }
                _ => None,
            };
            let (width, target) =
                (states * columns, passes.map_or(&mut buffers.product, |to| &mut buffers.sums[to]));
            let own_rows = || &block[strip.states.start * width..strip.states.end * width];
            match &self.back.channels[from] {
                Channel::Zero => continue,
                Channel::Identity if passes.is_none() => {}
                Channel::Identity => target.fresh(rows * width).copy_from_slice(own_rows()),
                Channel::Diagonal(values) => {
                    let lines = target
                        .fresh(rows * width)
                        .chunks_exact_mut(width)
                        .zip(own_rows().chunks_exact(width));
                    for ((target, source), &value) in lines.zip(&values[position][strip.states.clone()]) {
                        set_scaled(target, value, source);
                    }
                }
                Channel::Blocks(blocks) => T::set_product(
                    MatMut::from_row_major_slice_mut(target.fresh(rows * width), rows, width),
                    Plain(blocks[position].get(strip.states.clone(), ..)),
                    Plain(MatRef::from_row_major_slice(block, back_states, width)),
                ),
            }
            let source = match &self.back.channels[from] {
                _ if passes.is_some() => continue,
                Channel::Identity => own_rows(),
                _ => buffers.product.entries(),
            };
            let sector = operator.ket.position(shape.direction.site_label(back, front));
            for (to, factor) in live {
                let (sum, length) = (&mut buffers.sums[*to], rows * bra_states(*to) * columns);
                match &**factor {
                    &Factor::Identity(weight) if sum.is_empty() => {
                        set_scaled(sum.fresh(length), weight, source)
                    }
                    &Factor::Identity(weight) => add_scaled(sum.summing(length), weight, source),
                    Factor::Pieces(pieces) => {
                        if let Some(piece) = sector.and_then(|sector| pieces[sector].as_ref()) {
                            add_piece(sum.summing(length), piece, source, rows, columns);
                        }
                    }
                }
            }
        }
    }
}

fn set_scaled<T: Entry>(target: &mut [T], weight: f64, source: &[T]) {
    vectorized(
        #[inline(always)]
        || target.iter_mut().zip(source).for_each(|(new, &entry)| *new = entry.times(weight)),
    );
}

pub(super) fn add_scaled<T: Entry>(target: &mut [T], weight: f64, source: &[T]) {
    vectorized(
        #[inline(always)]
        || target.iter_mut().zip(source).for_each(|(sum, &entry)| *sum += entry.times(weight)),
    );
}

/// Applies a factor to the site's index, for each of `rows` back states.
fn add_piece<T: Entry>(target: &mut [T], piece: &Piece<T>, source: &[T], rows: usize, columns: usize) {
    let (target_width, source_width) = (target.len() / rows, source.len() / rows);
    let pairs = target.chunks_exact_mut(target_width).zip(source.chunks_exact(source_width));
    match piece {
        Piece::Sparse(entries) => vectorized(
            #[inline(always)]
            || {
                for (target, source) in pairs {
                    for &(row, column, weight) in entries {
                        let line = target[row * columns..][..columns].iter_mut();
                        line.zip(&source[column * columns..][..columns])
                            .for_each(|(sum, &entry)| *sum += weight * entry);
                    }
                }
            },
        ),
        Piece::Dense(matrix) => {
            for (target, source) in pairs {
                let target = MatMut::from_column_major_slice_mut(target, columns, matrix.nrows());
                T::add_product(
                    target,
                    1.0,
                    Plain(MatRef::from_column_major_slice(source, columns, matrix.ncols())),
                    Plain(matrix.transpose()),
                );
            }
        }
    }
}
