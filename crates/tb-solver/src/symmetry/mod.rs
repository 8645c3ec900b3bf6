//! How a symmetry acts on a tight-binding basis: it permutes the wells and rotates their modes.

mod cells;
mod sector;

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use tb_basis::Basis;
use tb_circuit::{SymmetryGroup, Transformation};
use tb_numerics::{Complex64, Context, Mat, MultiIndices, NumericsError, dense};

pub(crate) use self::cells::CellOrbits;
pub(crate) use self::sector::Sector;
use self::sector::Sparse;

/// With more modes of one frequency, the states that a symmetry mixes become too many to project.
const MOST_MIXED_MODES: usize = 3;

/// The symmetries of the Hamiltonian that the basis shares. An improper scheme loses one that takes the
/// lowest well to a well with other modes.
pub(crate) struct WellSymmetry {
    pub(crate) group: SymmetryGroup,
    /// For each generator and well.
    images: Vec<Vec<WellImage>>,
    /// The elements that leave every well where it is.
    stabilizer: Vec<usize>,
}

/// U takes the local state ψ(ζ) of a well to phase · ψ(Oζ) of another.
struct WellImage {
    well: usize,
    phase: Complex64,
    rotation: Mat<f64>,
}

impl WellSymmetry {
    pub(crate) fn new(basis: &Basis, group: &SymmetryGroup) -> Self {
        let images = |transformation: &Transformation| {
            let moved: Vec<_> =
                basis.wells().iter().map(|well| transformation.apply(well.position())).collect();
            (0..basis.wells().len())
                .map(|well| image(basis, transformation, &moved, well))
                .collect::<Option<Vec<_>>>()
        };
        let group = group.restricted(|generator| images(&generator.transformation).is_some());
        let stays = |element: &usize| {
            basis.wells().iter().all(|well| {
                cell_between(basis, well.position(), &group.elements()[*element].apply(well.position()))
                    .is_some()
            })
        };
        Self {
            images: group
                .generators()
                .iter()
                .filter_map(|generator| images(&generator.transformation))
                .collect(),
            stabilizer: (0..group.order()).filter(stays).collect(),
            group,
        }
    }

    pub(crate) fn cell_orbits(&self) -> CellOrbits {
        CellOrbits::new(self.stabilizer.iter().map(|&element| self.group.elements()[element].matrix()))
    }

    /// The sectors that have states; under time reversal, one of each conjugate pair.
    pub(crate) fn sectors(
        &self,
        basis: &Basis,
        indices: &MultiIndices,
        context: &Context,
    ) -> Result<Vec<Sector>, NumericsError> {
        let operators: Vec<Vec<Sparse<Complex64>>> =
            self.images.iter().map(|images| operator(images, indices)).collect();
        let is_needed = |&sector: &usize| {
            !basis.hamiltonian().has_time_reversal() || sector <= self.group.conjugate(sector)
        };
        let mut sectors: Vec<(usize, Vec<Sparse<Complex64>>)> =
            (0..self.group.order()).filter(is_needed).map(|sector| (sector, Vec::new())).collect();
        for states in mixed_sets(&operators, basis.dimension()) {
            context.check()?;
            // Every element's matrix on these states, in the group's order.
            let mut elements = vec![Mat::<Complex64>::identity(states.len(), states.len())];
            for (operator, generator) in operators.iter().zip(self.group.generators()) {
                let mut matrix = Mat::zeros(states.len(), states.len());
                for (column, &state) in states.iter().enumerate() {
                    operator[state].iter().for_each(|&(image, value)| {
                        matrix[(states.partition_point(|&other| other < image), column)] = value
                    });
                }
                for earlier in 0..elements.len() * (generator.order - 1) {
                    elements.push(dense::product(matrix.as_ref(), elements[earlier].as_ref()));
                }
            }
            for (sector, columns) in &mut sectors {
                let mut projector = Mat::<Complex64>::zeros(states.len(), states.len());
                for (element, matrix) in elements.iter().enumerate() {
                    let weight = self.group.character(*sector, element).conj() / elements.len() as f64;
                    for column in 0..states.len() {
                        projector
                            .col_as_slice_mut(column)
                            .iter_mut()
                            .zip(matrix.col_as_slice(column))
                            .for_each(|(sum, value)| *sum += weight * value);
                    }
                }
                let sparse = |vector: Vec<Complex64>| {
                    states.iter().copied().zip(vector).filter(|(_, value)| value.norm_sqr() > 1e-28).collect()
                };
                columns.extend(range_of(projector).into_iter().map(sparse));
            }
        }
        let filled = sectors.into_iter().filter(|(_, columns)| !columns.is_empty());
        filled
            .map(|(number, columns)| {
                Sector::new(number, columns, basis.wells().len(), indices.len(), context)
            })
            .collect()
    }
}

