//! The layout of a sweep of dressed quantities.

use serde_json::{Value, json};
use tb_analysis::Dressed;
use tb_circuit::Circuit;
use tb_plot::escape;

use super::quantity::{Kind, Quantity, Unit, error_cell, overlap_cell};
use crate::output::Cell;
use crate::sweeping::{Curve, Layout, Spacing};

/// Eight colours, solid and dashed, tell so many lines of a panel apart.
const MOST_LINES: usize = 16;
/// A row of the table names so many ambiguous parts, pairs and states.
const MOST_NAMED: usize = 4;

pub(super) struct DressedLayout {
    /// Those of one point. Parts depend on the graph alone, so all points have the same.
    columns: Vec<Quantity>,
    /// The positions of those that a plot shows.
    drawn: Vec<usize>,
    tolerance: f64,
}

impl DressedLayout {
    pub(super) fn new(first: Option<Dressed>, tolerance: f64, is_plotted: bool) -> Self {
        let columns: Vec<Quantity> = first.iter().flat_map(Quantity::all).collect();
        let drawn = if is_plotted { worth_drawing(&columns) } else { Vec::new() };
        Self { columns, drawn, tolerance }
    }
}

/// ZZ takes the place of the anharmonicities, where there is any.
fn worth_drawing(columns: &[Quantity]) -> Vec<usize> {
    let has_pairs = columns.iter().any(|quantity| quantity.kind == Kind::Zz);
    let mut drawn = Vec::new();
    for kind in [if has_pairs { Kind::Zz } else { Kind::Anharmonicity }, Kind::Frequency, Kind::Energy] {
        let own: Vec<usize> = (0..columns.len()).filter(|&column| columns[column].kind == kind).collect();
        if own.len() > MOST_LINES {
            log::warn!(
                "the plot shows the first {MOST_LINES} of {} curves of {}; choose with --pair, --part or --state",
                own.len(),
                kind.name()
            );
        }
        drawn.extend(own.into_iter().take(MOST_LINES));
    }
    drawn.sort_unstable();
    drawn
}

impl Layout<Dressed> for DressedLayout {
    fn fields(&self, _: &Circuit, dressed: Option<&Dressed>) -> Value {
        dressed.map_or_else(|| json!({}), |dressed| json!(dressed))
    }

    fn table_header(&self) -> Vec<String> {
        let heading = |Quantity { kind, subject, .. }: &Quantity| {
            format!("{} {subject} ({})", kind.symbol(), kind.unit().0)
        };
        self.columns.iter().map(heading).chain(["error", "overlap", "ambiguous"].map(String::from)).collect()
    }

    fn table_row(&self, dressed: Option<&Dressed>) -> Vec<Cell> {
        let Some(dressed) = dressed else { return vec![Cell::EMPTY; self.columns.len() + 3] };
        let quantities = Quantity::all(dressed);
        // A part's two quantities share their overlap.
        let ambiguous = quantities.iter().filter(|own| own.is_ambiguous() && own.kind != Kind::Anharmonicity);
        let mut names: Vec<&str> = ambiguous.map(|own| own.subject.as_str()).take(MOST_NAMED + 1).collect();
        if let Some(last) = names.get_mut(MOST_NAMED) {
            *last = "…";
        }
        let error = quantities.iter().map(|own| own.error).fold(0.0, f64::max);
        let values = quantities.iter().map(|own| own.cell(own.kind.unit(), self.tolerance));
        values.chain([error_cell(error), overlap_cell(&quantities), names.join("; ").into()]).collect()
    }

    fn footnote(&self) -> &str {
        "f is the frequency and α the anharmonicity. A row has its largest error and its least overlap.\n\
         A value whose error is unknown is left out."
    }

    fn arrays(&self) -> Vec<(String, Option<usize>)> {
        self.csv_header().into_iter().map(|key| (key, None)).collect()
    }

    fn numbers(&self, dressed: Option<&Dressed>) -> Vec<f64> {
        let Some(dressed) = dressed else { return vec![f64::NAN; self.csv_header().len()] };
        let numbers = |own: Quantity| [own.value, own.error, own.overlap].into_iter().chain(own.coupling);
        Quantity::all(dressed).into_iter().flat_map(numbers).collect()
    }

    fn csv_header(&self) -> Vec<String> {
        let keys = |Quantity { kind, subject, coupling, .. }: &Quantity| {
            let own = ["ghz", "error_ghz", "overlap"].map(|end| format!("{}:{subject}_{end}", kind.key()));
            own.into_iter().chain(coupling.map(|_| format!("coupling:{subject}_ghz")))
        };
        self.columns.iter().flat_map(keys).collect()
    }

    fn curves(&self) -> Vec<Curve> {
        let curve = |&column: &usize| {
            let Quantity { kind, subject, .. } = &self.columns[column];
            let Unit(unit, size) = kind.unit();
            Curve {
                name: escape(&format!("{} {subject}", kind.symbol())),
                axis_label: format!("{} ({unit})", kind.name()),
                unit: unit.into(),
                spacing: if *kind == Kind::Zz {
                    Spacing::SymmetricLog(self.tolerance / size)
                } else {
                    Spacing::Linear
                },
            }
        };
        self.drawn.iter().map(curve).collect()
    }

    fn heights(&self, dressed: Option<&Dressed>) -> Vec<f64> {
        let quantities = dressed.map(Quantity::all).unwrap_or_default();
        let height =
            |&column: &usize| quantities.get(column).map_or(f64::NAN, |own| own.value / own.kind.unit().1);
        self.drawn.iter().map(height).collect()
    }

    fn ambiguous_curves(&self, dressed: &Dressed) -> Vec<usize> {
        let quantities = Quantity::all(dressed);
        let is_ambiguous =
            |&curve: &usize| quantities.get(self.drawn[curve]).is_some_and(Quantity::is_ambiguous);
        (0..self.drawn.len()).filter(is_ambiguous).collect()
    }
}
