//! Measured and wrapped text.

pub(crate) mod font;
mod markup;

use markup::Letter;
pub use markup::escape;
pub(crate) use markup::plain;

/// Relative to the font size; it leaves room for scripts.
pub(crate) const LINE_HEIGHT: f64 = 1.35;

#[derive(Clone, Copy)]
pub(crate) enum Align {
    Left,
    Centre,
    Right,
}

/// Lines of typeset text. Empty text has no lines.
pub(crate) struct Text {
    pub(crate) size: f64,
    pub(crate) lines: Vec<Line>,
}

/// Lengths are relative to the font size.
#[derive(Default)]
pub(crate) struct Line {
    pub(crate) glyphs: Vec<Glyph>,
    pub(crate) width: f64,
}

pub(crate) struct Glyph {
    pub(crate) character: char,
    pub(crate) x: f64,
    pub(crate) rise: f64,
    pub(crate) scale: f64,
}

impl Text {
    pub(crate) fn new(text: &str, size: f64) -> Self {
        Self::wrapped(text, size, f64::INFINITY)
    }

    /// Breaks lines at spaces, and inside a word only if it is wider than `width` by itself.
    pub(crate) fn wrapped(text: &str, size: f64, width: f64) -> Self {
        let letters = markup::parse(text);
        let mut rest = &letters[..];
        let mut lines = Vec::new();
        while let Some(start) = rest.iter().position(|letter| letter.character != ' ') {
            rest = &rest[start..];
            let mut end = Line::fill(rest, width / size).glyphs.len();
            if end < rest.len() {
                end = rest[..=end].iter().rposition(|letter| letter.character == ' ').unwrap_or(end);
            }
            lines.push(Line::fill(&rest[..end], f64::INFINITY));
            rest = &rest[end..];
        }
        Self { size, lines }
    }

    pub(crate) fn width(&self) -> f64 {
        self.size * self.lines.iter().map(|line| line.width).fold(0.0, f64::max)
    }

    pub(crate) fn height(&self) -> f64 {
        self.size * LINE_HEIGHT * self.lines.len() as f64
    }

    /// Empty text needs no gap either.
    pub(crate) fn height_with_gap(&self, gap: f64) -> f64 {
        if self.lines.is_empty() { 0.0 } else { self.height() + gap }
    }
}

impl Line {
    /// Sets as many letters as fit in `width`, and at least one.
    fn fill(letters: &[Letter], width: f64) -> Self {
        let mut line = Self::default();
        let (mut x, mut base_end) = (0.0, 0.0);
        for &Letter { character, scale, rise } in letters {
            match line.glyphs.last() {
                Some(last) if last.rise == rise => x += scale * font::kerning(last.character, character),
                // A subscript and a superscript of one letter stand above each other.
                Some(last) if last.rise * rise < 0.0 && last.scale == scale => x = base_end,
                _ => x = line.width,
            }
            let end = x + scale * font::advance(character);
            if end > width && !line.glyphs.is_empty() {
                break;
            }
            line.glyphs.push(Glyph { character, x, rise, scale });
            line.width = line.width.max(end);
            x = end;
            if rise == 0.0 {
                base_end = end;
            }
        }
        line
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widths_come_from_the_font() {
        let width = |text| Text::new(text, 2048.0).width();
        assert_eq!(width("00"), 2.0 * 1303.0);
        assert!(width("Ta") < width("T") + width("a"));
        assert_eq!(width("x_{0}^{1}"), width("x_{0}"));
    }

    #[test]
    fn wrapping_keeps_every_letter_within_the_width() {
        let text = Text::wrapped("a few words and anunbreakablylongword", 12.0, 60.0);
        assert!(text.width() <= 60.0);
        let glyphs = text.lines.iter().flat_map(|line| &line.glyphs);
        let letters: String = glyphs.map(|glyph| glyph.character).filter(|&letter| letter != ' ').collect();
        assert_eq!(letters, "afewwordsandanunbreakablylongword");
    }
}
