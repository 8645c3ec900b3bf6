//! From a netlist to its Hamiltonian.

use std::collections::HashMap;
use std::f64::consts::TAU;

use faer::{Mat, MatRef};
use tb_numerics::{Complex64, dense};

use crate::coordinates::{Frame, node_matrix};
use crate::{BranchKind, Circuit, CircuitError, Cosine, Hamiltonian, SymmetryGroup};

pub(crate) fn reduce(circuit: &Circuit) -> Result<Hamiltonian, CircuitError> {
    let frame = Frame::new(circuit);
    let (n_periodic, size) = (frame.periodic.len(), frame.periodic.len() + frame.extended.len());
    if size == 0 {
        return Err(CircuitError::InvalidCircuit(
            "nothing in the circuit oscillates; it needs a junction, or an inductor and a capacitor in one loop".into(),
        ));
    }
    let kinetic = Kinetic::new(circuit, &frame)?;
    let inductive = Inductive::new(circuit, &frame)?;
    let mut curvature = Mat::zeros(size, size);
    curvature.get_mut(n_periodic.., n_periodic..).copy_from(&inductive.curvature);

    let mut origin = vec![0.0; n_periodic];
    origin.extend(&inductive.centre[..frame.extended.len()]);
    let (cosines, josephson_constant) = josephson_terms(circuit, &frame, &mut origin);

    // Whole Cooper pairs only renumber the charge states, and an offset along an extended coordinate is a gauge.
    let fraction = |axis: usize| kinetic.offsets[axis] - kinetic.offsets[axis].round_ties_even();
    Ok(Hamiltonian {
        n_periodic,
        charging: kinetic.inverse_capacitance.get(..size, ..size).to_owned(),
        offset_charges: (0..size).map(|axis| if axis < n_periodic { fraction(axis) } else { 0.0 }).collect(),
        cosines,
        inductive: curvature,
        symmetry: SymmetryGroup::trivial(size),
        constant: kinetic.constant + inductive.constant + josephson_constant,
    })
}

/// The inverse of a capacitance or inductance matrix, refused if rounding would spoil it.
fn checked_inverse(matrix: MatRef<'_, f64>, elements: &str) -> Result<Mat<f64>, CircuitError> {
    let precise = |inverse: &Mat<f64>| (0..matrix.nrows()).all(|i| matrix[(i, i)] * inverse[(i, i)] < 1e10);
    dense::positive_inverse(matrix).ok().filter(precise).ok_or_else(|| {
        CircuitError::InvalidCircuit(format!(
            "the {elements} differ by more than ten orders of magnitude, which rounding would spoil; \
             check their units, or leave out the negligible ones"
        ))
    })
}

/// How the phase of a branch depends on the coordinates in the columns of `nodes`.
pub(crate) fn branch_row(circuit: &Circuit, nodes: MatRef<'_, f64>, branch: usize) -> Vec<f64> {
    let [a, b] = circuit.ends(&circuit.branches[branch]);
    (0..nodes.ncols()).map(|column| nodes[(b, column)] - nodes[(a, column)]).collect()
}

/// 2πΦ for each branch that closes a loop, and 0 for the others.
pub(crate) fn flux_phases(circuit: &Circuit) -> Vec<f64> {
    let mut phases = vec![0.0; circuit.branches.len()];
    for (path, flux) in circuit.loops.iter().zip(&circuit.fluxes) {
        phases[path.closure_branch()] = TAU * flux;
    }
    phases
}

/// The charging energy, with the free coordinates' charges fixed at zero.
pub(crate) struct Kinetic {
    /// Over the periodic, extended and free coordinates.
    pub(crate) inverse_capacitance: Mat<f64>,
    /// The effective n_g of the periodic and extended coordinates.
    pub(crate) offsets: Vec<f64>,
    /// c_free⁻¹ q for the islands' offsets q.
    pub(crate) island_voltages: Vec<f64>,
    pub(crate) constant: f64,
}

