//! A setting as a straight line in a measured column.

use std::str::FromStr;

use tb_table::quoted;

use crate::FitError;

/// setting = slope × column + offset, as a flux follows from a coil's voltage.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// A flux, an offset charge or a parameter.
    pub setting: String,
    /// A column of the peaks.
    pub column: String,
    /// In the setting's unit for each unit of the column.
    pub slope: f64,
    /// In the setting's unit.
    pub offset: f64,
}

impl Calibration {
    /// From its fields.
    pub fn new(setting: &str, column: &str, slope: f64, offset: f64) -> Self {
        Self { setting: setting.into(), column: column.into(), slope, offset }
    }
}

/// Reads `flux1=0.2*voltage+0.05`. The terms and the factors may come in either order, and a missing slope is 1.
impl FromStr for Calibration {
    type Err = FitError;

    fn from_str(text: &str) -> Result<Self, FitError> {
        let read = || {
            let text = text.replace('−', "-");
            let (setting, line) = text.split_once('=')?;
            let (mut column, mut offset) = (None, None);
            for term in terms(line) {
                let (sign, term) = term.strip_prefix('-').map_or((1.0, term), |rest| (-1.0, rest));
                let term = term.trim_start_matches('+').trim();
                let is_new = match (number(term), term.split_once(['*', '×'])) {
                    (Some(value), _) => offset.replace(sign * value).is_none(),
                    (None, None) => column.replace((term, sign)).is_none(),
                    (None, Some((first, second))) => {
                        let (name, slope) = match (number(first), number(second)) {
                            (Some(slope), None) => (second, slope),
                            (None, Some(slope)) => (first, slope),
                            _ => return None,
                        };
                        column.replace((name.trim(), sign * slope)).is_none()
                    }
                };
                is_new.then_some(())?;
            }
            let (column, slope) = column.filter(|(name, _)| !name.is_empty())?;
            Some(Self::new(setting.trim(), column, slope, offset.unwrap_or(0.0)))
        };
        read().ok_or_else(|| {
            FitError::Request(format!(
                "the calibration {} is no straight line in one column; write it as flux1=0.2*voltage+0.05",
                quoted(text)
            ))
        })
    }
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite())
}

/// Cuts before each sign that starts a term, which is not one of an exponent or a factor.
fn terms(line: &str) -> Vec<&str> {
    let (mut terms, mut start) = (Vec::new(), 0);
    for (position, _) in line.match_indices(['+', '-']) {
        let before = line[start..position].trim();
        let last_factor = before.rsplit(['*', '×']).next().unwrap_or("");
        let is_exponent = last_factor.strip_suffix(['e', 'E']).is_some_and(|digits| number(digits).is_some());
        if !last_factor.is_empty() && !is_exponent {
            terms.push(before);
            start = position;
        }
    }
    terms.push(line[start..].trim());
    terms
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_may_be_written_in_any_order() {
        let expected = Calibration::new("flux1", "voltage", -0.002, -0.05);
        for text in
            ["flux1=-2e-3*voltage-0.05", " flux1 = − 0.05 + voltage * -0.002", "flux1=-.002×voltage-5e-2"]
        {
            assert_eq!(text.parse::<Calibration>().unwrap(), expected, "{text}");
        }
        for text in ["flux1", "flux1=0.2", "flux1=2*a+3*b", "flux1=a*b", "flux1=2*a+1+1", "flux1=2*"] {
            assert!(text.parse::<Calibration>().is_err(), "{text}");
        }
    }
}
