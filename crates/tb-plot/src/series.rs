//! Lines and scattered points.

use crate::Color;

/// Points drawn as a line or as markers.
///
/// A point that is not finite, or not positive on a logarithmic axis, is skipped and breaks the line.
#[derive(Clone, Debug)]
pub struct Series {
    pub(crate) points: Vec<(f64, f64)>,
    pub(crate) joined: bool,
    pub(crate) label: String,
    pub(crate) color: Option<Color>,
    pub(crate) dashed: bool,
    pub(crate) marker: Option<Marker>,
    pub(crate) band: Vec<(f64, f64)>,
    pub(crate) error_bars: Vec<(f64, f64)>,
}

/// The symbol drawn at each point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marker {
    /// ●
    Circle,
    /// ■
    Square,
    /// ▲
    Triangle,
    /// ◆
    Diamond,
}

impl Series {
    /// A line through the (x, y) points in order. A point with no drawable neighbour shows as a dot.
    #[must_use]
    pub fn line(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            points: points.into_iter().collect(),
            joined: true,
            label: String::new(),
            color: None,
            dashed: false,
            marker: None,
            band: Vec::new(),
            error_bars: Vec::new(),
        }
    }

    /// Markers only. They get smaller and translucent as their number grows.
    #[must_use]
    pub fn scatter(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { joined: false, marker: Some(Marker::Circle), ..Self::line(points) }
    }

    /// Gives the series an entry in the legend.
    #[must_use]
    pub fn label(self, label: &str) -> Self {
        Self { label: label.to_owned(), ..self }
    }

    /// Sets the colour. A panel's series without one take [`Color::cycle`] in turn.
    #[must_use]
    pub fn color(self, color: Color) -> Self {
        Self { color: Some(color), ..self }
    }

    /// Dashes the line.
    #[must_use]
    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// Draws `marker` at every point.
    #[must_use]
    pub fn marker(self, marker: Marker) -> Self {
        Self { marker: Some(marker), ..self }
    }

    /// Adds a translucent band, given as one (lower, upper) pair per point.
    ///
    /// On a logarithmic axis, an end that is not positive runs off the bottom of the axes.
    #[must_use]
    pub fn band(self, lower_upper: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { band: lower_upper.into_iter().take(self.points.len()).collect(), ..self }
    }

    /// Adds error bars, given as one pair of absolute (lower, upper) ends per point.
    ///
    /// On a logarithmic axis, an end that is not positive runs off the bottom of the axes.
    #[must_use]
    pub fn error_bars(self, lower_upper: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { error_bars: lower_upper.into_iter().take(self.points.len()).collect(), ..self }
    }
}
