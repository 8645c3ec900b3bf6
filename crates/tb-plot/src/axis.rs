//! The range of an axis, and where a value falls on it.

use crate::spacing::Spacing;

/// The share of the data's range left empty at each end.
const PADDING: f64 = 0.05;
/// Larger values are clipped, so that differences stay finite.
const LARGEST: f64 = 1e300;

/// What the caller asked of an axis.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub(crate) label: String,
    pub(crate) spacing: Spacing,
    pub(crate) integer: bool,
    pub(crate) range: Option<(f64, f64)>,
}

impl Axis {
    pub(crate) fn new(label: &str) -> Self {
        Self { label: label.to_owned(), spacing: Spacing::Linear, integer: false, range: None }
    }

    /// The range that holds `values` with some padding, and a heat map's `cells` with none.
    pub(crate) fn scale(&self, values: impl Iterator<Item = f64>, cells: Option<(f64, f64)>) -> Scale {
        let data = extent(values.map(|value| self.spacing.coordinate(value)));
        let Scale { mut low, mut high, .. } = Scale::new(data.or(cells), self.spacing);
        let padding = PADDING * (high - low);
        (low, high) = (low - padding, high + padding);
        if let Some(cells) = cells {
            let data = data.unwrap_or(cells);
            low = if data.0 < cells.0 { low } else { cells.0 };
            high = if data.1 > cells.1 { high } else { cells.1 };
        }
        if let Some((from, to)) = self.range {
            let fixed = |end, automatic| {
                Some(self.spacing.coordinate(end)).filter(|end| end.is_finite()).unwrap_or(automatic)
            };
            let (from, to) = if from > to { (to, from) } else { (from, to) };
            (low, high) = (fixed(from, low), fixed(to, high));
        }
        Scale::new(extent([low, high].into_iter()), self.spacing)
    }
}

/// A range of positive length. Its ends are coordinates of its spacing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) spacing: Spacing,
}

impl Scale {
    /// Widens a range that is missing, or so narrow that it holds only rounding errors.
    pub(crate) fn new(range: Option<(f64, f64)>, spacing: Spacing) -> Self {
        let log = spacing != Spacing::Linear;
        let (low, high) = range.unwrap_or((0.0, 1.0));
        let limit = if log { 320.0 } else { LARGEST };
        let (low, high) = (low.clamp(-limit, limit), high.clamp(-limit, limit));
        let size = if log { 10.0 } else { low.abs().max(high.abs()) };
        let widening = match () {
            () if high - low > (1e-13 * size).max(1.0 / LARGEST) => 0.0,
            () if log => 0.5,
            () if size < 1e3 / LARGEST => 1.0,
            () => 0.05 * size,
        };
        Self { low: low - widening, high: high + widening, spacing }
    }

    /// 0 at the low end and 1 at the high end; NaN for a value that cannot be drawn.
    pub(crate) fn fraction(self, value: f64) -> f64 {
        let coordinate = self.spacing.coordinate(value);
        if !coordinate.is_finite() {
            return f64::NAN;
        }
        // Renderers work in single precision and drop shapes that reach too far.
        ((coordinate - self.low) / (self.high - self.low)).clamp(-1e3, 1e3)
    }

    /// Like `fraction`, for the end of an interval: zero on a logarithmic axis is just below the range.
    pub(crate) fn end_fraction(self, value: f64) -> f64 {
        if self.spacing == Spacing::Log && value <= 0.0 { -0.1 } else { self.fraction(value) }
    }

    pub(crate) fn contains(self, value: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.fraction(value))
    }
}

/// The least and greatest of the finite `values`.
pub(crate) fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values
        .filter(|value| value.is_finite())
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
