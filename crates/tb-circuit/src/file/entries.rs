//! From text to entries, each a list of items.
//!
//! The files are not YAML: scqubits drops indentation and reads line by line. This reader takes that
//! language together with the styles in which YAML tools write the same list of lists.

use std::ops::Range;

use super::location::Source;
use crate::CircuitError;

const EXAMPLE: &str = "write a branch as - [JJ, 0, 1, EJ=10, EC=0.2]";

/// One value between commas, without quotes and with its blanks folded.
#[derive(Debug, Clone)]
pub(super) struct Item {
    pub(super) text: String,
    pub(super) span: Range<usize>,
}

/// The two sides of `name=value`.
pub(super) fn assignment(item: &Item) -> Option<(&str, &str)> {
    item.text.split_once('=').map(|(name, value)| (name.trim(), value.trim()))
}

/// The items of one branch; at least one.
pub(super) type Entry = Vec<Item>;

pub(super) fn split(source: &Source<'_>) -> Result<Vec<Entry>, CircuitError> {
    let mut reader = Reader { source, position: 0 };
    let mut entries: Vec<Entry> = Vec::new();
    // The brackets of a list or mapping around the entries.
    let mut open: Vec<(char, usize)> = Vec::new();
    // In block style, the entry that `- item` lines add to.
    let mut block: Option<Entry> = None;
    let mut ended = false;
    while let Some(next) = reader.skip_blanks() {
        let start = reader.position;
        if ["---", "...", "%"].iter().any(|marker| reader.rest().starts_with(marker)) {
            ended = !entries.is_empty() || block.is_some();
            reader.take_while(|character| if next == '%' { character != '\n' } else { character == next });
            continue;
        }
        if ended {
            return Err(reader.error_here("a second document starts here; keep one circuit in a file"));
        }
        if reader.take_dash() {
            reader.take_while(is_blank_in_line);
            if reader.at_line_end() || reader.at_dash() || reader.peek() == Some('[') {
                entries.extend(block.take().filter(|items| !items.is_empty()));
                block = (reader.peek() != Some('[')).then(Vec::new);
            } else if let Some(items) = &mut block {
                items.push(reader.item(false)?);
            } else {
                return Err(reader.error_here(format!("the branch's square brackets are missing; {EXAMPLE}")));
            }
            continue;
        }
        entries.extend(block.take().filter(|items| !items.is_empty()));
        match (next, open.last()) {
            ('[' | '{', _) => {
                reader.advance();
                if next == '{' || matches!(reader.skip_blanks(), Some('[' | ']')) {
                    open.push((if next == '{' { '}' } else { ']' }, start));
                    continue;
                }
                entries.push(reader.flow_entry(start)?);
                reader.take_while(|character| is_blank_in_line(character) || character == ',');
                if open.is_empty() && !reader.at_line_end() {
                    return Err(reader.error_here(
                        "text follows the branch's ]; put each branch on its own line, and comments after #",
                    ));
                }
            }
            (',', Some(_)) => reader.advance(),
            (closing, Some(&(expected, _))) if closing == expected => {
                reader.advance();
                open.pop();
            }
            _ => reader.key(entries.is_empty())?,
        }
    }
    entries.extend(block.filter(|items| !items.is_empty()));
    match open.pop() {
        Some((closing, start)) => {
            Err(source.error(start..start + 1, format!("this bracket is never closed; add {closing}")))
        }
        None => Ok(entries),
    }
}

