//! Errors that point into a file.

use std::fmt;
use std::ops::Range;

use crate::CircuitError;

/// A fault at one place of a circuit file. It displays with the line and a marker.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FileError {
    /// The file's name, if it has one.
    pub origin: Option<String>,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
    /// The cause and a remedy.
    pub reason: String,
    /// The part of the line around the fault, and the marker for below it.
    excerpt: [String; 2],
}

impl fmt::Display for FileError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(origin) = &self.origin {
            write!(formatter, "{}, ", origin.chars().map(visible).collect::<String>())?;
        }
        let [text, marker] = &self.excerpt;
        write!(
            formatter,
            "line {}, column {}: {}\n  | {text}\n  | {marker}",
            self.line, self.column, self.reason
        )
    }
}

impl std::error::Error for FileError {}

/// The text of a file, with `\n` line ends.
pub(super) struct Source<'a> {
    pub(super) text: &'a str,
    pub(super) origin: Option<&'a str>,
}

impl Source<'_> {
    pub(super) fn line_of(&self, position: usize) -> usize {
        1 + self.text[..position].matches('\n').count()
    }

    pub(super) fn error(&self, span: Range<usize>, reason: impl Into<String>) -> CircuitError {
        const CONTEXT: usize = 60;
        let start = self.text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
        let line = self.text[start..].lines().next().unwrap_or("");
        let before = self.text[start..span.start].chars().count();
        let marked = self.text[span.clone()].lines().next().unwrap_or("").chars().count().clamp(1, CONTEXT);
        let hidden = before.saturating_sub(CONTEXT);
        let text = line.chars().skip(hidden).take(2 * CONTEXT).map(visible).collect();
        CircuitError::File(Box::new(FileError {
            origin: self.origin.map(String::from),
            line: self.line_of(span.start),
            column: before + 1,
            reason: reason.into(),
            excerpt: [text, " ".repeat(before - hidden) + &"^".repeat(marked)],
        }))
    }
}

/// One character for one, so that the marker lines up and a terminal only shows the text.
fn visible(character: char) -> char {
    match character {
        '\t' => ' ',
        _ if character.is_control() => '\u{fffd}',
        _ => character,
    }
}
