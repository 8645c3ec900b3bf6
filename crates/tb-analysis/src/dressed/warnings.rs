//! What to tell of ambiguous labels, and of a tolerance that was not met.

use std::collections::BTreeMap;

use tb_product::{Ambiguity, DressedValue, Obstacle};

use super::request::Request;
use crate::limits::OUT_OF_TIME;
use crate::{Limit, format_energy};

/// So many ambiguous labels are described. The overlaps show the others.
const AMBIGUITIES_SHOWN: usize = 10;

/// One line for each ambiguous label, the least overlap first.
pub(super) fn ambiguities(request: &Request, values: &[DressedValue]) -> Vec<String> {
    let distinct: BTreeMap<_, _> =
        values.iter().flat_map(|value| &value.ambiguities).map(|found| (&found.label, found)).collect();
    let mut found: Vec<&Ambiguity> = distinct.into_values().collect();
    found.sort_by_key(|found| (100.0 * found.overlap).round() as u32);
    let describe = |found: &&Ambiguity| {
        let rest = match &found.rival {
            Some(rival) => format!(
                "{:.0}% in the level {} {}, which it shares with {}",
                100.0 * rival.overlap,
                format_energy(rival.offset.abs()),
                if rival.offset > 0.0 { "higher" } else { "lower" },
                rival.label.label(&request.names)
            ),
            None => "the rest is spread over distant levels".into(),
        };
        let label = found.label.label(&request.names);
        format!(
            "the label {label} is ambiguous: {:.0}% of that bare state is in the level used, and {rest}",
            100.0 * found.overlap
        )
    };
    let mut lines: Vec<String> = found.iter().take(AMBIGUITIES_SHOWN).map(describe).collect();
    if found.len() > AMBIGUITIES_SHOWN {
        lines
            .push(format!("{} more labels are ambiguous; see the overlaps", found.len() - AMBIGUITIES_SHOWN));
    }
    lines
}

/// The limit that kept some values from the tolerance, and a warning. `piece_limit` is what stopped the pieces from
/// getting better, and `is_interrupted` tells the user's request to stop from the end of the time.
pub(super) fn shortfall(
    request: &Request,
    values: &[DressedValue],
    tolerance: f64,
    piece_limit: Option<Limit>,
    is_interrupted: bool,
) -> Option<(Limit, String)> {
    let short: Vec<usize> = (0..values.len())
        .filter(|&index| values[index].error() > tolerance || values[index].error().is_nan())
        .collect();
    let worst = *short.iter().max_by(|&&a, &&b| values[a].error().total_cmp(&values[b].error()))?;
    let obstacle = short.iter().filter_map(|&index| values[index].obstacle).min();
    let (limit, reason) = match (obstacle, piece_limit) {
        _ if is_interrupted => (Limit::Interrupt, "interrupted".into()),
        (Some(Obstacle::Cancelled), _) | (_, Some(Limit::Time)) => {
            (Limit::Time, format!("{OUT_OF_TIME}; allow more, or ask for fewer quantities"))
        }
        (Some(Obstacle::Memory), _) | (_, Some(Limit::Memory)) => (
            Limit::Memory,
            "the memory limit allows no larger basis; allow more, or loosen the tolerance".into(),
        ),
        (Some(Obstacle::SharedLevel), _) => (
            Limit::Numerics,
            "its bare state has no level of its own; detune the parts, or solve for sorted levels".into(),
        ),
        (Some(Obstacle::Extended), _) => (
            Limit::Numerics,
            "its levels spread over many parts; ask for it alone, which allows larger clusters, or loosen the tolerance".into(),
        ),
        (Some(_), _) => (Limit::Numerics, "rounding allows no better; loosen the tolerance".into()),
        (None, _) => {
            let piece = values[worst]
                .piece_errors
                .iter()
                .max_by(|a, b| (a.truncation + a.accuracy).total_cmp(&(b.truncation + b.accuracy)));
            let name = piece.map_or("", |piece| &request.names[piece.piece]);
            (
                Limit::Numerics,
                format!("the levels of the part {name} can be made no better; loosen the tolerance"),
            )
        }
    };
    let standing = match values[worst].error() {
        error if error.is_finite() => {
            format!("is good to {}, not to {}", format_energy(error), format_energy(tolerance))
        }
        _ => "has no error bar, and may be far off".into(),
    };
    let others = match short.len() - 1 {
        0 => String::new(),
        1 => ", and one more quantity misses the tolerance".into(),
        count => format!(", and {count} more quantities miss the tolerance"),
    };
    Some((limit, format!("{} {standing}{others}: {reason}", request.descriptions()[worst])))
}
