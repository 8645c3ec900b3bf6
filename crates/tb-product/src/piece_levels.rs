//! The lowest levels of one piece, and the elements of its ports between them.

use tb_circuit::{LinearForm, Operator};
use tb_numerics::{Complex64, Mat};
use tb_parts::Piece;

use crate::{ProductError, gauge};

/// A level's number must fit in 16 bits.
const MOST_LEVELS: usize = u16::MAX as usize;
/// An element below this share of its port's largest is rounding.
const ROUNDING: f64 = 1e-11;
/// So small a share may break time reversal and still be dropped: it moves a level by its square.
const NEARLY_REAL: f64 = 1e-6;
/// ⟨O²⟩ less the squares of the kept elements is rounding below this share of it.
const LEAK_ROUNDING: f64 = 1e-14;

/// A change of one piece's level.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Transition {
    pub(crate) to: usize,
    /// The norm of its elements over the ports.
    pub(crate) size: f64,
}

/// The lowest levels of one piece, with all that the product basis needs of them.
#[derive(Debug, Clone)]
pub struct PieceLevels {
    energies: Vec<f64>,
    errors: Vec<f64>,
    phases: Vec<Complex64>,
    pub(crate) n_ports: usize,
    /// ⟨to|port|from⟩ at (from · count + to) · n_ports + port.
    elements: Vec<Complex64>,
    /// ⟨O²⟩ at level · n_ports + port.
    pub(crate) squares: Vec<f64>,
    /// The share of that which leads to levels that were not kept.
    pub(crate) leaks: Vec<f64>,
    /// From each level, the largest first.
    pub(crate) transitions: Vec<Vec<Transition>>,
    /// Whether charges have imaginary elements and phases real ones.
    pub(crate) is_real: bool,
}

impl PieceLevels {
    /// The operators whose elements [`new`](Self::new) needs: the ports, and then their squares.
    pub fn operators(piece: &Piece) -> Vec<Operator> {
        let ports: Vec<Operator> = piece.ports.iter().cloned().map(Operator::from).collect();
        let squares: Vec<Operator> = ports.iter().map(Operator::linear_part_squared).collect();
        [ports, squares].concat()
    }

    /// From ascending `energies`, how far each may be off, and the elements of the [`operators`](Self::operators)
    /// between those levels. All are in GHz, and the eigenstates may have any phases.
    pub fn new(
        piece: &Piece,
        energies: &[f64],
        errors: &[f64],
        elements: &[Mat<Complex64>],
    ) -> Result<Self, ProductError> {
        let (count, n_ports) = (energies.len(), piece.ports.len());
        let fits =
            |matrix: &Mat<Complex64>| matrix.nrows().min(matrix.ncols()) >= count && matrix.is_all_finite();
        if !(2..=MOST_LEVELS).contains(&count)
            || errors.len() != count
            || elements.len() != 2 * n_ports
            || !elements.iter().all(fits)
        {
            return Err(ProductError::InvalidInput(format!(
                "the piece {} needs 2 to {MOST_LEVELS} levels, an error for each, and {} finite matrices between them",
                piece.name,
                2 * n_ports
            )));
        }
        let (ports, squared_ports) = elements.split_at(n_ports);
        let units: Vec<Complex64> = piece.ports.iter().map(unit_of).collect();
        let phases = gauge::phases(&ports.iter().zip(units.iter().copied()).collect::<Vec<_>>(), count);
        // In each port's unit, with the Hermitian part taken so that a hop and its reverse agree.
        let mut matrices: Vec<Mat<Complex64>> = (0..n_ports)
            .map(|port| {
                let turned = |i: usize, j: usize| phases[i].conj() * ports[port][(i, j)] * phases[j];
                Mat::from_fn(count, count, |i, j| {
                    0.5 * (turned(i, j) + turned(j, i).conj()) * units[port].conj()
                })
            })
            .collect();
        let is_real = matrices.iter().all(is_nearly_real);
        matrices.iter_mut().for_each(|matrix| remove_noise(matrix, is_real));

        let mut levels = Self {
            energies: energies.to_vec(),
            errors: errors.to_vec(),
            phases,
            n_ports,
            elements: Vec::with_capacity(count * count * n_ports),
            squares: Vec::new(),
            leaks: Vec::new(),
            transitions: Vec::new(),
            is_real,
        };
        for from in 0..count {
            for to in 0..count {
                levels
                    .elements
                    .extend(matrices.iter().zip(&units).map(|(matrix, unit)| matrix[(to, from)] * unit));
            }
            for (port, squared) in ports.iter().zip(squared_ports) {
                let square = squared[(from, from)].re;
                let kept: f64 = (0..count).map(|to| port[(to, from)].norm_sqr()).sum();
                levels.squares.push(square);
                levels.leaks.push((square - kept - LEAK_ROUNDING * square).max(0.0));
            }
            let size =
                |to: usize| levels.elements(from, to).iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
            let mut transitions: Vec<Transition> = (0..count)
                .map(|to| Transition { to, size: size(to) })
                .filter(|hop| hop.to != from && hop.size > 0.0)
                .collect();
            transitions.sort_by(|a, b| b.size.total_cmp(&a.size));
            levels.transitions.push(transitions);
        }
        Ok(levels)
    }

