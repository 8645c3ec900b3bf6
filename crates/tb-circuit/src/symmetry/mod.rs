//! Symmetries, from the netlist and its biases.

mod automorphisms;
mod group;

use std::collections::HashMap;
use std::f64::consts::TAU;

use faer::{Mat, MatRef};
use tb_numerics::dense;

pub use self::group::{Generator, SymmetryGroup, Transformation};
use crate::{BranchKind, Circuit, CircuitError, Hamiltonian};

/// A term may change by this share of itself, which is a little above the rounding in the reduction.
const TOLERANCE: f64 = 1e-12;
/// Each sector has a fixed cost, so a larger group would gain little.
const MAX_ORDER: usize = 128;

impl Circuit {
    /// The Hamiltonian with a group of its symmetries, which the solvers then use: permutations of the nodes,
    /// φ → −φ, and their products, as far as they commute.
    pub fn symmetric_hamiltonian(&self) -> Result<Hamiltonian, CircuitError> {
        let mut hamiltonian = self.hamiltonian()?;
        let (size, permutations) = (hamiltonian.n_coordinates(), automorphisms::candidates(self));
        let matrices = self.coordinate_maps(&permutations, size)?;
        let mut candidates = Vec::new();
        for (index, (images, matrix)) in permutations.iter().zip(&matrices).enumerate() {
            // The identity alone generates nothing.
            for sign in [1.0, -1.0].into_iter().skip(usize::from(index == 0)) {
                let snapped =
                    |entry: f64| if (entry - entry.round()).abs() < 1e-9 { entry.round() } else { entry };
                let found = transformation(
                    &hamiltonian,
                    Mat::from_fn(size, size, |i, j| snapped(sign * matrix[(i, j)])),
                );
                let Some((order, transformation)) =
                    found.and_then(|found| Some((order(&hamiltonian, &found)?, found)))
                else {
                    continue;
                };
                candidates.push(Generator { name: self.symmetry_name(images, sign), order, transformation });
            }
        }
        // Long cycles first; among equals, plain parity and then plain permutations.
        candidates.sort_by_key(|generator| {
            let (order, inverts) = (generator.order, generator.name.ends_with("parity"));
            // An order of twice an odd number splits into two generators, whose quantum numbers are easier to read.
            let rank = if inverts && order > 2 && order % 4 == 2 { order / 2 } else { order };
            (MAX_ORDER - rank, generator.name != "parity", inverts)
        });
        for generator in candidates.into_iter().filter(|generator| generator.order > 1) {
            if extends(&hamiltonian, &generator) {
                hamiltonian.symmetry = hamiltonian.symmetry.with(generator);
            }
        }
        Ok(hamiltonian)
    }

    /// A permutation's matrix follows from what it does to the phases across junctions and inductors.
    fn coordinate_maps(
        &self,
        permutations: &[Vec<usize>],
        size: usize,
    ) -> Result<Vec<Mat<f64>>, CircuitError> {
        let mut matrices = vec![Mat::identity(size, size)];
        if permutations.len() < 2 {
            return Ok(matrices);
        }
        let operators = self.operators()?;
        let branches = self.branches.iter().filter(|branch| branch.kind != BranchKind::Capacitor);
        let ends: Vec<_> = branches.map(|branch| self.ends(branch)).collect();
        let rows = |images: &[usize]| {
            let phase = |node: usize, axis: usize| operators.node_phases[images[node]].phases[axis];
            Mat::from_fn(ends.len(), size, |row, axis| phase(ends[row][1], axis) - phase(ends[row][0], axis))
        };
        let own = rows(&permutations[0]);
        if let Ok(inverse) =
            dense::positive_inverse(dense::adjoint_product(own.as_ref(), own.as_ref()).as_ref())
        {
            let fit = dense::product(inverse.as_ref(), own.transpose());
            matrices.extend(
                permutations[1..].iter().map(|images| dense::product(fit.as_ref(), rows(images).as_ref())),
            );
        }
        Ok(matrices)
    }

    fn symmetry_name(&self, images: &[usize], sign: f64) -> String {
        let mut name = String::new();
        for first in (0..images.len()).filter(|&first| images[first] != first) {
            let cycle: Vec<usize> =
                std::iter::successors(Some(first), |&node| Some(images[node]).filter(|&next| next != first))
                    .collect();
            if cycle.iter().all(|&node| node >= first) {
                name += &format!(
                    "({})",
                    cycle.iter().map(|&node| self.node_label(self.nodes[node])).collect::<Vec<_>>().join(" ")
                );
            }
        }
        if sign < 0.0 { format!("{name} parity").trim_start().into() } else { name }
    }
}

fn is_whole(turns: f64) -> bool {
    (turns - turns.round()).abs() <= TOLERANCE
}

/// The axis and the value of each entry that is not zero; `None` unless all are whole numbers.
fn whole_entries(direction: &[f64]) -> Option<Vec<(usize, i64)>> {
    let entries = direction.iter().enumerate().filter(|(_, w)| w.abs() >= 1e-9);
    entries.map(|(axis, w)| ((w - w.round()).abs() < 1e-9).then_some((axis, w.round() as i64))).collect()
}

