//! One site's factors of an operator, between chosen states, for a pass in one direction.

use std::sync::Arc;

use tb_numerics::{Complex64, Mat, Scalar};

use super::channels::{PoolFactor, PoolOperator};
use crate::sites::Active;
use crate::tensor::{Direction, Entry, Sectors, rounded_matrix};

/// A matrix with a smaller share of entries than this is applied entry by entry.
const SPARSE_SHARE: f64 = 0.3;
/// An entry below this share of its factor's largest is rounding.
const ROUNDING: f64 = 1e-15;

/// A factor from the states of one label.
#[derive(Debug, Clone)]
pub(crate) enum Piece<T> {
    /// Rows, columns and values.
    Sparse(Vec<(usize, usize, T)>),
    Dense(Mat<T>),
}

impl<T: Scalar> Piece<T> {
    fn new(matrix: Mat<T>, floor: f64) -> Option<Self> {
        let all = (0..matrix.nrows()).flat_map(|i| (0..matrix.ncols()).map(move |j| (i, j)));
        let entries: Vec<_> = all
            .map(|(i, j)| (i, j, matrix[(i, j)]))
            .filter(|entry| entry.2.squared_modulus() > floor * floor)
            .collect();
        let is_sparse = entries.len()
            <= matrix.nrows().max((SPARSE_SHARE * (matrix.nrows() * matrix.ncols()) as f64) as usize);
        (!entries.is_empty()).then(|| if is_sparse { Self::Sparse(entries) } else { Self::Dense(matrix) })
    }
}

impl<T: Entry> Piece<T> {
    fn rounded<E: Entry<Double = T>>(&self) -> Piece<E> {
        match self {
            Self::Sparse(entries) => {
                Piece::Sparse(entries.iter().map(|&(i, j, value)| (i, j, E::from_double(value))).collect())
            }
            Self::Dense(matrix) => Piece::Dense(rounded_matrix(matrix)),
        }
    }

    pub(crate) fn diagonal(&self, state: usize) -> T {
        match self {
            Self::Sparse(entries) => entries
                .iter()
                .find(|entry| (entry.0, entry.1) == (state, state))
                .map_or(T::zeroed(), |entry| entry.2),
            Self::Dense(matrix) => matrix[(state, state)],
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Factor<T> {
    Identity(f64),
    /// For each of the ket's sectors.
    Pieces(Vec<Option<Piece<T>>>),
}

/// *Back* is the side that the pass comes from, and *front* the side that it goes to.
#[derive(Debug, Clone)]
pub(crate) struct LocalOperator<T> {
    pub(crate) bra: Sectors,
    pub(crate) ket: Sectors,
    pub(crate) back_shifts: Vec<i32>,
    pub(crate) front_shifts: Vec<i32>,
    /// For each channel at the back, the channels at the front that it leads to.
    pub(crate) entries: Vec<Vec<(usize, Arc<Factor<T>>)>>,
}

impl<T: Scalar> LocalOperator<T> {
    /// For a forward pass. In real arithmetic the factors must be real.
    pub(crate) fn new(operator: &PoolOperator, site: usize, bra: &Active, ket: &Active) -> Self {
        let (back_shifts, front_shifts) = (operator.shifts[site].clone(), operator.shifts[site + 1].clone());
        let (mut entries, sectors) = (vec![Vec::new(); back_shifts.len()], ket.sectors());
        for entry in &operator.entries[site] {
            let pieces = |element: &dyn Fn(usize, usize) -> Complex64, floor: f64| {
                let piece = |label: i32| {
                    let (rows, columns) = (
                        bra.states(label + front_shifts[entry.to] - back_shifts[entry.from]),
                        ket.states(label),
                    );
                    Piece::new(
                        Mat::from_fn(rows.len(), columns.len(), |i, j| {
                            T::from_complex(element(rows[i], columns[j]))
                        }),
                        floor,
                    )
                };
                Some(sectors.labels().map(piece).collect::<Vec<_>>())
                    .filter(|pieces| pieces.iter().any(Option::is_some))
                    .map(Factor::Pieces)
            };
            let factor = match &entry.factor {
                &PoolFactor::Identity(weight) if bra == ket => Some(Factor::Identity(weight)),
                &PoolFactor::Identity(weight) => {
                    pieces(&|i, j| Complex64::from(f64::from(i == j) * weight), 0.0)
                }
                PoolFactor::Matrix(matrix) => pieces(&|i, j| matrix[(i, j)], ROUNDING * matrix.norm_max()),
            };
            entries[entry.from].extend(factor.map(|factor| (entry.to, Arc::new(factor))));
        }
        Self { bra: bra.sectors(), ket: sectors, back_shifts, front_shifts, entries }
    }

    /// The same for a pass in the other direction.
    pub(crate) fn reversed(&self) -> Self {
        let mut entries = vec![Vec::new(); self.front_shifts.len()];
        for (from, own) in self.entries.iter().enumerate() {
            own.iter().for_each(|(to, factor)| entries[*to].push((from, factor.clone())));
        }
        Self {
            bra: self.bra.clone(),
            ket: self.ket.clone(),
            back_shifts: self.front_shifts.clone(),
            front_shifts: self.back_shifts.clone(),
            entries,
        }
    }

    /// For both directions, to be indexed by [`Direction::index`].
    pub(crate) fn both_ways(self) -> [Self; 2] {
        debug_assert_eq!(Direction::Forward.index(), 0);
        let reversed = self.reversed();
        [self, reversed]
    }
}

impl<T: Entry> LocalOperator<T> {
    /// In another precision.
    pub(crate) fn rounded<E: Entry<Double = T>>(&self) -> LocalOperator<E> {
        let entry = |(to, factor): &(usize, Arc<Factor<T>>)| {
            let factor = match &**factor {
                &Factor::Identity(weight) => Factor::Identity(weight),
                Factor::Pieces(pieces) => {
                    Factor::Pieces(pieces.iter().map(|piece| piece.as_ref().map(Piece::rounded)).collect())
                }
            };
            (*to, Arc::new(factor))
        };
        LocalOperator {
            bra: self.bra.clone(),
            ket: self.ket.clone(),
            back_shifts: self.back_shifts.clone(),
            front_shifts: self.front_shifts.clone(),
            entries: self.entries.iter().map(|own| own.iter().map(entry).collect()).collect(),
        }
    }
}
