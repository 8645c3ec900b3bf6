//! The note `tb_unit=Cg:fF`, which keeps the unit of a parameter whose value had to be written in GHz.

use super::entries::{Item, assignment};
use super::stand_ins::{escape, unescape};
use crate::Unit;

const NOTE: &str = "tb_unit";

/// The parameter and its unit, if this is such a note.
pub(super) fn read(note: &Item) -> Option<(String, Unit)> {
    let (_, text) = assignment(note).filter(|(name, _)| *name == NOTE)?;
    let (parameter, unit) = text.split_once(':')?;
    Some((unescape(parameter.trim())?, unit.parse().ok()?))
}

pub(super) fn write(parameter: &str, unit: Unit) -> String {
    format!("{NOTE}={}:{unit}", escape(parameter))
}
