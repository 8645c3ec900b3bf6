//! Where data falls on the page.

use super::canvas::{Point, Rectangle};
use crate::Series;
use crate::axis::Scale;

/// The inside of a pair of axes.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) area: Rectangle,
    pub(super) x: Scale,
    pub(super) y: Scale,
}

impl Frame {
    /// The stretches of `series` between the points that cannot be drawn.
    pub(super) fn runs(self, series: &Series) -> Vec<Vec<Point>> {
        split(series.points.iter().map(|&(x, y)| self.place(self.x.fraction(x), self.y.fraction(y))))
    }

    /// The same for the lower and upper `ends` of its band or error bars.
    pub(super) fn intervals(self, series: &Series, ends: &[(f64, f64)]) -> Vec<Vec<[Point; 2]>> {
        split(series.points.iter().zip(ends).map(|(&(x, _), &(lower, upper))| {
            let place = |end| self.place(self.x.fraction(x), self.y.end_fraction(end));
            Some([place(lower)?, place(upper)?])
        }))
    }

    /// The ends of a line across the axes.
    pub(super) fn horizontal(self, y: f64) -> Option<[Point; 2]> {
        Some([self.place(0.0, self.y.fraction(y))?, self.place(1.0, self.y.fraction(y))?])
    }

    fn place(self, x: f64, y: f64) -> Option<Point> {
        (x.is_finite() && y.is_finite()).then(|| self.area.at(x, y))
    }
}

fn split<T: Copy>(items: impl Iterator<Item = Option<T>>) -> Vec<Vec<T>> {
    let items: Vec<_> = items.collect();
    let runs = items.split(Option::is_none).filter(|run| !run.is_empty());
    runs.map(|run| run.iter().flatten().copied().collect()).collect()
}
