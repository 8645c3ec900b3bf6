//! The layout of a sweep of levels.

use serde_json::{Value, json};
use tb_analysis::{Spectrum, format_energy};
use tb_circuit::Circuit;

use super::layout::{Curve, Layout, Spacing};
use crate::output::{Cell, spectrum_fields};

/// In GHz. A table shows no digits below this, so that its columns stay narrow.
const FINEST_SHOWN: f64 = 1e-6;

pub(crate) struct LevelsLayout {
    levels: usize,
    plots_transitions: bool,
    /// The number of levels with a column for their label: all or none.
    labelled: usize,
    colors_labels: bool,
}

impl LevelsLayout {
    pub(crate) fn new(levels: usize, plots_transitions: bool) -> Self {
        Self { levels, plots_transitions: plots_transitions && levels > 1, labelled: 0, colors_labels: false }
    }

    /// For a circuit of several pieces.
    pub(crate) fn with_labels(self, colors_labels: bool) -> Self {
        Self { labelled: self.levels, colors_labels, ..self }
    }

    /// Each level's label with its overlap, where that is known.
    fn labels<'a>(&self, spectrum: Option<&'a Spectrum>) -> impl Iterator<Item = Option<(&'a str, f64)>> {
        (0..self.labelled).map(move |level| {
            let label = spectrum?.labels.get(level).filter(|label| !label.is_empty())?;
            Some((label.as_str(), *spectrum?.label_overlaps.get(level)?))
        })
    }

    fn energies(&self, spectrum: Option<&Spectrum>) -> Vec<f64> {
        spectrum.map_or_else(|| vec![f64::NAN; self.levels], |spectrum| spectrum.energies.clone())
    }

    fn transitions(&self, spectrum: Option<&Spectrum>) -> Vec<f64> {
        spectrum.map_or_else(|| vec![f64::NAN; self.levels - 1], Spectrum::transitions)
    }
}

impl Layout<Spectrum> for LevelsLayout {
    fn fields(&self, _: &Circuit, spectrum: Option<&Spectrum>) -> Value {
        let blank = || json!({ "energies_ghz": null, "transitions_ghz": null, "error_estimates_ghz": null });
        spectrum.map_or_else(blank, spectrum_fields)
    }

    fn table_header(&self) -> Vec<String> {
        let transitions = (1..self.levels).map(|level| format!("E{level} − E0"));
        let labels = (1..self.labelled).map(|level| format!("label {level}"));
        ["E0 (GHz)".into()].into_iter().chain(transitions).chain(["error".into()]).chain(labels).collect()
    }

    fn table_row(&self, spectrum: Option<&Spectrum>) -> Vec<Cell> {
        let Some(spectrum) = spectrum else { return vec![Cell::EMPTY; self.table_header().len()] };
        let error = Some(spectrum.largest_error()).filter(|error| error.is_finite());
        let values = [spectrum.energies[0]].into_iter().chain(spectrum.transitions());
        let cells = values.map(|value| Cell::supported(value, error.map(|error| error.max(FINEST_SHOWN))));
        let labels =
            self.labels(Some(spectrum)).skip(1).map(|label| label.map_or("?", |(label, _)| label).into());
        cells.chain([Cell::Number(error.map(format_energy).unwrap_or_default())]).chain(labels).collect()
    }

    fn footnote(&self) -> &str {
        "Levels are upper bounds."
    }

    fn arrays(&self) -> Vec<(String, Option<usize>)> {
        vec![
            ("energies_ghz".into(), Some(self.levels)),
            ("transitions_ghz".into(), Some(self.levels - 1)),
            ("error_estimates_ghz".into(), Some(self.levels)),
        ]
    }

    fn numbers(&self, spectrum: Option<&Spectrum>) -> Vec<f64> {
        let errors = spectrum.and_then(|spectrum| spectrum.error_estimates.clone());
        let errors = errors.unwrap_or_else(|| vec![f64::NAN; self.levels]);
        [self.energies(spectrum), self.transitions(spectrum), errors].concat()
    }

    fn csv_header(&self) -> Vec<String> {
        let keys = |first: usize, name| (first..self.levels).map(move |level| format!("{name}_{level}_ghz"));
        let numbers = keys(0, "energy").chain(keys(1, "transition")).chain(keys(0, "error_estimate"));
        numbers.chain(["method".into()]).collect()
    }

    fn csv_row(&self, spectrum: Option<&Spectrum>) -> Vec<Cell> {
        let method = spectrum.map(|spectrum| spectrum.basis.method.name());
        self.numbers(spectrum).into_iter().map(Cell::from).chain([method.into()]).collect()
    }

    fn last_csv_header(&self) -> Vec<String> {
        (0..self.labelled)
            .flat_map(|level| [format!("label_{level}"), format!("label_overlap_{level}")])
            .collect()
    }

    fn last_csv_cells(&self, spectrum: Option<&Spectrum>) -> Vec<Cell> {
        let cells =
            self.labels(spectrum).map(Option::unzip).map(|(label, overlap)| [label.into(), overlap.into()]);
        cells.flatten().collect()
    }

    fn curve_labels(&self, spectrum: Option<&Spectrum>) -> Vec<String> {
        let drawn = self.labels(spectrum).skip(self.plots_transitions.into()).filter(|_| self.colors_labels);
        drawn.map(|label| label.map(|(label, _)| label.into()).unwrap_or_default()).collect()
    }

    fn curves(&self) -> Vec<Curve> {
        let (first, origin, label) = match self.plots_transitions {
            true => (1, " − E_{0}", "transition frequency (GHz)"),
            false => (0, "", "energy (GHz)"),
        };
        let curve = |level| Curve {
            name: format!("E_{{{level}}}{origin}"),
            axis_label: label.into(),
            unit: "GHz".into(),
            spacing: Spacing::Linear,
        };
        (first..self.levels).map(curve).collect()
    }

    fn heights(&self, spectrum: Option<&Spectrum>) -> Vec<f64> {
        if self.plots_transitions { self.transitions(spectrum) } else { self.energies(spectrum) }
    }
}
