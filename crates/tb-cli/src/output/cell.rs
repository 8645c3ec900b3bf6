//! One entry of a table, with the digits that it deserves.

#[derive(Debug, Clone)]
pub(crate) enum Cell {
    /// Aligned left, and kept from being read as a formula.
    Text(String),
    /// Aligned right.
    Number(String),
}

impl Cell {
    pub(crate) const EMPTY: Self = Self::Number(String::new());

    pub(crate) fn fixed(value: f64, decimals: usize) -> Self {
        let text = format!("{value:.decimals$}");
        let is_zero = text.bytes().all(|byte| b"-0.".contains(&byte));
        Self::Number(if is_zero { text.replace('-', "") } else { text })
    }

    /// With the digits that an error leaves meaningful, the last of them uncertain; six decimals if the
    /// error is unknown.
    pub(crate) fn supported(value: f64, error: Option<f64>) -> Self {
        Self::fixed(value, error.map_or(6, |error| (-error.log10()).ceil().clamp(0.0, 10.0) as usize))
    }

    /// With up to six digits that the error supports, or as a bound if it is lost in the error.
    pub(crate) fn estimate(value: f64, error: f64) -> Self {
        let digits = (value.abs() / error).log10().ceil().clamp(1.0, 6.0) as usize;
        Self::Number(match value {
            0.0 if error == 0.0 => "0".into(),
            0.0 => format!("< {:.0e}", 1.5 * error),
            _ if (1e-3..1e5).contains(&value.abs()) => {
                format!("{value:.*}", (digits as f64 - 1.0 - value.abs().log10().floor()).max(0.0) as usize)
            }
            _ => format!("{value:.*e}", digits - 1),
        })
    }

    /// With three digits and an exponent.
    pub(crate) fn scientific(value: f64) -> Self {
        Self::Number(format!("{value:.2e}"))
    }

    pub(super) fn text(&self) -> &str {
        let (Self::Text(text) | Self::Number(text)) = self;
        text
    }
}

/// With all digits.
impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        if value.is_nan() { Self::EMPTY } else { Self::Number(format!("{value:?}")) }
    }
}

impl From<usize> for Cell {
    fn from(value: usize) -> Self {
        Self::Number(value.to_string())
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::EMPTY, Into::into)
    }
}
