//! Abelian groups of symmetries, with their sectors and characters.

use std::f64::consts::TAU;

use faer::{Mat, MatRef};
use tb_numerics::{Complex64, dense};

/// The map φ → Mφ + t, which leaves a Hamiltonian as it is.
///
/// It acts on Ψ = e^{−i n_g·φ} ψ as (UΨ)(φ) = Ψ(Mφ + t), and so takes the charge state x = n − n_g to
/// e^{ix·t} times the state Mᵀx.
#[derive(Debug, Clone, PartialEq)]
pub struct Transformation {
    pub(super) matrix: Mat<f64>,
    pub(super) shift: Vec<f64>,
}

impl Transformation {
    pub(super) fn identity(size: usize) -> Self {
        Self { matrix: Mat::identity(size, size), shift: vec![0.0; size] }
    }

    /// M. It has whole numbers in the columns of the periodic coordinates, and maps those among themselves.
    pub fn matrix(&self) -> MatRef<'_, f64> {
        self.matrix.as_ref()
    }

    /// t, which vanishes on the extended coordinates.
    pub fn shift(&self) -> &[f64] {
        &self.shift
    }

    /// Mφ + t.
    pub fn apply(&self, position: &[f64]) -> Vec<f64> {
        dense::apply(self.matrix(), position).iter().zip(&self.shift).map(|(x, shift)| x + shift).collect()
    }

    pub(super) fn after(&self, first: &Self) -> Self {
        Self { matrix: dense::product(self.matrix(), first.matrix()), shift: self.apply(&first.shift) }
    }
}

/// One generator of a [`SymmetryGroup`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Generator {
    /// `parity` for φ → −φ, the cycles of a permutation of the nodes such as `(1 2 3)`, or both.
    pub name: String,
    /// The least power that is the identity.
    pub order: usize,
    /// What it does.
    pub transformation: Transformation,
}

/// An abelian group of symmetries: all products of powers of its generators.
///
/// Elements are numbered by those powers and sectors by their quantum numbers k, with the first generator
/// running fastest. In a sector, a generator of order m has the eigenvalue e^{2πik/m}.
#[derive(Debug, Clone, PartialEq)]
pub struct SymmetryGroup {
    generators: Vec<Generator>,
    elements: Vec<Transformation>,
}

impl SymmetryGroup {
    pub(crate) fn trivial(size: usize) -> Self {
        Self { generators: Vec::new(), elements: vec![Transformation::identity(size)] }
    }

    pub(super) fn with(mut self, generator: Generator) -> Self {
        let count = self.elements.len();
        for earlier in 0..count * (generator.order - 1) {
            self.elements.push(generator.transformation.after(&self.elements[earlier]));
        }
        self.generators.push(generator);
        self
    }

    /// The subgroup of the generators that `keep` accepts.
    #[must_use]
    pub fn restricted(&self, keep: impl Fn(&Generator) -> bool) -> Self {
        self.generators
            .iter()
            .filter(|generator| keep(generator))
            .cloned()
            .fold(Self::trivial(self.elements[0].shift.len()), Self::with)
    }

    /// None for the trivial group.
    pub fn generators(&self) -> &[Generator] {
        &self.generators
    }

    /// The identity comes first.
    pub fn elements(&self) -> &[Transformation] {
        &self.elements
    }

    /// The number of elements, and of sectors; at most 128.
    pub fn order(&self) -> usize {
        self.elements.len()
    }

    /// A sector's k for each generator, from 0 to its order less 1; for an element, its powers.
    pub fn quantum_numbers(&self, mut sector: usize) -> Vec<usize> {
        let digit = |generator: &Generator| {
            let k = sector % generator.order;
            sector /= generator.order;
            k
        };
        self.generators.iter().map(digit).collect()
    }

    /// The eigenvalue of an element in a sector; exact where it is ±1.
    pub fn character(&self, sector: usize, element: usize) -> Complex64 {
        let products =
            self.quantum_numbers(sector).into_iter().zip(self.quantum_numbers(element)).zip(&self.generators);
        let turns = products
            .map(|((k, power), generator)| k * power * (self.order() / generator.order))
            .sum::<usize>()
            % self.order();
        match 2 * turns {
            0 => Complex64::ONE,
            half if half == self.order() => -Complex64::ONE,
            _ => Complex64::cis(TAU * turns as f64 / self.order() as f64),
        }
    }

    /// The sector with every k reversed. Where time reversal holds, it has the same levels.
    pub fn conjugate(&self, sector: usize) -> usize {
        let digits = self.quantum_numbers(sector).into_iter().zip(&self.generators);
        digits.rev().fold(0, |sector, (k, generator)| {
            sector * generator.order + (generator.order - k) % generator.order
        })
    }
}
