//! The box around the data, with its ticks, labels and colour bar.

use super::canvas::{Canvas, Point, Rectangle};
use super::frame::Frame;
use super::{image, marks};
use crate::axis::Scale;
use crate::color::Gradient;
use crate::text::{Align, LINE_HEIGHT, Text};
use crate::ticks::{Ruler, Ticks};
use crate::{Color, Panel};

const TICK_FONT_SIZE: f64 = 12.0;
const LABEL_FONT_SIZE: f64 = 13.0;
const TICK_LENGTH: f64 = 4.5;
/// From the box to the tick labels.
const TICK_GAP: f64 = 7.0;
/// From the tick labels to the axis label.
const LABEL_GAP: f64 = 4.0;
const BAR_GAP: f64 = 12.0;
const BAR_WIDTH: f64 = 14.0;
const STROKE: &str = r#"fill="none" stroke="black""#;

/// A panel measured at a given size, ready to be drawn anywhere.
pub(super) struct Axes<'a> {
    panel: &'a Panel,
    /// With its top left corner at the origin.
    frame: Frame,
    zoom: f64,
    x: Side,
    y: Side,
    color_bar: Option<Side>,
}

/// The room needed around the box.
pub(super) struct Margins {
    pub(super) left: f64,
    pub(super) right: f64,
    pub(super) top: f64,
    pub(super) bottom: f64,
}

impl<'a> Axes<'a> {
    /// `zoom` scales text and markers.
    pub(super) fn new(panel: &'a Panel, frame: Frame, zoom: f64) -> Self {
        let Rectangle { width, height, .. } = frame.area;
        let size = zoom * TICK_FONT_SIZE;
        let room = |label: &str| Text::new(label, size).width() + 1.5 * size;
        let ticks = Ruler { scale: frame.x, integer: panel.x.integer, length: width, room: &room }.ticks();
        let x = Side::new(ticks, &panel.x.label, width, zoom);

        let upright = |scale: Scale, label| Side::upright(scale, label, height, zoom);
        let color_bar = panel.heat_map.as_ref().map(|map| upright(map.color_scale(), &map.label));
        Self { panel, frame, zoom, x, y: upright(frame.y, &panel.y.label), color_bar }
    }

    pub(super) fn margins(&self) -> Margins {
        let Rectangle { width, height, .. } = self.frame.area;
        let overhang = |distance: fn(f64) -> f64| {
            let labels = self.x.major.iter();
            labels
                .map(|(position, text)| text.width() / 2.0 - distance(*position) * width)
                .fold(1.0, f64::max)
        };
        let bar = self.color_bar.as_ref().map_or(0.0, |side| BAR_GAP + BAR_WIDTH + side.upright_width());
        let tick_height = self.zoom * TICK_FONT_SIZE * LINE_HEIGHT;
        let label_overhang =
            self.color_bar.iter().chain([&self.y]).map(|side| (side.label.width() - height) / 2.0);
        Margins {
            left: self.y.upright_width().max(overhang(|position| position)),
            right: bar.max(overhang(|position| 1.0 - position)),
            top: label_overhang.fold(tick_height / 2.0, f64::max),
            bottom: TICK_GAP + tick_height + self.x.label.height_with_gap(2.0),
        }
    }

    /// Puts the top left corner of the box at (`left`, `top`), and the y label `margin` to the left of it.
    pub(super) fn draw(&self, canvas: &mut Canvas, (left, top): Point, margin: f64) {
        let area = Rectangle { left, top, ..self.frame.area };
        let frame = Frame { area, ..self.frame };
        canvas.clipped(area, |canvas| {
            if let Some(map) = &self.panel.heat_map {
                image::draw_heat_map(canvas, map, frame);
            }
            marks::draw(canvas, self.panel, frame, self.zoom);
        });
        canvas.rectangle(area, STROKE);

        self.x.draw_ticks(canvas, |position| area.at(position, 0.0), (0.0, self.zoom));
        let y = area.bottom() + TICK_GAP - 1.0;
        for (position, text) in &self.x.major {
            canvas.text(text, (area.at(*position, 0.0).0, y), Align::Centre, Color::BLACK);
        }
        let y = y + self.zoom * TICK_FONT_SIZE * LINE_HEIGHT + 2.0;
        let (centre, middle) = area.at(0.5, 0.5);
        canvas.text(&self.x.label, (centre, y), Align::Centre, Color::BLACK);

        self.y.draw_ticks(canvas, |position| area.at(0.0, position), (-self.zoom, 0.0));
        self.y.draw_upright_numbers(canvas, area, left - TICK_GAP, Align::Right);
        canvas.upright_text(&self.y.label, (left - margin, middle));

        if let (Some(side), Some(map)) = (&self.color_bar, &self.panel.heat_map) {
            let bar = Rectangle { left: area.right() + BAR_GAP, width: BAR_WIDTH, ..area };
            side.draw_color_bar(canvas, bar, map.gradient(), self.zoom);
        }
    }
}

