//! The tensor of one site.
//!
//! A block is indexed by [back state][site state][front state], the last fastest. Both of its products, with a matrix
//! at the back and with one at the front, are then plain matrix products. The blocks of one front label follow each
//! other, so together they are one tall matrix.

use std::ops::Range;

use tb_numerics::dense::Factor;
use tb_numerics::{Mat, MatMut, MatRef, vectorized};

use super::entry::Entry;
use super::sectors::{Direction, Sectors};
use super::vectors::by_pieces;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Shape {
    pub(crate) direction: Direction,
    pub(crate) back: Sectors,
    pub(crate) site: Sectors,
    pub(crate) front: Sectors,
    /// Where each block starts, by front label and then back label, and the end of the last.
    starts: Vec<usize>,
}

impl Shape {
    pub(crate) fn new(direction: Direction, back: Sectors, site: Sectors, front: Sectors) -> Self {
        let mut shape = Self { direction, back, site, front, starts: vec![0] };
        for (back, front) in shape.blocks() {
            shape.starts.push(shape.len() + shape.counts(back, front).iter().product::<usize>());
        }
        shape
    }

    /// The labels at the back and the front of each block, empty ones too, in the order of storage.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (i32, i32)> + use<> {
        let backs = self.back.labels();
        self.front.labels().flat_map(move |front| backs.clone().map(move |back| (back, front)))
    }

    pub(crate) fn len(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The states of a block at the back, on the site and at the front.
    #[inline]
    pub(crate) fn counts(&self, back: i32, front: i32) -> [usize; 3] {
        [
            self.back.count(back),
            self.site.count(self.direction.site_label(back, front)),
            self.front.count(front),
        ]
    }

    #[inline]
    pub(crate) fn range(&self, back: i32, front: i32) -> Range<usize> {
        let Some((i, j)) = self.back.position(back).zip(self.front.position(front)) else { return 0..0 };
        let block = j * self.back.labels().len() + i;
        self.starts[block]..self.starts[block + 1]
    }

    /// The rows of the tall matrix of a front label, whether or not it has columns.
    pub(crate) fn height(&self, front: i32) -> usize {
        self.back.labels().map(|back| self.counts(back, front)[..2].iter().product::<usize>()).sum()
    }

    fn tall_range(&self, front: i32) -> Range<usize> {
        let width = self.back.labels().len();
        self.front.position(front).map_or(0..0, |j| self.starts[j * width]..self.starts[(j + 1) * width])
    }

    pub(crate) fn with_front(&self, front: Sectors) -> Self {
        Self::new(self.direction, self.back.clone(), self.site.clone(), front)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Tensor<T> {
    pub(crate) shape: Shape,
    pub(crate) data: Vec<T>,
}

impl<T: Entry> Tensor<T> {
    pub(crate) fn zeros(shape: Shape) -> Self {
        Self { data: bytemuck::zeroed_vec(shape.len()), shape }
    }

    pub(crate) fn block(&self, back: i32, front: i32) -> &[T] {
        &self.data[self.shape.range(back, front)]
    }

    /// All blocks of a front label, with a column for each of its states.
    pub(crate) fn tall(&self, front: i32) -> MatRef<'_, T> {
        MatRef::from_row_major_slice(
            &self.data[self.shape.tall_range(front)],
            self.shape.height(front),
            self.shape.front.count(front),
        )
    }

    /// Those matrices of all front labels, to be written.
    pub(crate) fn talls_mut(&mut self) -> Vec<(i32, MatMut<'_, T>)> {
        let (shape, mut rest) = (&self.shape, &mut self.data[..]);
        let take = |front: i32| {
            let own;
            (own, rest) = std::mem::take(&mut rest).split_at_mut(shape.tall_range(front).len());
            (front, MatMut::from_row_major_slice_mut(own, shape.height(front), shape.front.count(front)))
        };
        shape.front.labels().map(take).collect()
    }

    /// As a pass in the other direction sees it.
    pub(crate) fn reversed(&self) -> Self {
        let Shape { direction, back, site, front, .. } = &self.shape;
        let mut reversed =
            Self::zeros(Shape::new(direction.reversed(), front.clone(), site.clone(), back.clone()));
        for (back, front) in
            self.shape.blocks().filter(|&(back, front)| !self.shape.range(back, front).is_empty())
        {
            let ([rows, states, columns], source) = (self.shape.counts(back, front), self.block(back, front));
            let target = &mut reversed.data[reversed.shape.range(front, back)];
            // Tiles keep both sides in the cache.
            const TILE: usize = 16;
            for (state, first) in
                (0..states).flat_map(|state| (0..rows).step_by(TILE).map(move |first| (state, first)))
            {
                for column in 0..columns {
                    let start = (column * states + state) * rows;
                    for row in first..rows.min(first + TILE) {
                        target[start + row] = source[(row * states + state) * columns + column];
                    }
                }
            }
        }
        reversed
    }

    /// With further site states after those of each label, which get zeros.
    pub(crate) fn with_site(&self, site: Sectors) -> Self {
        let Shape { direction, back, front, .. } = &self.shape;
        let mut larger = Self::zeros(Shape::new(*direction, back.clone(), site, front.clone()));
        for (back, front) in
            self.shape.blocks().filter(|&(back, front)| !self.shape.range(back, front).is_empty())
        {
            let ([_, states, columns], [_, more, _]) =
                (self.shape.counts(back, front), larger.shape.counts(back, front));
            let rows = larger.data[larger.shape.range(back, front)].chunks_exact_mut(more * columns);
            for (target, source) in rows.zip(self.block(back, front).chunks_exact(states * columns)) {
                target[..source.len()].copy_from_slice(source);
            }
        }
        larger
    }

    /// With new states at the back. `maps` has for each of their labels a matrix from the old states to them.
    pub(crate) fn with_back(&self, back: Sectors, maps: &[Mat<T>]) -> Self {
        let Shape { direction, site, front, .. } = &self.shape;
        let mut mapped = Self::zeros(Shape::new(*direction, back, site.clone(), front.clone()));
        for (back, front) in
            mapped.shape.blocks().filter(|&(back, front)| !self.shape.range(back, front).is_empty())
        {
            let ([old, states, columns], Some(position)) =
                (self.shape.counts(back, front), mapped.shape.back.position(back))
            else {
                continue;
            };
            let (map, range) = (&maps[position], mapped.shape.range(back, front));
            let source = MatRef::from_row_major_slice(self.block(back, front), old, states * columns);
            let target =
                MatMut::from_row_major_slice_mut(&mut mapped.data[range], map.nrows(), states * columns);
            T::set_product(target, Factor::Plain(map.as_ref()), Factor::Plain(source));
        }
        mapped
    }

    /// With a square matrix applied to the site's states of each label.
    pub(crate) fn with_site_maps(&self, maps: &[Mat<T>]) -> Self {
        let (shape, mut mapped) = (&self.shape, Self::zeros(self.shape.clone()));
        for (back, front) in shape.blocks().filter(|&(back, front)| !shape.range(back, front).is_empty()) {
            let ([_, states, columns], Some(sector)) =
                (shape.counts(back, front), shape.site.position(shape.direction.site_label(back, front)))
            else {
                continue;
            };
            let targets = mapped.data[shape.range(back, front)].chunks_exact_mut(states * columns);
            for (target, source) in targets.zip(self.block(back, front).chunks_exact(states * columns)) {
                let (target, source) = (
                    MatMut::from_row_major_slice_mut(target, states, columns),
                    MatRef::from_row_major_slice(source, states, columns),
                );
                T::set_product(target, Factor::Plain(maps[sector].as_ref()), Factor::Plain(source));
            }
        }
        mapped
    }

    /// With other numbers.
    pub(crate) fn converted<U: Entry>(&self, convert: impl Fn(T) -> U + Sync) -> Tensor<U> {
        let mut converted = Tensor::zeros(self.shape.clone());
        by_pieces(&mut converted.data, |start, piece| {
            vectorized(
                #[inline(always)]
                || piece.iter_mut().zip(&self.data[start..]).for_each(|(new, &old)| *new = convert(old)),
            )
        });
        converted
    }
}
