//! A network's links, edges and nodes, beside a colour bar.

use std::collections::HashSet;

use super::axes::draw_color_bar;
use super::canvas::{Canvas, Point, Rectangle};
use super::marks::dotted_style;
use crate::axis::extent;
use crate::color::Gradient;
use crate::network::{Edge, Layout};
use crate::text::{Align, Text};
use crate::{Color, Network};

/// The length of a link in pixels, unless the drawing would then be longer than `LONGEST_SIDE`.
const LINK_LENGTH: f64 = 115.0;
const LONGEST_SIDE: f64 = 2200.0;
const NAME_FONT_SIZE: f64 = 13.0;
/// Longer names wrap; in font sizes.
const NAME_WIDTH: f64 = 7.0;
const EDGE_WIDTH: f64 = 7.0;
/// Of a satellite's name and edges.
const SATELLITE_ZOOM: f64 = 0.62;
/// Up to so many edges have their values written on them.
const MOST_WRITTEN: usize = 15;
/// How far along its edge a value may be written, by preference.
const VALUE_POSITIONS: [f64; 7] = [0.5, 0.42, 0.58, 0.32, 0.68, 0.22, 0.78];
/// A value this many pixels from other edges cannot be taken for theirs.
const VALUE_CLEARANCE: f64 = 22.0;
const BAR_GAP: f64 = 24.0;
const BAR_HEIGHT: f64 = 300.0;

/// Draws from the origin and returns the width and height taken.
pub(crate) fn draw(canvas: &mut Canvas, network: &Network, layout: &Layout) -> (f64, f64) {
    let range = |pick: fn(&Point) -> f64| extent(layout.places.iter().map(pick)).unwrap_or((0.0, 0.0));
    let ((left, right), (top, bottom)) = (range(|place| place.0), range(|place| place.1));
    let unit = LINK_LENGTH.min(LONGEST_SIDE / (right - left).max(bottom - top));
    let zoom =
        |is_satellite: bool| (unit / LINK_LENGTH).sqrt() * if is_satellite { SATELLITE_ZOOM } else { 1.0 };
    let name = |(name, &is_satellite): (&String, &bool)| {
        let size = NAME_FONT_SIZE * zoom(is_satellite);
        Text::wrapped(name, size, NAME_WIDTH * size)
    };
    let names: Vec<Text> = network.names.iter().zip(&layout.is_satellite).map(name).collect();
    let margin = names.iter().map(|name| name.width().max(name.height())).fold(0.0, f64::max) / 2.0 + 12.0;
    let width = unit * (right - left) + 2.0 * margin;
    let height = (unit * (bottom - top) + 2.0 * margin).max(BAR_HEIGHT + 20.0);
    let place = |node: usize| {
        let (x, y) = layout.places[node];
        (margin + unit * (x - left), height / 2.0 + unit * (y - top.midpoint(bottom)))
    };

    let covered: HashSet<[usize; 2]> =
        network.edges.iter().flat_map(|&Edge { ends: [a, b], .. }| [[a, b], [b, a]]).collect();
    let bare = network.links.iter().filter(|&ends| !covered.contains(ends));
    canvas.path(bare.map(|ends| ends.map(place)), &dotted_style(Color::GREY));
    let (scale, mut edges) = (network.color_scale(), network.edges.clone());
    edges.sort_by(|a, b| a.value.abs().total_cmp(&b.value.abs()));
    for Edge { ends, value, dashed } in &edges {
        let thickness = EDGE_WIDTH * zoom(ends.iter().any(|&node| layout.is_satellite[node]));
        let dashes = if *dashed { r#" stroke-dasharray="7 5""# } else { "" };
        // The grey casing keeps the pale colours near zero visible.
        for (color, thickness) in
            [(Color::GREY, thickness + 1.0), (Gradient::DIVERGING.at(scale.fraction(*value)), thickness)]
        {
            let style = format!(r#"fill="none" stroke="{color}" stroke-width="{thickness:.2}"{dashes}"#);
            canvas.path([ends.map(place)], &style);
        }
    }
    for Edge { ends, value, .. } in edges.iter().filter(|_| edges.len() <= MOST_WRITTEN) {
        let others: Vec<_> =
            edges.iter().filter(|other| other.ends != *ends).map(|other| other.ends.map(place)).collect();
        let at = clearest_point(ends.map(place), &others);
        draw_tag(
            canvas,
            &Text::new(&three_digits(*value), 11.0),
            at,
            0.0,
            r#"fill="white" fill-opacity="0.9""#,
        );
    }
    for (node, name) in names.iter().enumerate() {
        draw_tag(
            canvas,
            name,
            place(node),
            0.25 * name.size,
            r#"fill="white" stroke="black" stroke-width="0.8""#,
        );
    }
    let corner = (width + BAR_GAP, (height - BAR_HEIGHT) / 2.0);
    let bar = draw_color_bar(canvas, corner, BAR_HEIGHT, scale, Gradient::DIVERGING, &network.label);
    (corner.0 + bar, height)
}

/// The first of the `VALUE_POSITIONS` that is clear of the other lines, or else the clearest.
fn clearest_point(line: [Point; 2], others: &[[Point; 2]]) -> Point {
    let along = |[from, to]: [Point; 2], share: f64| {
        (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
    };
    let distance = |point: Point, [from, to]: [Point; 2]| {
        let (x, y) = (to.0 - from.0, to.1 - from.1);
        let share = ((point.0 - from.0) * x + (point.1 - from.1) * y) / (x * x + y * y);
        let nearest = along([from, to], share.clamp(0.0, 1.0));
        (nearest.0 - point.0).hypot(nearest.1 - point.1)
    };
    let clearance =
        |point: Point| others.iter().map(|&other| distance(point, other)).fold(VALUE_CLEARANCE, f64::min);
    let points = VALUE_POSITIONS.map(|share| along(line, share));
    points
        .into_iter()
        .fold(points[0], |best, point| if clearance(point) > clearance(best) { point } else { best })
}

/// Text on a rounded patch, centred on a point.
fn draw_tag(canvas: &mut Canvas, text: &Text, (x, y): Point, padding: f64, style: &str) {
    let height = text.height().max(text.size) + 2.0 * padding;
    let width = (text.width() + 0.4 * text.size + 2.0 * padding).max(height);
    let patch = Rectangle { left: x - width / 2.0, top: y - height / 2.0, width, height };
    canvas.rectangle(patch, &format!(r#"rx="{:.2}" {style}"#, (height / 2.0).min(text.size)));
    canvas.text(text, (x, y - text.height() / 2.0), Align::Centre, Color::BLACK);
}

fn three_digits(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    let is_plain = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
    if is_plain { (rounded + 0.0).to_string() } else { format!("{rounded:e}") }.replace('-', "−")
}
