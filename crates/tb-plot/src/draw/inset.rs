//! A small panel in a free corner of another.

use super::axes::Axes;
use super::canvas::{Canvas, Point, Rectangle};
use super::frame::Frame;
use crate::text::{Align, Text};
use crate::{Color, Panel};

const ZOOM: f64 = 0.8;
/// Kept clear on every side.
const CLEARANCE: f64 = 7.0;
/// An inset with its labels needs axes at least this tall around it.
pub(super) const LEAST_PARENT_HEIGHT: f64 = 220.0;

pub(super) struct Inset<'a> {
    axes: Axes<'a>,
    title: Text,
    /// The inset with its labels and clearance, relative to the parent's axes.
    outer: Rectangle,
}

impl<'a> Inset<'a> {
    /// Places `panel` in `parent`, and extends the y range of the parent's `frame` if that frees a corner.
    pub(super) fn new(panel: &'a Panel, parent: &Panel, frame: &mut Frame) -> Self {
        let (width, height) = ((0.32 * frame.area.width).round(), (0.27 * frame.area.height).round());
        let (x, y) = panel.scales();
        let axes = Axes::new(panel, Frame { area: Rectangle { width, height, ..frame.area }, x, y }, ZOOM);
        let title = Text::wrapped(&panel.title, 10.5, width);
        let margins = axes.margins();
        let width = width + margins.left + margins.right + 2.0 * CLEARANCE;
        let height = height + margins.top.max(title.height_with_gap(2.0)) + margins.bottom + 2.0 * CLEARANCE;
        let (right, bottom) = (frame.area.width - width, frame.area.height - height);
        let corners = [(right, 0.0), (0.0, 0.0), (right, bottom), (0.0, bottom)]
            .map(|(left, top)| Rectangle { left, top, width, height });

        let steps = if parent.y.range.is_some() || parent.heat_map.is_some() { 0 } else { 40 };
        let mut best = (usize::MAX, corners[0], *frame);
        'search: for step in 0..=steps {
            let growth = 0.08 * f64::from(step) * (frame.y.high - frame.y.low);
            for corner in corners {
                let mut extended = *frame;
                if corner.top == 0.0 {
                    extended.y.high += growth;
                } else {
                    extended.y.low -= growth;
                }
                let hidden = hidden_strokes(parent, extended, corner);
                // Squeezing the data is worth it only if it frees the corner.
                if hidden == 0 || (step == 0 && hidden < best.0) {
                    best = (hidden, corner, extended);
                }
                if hidden == 0 {
                    break 'search;
                }
            }
        }
        *frame = best.2;
        Self { axes, title, outer: best.1 }
    }

    /// Takes the top left corner of the parent's axes.
    pub(super) fn draw(&self, canvas: &mut Canvas, (left, top): Point) {
        let backing = Rectangle {
            left: left + self.outer.left + CLEARANCE / 2.0,
            top: top + self.outer.top + CLEARANCE / 2.0,
            width: self.outer.width - CLEARANCE,
            height: self.outer.height - CLEARANCE,
        };
        canvas.rectangle(backing, r#"fill="white" fill-opacity="0.9""#);
        let margins = self.axes.margins();
        let title_height = self.title.height_with_gap(2.0);
        let left = (backing.left + CLEARANCE / 2.0 + margins.left).round();
        let top = (backing.top + CLEARANCE / 2.0 + margins.top.max(title_height)).round();
        let centre = left.midpoint(backing.right() - CLEARANCE / 2.0 - margins.right);
        canvas.text(&self.title, (centre, top - title_height), Align::Centre, Color::BLACK);
        self.axes.draw(canvas, (left, top), margins.left);
    }
}

/// How many markers, line segments, error bars and band edges of `panel` reach into `area`.
fn hidden_strokes(panel: &Panel, frame: Frame, area: Rectangle) -> usize {
    let mut strokes: Vec<_> =
        panel.horizontal_lines.iter().filter_map(|line| frame.horizontal(line.y)).collect();
    for series in &panel.series {
        for run in frame.runs(series) {
            strokes.extend(run.iter().map(|&point| [point, point]));
            strokes.extend(run.windows(2).filter(|_| series.joined).map(|pair| [pair[0], pair[1]]));
        }
        strokes.extend(frame.intervals(series, &series.error_bars).concat());
        for run in frame.intervals(series, &series.band) {
            strokes.extend(run.windows(2).flat_map(|pair| [0, 1].map(|end| [pair[0][end], pair[1][end]])));
            strokes.extend(run);
        }
    }
    strokes.into_iter().filter(|&stroke| crosses(stroke, area)).count()
}

/// Narrows the stroke to the part between the sides of `area`, then to that between its top and bottom.
fn crosses([from, to]: [Point; 2], area: Rectangle) -> bool {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for (from, to, low, high) in
        [(from.0, to.0, area.left, area.right()), (from.1, to.1, area.top, area.bottom())]
    {
        if from != to {
            let (first, second) = ((low - from) / (to - from), (high - from) / (to - from));
            (enter, leave) = (enter.max(first.min(second)), leave.min(first.max(second)));
        } else if from < low || from > high {
            return false;
        }
    }
    enter <= leave
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Series;

    /// The place of an inset over `points`, and whether the y range grew.
    fn place(points: Vec<Point>) -> (Rectangle, bool) {
        let parent = Panel::new("x", "y").series(Series::line(points));
        let (x, y) = parent.scales();
        let mut frame = Frame { area: Rectangle { left: 0.0, top: 0.0, width: 500.0, height: 320.0 }, x, y };
        let outer = Inset::new(&Panel::new("", ""), &parent, &mut frame).outer;
        assert_eq!(hidden_strokes(&parent, frame, outer), 0);
        (outer, frame.y.high - frame.y.low > y.high - y.low)
    }

    #[test]
    fn a_rising_line_leaves_the_top_left_corner_free() {
        let (outer, extended) = place(vec![(0.0, 0.0), (1.0, 1.0)]);
        assert_eq!((outer.left, outer.top, extended), (0.0, 0.0, false));
    }

    #[test]
    fn data_in_every_corner_extends_the_range() {
        assert!(place((0..20).map(|x| (f64::from(x), f64::from(x % 2))).collect()).1);
    }
}