/// The j with to = from + 2πj, if there is one.
fn cell_between(basis: &Basis, from: &[f64], to: &[f64]) -> Option<Vec<f64>> {
    let turns = |(axis, (from, to)): (usize, (&f64, &f64))| {
        let turns = if axis < basis.hamiltonian().n_periodic() { ((to - from) / TAU).round() } else { 0.0 };
        ((to - from - TAU * turns).abs() < 1e-11).then_some(turns)
    };
    from.iter().zip(to).enumerate().map(turns).collect()
}

/// `moved_wells` holds Mθ + t for every well.
fn image(
    basis: &Basis,
    transformation: &Transformation,
    moved_wells: &[Vec<f64>],
    well: usize,
) -> Option<WellImage> {
    let own = &basis.wells()[well];
    // Ψ(Mφ + t) peaks at the θ' with Mθ' + t = θ + 2πj.
    let reaches =
        |(index, other): (usize, &Vec<f64>)| Some((index, cell_between(basis, own.position(), other)?));
    let (target, cell) = moved_wells.iter().enumerate().find_map(reaches)?;
    let moved = dense::product(transformation.matrix(), basis.wells()[target].modes().lengths());
    let rotation = dense::product(own.modes().inverse_lengths(), moved.as_ref());
    let size = rotation.nrows();
    let rotation =
        Mat::from_fn(size, size, |i, j| if rotation[(i, j)].abs() < 1e-10 { 0.0 } else { rotation[(i, j)] });
    let is_orthogonal = (dense::adjoint_product(rotation.as_ref(), rotation.as_ref())
        - Mat::<f64>::identity(size, size))
    .norm_max()
        < 1e-10;
    let is_sparse =
        rotation.row_iter().all(|row| row.iter().filter(|&&entry| entry != 0.0).count() <= MOST_MIXED_MODES);
    let phase = Complex64::cis(-TAU * dense::dot(basis.hamiltonian().offset_charges(), &cell));
    let phase = if basis.hamiltonian().has_time_reversal() { phase.re.round().into() } else { phase };
    (is_orthogonal && is_sparse).then_some(WellImage { well: target, phase, rotation })
}

/// The image of each state, from a_μ† → Σ_ν O_μν a_ν†.
fn operator(images: &[WellImage], indices: &MultiIndices) -> Vec<Sparse<Complex64>> {
    let of_well = |image: &WellImage| {
        let mut rotated: Vec<Sparse<f64>> = vec![vec![(0, 1.0)]];
        for rank in 1..indices.len() {
            let (mode, quanta, _) = indices.split_last(rank);
            let mut sums = BTreeMap::new();
            for &(lower, amplitude) in &rotated[indices.lowered(rank)[mode] as usize] {
                let mut tuple = indices.get(lower).to_vec();
                for (other, weight) in
                    image.rotation.row(mode).iter().enumerate().filter(|(_, weight)| **weight != 0.0)
                {
                    tuple[other] += 1;
                    *sums.entry(indices.rank(&tuple)).or_insert(0.0) +=
                        amplitude * weight * (f64::from(tuple[other]) / quanta as f64).sqrt();
                    tuple[other] -= 1;
                }
            }
            rotated.push(sums.into_iter().collect());
        }
        let (first, phase) = (image.well * indices.len(), image.phase);
        rotated.into_iter().map(move |vector| {
            vector.into_iter().map(|(rank, amplitude)| (first + rank, phase * amplitude)).collect()
        })
    };
    images.iter().flat_map(of_well).collect()
}

/// The sets of states that the operators mix, each ascending.
fn mixed_sets(operators: &[Vec<Sparse<Complex64>>], dimension: usize) -> Vec<Vec<usize>> {
    let (mut seen, mut sets) = (vec![false; dimension], Vec::new());
    for first in 0..dimension {
        let (mut set, mut pending) = (Vec::new(), vec![first]);
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut seen[state], true) {
                set.push(state);
                pending
                    .extend(operators.iter().flat_map(|operator| &operator[state]).map(|&(image, _)| image));
            }
        }
        set.sort_unstable();
        sets.extend((!set.is_empty()).then_some(set));
    }
    sets
}

/// An orthonormal basis of a projector's range, by pivoted Cholesky steps. A real projector gets a real one.
fn range_of(mut projector: Mat<Complex64>) -> Vec<Vec<Complex64>> {
    let size = projector.nrows();
    let rank = (0..size).map(|i| projector[(i, i)].re).sum::<f64>().round() as usize;
    let next = |_| {
        let pivot =
            (0..size).max_by(|&a, &b| projector[(a, a)].re.total_cmp(&projector[(b, b)].re)).unwrap_or(0);
        let vector: Vec<Complex64> = projector
            .col_as_slice(pivot)
            .iter()
            .map(|value| value / projector[(pivot, pivot)].re.sqrt())
            .collect();
        for (column, weight) in vector.iter().enumerate() {
            projector
                .col_as_slice_mut(column)
                .iter_mut()
                .zip(&vector)
                .for_each(|(entry, value)| *entry -= value * weight.conj());
        }
        vector
    };
    (0..rank).map(next).collect()
}
