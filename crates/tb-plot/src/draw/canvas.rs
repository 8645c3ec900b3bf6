//! An SVG document under construction.

use std::collections::BTreeSet;

use crate::Color;
use crate::text::{Align, LINE_HEIGHT, Text, font};

pub(crate) type Point = (f64, f64);

#[derive(Clone, Copy)]
pub(crate) struct Rectangle {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

impl Rectangle {
    pub(crate) fn right(self) -> f64 {
        self.left + self.width
    }

    pub(crate) fn bottom(self) -> f64 {
        self.top + self.height
    }

    /// The point at fractions of the width and height, counted from the bottom left corner.
    pub(crate) fn at(self, x: f64, y: f64) -> Point {
        (self.left + x * self.width, self.bottom() - y * self.height)
    }

    pub(crate) fn attributes(self) -> String {
        let Self { left, top, width, height } = self;
        format!(r#"x="{left:.2}" y="{top:.2}" width="{width:.2}" height="{height:.2}""#)
    }
}

#[derive(Default)]
pub(crate) struct Canvas {
    body: String,
    characters: BTreeSet<char>,
}

impl Canvas {
    pub(crate) fn element(&mut self, element: &str) {
        self.body.push_str(element);
        self.body.push('\n');
    }

    pub(crate) fn rectangle(&mut self, rectangle: Rectangle, style: &str) {
        self.element(&format!("<rect {} {style}/>", rectangle.attributes()));
    }

    /// One path that joins the points within each of `pieces`.
    pub(crate) fn path(&mut self, pieces: impl IntoIterator<Item = impl AsRef<[Point]>>, style: &str) {
        let mut data = String::new();
        for piece in pieces {
            for (index, (x, y)) in piece.as_ref().iter().enumerate() {
                data += &format!("{}{x:.2} {y:.2}", if index == 0 { 'M' } else { 'L' });
            }
        }
        if !data.is_empty() {
            self.element(&format!(r#"<path d="{data}" {style}/>"#));
        }
    }

    /// Draws `text` with its top at `y`, aligned on `x`.
    pub(crate) fn text(&mut self, text: &Text, (x, y): Point, align: Align, color: Color) {
        let unit = font::OUTLINE_SIZE;
        for (index, line) in text.lines.iter().enumerate() {
            let left = match align {
                Align::Left => x,
                Align::Centre => x - line.width * text.size / 2.0,
                Align::Right => x - line.width * text.size,
            };
            let baseline = y + text.size * (LINE_HEIGHT * index as f64 + 1.02);
            let wording: String = line.glyphs.iter().map(|glyph| glyph.character).collect();
            self.body += &format!(
                r#"<g aria-label="{}" fill="{color}" transform="translate({left:.2} {baseline:.2}) scale({:.6})">"#,
                wording
                    .replace('&', "&amp;")
                    .replace('<', "&lt;")
                    .replace('>', "&gt;")
                    .replace('"', "&quot;"),
                text.size / unit,
            );
            for glyph in line.glyphs.iter().filter(|glyph| glyph.character != ' ') {
                self.characters.insert(glyph.character);
                let (x, y, scale) = (glyph.x * unit, -glyph.rise * unit, glyph.scale);
                let place = if scale == 1.0 {
                    format!(r#"x="{x:.0}""#)
                } else {
                    format!(r#"transform="translate({x:.0} {y:.0}) scale({scale:.3})""#)
                };
                self.body +=
                    &format!(r##"<use xlink:href="#glyph{}" {place}/>"##, u32::from(glyph.character));
            }
            self.element("</g>");
        }
    }

    /// Draws `text` reading upwards, with its left side at `x` and its middle at `y`.
    pub(crate) fn upright_text(&mut self, text: &Text, (x, y): Point) {
        self.element(&format!(r#"<g transform="translate({x:.2} {y:.2}) rotate(-90)">"#));
        self.text(text, (0.0, 0.0), Align::Centre, Color::BLACK);
        self.element("</g>");
    }

    /// Shows only the part of what `draw` draws that lies in `area`.
    pub(crate) fn clipped(&mut self, area: Rectangle, draw: impl FnOnce(&mut Self)) {
        // Named by its shape, so that figures inlined in one web page cannot take each other's clip.
        let name = format!("clip{:.0}-{:.0}-{:.0}-{:.0}", area.left, area.top, area.width, area.height);
        self.element(&format!(r#"<clipPath id="{name}"><rect {}/></clipPath>"#, area.attributes()));
        self.element(&format!(r#"<g clip-path="url(#{name})">"#));
        draw(self);
        self.element("</g>");
    }

    /// Moves everything drawn so far.
    pub(crate) fn shift(&mut self, x: f64, y: f64) {
        self.body = format!("<g transform=\"translate({x} {y})\">\n{}</g>\n", self.body);
    }

    pub(crate) fn finish(self, width: f64, height: f64) -> String {
        let (width, height) = (width.ceil(), height.ceil());
        let define = |&character: &char| {
            format!("<path id=\"glyph{}\" d=\"{}\"/>\n", u32::from(character), font::outline(character))
        };
        let glyphs: String = self.characters.iter().map(define).collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n<defs>\n{glyphs}</defs>\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{}</svg>\n",
            self.body
        )
    }
}