/// Whether two positive matrices are equal, entry by entry on the scale of their diagonal.
fn is_unchanged(before: MatRef<'_, f64>, after: &Mat<f64>) -> bool {
    let close = |i: usize, j: usize| {
        (after[(i, j)] - before[(i, j)]).abs() <= TOLERANCE * (before[(i, i)] * before[(j, j)]).sqrt()
    };
    (0..before.nrows()).all(|i| (0..=i).all(|j| close(i, j)))
}

/// The symmetry with this matrix, if some shift makes it one.
fn transformation(hamiltonian: &Hamiltonian, matrix: Mat<f64>) -> Option<Transformation> {
    let (size, p) = (hamiltonian.n_coordinates(), hamiltonian.n_periodic());
    let keeps_lattice =
        (0..p).all(|j| (0..size).all(|i| matrix[(i, j)].fract() == 0.0 && (i < p || matrix[(i, j)] == 0.0)));
    let offsets = hamiltonian.offset_charges();
    let moved_offsets = dense::apply(matrix.transpose(), offsets);
    let is_symmetric = keeps_lattice
        && (0..p).all(|i| is_whole(moved_offsets[i] - offsets[i]))
        // The quasiperiodic gauge has no room for an offset along an extended coordinate.
        && moved_offsets[p..].iter().all(|offset| offset.abs() <= TOLERANCE)
        && is_unchanged(hamiltonian.charging_matrix(), &dense::congruence(hamiltonian.charging_matrix(), matrix.transpose()))
        && is_unchanged(hamiltonian.inductive_matrix(), &dense::congruence(hamiltonian.inductive_matrix(), matrix.as_ref()));
    is_symmetric.then_some(())?;

    // Each cosine must turn into one as large: w·t + δ = ±δ' modulo 2π, where Mᵀw = ±w'.
    let mut images = HashMap::new();
    for term in hamiltonian.active_cosines() {
        for sign in [1, -1] {
            let entries = whole_entries(&term.direction)?.into_iter().map(|(axis, w)| (axis, sign * w));
            images.entry(entries.collect::<Vec<_>>()).or_insert((term, sign as f64));
        }
    }
    let mut conditions = Vec::new();
    for term in hamiltonian.active_cosines() {
        let (image, sign) =
            images.get(&whole_entries(&dense::apply(matrix.transpose(), &term.direction))?)?;
        ((image.energy - term.energy).abs() <= TOLERANCE * term.energy).then_some(())?;
        conditions.push((&term.direction[..p], sign * image.phase - term.phase));
    }
    // The junctions of the spanning tree fix t. Where several lie along one axis, the first counts.
    let mut shift = vec![0.0; size];
    for (direction, phase) in conditions.iter().rev() {
        if let [(axis, 1)] = whole_entries(direction)?[..] {
            shift[axis] = *phase;
        }
    }
    conditions
        .iter()
        .all(|(w, phase)| is_whole((dense::dot(w, &shift) - phase) / TAU))
        .then_some(Transformation { matrix, shift })
}

/// Whether two transformations are one operator: they may differ by a lattice vector with a trivial Bloch phase.
fn is_same(hamiltonian: &Hamiltonian, first: &Transformation, second: &Transformation) -> bool {
    let turns: Vec<f64> = first.shift.iter().zip(&second.shift).map(|(a, b)| (a - b) / TAU).collect();
    has_same_matrix(first, second)
        && turns
            .iter()
            .chain([&dense::dot(&turns, hamiltonian.offset_charges())])
            .all(|x| (x - x.round()).abs() < 1e-9)
}

fn has_same_matrix(first: &Transformation, second: &Transformation) -> bool {
    first
        .matrix
        .col_iter()
        .zip(second.matrix.col_iter())
        .all(|(a, b)| a.iter().zip(b.iter()).all(|(a, b)| (a - b).abs() < 1e-9))
}

fn powers(transformation: &Transformation) -> impl Iterator<Item = Transformation> {
    std::iter::successors(Some(transformation.clone()), |power| Some(transformation.after(power)))
}

/// `None` if the power that restores the coordinates leaves a phase or a shift.
fn order(hamiltonian: &Hamiltonian, transformation: &Transformation) -> Option<usize> {
    let identity = &hamiltonian.symmetry.elements()[0];
    let (index, power) = powers(transformation)
        .take(MAX_ORDER)
        .enumerate()
        .find(|(_, power)| has_same_matrix(power, identity))?;
    is_same(hamiltonian, &power, identity).then_some(index + 1)
}

/// Whether the group stays a direct product of cycles with this generator.
fn extends(hamiltonian: &Hamiltonian, generator: &Generator) -> bool {
    let (group, new) = (&hamiltonian.symmetry, &generator.transformation);
    let commutes = |old: &Generator| {
        is_same(hamiltonian, &old.transformation.after(new), &new.after(&old.transformation))
    };
    group.order() * generator.order <= MAX_ORDER
        && group.generators().iter().all(commutes)
        && !powers(new)
            .take(generator.order - 1)
            .any(|power| group.elements().iter().any(|element| has_same_matrix(element, &power)))
}