struct Reader<'a> {
    source: &'a Source<'a>,
    position: usize,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.source.text[self.position..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn advance(&mut self) {
        self.position += self.peek().map_or(0, char::len_utf8);
    }

    fn take_while(&mut self, accept: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|character| !accept(character)).unwrap_or(rest.len())];
        self.position += taken.len();
        taken
    }

    /// Skips blanks, line ends and comments, and returns the next character.
    fn skip_blanks(&mut self) -> Option<char> {
        loop {
            self.take_while(is_blank);
            // A Markdown fence comes along when a circuit is copied from a page.
            if self.peek() != Some('#') && !self.rest().starts_with("```") {
                return self.peek();
            }
            self.take_while(|character| character != '\n');
        }
    }

    fn at_line_end(&self) -> bool {
        matches!(self.peek(), None | Some('\n' | '#'))
    }

    /// At a list's dash, which a minus sign is not.
    fn at_dash(&self) -> bool {
        let mut characters = self.rest().chars();
        matches!(characters.next(), Some('-' | '\u{2212}' | '\u{2013}' | '\u{2014}'))
            && characters.next().is_none_or(|next| is_blank(next) || next == '[')
    }

    fn take_dash(&mut self) -> bool {
        let found = self.at_dash();
        if found {
            self.advance();
        }
        found
    }

    fn error_here(&self, reason: impl Into<String>) -> CircuitError {
        self.source
            .error(self.position..self.position + self.rest().find('\n').unwrap_or(self.rest().len()), reason)
    }

    /// `branches:`, or the `nodes: 4` of old files.
    fn key(&mut self, is_first: bool) -> Result<(), CircuitError> {
        let start = self.position;
        let name = self.take_while(|character| !":\n#".contains(character));
        let name = name.trim_matches(|character| {
            is_blank(character) || closing_quote(character).is_some() || character == '”'
        });
        let has_colon = self.peek() == Some(':');
        self.position += usize::from(has_colon);
        let reason = match name.to_lowercase().as_str() {
            "branches" if is_first => return Ok(()),
            "branches" => "a second list of branches starts here; keep one circuit in a file".into(),
            "nodes" if has_colon => {
                self.take_while(|character| is_blank_in_line(character) || character.is_ascii_digit());
                return Ok(());
            }
            _ if has_colon && !name.contains('[') => {
                "the only key is branches:; remove this line, or put # before it".into()
            }
            _ => format!("this is no branch; {EXAMPLE}, and comments after #"),
        };
        self.position = start;
        Err(self.error_here(reason))
    }

    /// The items up to `]`; the `[` was at `start`.
    fn flow_entry(&mut self, start: usize) -> Result<Entry, CircuitError> {
        let mut items = Vec::new();
        loop {
            if self.skip_blanks() == Some(']') && !items.is_empty() {
                self.advance();
                return Ok(items);
            }
            let item = self.item(true)?;
            match self.skip_blanks() {
                Some(',' | ']') if item.text.is_empty() => {
                    return Err(self.error_here("a value is missing here; give it, or remove a comma"));
                }
                Some(',') => self.advance(),
                Some(']') => {}
                Some(';') => {
                    return Err(self.error_here(
                        "values are separated by commas, not semicolons, and decimals take a point",
                    ));
                }
                _ => {
                    return Err(self
                        .source
                        .error(start..item.span.end, "this branch's [ is never closed; add ]"));
                }
            }
            items.push(item);
        }
    }

    /// An item in flow style, which may wrap over lines, or in block style, which ends with its line.
    fn item(&mut self, flow: bool) -> Result<Item, CircuitError> {
        // A YAML tag, as in !!int "0".
        if self.peek() == Some('!') {
            self.take_while(|character| character == '!' || character.is_ascii_alphabetic());
            self.take_while(is_blank);
        }
        let (mut text, mut span) = (String::new(), self.position..self.position);
        while let Some(next) = self.peek() {
            let starts_value = text.trim_end().is_empty() || text.trim_end().ends_with('=');
            if next == '#' || (flow && ",[];".contains(next)) || (next == '\n' && !flow) {
                break;
            } else if is_blank(next) {
                let wrapped = self.take_while(if flow { is_blank } else { is_blank_in_line }).contains('\n');
                if wrapped && self.at_dash() {
                    break;
                }
                text.push(' ');
                continue;
            } else if let Some(closing) = closing_quote(next).filter(|_| starts_value) {
                let quote = self.position;
                self.advance();
                text += &unescaped(self.take_while(|character| character != closing));
                if self.peek().is_none() {
                    return Err(self
                        .source
                        .error(quote..self.position, "this quote is never closed; add the closing one"));
                }
            } else {
                text.push(next);
            }
            self.advance();
            span.end = self.position;
        }
        Ok(Item { text: text.split_whitespace().collect::<Vec<_>>().join(" "), span })
    }
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

fn is_blank_in_line(character: char) -> bool {
    character != '\n' && is_blank(character)
}

fn closing_quote(opening: char) -> Option<char> {
    [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')]
        .into_iter()
        .find(|pair| pair.0 == opening)
        .map(|pair| pair.1)
}

/// Resolves `\xB5` and `\u2212`, which YAML and JSON tools write for µ and the minus sign, and wrapped lines.
fn unescaped(quoted: &str) -> String {
    let mut parts = quoted.split('\\');
    let mut text = parts.next().unwrap_or("").to_owned();
    for part in parts {
        let digits = if part.starts_with('x') { 3 } else { 5 };
        let code = part
            .get(1..digits)
            .filter(|_| part.starts_with(['x', 'u']))
            .and_then(|code| u32::from_str_radix(code, 16).ok());
        match code.and_then(char::from_u32) {
            Some(character) => text.extend([character].into_iter().chain(part[digits..].chars())),
            None if part.starts_with('\n') => text += part.trim_start(),
            None if part.starts_with(' ') => text += part,
            None => text.extend(['\\'].into_iter().chain(part.chars())),
        }
    }
    text
}
