//! The key to a panel, set in columns above its axes.

use super::canvas::{Canvas, Point, Rectangle};
use super::marks;
use crate::text::{Align, LINE_HEIGHT, Text};
use crate::{Color, Panel, Series};

const FONT_SIZE: f64 = 11.5;
const SAMPLE_WIDTH: f64 = 25.0;
const INDENT: f64 = SAMPLE_WIDTH + 6.0;
const COLUMN_GAP: f64 = 16.0;

pub(super) struct Legend<'a> {
    entries: Vec<(Sample<'a>, Text, Point)>,
    pub(super) height: f64,
}

#[derive(Clone, Copy)]
enum Sample<'a> {
    Series(&'a Series, Color),
    Dotted(Color),
    Shade,
}

impl<'a> Legend<'a> {
    pub(super) fn new(panel: &'a Panel, width: f64) -> Self {
        let (samples, texts): (Vec<_>, Vec<_>) = labelled_samples(panel)
            .into_iter()
            .map(|(label, sample)| (sample, Text::wrapped(label, FONT_SIZE, width - INDENT)))
            .filter(|(_, text)| !text.lines.is_empty())
            .unzip();
        let column_widths = |columns: usize| -> Vec<f64> {
            let widest =
                |column| texts.iter().skip(column).step_by(columns).map(Text::width).fold(0.0, f64::max);
            (0..columns).map(|column| INDENT + widest(column) + COLUMN_GAP).collect()
        };
        let fits = |&columns: &usize| column_widths(columns).iter().sum::<f64>() <= width + COLUMN_GAP;
        let columns = (1..=texts.len().min(12)).rev().find(fits).unwrap_or(1);
        // Rows of three and two look better than rows of four and one.
        let rows = texts.len().div_ceil(columns);
        let columns = (1..columns).filter(|&fewer| fewer * rows >= texts.len()).find(fits).unwrap_or(columns);
        let widths = column_widths(columns);

        let mut places = Vec::new();
        let mut top = 0.0;
        for row in texts.chunks(columns) {
            places.extend((0..row.len()).map(|column| (widths[..column].iter().sum(), top)));
            top += row.iter().map(Text::height).fold(0.0, f64::max) + 2.0;
        }
        let entries =
            samples.into_iter().zip(texts).zip(places).map(|((sample, text), place)| (sample, text, place));
        Self { entries: entries.collect(), height: if top > 0.0 { top + 4.0 } else { 0.0 } }
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, (left, top): Point) {
        for (sample, text, (x, y)) in &self.entries {
            sample.draw(canvas, (left + x, top + y + FONT_SIZE * LINE_HEIGHT / 2.0));
            canvas.text(text, (left + x + INDENT, top + y), Align::Left, Color::BLACK);
        }
    }
}

fn labelled_samples(panel: &Panel) -> Vec<(&str, Sample<'_>)> {
    let series =
        panel.colored_series().map(|(series, color)| (series.label.as_str(), Sample::Series(series, color)));
    let mut samples: Vec<_> = series.collect();
    for (index, line) in panel.horizontal_lines.iter().enumerate() {
        let earlier = &panel.horizontal_lines[..index];
        if !earlier.iter().any(|other| other.label == line.label && other.color == line.color) {
            samples.push((&line.label, Sample::Dotted(line.color)));
        }
    }
    for (index, shade) in panel.shades.iter().enumerate() {
        if !panel.shades[..index].iter().any(|other| other.label == shade.label) {
            samples.push((&shade.label, Sample::Shade));
        }
    }
    samples
}

impl Sample<'_> {
    fn draw(self, canvas: &mut Canvas, (left, y): Point) {
        let patch = Rectangle { left, top: y - 5.5, width: SAMPLE_WIDTH, height: 11.0 };
        let line = [[(left, y), (patch.right(), y)]];
        match self {
            Self::Shade => canvas.rectangle(patch, marks::SHADE_STYLE),
            Self::Dotted(color) => canvas.path(line, &marks::dotted_style(color)),
            Self::Series(series, color) => {
                if !series.band.is_empty() {
                    canvas.rectangle(patch, &marks::band_style(color));
                }
                if !series.error_bars.is_empty() {
                    marks::error_bars(canvas, &[[patch.at(0.5, -0.1), patch.at(0.5, 1.1)]], color);
                }
                if series.joined {
                    canvas.path(line, &marks::line_style(color, series.dashed));
                }
                if let Some(marker) = series.marker {
                    let style = format!(r#"fill="{color}""#);
                    marks::marker(canvas, marker, patch.at(0.5, 0.5), marks::MARKER_RADIUS, &style);
                }
            }
        }
    }
}
