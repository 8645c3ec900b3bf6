//! Values on a grid, shown as colours.

use crate::axis::{Scale, extent};
use crate::color::Gradient;
use crate::spacing::Spacing;

/// A grid of coloured cells with a colour bar.
#[derive(Clone, Debug)]
pub struct HeatMap {
    pub(crate) xs: Vec<f64>,
    pub(crate) ys: Vec<f64>,
    values: Vec<f64>,
    pub(crate) label: String,
    diverging: bool,
    spacing: Spacing,
}

impl HeatMap {
    /// Cells centred on `xs` × `ys`, coloured with viridis; `label` names the colour bar.
    ///
    /// The value at (`xs[i]`, `ys[j]`) is `values[i * ys.len() + j]`. Coordinates may ascend or descend.
    /// A cell whose value is missing or not finite stays blank.
    #[must_use]
    pub fn new(xs: Vec<f64>, ys: Vec<f64>, mut values: Vec<f64>, label: &str) -> Self {
        values.resize(xs.len() * ys.len(), f64::NAN);
        Self { xs, ys, values, label: label.to_owned(), diverging: false, spacing: Spacing::Linear }
    }

    /// Colours from blue to red on a scale symmetric about zero.
    #[must_use]
    pub fn diverging(self) -> Self {
        Self { diverging: true, ..self }
    }

    /// As [`HeatMap::diverging`], with the colours spread as
    /// [`Panel::symmetric_log_y`](crate::Panel::symmetric_log_y) spreads an axis.
    #[must_use]
    pub fn symmetric_log(self, least: f64) -> Self {
        Self { spacing: Spacing::symmetric_log(least), ..self.diverging() }
    }

    pub(crate) fn value(&self, i: usize, j: usize) -> Option<f64> {
        Some(self.values[i * self.ys.len() + j]).filter(|value| value.is_finite())
    }

    pub(crate) fn gradient(&self) -> Gradient {
        if self.diverging { Gradient::DIVERGING } else { Gradient::VIRIDIS }
    }

    pub(crate) fn color_scale(&self) -> Scale {
        let values = self.values.iter().copied();
        if self.diverging {
            scale_about_zero(values, self.spacing)
        } else {
            Scale::new(extent(values), self.spacing)
        }
    }
}

/// The range of diverging colours. A symmetric logarithm reaches at least to its first tick.
pub(crate) fn scale_about_zero(values: impl Iterator<Item = f64>, spacing: Spacing) -> Scale {
    let largest = extent(values.map(|value| spacing.coordinate(value).abs())).map_or(1.0, |range| range.1);
    let largest = if spacing == Spacing::Linear { largest } else { largest.max(1.0) };
    Scale::new(Some((-largest, largest)), spacing)
}

/// The cells along one axis, in ascending order, in that axis' coordinate.
pub(crate) struct Cells {
    /// Where each cell stands in the caller's list.
    pub(crate) indices: Vec<usize>,
    /// One more than there are cells.
    pub(crate) edges: Vec<f64>,
}

impl Cells {
    /// `None` if no centre can be drawn.
    pub(crate) fn new(centres: &[f64], spacing: Spacing) -> Option<Self> {
        let coordinates = centres.iter().map(|&centre| spacing.coordinate(centre));
        let mut sorted: Vec<_> = coordinates.enumerate().filter(|(_, centre)| centre.is_finite()).collect();
        sorted.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (indices, centres): (Vec<_>, Vec<_>) = sorted.into_iter().unzip();
        let (first, last) = (*centres.first()?, *centres.last()?);
        let mut edges: Vec<f64> = centres.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
        let Scale { low, high, .. } = Scale::new(Some((first, last)), spacing);
        let end = edges.last().map_or(high, |edge| 2.0 * last - edge);
        edges.insert(0, edges.first().map_or(low, |edge| 2.0 * first - edge));
        edges.push(end);
        Some(Self { indices, edges })
    }

    pub(crate) fn extent(&self) -> (f64, f64) {
        (self.edges[0], self.edges[self.indices.len()])
    }

    pub(crate) fn index_at(&self, coordinate: f64) -> usize {
        self.indices[self.edges[1..self.indices.len()].partition_point(|&edge| edge < coordinate)]
    }
}
