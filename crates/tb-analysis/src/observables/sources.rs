//! The noise channels, and the independent sources that a circuit has in each.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use tb_circuit::{BranchKind, Circuit, CoordinateKind, GROUND, Hamiltonian, Loop, Operator, Operators};

use super::noise::NoiseParams;
use crate::AnalysisError;

pub(super) const HZ_PER_GHZ: f64 = 1e9;

pub(super) const CAPACITIVE: &str = "t1_capacitive";
pub(super) const INDUCTIVE: &str = "t1_inductive";
pub(super) const CHARGE_IMPEDANCE: &str = "t1_charge_impedance";
pub(super) const FLUX_LINE: &str = "t1_flux_bias_line";
pub(super) const QUASIPARTICLES: &str = "t1_quasiparticle_tunneling";
pub(super) const FLUX_NOISE: &str = "tphi_1_over_f_flux";
pub(super) const CHARGE_NOISE: &str = "tphi_1_over_f_ng";
pub(super) const CURRENT_NOISE: &str = "tphi_1_over_f_cc";
pub(super) const CHANNELS: [&str; 8] = [
    CAPACITIVE,
    INDUCTIVE,
    CHARGE_IMPEDANCE,
    FLUX_LINE,
    QUASIPARTICLES,
    FLUX_NOISE,
    CHARGE_NOISE,
    CURRENT_NOISE,
];

pub(super) fn is_relaxation(channel: &str) -> bool {
    channel.starts_with("t1")
}

/// One independent source: it adds weight · |⟨0|O|1⟩|² to a relaxation rate, or weight · |⟨1|O|1⟩ − ⟨0|O|0⟩|²
/// to the square of a dephasing rate.
pub(super) struct Source<'a> {
    pub(super) channel: &'static str,
    /// For the transition frequency in Hz.
    pub(super) weight: Box<dyn Fn(f64) -> f64 + 'a>,
    pub(super) operator: Operator,
    /// The size of the terms that the operator was summed from. In a symmetric circuit they may have cancelled.
    pub(super) terms: f64,
}

/// What one source adds to its channel.
pub(super) struct Contribution {
    pub(super) channel: &'static str,
    pub(super) weight: f64,
    /// The modulus that is squared and weighted.
    pub(super) element: f64,
    /// Its size if nothing cancelled.
    pub(super) scale: f64,
    /// How much of it may be rounding.
    pub(super) noise: f64,
}

/// All sources but the quasiparticles.
pub(super) fn sources<'a>(
    circuit: &Circuit,
    operators: &Operators<'_>,
    noise: &'a NoiseParams,
) -> Result<Vec<Source<'a>>, AnalysisError> {
    let mut sources = Vec::new();
    let mut add = |channel, weight: Box<dyn Fn(f64) -> f64 + 'a>, operator: Operator, terms| {
        let is_number =
            operator.linear.is_constant() && operator.cosines.is_empty() && operator.squares.is_empty();
        if !is_number {
            sources.push(Source { channel, weight, operator, terms });
        }
    };
    let dephasing = |amplitude: f64| {
        let weight = (noise.dephasing() * amplitude * HZ_PER_GHZ).powi(2);
        Box::new(move |_| weight)
    };
    // Parallel junctions count as one, with one critical current.
    let mut junctions: BTreeMap<[usize; 2], Operator> = BTreeMap::new();
    for (index, branch) in circuit.branches().iter().enumerate() {
        let (energies, [a, b]) = (circuit.energies_of(branch), branch.nodes());
        let (last, quality) = (energies[energies.len() - 1], branch.quality_factor());
        if let Some(charge) = operators.branch_charge(index) {
            // A negligible capacitance has no loss, and its huge E_C would only magnify the rounding.
            if circuit.has_capacitance(branch) {
                add(
                    CAPACITIVE,
                    Box::new(move |frequency| noise.capacitive(frequency, quality) * last * HZ_PER_GHZ),
                    charge,
                    1.0,
                );
            }
        } else if let Some(current) = operators.branch_current(index) {
            add(
                INDUCTIVE,
                Box::new(move |frequency| noise.inductive(frequency, quality) * HZ_PER_GHZ / last),
                current,
                last,
            );
        }
        if let Some(energy) = operators.josephson_energy(index) {
            let sum = junctions.entry([a.min(b), a.max(b)]).or_insert_with(|| operators.zero());
            *sum = sum.clone().plus(1.0, &energy);
        }
    }
    for energy in junctions.into_values() {
        add(CURRENT_NOISE, dephasing(noise.critical_current_noise), energy, 0.0);
    }
    for (number, path) in (1..).zip(circuit.loops()) {
        let energy = |&(branch, _): &(usize, i8)| circuit.energies_of(&circuit.branches()[branch])[0].abs();
        let terms = TAU * path.branches().iter().map(energy).fold(0.0, f64::max);
        let line = Box::new(|frequency| noise.flux_bias_line(frequency) * HZ_PER_GHZ.powi(2));
        add(FLUX_LINE, line, operators.flux_coupling(number)?, terms);
        add(FLUX_NOISE, dephasing(noise.flux_noise), operators.derivative(&format!("flux{number}"))?, terms);
    }

    // An island of m nodes has m − 1 independent charges. These weights make two nodes count as one grounded node.
    let islands = circuit.islands();
    for node in circuit.nodes().iter().filter(|&&node| node != GROUND) {
        let island = islands.iter().find(|island| island.contains(node));
        let share = island.map_or(1.0, |island| 1.0 - (island.len() as f64).recip());
        add(
            CHARGE_IMPEDANCE,
            Box::new(move |frequency| noise.charge_impedance(frequency) * share),
            operators.named(&format!("n{node}"))?,
            1.0,
        );
        let mut slope = operators.derivative(&format!("charge{node}"))?;
        let terms = slope.linear.charges.iter().map(|weight| weight.abs()).sum();
        for other in island.into_iter().flatten() {
            slope = slope.plus(share - 1.0, &operators.derivative(&format!("charge{other}"))?);
        }
        add(
            CHARGE_NOISE,
            dephasing(if share > 0.0 { noise.charge_noise / share.sqrt() } else { 0.0 }),
            slope,
            terms,
        );
    }
    Ok(sources)
}

