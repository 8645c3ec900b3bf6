//! Checks that a Maxwell matrix is physical, and turns it into capacitors.

use std::ops::RangeInclusive;

use tb_numerics::{Mat, dense};
use tb_table::quoted;

use crate::{CapacitanceMatrix, Form};

/// A flaw, as a fraction of the nets' total capacitances, that passes as rounding without a word.
const UNNOTICED: f64 = 1e-4;
/// The largest flaw that is mended, with a warning: three digits of rounding, or a coarse mesh.
const MENDED: f64 = 1e-2;
/// An entry that is lost or has the wrong sign is mended only up to this fraction.
const MENDED_IF_LOST: f64 = 1e-3;
/// A pivot below this fraction of its diagonal entry is zero but for rounding.
const SINGULAR: f64 = 1e-9;
/// The largest net's total, in fF. Outside this range the unit is wrong.
const POSSIBLE: RangeInclusive<f64> = 1e-3..=1e7;
/// The same for the pads and lines of a chip. Outside this range the unit is in doubt.
const USUAL: RangeInclusive<f64> = 0.5..=2e4;

/// A capacitor between two nets by their rows, or from one to ground.
pub(crate) struct Capacitor {
    pub(crate) from: usize,
    pub(crate) to: Option<usize>,
    pub(crate) femtofarads: f64,
}

/// The capacitors among the nets in `kept`, all others being ground.
///
/// Ground's row and column are deleted, and each remaining row's sum is the capacitance to ground. Ground's own
/// column would miss the field lines that end at infinity, which is ground too.
pub(crate) fn of(
    matrix: &CapacitanceMatrix,
    kept: &[usize],
    warnings: &mut Vec<String>,
) -> Result<Vec<Capacitor>, String> {
    let n = kept.len();
    let maxwell = Mat::from_fn(n, n, |i, j| matrix.maxwell[(kept[i], kept[j])]);
    let mut check = Check { matrix, kept, maxwell, warnings };
    check.diagonal()?;
    check.symmetry()?;
    check.definiteness()?;
    check.signs()?;
    let to_ground = check.row_sums()?;

    let mut capacitors = Vec::new();
    for i in 0..n {
        capacitors.push(Capacitor { from: kept[i], to: None, femtofarads: to_ground[i] });
        let between =
            |j: usize| Capacitor { from: kept[i], to: Some(kept[j]), femtofarads: -check.maxwell[(i, j)] };
        capacitors.extend((i + 1..n).map(between));
    }
    Ok(capacitors)
}

/// Each step mends a small flaw in `maxwell`, and refuses a large one.
struct Check<'a> {
    matrix: &'a CapacitanceMatrix,
    kept: &'a [usize],
    maxwell: Mat<f64>,
    warnings: &'a mut Vec<String>,
}

