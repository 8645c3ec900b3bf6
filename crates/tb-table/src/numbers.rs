//! Numbers with a decimal point or a decimal comma.

/// What a cell could mean.
#[derive(Clone, Copy)]
pub(crate) struct Readings {
    /// With a decimal point, and perhaps commas between thousands.
    point: Option<f64>,
    /// With a decimal comma, and perhaps points between thousands.
    comma: Option<f64>,
}

impl Readings {
    pub(crate) fn of(cell: &str) -> Self {
        let cell = cell.trim();
        let starts_well = cell.starts_with(|first: char| first.is_ascii_digit() || "+-−–.,".contains(first));
        if !starts_well {
            return Self { point: None, comma: None };
        }
        // Fortran writes its exponents with a D.
        let cell = cell.replace(['−', '–'], "-").replace(['d', 'D'], "e");
        Self { point: parse(&cell, '.', ','), comma: parse(&cell, ',', '.') }
    }

    pub(crate) fn any(self) -> bool {
        self.point.or(self.comma).is_some()
    }
}

fn parse(cell: &str, decimal: char, thousands: char) -> Option<f64> {
    let (whole, fraction) = match cell.split_once(decimal) {
        Some((whole, fraction)) => (whole, Some(fraction)),
        None => (cell, None),
    };
    // "1," and ",5" are pieces of a list.
    if decimal == ',' && fraction.is_some_and(|fraction| fraction.is_empty() || whole.is_empty()) {
        return None;
    }
    let marks = [thousands, '\'', '’', '\u{a0}', '\u{202f}'];
    let mut plain = whole.to_string();
    if whole.contains(marks) {
        let mut groups = whole.trim_start_matches(['+', '-']).split(marks);
        let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let first = groups.next()?;
        let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
        if !leads || !groups.all(|group| group.len() == 3 && digits(group)) {
            return None;
        }
        plain = whole.replace(marks, "");
    }
    if let Some(fraction) = fraction {
        plain = format!("{plain}.{fraction}");
    }
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// What a table's unambiguous cells say about those like `1,234`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Convention {
    decimal_points: bool,
    decimal_commas: bool,
    commas_between_thousands: bool,
    /// Spreadsheets separate by semicolons where the comma is the decimal mark.
    semicolons: bool,
}

impl Convention {
    pub(crate) fn of<'a>(cells: impl Iterator<Item = &'a String>, semicolons: bool) -> Self {
        let mut convention = Self { semicolons, ..Self::default() };
        for cell in cells.filter(|cell| cell.contains(['.', ','])) {
            match Readings::of(cell) {
                Readings { point: Some(_), comma: None } => {
                    convention.decimal_points = true;
                    convention.commas_between_thousands |= cell.contains(',');
                }
                Readings { point: None, comma: Some(_) } => convention.decimal_commas = true,
                _ => {}
            }
        }
        convention
    }

    pub(crate) fn number(self, cell: &str) -> Option<f64> {
        let Readings { point, comma } = Readings::of(cell);
        if point.is_none() || comma.is_none() || point == comma {
            return point.or(comma);
        }
        if !cell.contains(',') {
            // 1.234 among decimal commas is a thousand to a spreadsheet, and a slip if a person typed it.
            return point.filter(|_| !self.decimal_commas);
        }
        match (self.decimal_points, self.decimal_commas) {
            (false, true) => comma,
            (false, false) if self.semicolons => comma,
            (true, false) if self.commas_between_thousands => point,
            _ => None,
        }
    }
}
