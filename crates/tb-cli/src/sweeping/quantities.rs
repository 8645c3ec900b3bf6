//! The layout of a sweep of any analysis, from its named quantities.

use std::collections::HashMap;

use serde_json::{Value, json};
use tb_analysis::{Analysis, NamedQuantity};
use tb_circuit::Circuit;
use tb_plot::escape;

use super::layout::{Curve, Layout, Spacing};
use super::points::Points;
use crate::output::{Cell, extend};

/// How the command shows an analysis.
pub(crate) trait Presentation<A: Analysis> {
    /// The text under the table of a sweep.
    const FOOTNOTE: &'static str;

    /// The end of each key in CSV and NumPy, for a unit that all quantities share.
    const KEY_SUFFIX: &'static str = "";

    const IS_LOGARITHMIC: bool = false;

    /// The JSON keys that stand beside the output's own, with or without `--vary`.
    fn more_fields(&self, circuit: &Circuit, output: &A::Output) -> Value;

    /// A row of a sweep's table, as each column's heading and cell.
    fn cells(&self, _output: &A::Output, quantities: Vec<NamedQuantity>) -> Vec<(String, Cell)> {
        let cell = |quantity: NamedQuantity| {
            (with_unit(&quantity.name, &quantity.unit), Cell::estimate(quantity.value, quantity.error))
        };
        quantities.into_iter().map(cell).collect()
    }
}

pub(crate) struct QuantityLayout<'a, A, P> {
    analysis: &'a A,
    circuit: &'a Circuit,
    presentation: &'a P,
    /// Of all points together, since a setting can change which quantities there are.
    quantities: Columns<NamedQuantity>,
    headings: Columns<String>,
}

impl<'a, A: Analysis, P: Presentation<A>> QuantityLayout<'a, A, P> {
    pub(crate) fn new(points: &Points<'a, A>, presentation: &'a P) -> anyhow::Result<Self> {
        let (analysis, circuit) = (points.store.analysis(), points.circuit());
        let (mut quantities, mut headings) = (Columns::new(), Columns::new());
        for point in points.outcomes() {
            let (_, Ok(output)) = point? else { continue };
            let own = analysis.quantities(circuit, &output);
            own.iter().for_each(|quantity| quantities.add(&quantity.name, quantity));
            presentation.cells(&output, own).iter().for_each(|(heading, _)| headings.add(heading, heading));
        }
        Ok(Self { analysis, circuit, presentation, quantities, headings })
    }

    /// Each quantity's value and error.
    fn estimates(&self, output: Option<&A::Output>) -> Vec<[f64; 2]> {
        let own = output.into_iter().flat_map(|output| self.analysis.quantities(self.circuit, output));
        self.quantities.row([f64::NAN; 2], own.map(|own| (own.name, [own.value, own.error])))
    }
}

impl<A: Analysis, P: Presentation<A>> Layout<A::Output> for QuantityLayout<'_, A, P> {
    fn fields(&self, circuit: &Circuit, output: Option<&A::Output>) -> Value {
        let Some(output) = output else { return json!({}) };
        let mut fields = self.presentation.more_fields(circuit, output);
        extend(&mut fields, json!(output));
        fields
    }

    fn table_header(&self) -> Vec<String> {
        self.headings.items.clone()
    }

    fn table_row(&self, output: Option<&A::Output>) -> Vec<Cell> {
        let cells = |output| self.presentation.cells(output, self.analysis.quantities(self.circuit, output));
        self.headings.row(Cell::EMPTY, output.into_iter().flat_map(cells))
    }

    fn footnote(&self) -> &str {
        P::FOOTNOTE
    }

    fn arrays(&self) -> Vec<(String, Option<usize>)> {
        self.csv_header().into_iter().map(|key| (key, None)).collect()
    }

    fn numbers(&self, output: Option<&A::Output>) -> Vec<f64> {
        self.estimates(output).concat()
    }

    fn csv_header(&self) -> Vec<String> {
        let keys = |quantity: &NamedQuantity| {
            ["", "_error"].map(|part| format!("{}{part}{}", quantity.name, P::KEY_SUFFIX))
        };
        self.quantities.items.iter().flat_map(keys).collect()
    }

    fn curves(&self) -> Vec<Curve> {
        let curve = |quantity: &NamedQuantity| Curve {
            name: escape(&quantity.name),
            axis_label: escape(&with_unit(&quantity.kind, &quantity.unit)),
            unit: escape(&quantity.unit),
            spacing: if P::IS_LOGARITHMIC { Spacing::Logarithmic } else { Spacing::Linear },
        };
        self.quantities.items.iter().map(curve).collect()
    }

    fn heights(&self, output: Option<&A::Output>) -> Vec<f64> {
        self.estimates(output).into_iter().map(|[value, _]| value).collect()
    }
}

fn with_unit(name: &str, unit: &str) -> String {
    if unit.is_empty() { name.into() } else { format!("{name} ({unit})") }
}

/// Named columns, in the order in which they were first met.
struct Columns<T> {
    items: Vec<T>,
    positions: HashMap<String, usize>,
}

impl<T: Clone> Columns<T> {
    fn new() -> Self {
        Self { items: Vec::new(), positions: HashMap::new() }
    }

    fn add(&mut self, name: &str, item: &T) {
        if !self.positions.contains_key(name) {
            self.positions.insert(name.into(), self.items.len());
            self.items.push(item.clone());
        }
    }

    /// Puts each entry under its name.
    fn row<Entry: Clone>(&self, blank: Entry, entries: impl Iterator<Item = (String, Entry)>) -> Vec<Entry> {
        let mut row = vec![blank; self.items.len()];
        for (name, entry) in entries {
            if let Some(&position) = self.positions.get(&name) {
                row[position] = entry;
            }
        }
        row
    }
}