impl Kinetic {
    pub(crate) fn new(circuit: &Circuit, frame: &Frame) -> Result<Self, CircuitError> {
        let n_nodes = circuit.nodes.len();
        let nodes = node_matrix(n_nodes, &[&frame.periodic, &frame.extended, &frame.free]);
        let mut maxwell = Mat::<f64>::zeros(n_nodes, n_nodes);
        for branch in &circuit.branches {
            let Some(energy) = branch.charging_energy() else { continue };
            let ([a, b], weight) = (circuit.ends(branch), circuit.evaluate(energy).recip());
            for (i, j, sign) in [(a, a, 1.0), (b, b, 1.0), (a, b, -1.0), (b, a, -1.0)] {
                maxwell[(i, j)] += sign * weight;
            }
        }
        let capacitance = dense::congruence(maxwell.as_ref(), nodes.as_ref());
        let inverse_capacitance = checked_inverse(capacitance.as_ref(), "capacitances")?;

        let charges = dense::apply(nodes.transpose(), &balanced_offsets(circuit, frame));
        // Completing the square in the islands' offsets q: n_g → n_g − c_{·,free} c_free⁻¹ q, plus 4 qᵀc_free⁻¹q.
        let size = nodes.ncols() - frame.free.len();
        let islands = checked_inverse(capacitance.get(size.., size..), "capacitances")?;
        let voltages = dense::apply(islands.as_ref(), &charges[size..]);
        let induced = dense::apply(capacitance.get(..size, size..), &voltages);
        Ok(Self {
            inverse_capacitance,
            offsets: charges.iter().zip(induced).map(|(charge, induced)| charge - induced).collect(),
            constant: 4.0 * dense::dot(&charges[size..], &voltages),
            island_voltages: voltages,
        })
    }
}

/// The nodes' offset charges, with the net offset of each floating part taken evenly off its nodes.
pub(crate) fn balanced_offsets(circuit: &Circuit, frame: &Frame) -> Vec<f64> {
    let mut offsets = circuit.offset_charges.clone();
    for part in &frame.floating {
        let mean = part.members.iter().map(|&node| offsets[node]).sum::<f64>() / part.members.len() as f64;
        part.members.iter().for_each(|&node| offsets[node] -= mean);
    }
    offsets
}

/// The inductive energy ½ θᵀ Λ⁻¹ θ, minimized over the frozen coordinates.
pub(crate) struct Inductive {
    /// K on the extended coordinates.
    pub(crate) curvature: Mat<f64>,
    /// The extended and frozen coordinates at the minimum.
    pub(crate) centre: Vec<f64>,
    /// How the frozen coordinates follow the extended ones.
    pub(crate) frozen_slopes: Mat<f64>,
    pub(crate) constant: f64,
}

impl Inductive {
    pub(crate) fn new(circuit: &Circuit, frame: &Frame) -> Result<Self, CircuitError> {
        let (inductors, stiffness) = inductor_stiffness(circuit)?;
        let nodes = node_matrix(circuit.nodes.len(), &[&frame.extended, &frame.frozen]);
        let rows: Vec<_> =
            inductors.iter().map(|&branch| branch_row(circuit, nodes.as_ref(), branch)).collect();
        let rows = Mat::from_fn(rows.len(), nodes.ncols(), |i, j| rows[i][j]);
        let flux_phases = flux_phases(circuit);
        let mut phases: Vec<f64> = inductors.iter().map(|&branch| flux_phases[branch]).collect();

        let compliance =
            checked_inverse(dense::congruence(stiffness.as_ref(), rows.as_ref()).as_ref(), "inductances")?;
        let force = dense::apply(rows.transpose(), &dense::apply(stiffness.as_ref(), &phases));
        let centre: Vec<f64> = dense::apply(compliance.as_ref(), &force).iter().map(|shift| -shift).collect();
        phases
            .iter_mut()
            .zip(dense::apply(rows.as_ref(), &centre))
            .for_each(|(phase, shift)| *phase += shift);
        // The Schur complement is the inverse of a block of the inverse.
        let size = frame.extended.len();
        let curvature = checked_inverse(compliance.get(..size, ..size), "inductances")?;
        Ok(Self {
            frozen_slopes: dense::product(compliance.get(size.., ..size), curvature.as_ref()),
            curvature,
            centre,
            constant: 0.5 * dense::quadratic_form(stiffness.as_ref(), &phases),
        })
    }
}

