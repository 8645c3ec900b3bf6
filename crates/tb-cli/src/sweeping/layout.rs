//! What differs between analyses in the output of a sweep.

use serde_json::Value;
use tb_circuit::Circuit;

use crate::output::Cell;

/// How the output at one point appears in each format. It is `None` where the point failed.
pub(crate) trait Layout<Output> {
    /// What the point adds to its JSON object.
    fn fields(&self, circuit: &Circuit, output: Option<&Output>) -> Value;

    fn table_header(&self) -> Vec<String>;
    fn table_row(&self, output: Option<&Output>) -> Vec<Cell>;

    /// The text under the table.
    fn footnote(&self) -> &str;

    /// The NumPy arrays, each with its length at one point; `None` for one number.
    fn arrays(&self) -> Vec<(String, Option<usize>)>;

    /// The point's part of each array in turn; NaN where it has none.
    fn numbers(&self, output: Option<&Output>) -> Vec<f64>;

    fn csv_header(&self) -> Vec<String>;

    fn csv_row(&self, output: Option<&Output>) -> Vec<Cell> {
        self.numbers(output).into_iter().map(Cell::from).collect()
    }

    /// The CSV columns that come after the status.
    fn last_csv_header(&self) -> Vec<String> {
        Vec::new()
    }

    fn last_csv_cells(&self, _output: Option<&Output>) -> Vec<Cell> {
        Vec::new()
    }

    fn curves(&self) -> Vec<Curve>;

    /// One for each curve; NaN where there is none.
    fn heights(&self, output: Option<&Output>) -> Vec<f64>;

    /// The label of each curve at this point, if the plot is coloured by labels.
    fn curve_labels(&self, _output: Option<&Output>) -> Vec<String> {
        Vec::new()
    }

    /// The curves whose height at this point rests on an ambiguous label.
    fn ambiguous_curves(&self, _output: &Output) -> Vec<usize> {
        Vec::new()
    }
}

/// A line against one setting, or a map against two. Its texts are in the markup of `tb_plot`.
pub(crate) struct Curve {
    pub(crate) name: String,
    /// Lines with the same label share a panel.
    pub(crate) axis_label: String,
    pub(crate) unit: String,
    pub(crate) spacing: Spacing,
}

/// How heights are spread along an axis or a colour bar.
#[derive(Clone, Copy)]
pub(crate) enum Spacing {
    Linear,
    Logarithmic,
    /// Logarithmic on both sides of zero, down to this modulus.
    SymmetricLog(f64),
}
