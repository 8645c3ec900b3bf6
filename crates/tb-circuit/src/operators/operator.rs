//! An operator in the Hamiltonian's coordinates.

use crate::Cosine;

/// a·(n − n_g) + b·φ + c, over a Hamiltonian's coordinates. b vanishes on the periodic ones.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LinearForm {
    /// a.
    pub charges: Vec<f64>,
    /// b.
    pub phases: Vec<f64>,
    /// c.
    pub constant: f64,
}

impl LinearForm {
    /// From a and b, with no constant.
    pub fn new(charges: Vec<f64>, phases: Vec<f64>) -> Self {
        Self { charges, phases, constant: 0.0 }
    }

    pub(crate) fn zero(size: usize) -> Self {
        Self { charges: vec![0.0; size], phases: vec![0.0; size], constant: 0.0 }
    }

    /// Adds a multiple of another form.
    pub(crate) fn plus(mut self, factor: f64, other: &Self) -> Self {
        let pairs =
            self.charges.iter_mut().zip(&other.charges).chain(self.phases.iter_mut().zip(&other.phases));
        pairs.for_each(|(own, other)| *own += factor * other);
        self.constant += factor * other.constant;
        self
    }

    pub(crate) fn times(&self, factor: f64) -> Self {
        Self::zero(self.charges.len()).plus(factor, self)
    }

    /// Whether it is a mere number.
    pub fn is_constant(&self) -> bool {
        self.charges.iter().chain(&self.phases).all(|&weight| weight == 0.0)
    }
}

/// A Hermitian operator: a linear form, plus multiples of squares of linear forms, plus cosines.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Operator {
    /// The linear part, with the constant.
    pub linear: LinearForm,
    /// Each factor, with the form whose square it multiplies.
    pub squares: Vec<(f64, LinearForm)>,
    /// Terms E cos(w·φ + δ). Here E may have either sign, and w need be whole on periodic coordinates only.
    pub cosines: Vec<Cosine>,
}

impl From<LinearForm> for Operator {
    fn from(linear: LinearForm) -> Self {
        Self { linear, squares: Vec::new(), cosines: Vec::new() }
    }
}

impl Operator {
    /// The square of its linear part.
    #[must_use]
    pub fn linear_part_squared(&self) -> Self {
        Self {
            squares: vec![(1.0, self.linear.clone())],
            ..LinearForm::zero(self.linear.charges.len()).into()
        }
    }

    /// Adds a multiple of another operator.
    #[must_use]
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        if factor != 0.0 {
            self.linear = self.linear.plus(factor, &other.linear);
            self.squares.extend(other.squares.iter().map(|(weight, form)| (factor * weight, form.clone())));
            self.cosines.extend(
                other.cosines.iter().map(|term| Cosine { energy: factor * term.energy, ..term.clone() }),
            );
        }
        self
    }
}
