//! The data inside the axes: lines, markers, bands, error bars and shading.

use super::canvas::{Canvas, Point, Rectangle};
use super::frame::Frame;
use crate::{Color, Marker, Panel, Series};

pub(super) const SHADE_STYLE: &str = r##"fill="#808080" fill-opacity="0.2""##;
pub(super) const MARKER_RADIUS: f64 = 3.2;
const CAP_HALF_WIDTH: f64 = 2.5;

/// `zoom` scales the markers, which are smaller in an inset.
pub(super) fn draw(canvas: &mut Canvas, panel: &Panel, frame: Frame, zoom: f64) {
    let edge = |x: f64| if x.is_infinite() { x } else { frame.x.end_fraction(x) }.clamp(0.0, 1.0);
    let shades = panel.shades.iter().map(|shade| (edge(shade.from), edge(shade.to)));
    // One path, so that ranges that overlap are no darker.
    let outlines = shades.filter(|(from, to)| (to - from).abs() > 0.0).map(|(from, to)| {
        let (from, to) = (from.min(to), from.max(to));
        [(from, 0.0), (to, 0.0), (to, 1.0), (from, 1.0)].map(|(x, y)| frame.area.at(x, y))
    });
    canvas.path(outlines, SHADE_STYLE);

    for (series, color) in panel.colored_series() {
        let outlines = frame.intervals(series, &series.band).into_iter().map(|run| {
            run.iter().map(|ends| ends[0]).chain(run.iter().rev().map(|ends| ends[1])).collect::<Vec<_>>()
        });
        canvas.path(outlines, &band_style(color));
    }
    for line in &panel.horizontal_lines {
        canvas.path(frame.horizontal(line.y), &dotted_style(line.color));
    }
    for (series, color) in panel.colored_series() {
        draw_series(canvas, series, color, frame, zoom, panel.heat_map.is_some());
    }
}

/// A white `halo` keeps any colour visible on a heat map.
fn draw_series(canvas: &mut Canvas, series: &Series, color: Color, frame: Frame, zoom: f64, halo: bool) {
    error_bars(canvas, &frame.intervals(series, &series.error_bars).concat(), color);
    let runs = frame.runs(series);
    if series.joined {
        if halo {
            canvas.path(&runs, r#"fill="none" stroke="white" stroke-width="3" stroke-opacity="0.7""#);
        }
        canvas.path(&runs, &line_style(color, series.dashed));
    }
    let marked = runs.iter().filter(|run| series.marker.is_some() || run.len() == 1);
    let points: Vec<Point> = marked.flatten().copied().collect();
    let crowding = (points.len() as f64 / 60.0).max(1.0);
    let radius = zoom * (MARKER_RADIUS * crowding.powf(-0.22)).max(1.1);
    let opacity = if series.joined { 1.0 } else { crowding.powf(-0.2).max(0.35) };
    let outline = if halo { radius / 4.0 } else { 0.0 };
    canvas.element(&format!(
        r#"<g fill="{color}" fill-opacity="{opacity:.2}" stroke="white" stroke-width="{outline:.2}">"#
    ));
    for point in points {
        marker(canvas, series.marker.unwrap_or(Marker::Circle), point, radius, "");
    }
    canvas.element("</g>");
}

/// The shapes have about equal areas, so that none looks more important.
pub(super) fn marker(canvas: &mut Canvas, marker: Marker, (x, y): Point, radius: f64, style: &str) {
    let corners: &[Point] = match marker {
        Marker::Circle => {
            return canvas.element(&format!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius:.2}" {style}/>"#));
        }
        Marker::Square => {
            let side = 1.8 * radius;
            let square = Rectangle { left: x - side / 2.0, top: y - side / 2.0, width: side, height: side };
            return canvas.rectangle(square, style);
        }
        Marker::Triangle => &[(0.0, -1.45), (1.25, 0.75), (-1.25, 0.75)],
        Marker::Diamond => &[(0.0, -1.3), (1.2, 0.0), (0.0, 1.3), (-1.2, 0.0)],
    };
    let corners: Vec<_> = corners
        .iter()
        .map(|corner| format!("{:.2},{:.2}", x + radius * corner.0, y + radius * corner.1))
        .collect();
    canvas.element(&format!(r#"<polygon points="{}" {style}/>"#, corners.join(" ")));
}

pub(super) fn error_bars(canvas: &mut Canvas, bars: &[[Point; 2]], color: Color) {
    let cap = |(x, y): Point| [(x - CAP_HALF_WIDTH, y), (x + CAP_HALF_WIDTH, y)];
    let strokes = bars.iter().flat_map(|&bar| [bar, cap(bar[0]), cap(bar[1])]);
    canvas.path(strokes, &format!(r#"fill="none" stroke="{color}""#));
}

pub(super) fn line_style(color: Color, dashed: bool) -> String {
    let dashes = if dashed { r#" stroke-dasharray="6 3.5""# } else { "" };
    format!(r#"fill="none" stroke="{color}" stroke-width="1.6" stroke-linejoin="round"{dashes}"#)
}

pub(super) fn dotted_style(color: Color) -> String {
    format!(
        r#"fill="none" stroke="{color}" stroke-width="1.5" stroke-linecap="round" stroke-dasharray="0.2 3.6""#
    )
}

pub(super) fn band_style(color: Color) -> String {
    format!(r#"fill="{color}" fill-opacity="0.22""#)
}
