//! The notes `Q_cap=` and `Q_ind=`, which give a branch its own quality factor.

use super::entries::{Item, assignment};
use super::location::Source;
use crate::units::{excerpt, parse_number};
use crate::{BranchKind, Circuit};

pub(super) fn is_name(name: &str) -> bool {
    [BranchKind::Capacitor, BranchKind::Inductor]
        .iter()
        .any(|kind| name.eq_ignore_ascii_case(kind.quality_name()))
}

/// The quality factor among a branch's notes. A note that cannot be used gets a warning and no error, since
/// the levels do not depend on it.
pub(super) fn read(source: &Source<'_>, kind: BranchKind, notes: &[Item]) -> Option<f64> {
    let mut found = None;
    for note in notes {
        let Some((name, text)) = assignment(note).filter(|(name, _)| is_name(name)) else { continue };
        // A lossless element may have Q = inf.
        let number =
            parse_number(text).ok().or_else(|| text.parse().ok().filter(|value: &f64| !value.is_nan()));
        let reason = if !name.eq_ignore_ascii_case(kind.quality_name()) {
            format!("the quality factor of this {} is {}", kind.name(), kind.quality_name())
        } else if number.is_none() {
            "give a plain number, since formulas are not evaluated".into()
        } else if found.is_some() {
            "the branch has a quality factor already".into()
        } else {
            found = number;
            continue;
        };
        log::warn!(
            "line {}: {:?} has no effect; {reason}",
            source.line_of(note.span.start),
            excerpt(&note.text)
        );
    }
    found
}

/// Adds the quality factors to the lines of a file. scqubits takes all the notes of a line as one, so the other
/// notes move to a branch that has no quality factor, if there is one.
pub(super) fn write(circuit: &Circuit, lines: &mut [Vec<String>]) {
    let free = circuit.branches.iter().position(|branch| branch.quality_factor.is_none());
    for (index, branch) in circuit.branches.iter().enumerate() {
        let Some(value) = branch.quality_factor else { continue };
        // The type and the two ends come before the energies.
        let notes = lines[index].split_off(3 + branch.energies.len());
        lines[free.unwrap_or(index)].extend(notes);
        lines[index].push(format!("{}={value:?}", branch.kind.quality_name()));
    }
}