    /// The exact levels of a piece that is a normal mode, and `None` for any other or for fewer than two levels.
    pub fn of_mode(piece: &Piece, count: usize) -> Option<Self> {
        let frequency = piece.mode_frequency?;
        // φ = (a + a†)/√2 and n = i (a† − a)/√2.
        let weight = |port: &LinearForm| Complex64::new(port.phases[0], port.charges[0]);
        let port = |port: &LinearForm| {
            Mat::from_fn(count, count, |i, j| match (i, j) {
                _ if i == j + 1 => weight(port) * (0.5 * i as f64).sqrt(),
                _ if j == i + 1 => weight(port).conj() * (0.5 * j as f64).sqrt(),
                _ => Complex64::ZERO,
            })
        };
        // Only the diagonal of a square is read.
        let square = |port: &LinearForm| {
            Mat::from_fn(count, count, |i, j| {
                Complex64::from(f64::from(i == j) * weight(port).norm_sqr() * (i as f64 + 0.5))
            })
        };
        let elements: Vec<_> = piece.ports.iter().map(port).chain(piece.ports.iter().map(square)).collect();
        let energies: Vec<f64> = (0..count).map(|level| frequency * (level as f64 + 0.5)).collect();
        Self::new(piece, &energies, &vec![0.0; count], &elements).ok()
    }

    /// The number of levels.
    pub fn count(&self) -> usize {
        self.energies.len()
    }

    /// In GHz, ascending.
    pub fn energies(&self) -> &[f64] {
        &self.energies
    }

    /// How far each energy may be off, in GHz.
    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    /// What each eigenstate that was given has been multiplied by, to make the bare states.
    pub fn phases(&self) -> &[Complex64] {
        &self.phases
    }

    /// ⟨to|port|from⟩ for each port.
    #[inline]
    pub(crate) fn elements(&self, from: usize, to: usize) -> &[Complex64] {
        &self.elements[(from * self.count() + to) * self.n_ports..][..self.n_ports]
    }

    /// The size of the largest transition from a level.
    #[inline]
    pub(crate) fn reach(&self, level: usize) -> f64 {
        self.transitions[level].first().map_or(0.0, |transition| transition.size)
    }
}

/// i for a charge and 1 for a phase.
fn unit_of(port: &LinearForm) -> Complex64 {
    if port.phases.iter().all(|&weight| weight == 0.0) { Complex64::I } else { Complex64::ONE }
}

fn is_nearly_real(matrix: &Mat<Complex64>) -> bool {
    let limit = NEARLY_REAL * matrix.norm_max();
    (0..matrix.ncols()).all(|column| matrix.col_as_slice(column).iter().all(|entry| entry.im.abs() <= limit))
}

fn remove_noise(matrix: &mut Mat<Complex64>, is_real: bool) {
    let floor = (ROUNDING * matrix.norm_max()).powi(2);
    for column in 0..matrix.ncols() {
        for entry in matrix.col_as_slice_mut(column) {
            entry.im = if is_real { 0.0 } else { entry.im };
            *entry = if entry.norm_sqr() > floor { *entry } else { Complex64::ZERO };
        }
    }
}
