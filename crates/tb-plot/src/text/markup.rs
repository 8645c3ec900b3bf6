//! Subscripts and superscripts.

/// The word joiner: invisible, so an escaped string still prints as it was typed.
const LITERAL: char = '\u{2060}';
const SCRIPT_SCALE: f64 = 0.72;

/// Makes `text` show as typed, even inside a subscript or superscript.
///
/// It puts an invisible character before each character that could be read as markup.
///
/// ```
/// use tb_plot::{Figure, Panel, Series, escape};
///
/// let panel = Panel::new("x", &escape("a_{b}")).series(Series::line([(0.0, 0.0)]));
/// assert_eq!(Figure::new(1, [panel]).data()[0].panel, "a_{b}");
/// ```
#[must_use]
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars().filter(|&character| character != LITERAL) {
        if matches!(character, '_' | '^' | '{' | '}') {
            escaped.push(LITERAL);
        }
        escaped.push(character);
    }
    escaped
}

/// A character with its size and its height above the baseline, both relative to the font size.
#[derive(Clone, Copy)]
pub(super) struct Letter {
    pub(super) character: char,
    pub(super) scale: f64,
    pub(super) rise: f64,
}

/// The text without its markup.
pub(crate) fn plain(text: &str) -> String {
    parse(text).iter().map(|letter| letter.character).collect()
}

pub(super) fn parse(text: &str) -> Vec<Letter> {
    let mut letters: Vec<Letter> = Vec::new();
    // Where each unclosed brace stands, and the rise of the script that it opens, if any.
    let mut open: Vec<(usize, Option<f64>)> = Vec::new();
    let mut pending_rise = None;
    let mut literal = false;
    for character in text.chars() {
        let is_markup = !std::mem::replace(&mut literal, character == LITERAL);
        let rise = pending_rise.take();
        match character {
            LITERAL => continue,
            '_' if is_markup => pending_rise = Some(-0.23),
            '^' if is_markup => pending_rise = Some(0.42),
            '{' if is_markup => open.push((letters.len(), rise)),
            // A script takes effect only here, so one that never closes stays as typed.
            '}' if is_markup => {
                if let Some((brace, Some(rise))) = open.pop() {
                    letters.drain(brace - 1..=brace);
                    for letter in &mut letters[brace - 1..] {
                        letter.scale *= SCRIPT_SCALE;
                        letter.rise = rise + SCRIPT_SCALE * letter.rise;
                    }
                    continue;
                }
            }
            _ => {}
        }
        // XML forbids most of these, even escaped.
        let forbidden = character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}');
        letters.push(Letter { character: if forbidden { ' ' } else { character }, scale: 1.0, rise: 0.0 });
    }
    letters
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_closed_scripts_are_markup() {
        assert_eq!(plain("E_J {a} x^{2} y_{open"), "E_J {a} x2 y_{open");
        let letters = parse("a_{b}c^{d_{e}}");
        assert!(letters[1].rise < 0.0 && letters[2].rise == 0.0 && letters[3].rise > letters[4].rise);
    }

    #[test]
    fn escaped_text_stays_literal_inside_a_script() {
        for text in ["a_{b}", "}", "{", "x^", r"a\b", "_{^{}}"] {
            assert_eq!(plain(&escape(text)), text);
            assert_eq!(plain(&format!("E_{{{}}}", escape(text))), format!("E{text}"));
        }
    }
}