/// A colour bar with no axes beside it, from its top left corner. Returns its width, labels included.
pub(super) fn draw_color_bar(
    canvas: &mut Canvas,
    (left, top): Point,
    height: f64,
    scale: Scale,
    gradient: Gradient,
    label: &str,
) -> f64 {
    let side = Side::upright(scale, label, height, 1.0);
    side.draw_color_bar(canvas, Rectangle { left, top, width: BAR_WIDTH, height }, gradient, 1.0);
    BAR_WIDTH + side.upright_width()
}

/// The ticks and label along one side of a box.
struct Side {
    major: Vec<(f64, Text)>,
    minor: Vec<f64>,
    label: Text,
}

impl Side {
    fn new(ticks: Ticks, label: &str, label_width: f64, zoom: f64) -> Self {
        let major =
            ticks.major.iter().map(|(position, text)| (*position, Text::new(text, zoom * TICK_FONT_SIZE)));
        Self {
            major: major.collect(),
            minor: ticks.minor,
            label: Text::wrapped(label, zoom * LABEL_FONT_SIZE, label_width),
        }
    }

    fn upright(scale: Scale, label: &str, height: f64, zoom: f64) -> Self {
        let size = zoom * TICK_FONT_SIZE;
        // Short axes would otherwise get too few ticks to read.
        let room = |_: &str| (height / 8.0).clamp(1.6 * size, 3.0 * size);
        let ticks = Ruler { scale, integer: false, length: height, room: &room }.ticks();
        Self::new(ticks, label, height + 2.0 * size, zoom)
    }

    fn draw_color_bar(&self, canvas: &mut Canvas, bar: Rectangle, gradient: Gradient, zoom: f64) {
        image::draw_gradient(canvas, gradient, bar);
        canvas.rectangle(bar, STROKE);
        self.draw_ticks(canvas, |position| bar.at(1.0, position), (zoom, 0.0));
        self.draw_upright_numbers(canvas, bar, bar.right() + TICK_GAP, Align::Left);
        let left = bar.right() + self.upright_width() - self.label.height();
        canvas.upright_text(&self.label, (left, bar.at(0.5, 0.5).1));
    }

    fn upright_width(&self) -> f64 {
        let numbers = self.major.iter().map(|tick| tick.1.width()).fold(0.0, f64::max);
        TICK_GAP + numbers + self.label.height_with_gap(LABEL_GAP)
    }

    /// Ticks point outwards, where they cannot hide data.
    fn draw_ticks(&self, canvas: &mut Canvas, place: impl Fn(f64) -> Point, direction: Point) {
        let tick = |position, length: f64| {
            let (x, y) = place(position);
            [(x, y), (x + length * direction.0, y + length * direction.1)]
        };
        canvas.path(self.major.iter().map(|major| tick(major.0, TICK_LENGTH)), STROKE);
        let minor = self.minor.iter().map(|&position| tick(position, 0.6 * TICK_LENGTH));
        canvas.path(minor, &format!(r#"{STROKE} stroke-width="0.6""#));
    }

    fn draw_upright_numbers(&self, canvas: &mut Canvas, area: Rectangle, x: f64, align: Align) {
        for (position, text) in &self.major {
            canvas.text(text, (x, area.at(0.0, *position).1 - text.height() / 2.0), align, Color::BLACK);
        }
    }
}
