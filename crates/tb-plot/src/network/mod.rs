//! Named nodes, with values on pairs of them.

mod layout;
mod stress;

pub(crate) use self::layout::Layout;
use crate::DataPoint;
use crate::axis::Scale;
use crate::heat_map::scale_about_zero;
use crate::spacing::Spacing;
use crate::text::plain;

/// Named nodes, and edges between them that are coloured from blue to red by a value.
///
/// Up to 12 nodes stand on a circle. More are placed so that linked ones are close, which recovers a lattice.
///
/// ```
/// use tb_plot::{Figure, Network};
///
/// let network = Network::new(["a", "b", "c"], "ZZ (kHz)").link(0, 1).link(1, 2).edge(0, 2, -35.0);
/// let figure = Figure::network(network.symmetric_log(1.0));
/// assert_eq!((figure.data()[0].series.as_str(), figure.data()[0].value), ("a,c", Some(-35.0)));
/// ```
#[derive(Clone, Debug)]
pub struct Network {
    pub(crate) names: Vec<String>,
    pub(crate) links: Vec<[usize; 2]>,
    pub(crate) edges: Vec<Edge>,
    pub(crate) label: String,
    spacing: Spacing,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) ends: [usize; 2],
    pub(crate) value: f64,
    pub(crate) dashed: bool,
}

impl Network {
    /// The nodes are counted from 0 in the order of `names`; `label` names the colour bar.
    #[must_use]
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>, label: &str) -> Self {
        Self {
            names: names.into_iter().map(Into::into).collect(),
            links: Vec::new(),
            edges: Vec::new(),
            label: label.to_owned(),
            spacing: Spacing::Linear,
        }
    }

    /// Makes two nodes neighbours, joined by a dotted line unless an edge joins them.
    ///
    /// Links alone decide where the nodes stand. A link or an edge is skipped unless it joins two different
    /// nodes that exist.
    #[must_use]
    pub fn link(mut self, first: usize, second: usize) -> Self {
        if self.can_join([first, second]) {
            self.links.push([first, second]);
        }
        self
    }

    /// Adds a coloured line. One whose value is not finite is skipped.
    #[must_use]
    pub fn edge(self, first: usize, second: usize, value: f64) -> Self {
        self.with(Edge { ends: [first, second], value, dashed: false })
    }

    /// As [`Network::edge`], for a value that is in doubt.
    #[must_use]
    pub fn dashed_edge(self, first: usize, second: usize, value: f64) -> Self {
        self.with(Edge { ends: [first, second], value, dashed: true })
    }

    /// Spreads the colours as [`Panel::symmetric_log_y`](crate::Panel::symmetric_log_y) spreads an axis.
    #[must_use]
    pub fn symmetric_log(self, least: f64) -> Self {
        Self { spacing: Spacing::symmetric_log(least), ..self }
    }

    fn with(mut self, edge: Edge) -> Self {
        if self.can_join(edge.ends) && edge.value.is_finite() {
            self.edges.push(edge);
        }
        self
    }

    fn can_join(&self, [first, second]: [usize; 2]) -> bool {
        first != second && first.max(second) < self.names.len()
    }

    pub(crate) fn color_scale(&self) -> Scale {
        scale_about_zero(self.edges.iter().map(|edge| edge.value), self.spacing)
    }

    /// The middle of each edge.
    pub(crate) fn data(&self, layout: &Layout) -> Vec<DataPoint> {
        let point = |edge: &Edge| {
            let [from, to] = edge.ends.map(|node| layout.places[node]);
            DataPoint {
                panel: plain(&self.label),
                series: edge.ends.map(|node| plain(&self.names[node])).join(","),
                x: from.0.midpoint(to.0),
                y: from.1.midpoint(to.1),
                value: Some(edge.value),
                lower: None,
                upper: None,
            }
        };
        self.edges.iter().map(point).collect()
    }
}