/// The dephasing channels in which every level that is not degenerate has the slope 0.
///
/// The levels do not change when all offset charges change sign, nor when all fluxes do. So they are stationary
/// where that leads back to the same circuit.
pub(super) fn sweet_spots(
    circuit: &Circuit,
    hamiltonian: &Hamiltonian,
) -> Result<Vec<&'static str>, AnalysisError> {
    // A whole flux quantum changes nothing, unless inductors alone close a loop. Each other one has a coordinate.
    let inductors = circuit.branches().iter().filter(|branch| branch.kind() == BranchKind::Inductor).count();
    let is_inductive = |kind| matches!(kind, CoordinateKind::Extended | CoordinateKind::Frozen);
    let is_periodic =
        inductors == circuit.coordinates().iter().filter(|axis| is_inductive(axis.kind)).count();
    let mut is_reversible = true;
    for number in 1..=circuit.loops().len() {
        let flux = circuit.get(&format!("flux{number}"))?;
        is_reversible &= flux == 0.0 || (is_periodic && (2.0 * flux).fract() == 0.0);
    }
    let channels = [(FLUX_NOISE, is_reversible), (CHARGE_NOISE, hamiltonian.has_time_reversal())];
    Ok(channels.into_iter().filter_map(|(channel, is_sweet)| is_sweet.then_some(channel)).collect())
}

/// Each loop's flux fluctuates on its own. Where loops share a branch, other loops would describe the same
/// circuit with other noise, and a netlist does not say which are the physical ones.
pub(super) fn shared_loop_warning(circuit: &Circuit, noise: &NoiseParams) -> Option<String> {
    /// The most loops that are spelled out.
    const NAMED: usize = 12;
    let mut uses = vec![0; circuit.branches().len()];
    for &(branch, _) in circuit.loops().iter().flat_map(Loop::branches) {
        uses[branch] += 1;
    }
    let describe = |(number, path): (usize, &Loop)| {
        let branches: Vec<String> = path.branches().iter().map(|(branch, _)| branch.to_string()).collect();
        format!("flux{number} (branches {})", branches.join(", "))
    };
    let is_shared = |(_, path): &(usize, &Loop)| path.branches().iter().any(|&(branch, _)| uses[branch] > 1);
    let mut shared: Vec<String> = (1..).zip(circuit.loops()).filter(is_shared).map(describe).collect();
    if shared.is_empty() || (noise.flux_noise == 0.0 && noise.flux_line_inductance == 0.0) {
        return None;
    }
    if shared.len() > NAMED {
        let more = shared.split_off(NAMED).len();
        shared.push(format!("{more} more that inspect lists"));
    }
    Some(format!(
        "loops share a branch, so {FLUX_NOISE} and {FLUX_LINE} depend on the order of the branches. They take \
         independent noise in {}; if these are not the loops of your layout, list the shared branches first",
        shared.join(" and ")
    ))
}

/// A quality factor in the options holds for every branch, as in scqubits.
pub(super) fn replaced_quality_warning(circuit: &Circuit, noise: &NoiseParams) -> Option<String> {
    let index = circuit.branches().iter().position(|branch| {
        let common =
            if branch.kind() == BranchKind::Inductor { noise.q_inductive } else { noise.q_capacitive };
        common.zip(branch.quality_factor()).is_some_and(|(common, own)| common != own)
    })?;
    Some(format!(
        "a quality factor in the noise options holds for all branches, and replaces that of branch {index}; \
         leave the option out to use Q_cap and Q_ind"
    ))
}
