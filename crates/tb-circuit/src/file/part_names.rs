//! The note `part=`, which names the part that a branch belongs to.

use super::entries::{Item, assignment};
use super::location::Source;
use super::stand_ins::{escape, unescape};
use crate::Circuit;
use crate::builder::{PART_NAME_RULE, is_part_name};
use crate::units::excerpt;

pub(super) fn is_name(name: &str) -> bool {
    name.eq_ignore_ascii_case("part")
}

/// The name among a branch's notes. A note that cannot be used gets a warning and no error, since the levels do not
/// depend on it.
pub(super) fn read(source: &Source<'_>, notes: &[Item]) -> Option<String> {
    let mut found = None;
    for note in notes {
        let Some((_, text)) = assignment(note).filter(|(name, _)| is_name(name)) else { continue };
        let reason = match unescape(text.trim_matches(['"', '\''])).filter(|name| is_part_name(name)) {
            None => PART_NAME_RULE,
            Some(_) if found.is_some() => "the branch names its part already",
            name => {
                found = name;
                continue;
            }
        };
        log::warn!(
            "line {}: {:?} has no effect; {reason}",
            source.line_of(note.span.start),
            excerpt(&note.text)
        );
    }
    found
}

/// Adds the names to the lines of a file.
pub(super) fn write(circuit: &Circuit, lines: &mut [Vec<String>]) {
    for (branch, line) in circuit.branches.iter().zip(lines) {
        line.extend(branch.part_name.iter().map(|name| format!("part={}", escape(name))));
    }
}
