//! A sweep's results as flat arrays. What is not a number is kept once for all the points that share it.

use std::collections::HashMap;

use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tb_analysis::Spectrum;

use super::outline::Outline;
use crate::record::Record;

/// A quantity's numbers, point after point; NaN where a point has none.
pub(super) struct Column {
    n_points: usize,
    values: Vec<f64>,
    errors: Vec<f64>,
}

impl Column {
    fn new(n_points: usize) -> Self {
        Self { n_points, values: Vec::new(), errors: Vec::new() }
    }

    /// Each point has room for as many numbers as the one with the most.
    pub(super) fn put(&mut self, point: usize, values: &[f64], errors: &[f64]) {
        for (all, given) in [(&mut self.values, values), (&mut self.errors, errors)] {
            let old_width = all.len() / self.n_points;
            let width = old_width.max(given.len());
            if width > old_width {
                let mut wider = vec![f64::NAN; self.n_points * width];
                for (new, old) in wider.chunks_mut(width).zip(all.chunks(old_width.max(1))) {
                    new[..old_width].copy_from_slice(old);
                }
                *all = wider;
            }
            all[point * width..][..width].iter_mut().zip(given).for_each(|(slot, &number)| *slot = number);
        }
    }
}

pub(super) struct Columns {
    energies: Column,
    label_overlaps: Column,
    quantities: Vec<(String, Column)>,
    /// The distinct results without their numbers, and the distinct reasons for failure.
    outlines: Vec<Result<Outline, String>>,
    /// The position of each among `outlines`, by its JSON.
    positions: HashMap<String, u32>,
    outline_of_point: Vec<u32>,
}

impl Columns {
    pub(super) fn new(n_points: usize) -> Self {
        Self {
            energies: Column::new(n_points),
            label_overlaps: Column::new(n_points),
            quantities: Vec::new(),
            outlines: Vec::new(),
            positions: HashMap::new(),
            outline_of_point: Vec::with_capacity(n_points),
        }
    }

    pub(super) fn quantity(&mut self, name: &str) -> &mut Column {
        let position = self.quantities.iter().position(|(known, _)| known == name).unwrap_or_else(|| {
            self.quantities.push((name.into(), Column::new(self.energies.n_points)));
            self.quantities.len() - 1
        });
        &mut self.quantities[position].1
    }

    /// Puts in the levels of a point, and returns the rest.
    pub(super) fn levels(&mut self, point: usize, mut spectrum: Spectrum) -> Outline {
        let energies = std::mem::take(&mut spectrum.energies);
        let errors = spectrum.error_estimates.as_mut().map_or(vec![f64::NAN; energies.len()], std::mem::take);
        // It differs at every point, and Python shows it only to one decimal.
        spectrum.basis.squared_radius =
            spectrum.basis.squared_radius.map(|squared| (10.0 * squared).round() / 10.0);
        self.energies.put(point, &energies, &errors);
        self.label_overlaps.put(point, &std::mem::take(&mut spectrum.label_overlaps), &[]);
        Outline::Levels(Box::new(spectrum))
    }

    /// Adds the outline of the next point, or the reason for its failure.
    pub(super) fn push(&mut self, outcome: Result<Outline, String>) {
        let key = serde_json::to_string(&outcome).expect("an outline has only text for keys");
        let position = self.positions.entry(key).or_insert_with(|| {
            self.outlines.push(outcome);
            self.outlines.len() as u32 - 1
        });
        self.outline_of_point.push(*position);
    }

    pub(super) fn into_record(self, py: Python<'_>) -> PyResult<Record<'_>> {
        drop(self.positions);
        let (record, values, errors) = (PyDict::new(py), PyDict::new(py), PyDict::new(py));
        for (name, column) in self.quantities {
            values.set_item(&name, column.values.into_pyarray(py))?;
            errors.set_item(&name, column.errors.into_pyarray(py))?;
        }
        let outlines = self.outlines.into_iter().map(|outline| {
            py.check_signals()?;
            match outline {
                Ok(outline) => outline.record(py).map(Bound::into_any),
                Err(reason) => reason.into_bound_py_any(py),
            }
        });
        record.set_item("outlines", outlines.collect::<PyResult<Vec<_>>>()?)?;
        record.set_item("outline_of_point", self.outline_of_point.into_pyarray(py))?;
        record.set_item("energies_ghz", self.energies.values.into_pyarray(py))?;
        record.set_item("error_estimates_ghz", self.energies.errors.into_pyarray(py))?;
        record.set_item("label_overlaps", self.label_overlaps.values.into_pyarray(py))?;
        record.set_item("values", values)?;
        record.set_item("errors", errors)?;
        Ok(record)
    }
}