/// The inductor branches and Λ⁻¹, where Λ_ii = 1/E_L and Λ_ij = 1/E_M.
pub(crate) fn inductor_stiffness(circuit: &Circuit) -> Result<(Vec<usize>, Mat<f64>), CircuitError> {
    let inductors: Vec<usize> = (0..circuit.branches.len())
        .filter(|&branch| circuit.branches[branch].kind == BranchKind::Inductor)
        .collect();
    let energy = |i: usize| circuit.evaluate(&circuit.branches[inductors[i]].energies[0]);
    let size = inductors.len();
    if circuit.couplings.is_empty() {
        let stiffness = Mat::from_fn(size, size, |i, j| if i == j { energy(i) } else { 0.0 });
        return Ok((inductors, stiffness));
    }
    let mut inductance = Mat::from_fn(size, size, |i, j| if i == j { energy(i).recip() } else { 0.0 });
    let mut strongest = (0, 0.0);
    for (index, coupling) in circuit.couplings.iter().enumerate() {
        let [i, j] = coupling.branches.map(|branch| inductors.partition_point(|&other| other < branch));
        let mutual = circuit.evaluate(&coupling.energy).recip();
        (inductance[(i, j)], inductance[(j, i)]) = (mutual, mutual);
        let coefficient = mutual.abs() * (energy(i) * energy(j)).sqrt();
        if coefficient > strongest.1 {
            strongest = (index, coefficient);
        }
    }
    let stiffness = checked_inverse(inductance.as_ref(), "").map_err(|_| CircuitError::InvalidCoupling {
        coupling: strongest.0,
        reason: format!(
            "the couplings make the inductance matrix indefinite (here |M|/√(L1 L2) = {:.3}); \
             make M smaller, which is a larger energy",
            strongest.1
        ),
    })?;
    Ok((inductors, stiffness))
}

/// The cosines, one for each direction, and the constant left by merging them. Moves the periodic part of
/// `origin` so that each tree junction has its minimum there, which keeps the Hamiltonian real where it can be.
pub(crate) fn josephson_terms(circuit: &Circuit, frame: &Frame, origin: &mut [f64]) -> (Vec<Cosine>, f64) {
    let nodes = node_matrix(circuit.nodes.len(), &[&frame.periodic, &frame.extended]);
    let flux_phases = flux_phases(circuit);
    // For each direction w: Σ E e^{iδ} and Σ |E|.
    let mut sums: Vec<(Vec<f64>, Complex64, f64)> = Vec::new();
    let mut positions = HashMap::new();
    let mut tree_terms = HashMap::new();
    let mut constant = 0.0;
    for (index, branch) in circuit.branches.iter().enumerate().filter(|(_, b)| b.kind == BranchKind::Junction)
    {
        let row = branch_row(circuit, nodes.as_ref(), index);
        let sign = row.iter().find(|&&entry| entry != 0.0).map_or(1.0, |entry| entry.signum());
        let [a, b] = branch.nodes;
        for (order, energy) in branch.harmonics().iter().enumerate() {
            let (multiple, energy) = (sign * (order + 1) as f64, circuit.evaluate(energy));
            let position = *positions.entry((a.min(b), a.max(b), order)).or_insert_with(|| {
                sums.push((row.iter().map(|entry| multiple * entry + 0.0).collect(), Complex64::ZERO, 0.0));
                sums.len() - 1
            });
            sums[position].1 += energy * Complex64::cis(multiple * flux_phases[index]);
            sums[position].2 += energy.abs();
            constant += energy;
            tree_terms.entry(index).or_insert(position);
        }
    }
    let mut cosines: Vec<Cosine> = sums
        .into_iter()
        .map(|(direction, sum, scale)| match sum.norm() {
            energy if energy > 1e-14 * scale => Cosine { energy, direction, phase: sum.arg() },
            _ => Cosine { energy: 0.0, direction, phase: 0.0 },
        })
        .collect();
    for (axis, branch) in
        frame.periodic.iter().enumerate().filter_map(|(axis, shift)| Some((axis, shift.branch?)))
    {
        origin[axis] = -cosines[tree_terms[&branch]].phase;
    }
    for cosine in &mut cosines {
        let turns = cosine.argument(origin) / TAU;
        cosine.phase = TAU * (turns - turns.round());
        constant -= cosine.energy;
    }
    (cosines, constant)
}
