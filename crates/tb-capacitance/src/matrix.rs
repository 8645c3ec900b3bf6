//! One matrix, from a file or from numbers, brought to the Maxwell form in fF.

use std::path::Path;

use tb_numerics::{Mat, dense};
use tb_table::{Table, TableError};

use crate::{CapacitanceError, MAX_NETS, Unit, file};

/// How the numbers of a matrix describe the capacitances.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Q = C V. Off the diagonal is minus the capacitance between two nets, and on it each net's total.
    Maxwell,
    /// Off the diagonal is the capacitance between two nets, and on it the capacitance to ground.
    Mutual,
    /// The inverse of the Maxwell form.
    Inverse,
}

impl Form {
    /// The form in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Maxwell => "maxwell",
            Self::Mutual => "mutual",
            Self::Inverse => "inverse",
        }
    }
}

/// The capacitances among some conductors, which field solvers call nets.
///
/// Whether they are physical depends on which nets are ground, so
/// [`Capacitances::join`](crate::Capacitances::join) checks that.
#[derive(Debug, Clone, PartialEq)]
pub struct CapacitanceMatrix {
    pub(crate) origin: String,
    pub(crate) nets: Vec<String>,
    /// In fF, and as asymmetric as it was given.
    pub(crate) maxwell: Mat<f64>,
    pub(crate) unit: Unit,
    form: Form,
    /// The file numbers its nets from 0, which may or may not mean ground.
    pub(crate) counts_from_zero: bool,
}

impl CapacitanceMatrix {
    /// Reads what Ansys Q3D, Palace, Elmer or Qiskit Metal wrote, or CSV. `unit` serves if the file names none.
    pub fn load(path: impl AsRef<Path>, unit: Option<Unit>) -> Result<Self, CapacitanceError> {
        let origin = path.as_ref().display().to_string();
        let text = tb_table::read(path.as_ref()).map_err(|cause| unreadable(&origin, cause))?;
        Self::parse(&text, &origin, unit)
    }

    /// As [`load`](Self::load), from a file's text; `origin` is for messages.
    pub fn parse(text: &str, origin: &str, unit: Option<Unit>) -> Result<Self, CapacitanceError> {
        let table = Table::parse(text).map_err(|cause| unreadable(origin, cause))?;
        let read = || {
            let contents = file::read(&table)?;
            let unit = contents.unit.or(unit).ok_or(
                "the file names no unit; give one, as --capacitance-unit fF (capacitance_unit in Python). \
                 Qiskit Metal writes fF, and Elmer writes F",
            )?;
            Self::build(origin, &contents.rows, contents.nets, unit, contents.form)
        };
        let mut matrix = read().map_err(|reason| CapacitanceError::matrix(origin, reason))?;
        matrix.counts_from_zero = matrix.nets.iter().enumerate().all(|(row, net)| *net == row.to_string());
        Ok(matrix)
    }

    /// A matrix in any [`Form`], which the signs and the unit tell apart. Without names the nets are 1 to N.
    pub fn new(rows: &[Vec<f64>], nets: Option<Vec<String>>, unit: Unit) -> Result<Self, CapacitanceError> {
        const ORIGIN: &str = "capacitance array";
        Self::build(ORIGIN, rows, nets, unit, None).map_err(|reason| CapacitanceError::matrix(ORIGIN, reason))
    }

    /// The nets' names, in the order of the rows.
    pub fn nets(&self) -> &[String] {
        &self.nets
    }

    /// The form in which it was given.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The rows of its Maxwell form in fF, with ground's row and column if it has them.
    pub fn maxwell_femtofarads(&self) -> Vec<Vec<f64>> {
        self.maxwell.row_iter().map(|row| row.iter().copied().collect()).collect()
    }

    fn build(
        origin: &str,
        rows: &[Vec<f64>],
        nets: Option<Vec<String>>,
        mut unit: Unit,
        declared: Option<Form>,
    ) -> Result<Self, String> {
        let n = rows.len();
        let nets = nets.unwrap_or_else(|| (1..=n).map(|net| net.to_string()).collect());
        check_shape(rows, &nets)?;
        let form = form_of(rows, unit, declared)?;
        unit.is_inverse = form == Form::Inverse;
        let given = Mat::from_fn(n, n, |i, j| rows[i][j]);
        let maxwell = match form {
            Form::Maxwell => given,
            Form::Mutual => {
                Mat::from_fn(n, n, |i, j| if i == j { rows[i].iter().sum() } else { -rows[i][j] })
            }
            Form::Inverse => dense::inverse(given.as_ref()),
        };
        let maxwell = Mat::from_fn(n, n, |i, j| maxwell[(i, j)] * unit.femtofarads());
        if !maxwell.is_all_finite() {
            return Err(
                "the matrix is not positive definite, or its numbers are far out of range; check them".into(),
            );
        }
        log::info!("{origin:?}: {n} nets, in the {} form and in {unit}", form.name());
        Ok(Self { origin: origin.into(), nets, maxwell, unit, form, counts_from_zero: false })
    }
}

fn unreadable(origin: &str, cause: TableError) -> CapacitanceError {
    CapacitanceError::Table { origin: origin.into(), cause }
}

fn check_shape(rows: &[Vec<f64>], nets: &[String]) -> Result<(), String> {
    let n = rows.len();
    if !(1..=MAX_NETS).contains(&n) {
        return Err(format!("the matrix has {n} rows; give 1 to {MAX_NETS}"));
    }
    if let Some(row) = rows.iter().find(|row| row.len() != n) {
        return Err(format!(
            "the matrix is not square: it has {n} rows, and one has {} numbers; give one row and one column \
             for each net",
            row.len()
        ));
    }
    if let Some(row) = rows.iter().position(|row| row.iter().any(|entry| !entry.is_finite())) {
        return Err(format!("row {} has an entry that is not a finite number; correct it", row + 1));
    }
    if nets.len() != n {
        return Err(format!("there are {} names for {n} rows; give one name for each row", nets.len()));
    }
    let mut seen = std::collections::HashSet::new();
    match nets.iter().find(|net| net.is_empty() || !seen.insert(net.to_lowercase())) {
        Some(net) if net.is_empty() => Err("a net has no name; name all nets or none".into()),
        Some(net) => Err(format!("two nets are called {}; give each its own name", tb_table::quoted(net))),
        None => Ok(()),
    }
}

/// The unit shows an inverse, and the signs off the diagonal tell the other two apart.
fn form_of(rows: &[Vec<f64>], unit: Unit, declared: Option<Form>) -> Result<Form, String> {
    let off_diagonal = rows.iter().enumerate().flat_map(|(i, row)| row[..i].iter().chain(&row[i + 1..]));
    let sum: f64 = off_diagonal.sum();
    let is_inverse = unit.is_inverse || declared == Some(Form::Inverse);
    match declared {
        _ if is_inverse && sum < 0.0 => Err("the unit or the title is that of an inverse matrix, but the \
             entries off the diagonal are negative, as in a Maxwell matrix; correct the unit or the title"
            .into()),
        _ if is_inverse => Ok(Form::Inverse),
        Some(Form::Maxwell) if sum > 0.0 => Err("the title says Maxwell, but the entries off the diagonal are \
             positive; restore their minus signs, or call it mutual if the diagonal holds the capacitances to ground"
            .into()),
        Some(Form::Mutual) if sum == 0.0 => Ok(Form::Mutual),
        _ if sum > 0.0 => Ok(Form::Mutual),
        _ => Ok(Form::Maxwell),
    }
}
