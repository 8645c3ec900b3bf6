//! Buffers that start on a cache line.

use std::ops::{Deref, DerefMut};

use rayon::prelude::*;

use crate::Scalar;

/// In bytes.
const CACHE_LINE: usize = 64;

/// Numbers that start at a cache line. Otherwise every load of eight would touch two lines.
pub(super) struct Aligned<T> {
    entries: Vec<T>,
    first: usize,
}

impl<T: Scalar> Aligned<T> {
    const SLACK: usize = CACHE_LINE / size_of::<T>();

    /// The zeros are written: a page that is read first would fault twice.
    pub(super) fn zeros(length: usize) -> Self {
        Self::within(rayon::iter::repeat_n(T::ZERO, length + Self::SLACK).with_min_len(1 << 16).collect())
    }

    pub(super) fn new(mut entries: Vec<T>) -> Self {
        let length = entries.len();
        entries.reserve_exact(Self::SLACK);
        entries.resize(length + Self::SLACK, T::ZERO);
        let mut aligned = Self::within(entries);
        aligned.entries.copy_within(..length, aligned.first);
        aligned
    }

    fn within(mut entries: Vec<T>) -> Self {
        let first = entries.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
        entries.truncate(entries.len() - Self::SLACK + first);
        Self { entries, first }
    }

    /// The memory, as long as this is, with any content.
    pub(super) fn into_buffer(mut self) -> Vec<T> {
        self.entries.truncate(self.len());
        self.entries
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.entries[self.first..]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.entries[self.first..]
    }
}
