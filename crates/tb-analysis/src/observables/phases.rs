//! The phases of the eigenstates.
//!
//! Each piece has a *probe* operator. A level's phase makes one element of a probe positive: that to the level whose
//! label has this piece lower. Bare states obey the same rule, so a level has the phase of its bare state.

use tb_circuit::{BranchKind, Circuit, Hamiltonian, LinearForm, Operator};
use tb_numerics::{Complex64, Context, Mat};
use tb_parts::{Partition, Parts};
use tb_product::BareState;

use super::levels::Levels;
use crate::AnalysisError;
use crate::dressed::parse_label;

/// An element below this share of a level's largest fixes no phase. The first holds for a piece of one coordinate,
/// whose neighbouring levels always have an element (their Wronskian has no zero), however small.
const TELLING_SHARES: (f64, f64) = (1e-9, 1e-3);
/// The probe of several coordinates is Σ_k weight^k cos(θ_k + shift) over so many branches. It has no symmetry,
/// and the first term outweighs the others, so that they seldom cancel.
const WAVE_WEIGHT: f64 = 0.3;
const WAVE_SHIFT: f64 = 0.7;
const MOST_WAVES: usize = 8;

struct Probe {
    piece: usize,
    /// Real wavefunctions give real multiples of this: i for a charge, and otherwise 1.
    unit: Complex64,
    has_one_coordinate: bool,
}

impl Levels {
    /// The factor for each of the lowest `count` states of [`elements`](Self::elements). `labels` are those of the
    /// spectrum, and so are empty for one piece.
    pub(super) fn phases(
        &self,
        labels: &[String],
        count: usize,
        context: &Context,
    ) -> Result<Vec<Complex64>, AnalysisError> {
        let (circuit, hamiltonian) = (&self.problem.circuit, &self.problem.hamiltonian);
        let parts = Parts::new(circuit);
        let names = parts.piece_names();
        let find = |name: &str| names.iter().position(|known| known == name).ok_or(AnalysisError::Cancelled);
        let state = |level: usize| match labels.get(level) {
            Some(label) => parse_label(label, find).ok().map(BareState::new),
            None => (names.len() == 1).then(|| BareState::new([(0, level)])),
        };
        let states: Vec<Option<BareState>> = (0..count).map(state).collect();
        let is_needed = |piece: usize| {
            states.iter().any(|state| state.as_ref().is_none_or(|state| state.level_of(piece) > 0))
        };
        let (probes, operators): (Vec<Probe>, Vec<Operator>) = probes(circuit, hamiltonian, &parts)?
            .into_iter()
            .filter(|(probe, _)| is_needed(probe.piece))
            .unzip();
        let matrices = if probes.is_empty() { Vec::new() } else { self.elements(&operators, context)? };
        Ok(fix_phases(&states, &probes.into_iter().zip(matrices).collect::<Vec<_>>()))
    }
}

fn probes(
    circuit: &Circuit,
    hamiltonian: &Hamiltonian,
    parts: &Parts,
) -> Result<Vec<(Probe, Operator)>, AnalysisError> {
    let (operators, size) = (circuit.operators()?, hamiltonian.n_coordinates());
    let charge = |axis: usize| {
        LinearForm::new((0..size).map(|other| f64::from(other == axis)).collect(), vec![0.0; size])
    };
    let has_modes = parts.list.iter().any(|part| part.n_pieces() > 1);
    let partition = has_modes.then(|| Partition::new(circuit, hamiltonian)).transpose()?;
    let mut probes = Vec::new();
    for part in &parts.list {
        let first = probes.len();
        let probe = |mode, unit, has_one_coordinate| Probe { piece: first + mode, unit, has_one_coordinate };
        match (&part.axes[..], &partition) {
            (&[axis], _) => probes.push(match operators.coordinate(axis) {
                Some(phase) => (probe(0, Complex64::ONE, true), phase),
                None => (probe(0, Complex64::I, true), charge(axis).into()),
            }),
            (axes, Some(partition)) if part.is_linear => {
                // With n_a = Σ_m Q_am n_m, a mode's phase is φ_m = Σ_a Q_am φ_a.
                let mut weights = vec![vec![0.0; size]; axes.len()];
                for &axis in axes {
                    for (piece, share) in partition.split(&charge(axis)) {
                        weights[piece - first][axis] = share.charges[0];
                    }
                }
                let phase = |weights| LinearForm::new(vec![0.0; size], weights).into();
                let modes = weights.into_iter().enumerate();
                probes
                    .extend(modes.map(|(mode, weights)| (probe(mode, Complex64::ONE, true), phase(weights))));
            }
            _ => {
                let own = circuit.branches().iter().enumerate().filter(|(_, branch)| {
                    branch.kind() != BranchKind::Capacitor
                        && branch.nodes().iter().any(|node| part.nodes.contains(node))
                });
                let waves = own.filter_map(|(branch, _)| operators.branch_wave(branch, 1.0, WAVE_SHIFT));
                let sum = (0..)
                    .zip(waves.take(MOST_WAVES))
                    .fold(operators.zero(), |sum, (power, wave)| sum.plus(WAVE_WEIGHT.powi(power), &wave));
                probes.push((probe(0, Complex64::ONE, false), sum));
            }
        }
    }
    Ok(probes)
}

/// Goes up the levels. One without a label, or without a lower one to go by, takes its largest element instead.
fn fix_phases(states: &[Option<BareState>], probes: &[(Probe, Mat<Complex64>)]) -> Vec<Complex64> {
    let mut phases = vec![Complex64::ONE; states.len()];
    for level in 1..states.len() {
        let by_label = |state: &BareState| {
            let mut excited = probes.iter().filter(|(probe, _)| state.level_of(probe.piece) > 0);
            excited.find_map(|(probe, matrix)| {
                let anchor = anchor(&states[..level], state, probe, |other| matrix[(level, other)].norm())?;
                Some(matrix[(level, anchor)] * phases[anchor] / probe.unit)
            })
        };
        let largest = || {
            let of_probes = probes.iter().flat_map(|probe| (0..level).map(move |other| (probe, other)));
            let elements =
                of_probes.map(|((probe, matrix), other)| matrix[(level, other)] * phases[other] / probe.unit);
            elements.max_by(|a, b| a.norm().total_cmp(&b.norm()))
        };
        if let Some(element) = states[level].as_ref().and_then(by_label).or_else(largest) {
            phases[level] = Complex64::from_polar(1.0, element.arg());
        }
    }
    phases
}

/// Of the `lower` levels whose labels differ from `state` in the probe's piece alone, the one to go by. With one
/// coordinate it is the nearest. With several it is the lowest, which stays the same where levels cross.
fn anchor(
    lower: &[Option<BareState>],
    state: &BareState,
    probe: &Probe,
    element: impl Fn(usize) -> f64,
) -> Option<usize> {
    let rest = |state: &BareState| {
        BareState::new(state.excited().iter().copied().filter(|&(piece, _)| piece != probe.piece))
    };
    let own_rest = rest(state);
    let is_alike = |&other: &usize| lower[other].as_ref().is_some_and(|other| rest(other) == own_rest);
    let alike: Vec<usize> = (0..lower.len()).filter(is_alike).collect();
    let largest = alike.iter().map(|&other| element(other)).fold(0.0, f64::max);
    let share = if probe.has_one_coordinate { TELLING_SHARES.0 } else { TELLING_SHARES.1 };
    let mut telling = alike.into_iter().filter(|&other| element(other) > share * largest);
    if probe.has_one_coordinate { telling.next_back() } else { telling.next() }
}
