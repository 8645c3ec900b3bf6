//! What the text above a matrix says about its unit and its form.

use tb_table::quoted;

use crate::{Form, Unit};

/// Words after which a unit is expected, so that any letter case and a bare F will do.
const CUES: [&str; 5] = ["unit", "units", "in", "(", "["];
/// Phrases that name a form, in lower case. The inverse of a Maxwell matrix is an inverse, so those come first.
const FORMS: [(&str, Form); 10] = [
    ("c⁻¹", Form::Inverse),
    ("c^-1", Form::Inverse),
    ("inverse capacitance", Form::Inverse),
    ("inverse ma", Form::Inverse),
    ("inverse of", Form::Inverse),
    ("elastance", Form::Inverse),
    ("c_m[", Form::Mutual),
    ("spice", Form::Mutual),
    ("mutual", Form::Mutual),
    ("maxwell", Form::Maxwell),
];

pub(super) fn form(lines: &[String]) -> Option<Form> {
    let text = lines.join("\n").to_lowercase();
    FORMS.iter().find(|(phrase, _)| text.contains(phrase)).map(|&(_, form)| form)
}

/// The one unit that the lines name. Q3D's `C Units:` overrules all other lines, which list its variables.
pub(super) fn unit(lines: &[String]) -> Result<Option<Unit>, String> {
    let is_declaration = |line: &&String| line.to_lowercase().starts_with("c units");
    let is_declared = lines.iter().any(|line| is_declaration(&line));
    let mut found = None;
    for line in lines.iter().filter(|line| !is_declared || is_declaration(line)) {
        for unit in units_in(line)? {
            if let Some(other) = found.replace(unit).filter(|&other| other != unit) {
                return Err(format!(
                    "the text above the matrix names both {other} and {unit}; keep one unit"
                ));
            }
        }
    }
    Ok(found)
}

fn units_in(line: &str) -> Result<Vec<Unit>, String> {
    let line = line.replace(" / ", "/").replace(" per ", "/").replace('(', " ( ").replace('[', " [ ");
    let is_gap = |letter: char| letter.is_whitespace() || ")],;:=_'\"".contains(letter);
    let words = line.split(is_gap).map(|word| word.trim_end_matches('.')).filter(|word| !word.is_empty());
    let (mut units, mut previous) = (Vec::new(), String::new());
    for word in words {
        // "C/fF" is a capacitance in fF.
        let word = word.strip_prefix("C/").unwrap_or(word);
        let is_cued = CUES.contains(&previous.as_str());
        // "Cj = 2 fF" is about something else.
        let is_value =
            previous.starts_with(|first: char| first.is_ascii_digit()) && previous.parse::<f64>().is_ok();
        let unit_of = |word: &str| {
            let is_plain =
                |unit: &Unit| word.len() > 1 && (unit.to_string() == word || word.contains("arad"));
            word.parse::<Unit>().ok().filter(|unit| is_cued || (is_plain(unit) && !is_value))
        };
        if word.split_once('/').is_some_and(|(above, _)| unit_of(above).is_some()) {
            return Err(format!(
                "the unit {} is a capacitance for each length, so this is a cross-section and no matrix of a \
                 circuit; export the matrix of a three-dimensional model",
                quoted(word)
            ));
        }
        units.extend(unit_of(word));
        previous = word.to_lowercase();
    }
    Ok(units)
}
