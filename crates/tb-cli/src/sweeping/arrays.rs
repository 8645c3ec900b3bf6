//! A sweep as NumPy arrays.
//!
//! Points are read one after another, but an archive holds one array after another. A temporary file turns the
//! one order into the other.

use std::cell::RefCell;
use std::io::{self, Read, Seek, SeekFrom, Write};

use anyhow::Context;
use tb_analysis::Analysis;
use tempfile::SpooledTempFile;

use super::formats::description;
use super::layout::Layout;
use super::points::Points;
use crate::output::{Array, OutputFile, write_npz};

/// The numbers held in memory at once, in bytes. Smaller sweeps need no temporary file.
const BLOCK_BYTES: usize = 1 << 22;

const NUMBER_BYTES: usize = size_of::<f64>();

pub(super) fn write_arrays<A: Analysis>(
    file: &OutputFile,
    points: &Points<'_, A>,
    layout: &impl Layout<A::Output>,
) -> anyhow::Result<()> {
    let (arrays, grid) = (layout.arrays(), points.shape());
    let mut sorted = Sorted::new(arrays.iter().map(|(_, length)| length.unwrap_or(1)), points.count());
    let mut converged = Vec::with_capacity(points.count());
    let advice = || format!("cannot sort the arrays in {:?}; make room, or set TMPDIR", std::env::temp_dir());
    for point in points.outcomes() {
        let (_, outcome) = point?;
        converged.push(points.converged(&outcome) == Some(true));
        sorted.push(&layout.numbers(outcome.as_ref().ok())).with_context(advice)?;
    }
    sorted.flush().with_context(advice)?;

    let (sorted, description) = (&sorted, description(points));
    let mut results = vec![("metadata".to_owned(), Array::json(&description)?)];
    for (index, (name, length)) in arrays.into_iter().enumerate() {
        let shape: Vec<usize> = grid.iter().copied().chain(length).collect();
        results.push((name, Array::real_from(&shape, move |writer| sorted.copy(index, writer))));
    }
    results.push(("converged".into(), Array::flags(&grid, converged.into_iter())));
    let mut axes = Vec::new();
    for axis in points.axes {
        let prefix = if results.iter().any(|(name, _)| *name == axis.key()) { "axis_" } else { "" };
        let values = Array::real(&[axis.values.len()], axis.values.iter().copied());
        axes.push((format!("{prefix}{}", axis.key()), values));
    }
    write_npz(file, axes.into_iter().chain(results), points.interruption)
}

/// Arrays that lie one after another in a file, and grow together.
struct Sorted {
    file: RefCell<SpooledTempFile>,
    regions: Vec<Region>,
    pending_bytes: usize,
}

struct Region {
    numbers_per_point: usize,
    start: u64,
    written: u64,
    pending: Vec<u8>,
}

impl Sorted {
    fn new(numbers_per_point: impl Iterator<Item = usize>, points: usize) -> Self {
        let (mut regions, mut start) = (Vec::new(), 0);
        for numbers_per_point in numbers_per_point {
            regions.push(Region { numbers_per_point, start, written: 0, pending: Vec::new() });
            start += (numbers_per_point * points * NUMBER_BYTES) as u64;
        }
        Self { file: RefCell::new(SpooledTempFile::new(BLOCK_BYTES)), regions, pending_bytes: 0 }
    }

    /// Adds one point's part of each array.
    fn push(&mut self, numbers: &[f64]) -> io::Result<()> {
        let mut rest = numbers.iter();
        for region in &mut self.regions {
            let own = rest.by_ref().take(region.numbers_per_point);
            region.pending.extend(own.flat_map(|number| number.to_le_bytes()));
        }
        self.pending_bytes += numbers.len() * NUMBER_BYTES;
        if self.pending_bytes > BLOCK_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let file = self.file.get_mut();
        for region in &mut self.regions {
            file.seek(SeekFrom::Start(region.start + region.written))?;
            file.write_all(&region.pending)?;
            region.written += region.pending.len() as u64;
            region.pending.clear();
        }
        self.pending_bytes = 0;
        Ok(())
    }

    fn copy(&self, array: usize, writer: &mut dyn Write) -> io::Result<()> {
        let (file, region) = (&mut *self.file.borrow_mut(), &self.regions[array]);
        file.seek(SeekFrom::Start(region.start))?;
        io::copy(&mut file.take(region.written), writer).map(drop)
    }
}
