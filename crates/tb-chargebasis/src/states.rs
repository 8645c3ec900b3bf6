//! A set of integer points as rows along the first axis, with no list of single points.

use std::ops::{ControlFlow, Range, RangeInclusive};

use rayon::prelude::*;

use crate::ChargeError;

/// Consecutive states that differ in their first coordinate alone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row {
    /// The index of its first state, and that state's first coordinate.
    pub(crate) start: u32,
    pub(crate) first: i32,
    pub(crate) len: u32,
}

impl Row {
    pub(crate) fn states(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }

    /// Where this row meets `source` moved by `step`: the offset in this row, the source's state, the length.
    #[inline(always)]
    pub(crate) fn overlap(self, source: Self, step: i32) -> (usize, usize, usize) {
        let first = self.first.max(source.first + step);
        let end = (self.first + self.len as i32).min(source.first + step + source.len as i32);
        if end <= first {
            return (0, 0, 0);
        }
        (
            (first - self.first) as usize,
            source.start as usize + (first - step - source.first) as usize,
            (end - first) as usize,
        )
    }
}

pub(crate) const NO_ROW: u32 = u32::MAX;

#[derive(Debug)]
pub(crate) struct States {
    pub(crate) rows: Vec<Row>,
    /// Σ_{axis ≥ 1} coordinate · stride for each row, ascending. A step adds a constant to every key.
    keys: Vec<i128>,
    strides: Vec<i128>,
    bounds: Vec<i32>,
    len: usize,
}

impl States {
    /// An empty set for coordinates within ±`bounds`.
    pub(crate) fn new(bounds: Vec<i32>) -> Result<Self, ChargeError> {
        let mut strides = vec![0, 1];
        for axis in 1..bounds.len() {
            let next = strides[axis] * (2 * i128::from(bounds[axis]) + 1);
            strides.push(Some(next).filter(|&next| next < 1 << 94).ok_or(ChargeError::TooManyStates)?);
        }
        Ok(Self { rows: Vec::new(), keys: Vec::new(), strides, bounds, len: 0 })
    }

    /// Adds a row; they come in lexicographic order from the last axis. Breaks past `limit` states.
    pub(crate) fn push(
        &mut self,
        point: &[i32],
        range: RangeInclusive<i32>,
        limit: usize,
    ) -> ControlFlow<()> {
        let len = (range.end() - range.start() + 1) as u32;
        self.rows.push(Row { start: self.len as u32, first: *range.start(), len });
        self.keys.push(self.key(point));
        self.len += len as usize;
        if self.len > limit.min(i32::MAX as usize) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    fn key(&self, point: &[i32]) -> i128 {
        point.iter().zip(&self.strides).map(|(&coordinate, stride)| i128::from(coordinate) * stride).sum()
    }

    /// Writes the coordinates of a row's first state.
    pub(crate) fn row_point(&self, row: usize, point: &mut [i32]) {
        point[0] = self.rows[row].first;
        // Adding half the range makes every digit non-negative.
        let mut digits = (self.keys[row] + self.strides[point.len()] / 2) as u128;
        for axis in 1..point.len() {
            let radix = 2 * self.bounds[axis] as u64 + 1;
            let (rest, digit) = match u64::try_from(digits) {
                Ok(small) => (u128::from(small / radix), small % radix),
                Err(_) => (digits / u128::from(radix), (digits % u128::from(radix)) as u64),
            };
            (point[axis], digits) = (digit as i32 - self.bounds[axis], rest);
        }
    }

    pub(crate) fn point(&self, state: usize) -> Vec<i32> {
        let row = self.rows.partition_point(|row| row.start as usize <= state) - 1;
        let mut point = vec![0; self.bounds.len()];
        self.row_point(row, &mut point);
        point[0] += (state - self.rows[row].start as usize) as i32;
        point
    }

    /// The row on the line through a point.
    pub(crate) fn row_through(&self, point: &[i32]) -> Option<Row> {
        Some(self.rows[self.is_in_bounds(point).then(|| self.keys.binary_search(&self.key(point)))?.ok()?])
    }

    fn is_in_bounds(&self, point: &[i32]) -> bool {
        point.iter().zip(&self.bounds).skip(1).all(|(coordinate, bound)| coordinate.abs() <= *bound)
    }

    pub(crate) fn index(&self, point: &[i32]) -> Option<usize> {
        let row = self.row_through(point)?;
        u32::try_from(point[0] - row.first)
            .ok()
            .filter(|&offset| offset < row.len)
            .map(|offset| (row.start + offset) as usize)
    }

    /// For each row and step, at `row * steps + step`, the row that the step comes from, or [`NO_ROW`].
    /// No state may lie beyond half the bounds, unless they leave room for every step.
    pub(crate) fn sources(&self, steps: &[Vec<i32>]) -> Vec<u32> {
        const ROWS: usize = 4096;
        let mut sources = vec![NO_ROW; self.rows.len() * steps.len()];
        sources.par_chunks_mut(ROWS * steps.len().max(1)).zip(self.keys.par_chunks(ROWS)).for_each(
            |(sources, keys)| {
                for (index, step) in steps.iter().enumerate().filter(|(_, step)| self.is_in_bounds(step)) {
                    let shift = self.key(step);
                    let mut cursor = self.keys.partition_point(|&key| key < keys[0] - shift);
                    for (row, key) in keys.iter().enumerate() {
                        while self.keys.get(cursor).is_some_and(|&other| other < key - shift) {
                            cursor += 1;
                        }
                        if self.keys.get(cursor) == Some(&(key - shift)) {
                            sources[row * steps.len() + index] = cursor as u32;
                        }
                    }
                }
            },
        );
        sources
    }

    /// Runs `work` in parallel on ranges of rows, each with its part of `values`, which holds `stride`
    /// entries a state.
    pub(crate) fn for_each_part<T: Send>(
        &self,
        values: &mut [T],
        stride: usize,
        work: impl Fn(Range<usize>, &mut [T]) + Sync,
    ) {
        const PART: usize = 16_384;
        if (1..=PART).contains(&values.len()) {
            return work(0..self.rows.len(), values);
        }
        let (mut parts, mut rest, mut first) = (Vec::new(), values, 0);
        while first < self.rows.len() {
            let goal = self.rows[first].start as usize + (PART / stride).max(1);
            let end = self.rows.partition_point(|row| (row.start as usize) < goal);
            let (part, after) = rest
                .split_at_mut((self.rows[end - 1].states().end - self.rows[first].start as usize) * stride);
            parts.push((first..end, part));
            (rest, first) = (after, end);
        }
        parts.into_par_iter().for_each(|(rows, part)| work(rows, part));
    }
}