impl Check<'_> {
    fn diagonal(&mut self) -> Result<(), String> {
        let totals = || (0..self.kept.len()).map(|i| self.maxwell[(i, i)]);
        if let Some(i) = totals().position(|total| total <= 0.0) {
            return Err(format!(
                "the matrix is not positive definite: the net {} has a total capacitance of {}; check its row",
                self.name(i),
                shown(self.maxwell[(i, i)])
            ));
        }
        let largest = totals().fold(0.0, f64::max);
        let doubt = format!(
            "read in {}, the largest net has {}; check the unit{}",
            self.matrix.unit,
            shown(largest),
            if self.matrix.form() == Form::Mutual {
                ", which for an inverse matrix is 1/F or 1/fF"
            } else {
                ""
            }
        );
        if !POSSIBLE.contains(&largest) {
            return Err(doubt);
        }
        if !USUAL.contains(&largest) {
            self.warnings.push(doubt);
        }
        Ok(())
    }

    fn symmetry(&mut self) -> Result<(), String> {
        let maxwell = &self.maxwell;
        let difference = |i: usize, j: usize| (maxwell[(i, j)] - maxwell[(j, i)]).abs();
        let describe = |i: usize, j: usize| {
            format!(
                "the matrix is not symmetric: between {} and {} it has {} one way and {} the other",
                self.name(i),
                self.name(j),
                shown(-maxwell[(i, j)]),
                shown(-maxwell[(j, i)])
            )
        };
        // A triangle filled with zeros must not pass as asymmetry, which would halve every coupling.
        let is_lost =
            |i: usize, j: usize| 2.0 * difference(i, j) > maxwell[(i, j)].abs().max(maxwell[(j, i)].abs());
        let lost = self.worst(|i, j| if is_lost(i, j) { difference(i, j) } else { 0.0 });
        let (flaw, i, j) = self.worst(difference);
        for ((flaw, i, j), limit) in [((flaw, i, j), MENDED), (lost, MENDED_IF_LOST)] {
            if flaw > limit {
                return Err(describe(i, j) + "; correct the entry, or refine the mesh");
            }
        }
        if flaw > UNNOTICED {
            let warning = describe(i, j) + "; the mean is used";
            self.warnings.push(warning);
        }
        self.maxwell = dense::hermitian_part(self.maxwell.as_ref());
        Ok(())
    }

    fn definiteness(&self) -> Result<(), String> {
        let n = self.kept.len();
        let is_regular =
            |factor: Mat<f64>| (0..n).all(|i| factor[(i, i)].powi(2) > SINGULAR * self.maxwell[(i, i)]);
        if dense::cholesky(self.maxwell.as_ref()).is_ok_and(is_regular) {
            return Ok(());
        }
        let excess = |i: usize| -self.row_sum(i) / self.maxwell[(i, i)];
        let worst = (0..n).max_by(|&a, &b| excess(a).total_cmp(&excess(b))).unwrap_or(0);
        let cause = if (0..n).all(|i| excess(i).abs() < MENDED) {
            "its rows sum to zero, so nothing has a capacitance to ground; say which net is ground, as --net NAME=0"
                .into()
        } else {
            format!(
                "check the signs, and that the diagonal of {} is at least the sum of its couplings",
                self.name(worst)
            )
        };
        Err(format!("the matrix is not positive definite: {cause}"))
    }

    fn signs(&mut self) -> Result<(), String> {
        let (flaw, i, j) = self.worst(|i, j| self.maxwell[(i, j)]);
        let fault = format!(
            "the capacitance between {} and {} is {}",
            self.name(i),
            self.name(j),
            shown(-self.maxwell[(i, j)])
        );
        if flaw > MENDED_IF_LOST {
            return Err(fault + "; the entries off the diagonal must all have one sign, so check that one");
        }
        if flaw > UNNOTICED {
            self.warnings.push(fault + "; it is taken as 0");
        }
        let n = self.kept.len();
        self.maxwell =
            Mat::from_fn(
                n,
                n,
                |i, j| if i == j { self.maxwell[(i, i)] } else { self.maxwell[(i, j)].min(0.0) },
            );
        Ok(())
    }

    /// The capacitances to ground. That of a net which others shield is zero, and rounding may make it negative.
    fn row_sums(&mut self) -> Result<Vec<f64>, String> {
        let sums: Vec<f64> = (0..self.kept.len()).map(|i| self.row_sum(i)).collect();
        let flaws = sums.iter().enumerate().map(|(i, sum)| (-sum / self.maxwell[(i, i)], i));
        let (flaw, i) = flaws.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, 0));
        let fault = format!("the row of {} leaves {} to ground", self.name(i), shown(sums[i]));
        if flaw > MENDED {
            return Err(fault
                + "; in a Maxwell matrix the diagonal is each net's total capacitance, so check that row");
        }
        if flaw > UNNOTICED {
            self.warnings.push(fault + "; it is taken as 0");
        }
        Ok(sums.into_iter().map(|sum| sum.max(0.0)).collect())
    }

    /// The largest `size` of a pair of nets over the geometric mean of their totals, and that pair.
    fn worst(&self, size: impl Fn(usize, usize) -> f64) -> (f64, usize, usize) {
        let n = self.kept.len();
        let pairs = (0..n).flat_map(|i| (i + 1..n).map(move |j| (i, j)));
        let scale = |i: usize| self.maxwell[(i, i)].sqrt();
        let flaws = pairs.map(|(i, j)| (size(i, j) / scale(i) / scale(j), i, j));
        flaws.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, 0, 0))
    }

    fn row_sum(&self, i: usize) -> f64 {
        self.maxwell.row(i).iter().sum()
    }

    fn name(&self, i: usize) -> String {
        quoted(&self.matrix.nets[self.kept[i]])
    }
}

fn shown(femtofarads: f64) -> String {
    match femtofarads.abs() {
        0.0 => "0 fF".into(),
        0.01..1e5 => format!("{femtofarads:.3} fF"),
        _ => format!("{femtofarads:.2e} fF"),
    }
}
