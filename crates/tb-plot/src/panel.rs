//! One pair of axes and what is drawn in it.

use crate::axis::{Axis, Scale, extent};
use crate::heat_map::Cells;
use crate::spacing::Spacing;
use crate::{Color, HeatMap, Series};

/// One pair of axes. Its legend goes above them, where it cannot cover data.
#[derive(Clone, Debug)]
pub struct Panel {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) title: String,
    pub(crate) series: Vec<Series>,
    pub(crate) heat_map: Option<HeatMap>,
    pub(crate) shades: Vec<Shade>,
    pub(crate) horizontal_lines: Vec<HorizontalLine>,
    pub(crate) inset: Option<Box<Panel>>,
    pub(crate) height: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Shade {
    pub(crate) from: f64,
    pub(crate) to: f64,
    pub(crate) label: String,
}

#[derive(Clone, Debug)]
pub(crate) struct HorizontalLine {
    pub(crate) y: f64,
    pub(crate) label: String,
    pub(crate) color: Color,
}

impl Panel {
    /// Empty linear axes whose ranges follow the data.
    #[must_use]
    pub fn new(x_label: &str, y_label: &str) -> Self {
        Self {
            x: Axis::new(x_label),
            y: Axis::new(y_label),
            title: String::new(),
            series: Vec::new(),
            heat_map: None,
            shades: Vec::new(),
            horizontal_lines: Vec::new(),
            inset: None,
            height: 1.0,
        }
    }

    /// Puts a title above the panel.
    #[must_use]
    pub fn title(self, title: &str) -> Self {
        Self { title: title.to_owned(), ..self }
    }

    /// Makes the x axis logarithmic.
    #[must_use]
    pub fn log_x(mut self) -> Self {
        self.x.spacing = Spacing::Log;
        self
    }

    /// Makes the y axis logarithmic.
    #[must_use]
    pub fn log_y(mut self) -> Self {
        self.y.spacing = Spacing::Log;
        self
    }

    /// Makes the y axis logarithmic on both sides of zero, to show signs and many decades at once.
    ///
    /// Between −`least` and `least`, rounded to a power of ten, it turns smoothly linear.
    #[must_use]
    pub fn symmetric_log_y(mut self, least: f64) -> Self {
        self.y.spacing = Spacing::symmetric_log(least);
        self
    }

    /// Fixes the x range and clips the data to it. An end that the axis cannot show follows the data.
    #[must_use]
    pub fn x_range(mut self, from: f64, to: f64) -> Self {
        self.x.range = Some((from, to));
        self
    }

    /// Fixes the y range and clips the data to it. An end that the axis cannot show follows the data.
    #[must_use]
    pub fn y_range(mut self, from: f64, to: f64) -> Self {
        self.y.range = Some((from, to));
        self
    }

    /// Puts x ticks on whole numbers only.
    #[must_use]
    pub fn integer_x(mut self) -> Self {
        self.x.integer = true;
        self
    }

    /// Adds a series on top of the earlier ones.
    #[must_use]
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Sets the heat map drawn behind the series.
    #[must_use]
    pub fn heat_map(self, heat_map: HeatMap) -> Self {
        Self { heat_map: Some(heat_map), ..self }
    }

    /// Shades a range of x in grey behind the series. Equal labels share one legend entry.
    #[must_use]
    pub fn shade_x(mut self, from: f64, to: f64, label: &str) -> Self {
        self.shades.push(Shade { from, to, label: label.to_owned() });
        self
    }

    /// Adds a dotted line that counts for the automatic y range. An empty label gives no legend entry.
    #[must_use]
    pub fn horizontal_line(mut self, y: f64, label: &str, color: Color) -> Self {
        self.horizontal_lines.push(HorizontalLine { y, label: label.to_owned(), color });
        self
    }

    /// Sets a small panel, drawn without a legend in the corner that is freest of data.
    ///
    /// If no corner is free, the y range grows to make room, unless [`Panel::y_range`] or a heat map fixes it.
    #[must_use]
    pub fn inset(self, inset: Panel) -> Self {
        Self { inset: Some(Box::new(inset)), ..self }
    }

    /// Sets the height relative to the default of 1, within 0.15 to 10. A row takes its tallest panel.
    #[must_use]
    pub fn height(self, height: f64) -> Self {
        Self { height: if height.is_nan() { 1.0 } else { height.clamp(0.15, 10.0) }, ..self }
    }

    pub(crate) fn colored_series(&self) -> impl Iterator<Item = (&Series, Color)> {
        let mut cycle = (0..).map(Color::cycle);
        self.series
            .iter()
            .map(move |series| (series, series.color.or_else(|| cycle.next()).unwrap_or(Color::BLACK)))
    }

    /// The ranges of the x and y axes.
    pub(crate) fn scales(&self) -> (Scale, Scale) {
        let cells = |centres, axis: &Axis| Cells::new(centres, axis.spacing).map(|cells| cells.extent());
        let map = self.heat_map.as_ref();
        // A point with no y still counts, so that panels of one sweep share their x range.
        let xs = self.series.iter().flat_map(|series| &series.points).map(|point| point.0);
        let x = self.x.scale(xs, map.and_then(|map| cells(&map.xs, &self.x)));

        let mut ys: Vec<f64> = self.horizontal_lines.iter().map(|line| line.y).collect();
        for series in &self.series {
            // A line can cross the x range with none of its points inside.
            let crosses = series.joined
                && !series.points.iter().any(|point| x.contains(point.0))
                && extent(series.points.iter().map(|point| x.fraction(point.0)))
                    .is_some_and(|(low, high)| low < 0.0 && high > 1.0);
            for (index, point) in series.points.iter().enumerate() {
                if crosses || x.contains(point.0) {
                    let ends = series.band.get(index).into_iter().chain(series.error_bars.get(index));
                    ys.extend(ends.flat_map(|&(lower, upper)| [lower, upper]).chain([point.1]));
                }
            }
        }
        (x, self.y.scale(ys.into_iter(), map.and_then(|map| cells(&map.ys, &self.y))))
    }
}
