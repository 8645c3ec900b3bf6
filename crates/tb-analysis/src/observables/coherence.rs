//! T1 and Tφ of the two lowest levels, summed over the branches, nodes and loops of any circuit.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI};

use tb_circuit::{BranchKind, Circuit, GROUND, Operator, Operators};
use tb_numerics::{Complex64, Context};

use super::gradient::charge_scale;
use super::growth::{Quantity, converge};
use super::{Estimate, Levels, NoiseParams};
use crate::{AnalysisError, SolveOptions, Spectrum, format_energy};

const HZ_PER_GHZ: f64 = 1e9;

const CAPACITIVE: &str = "t1_capacitive";
const INDUCTIVE: &str = "t1_inductive";
const CHARGE_IMPEDANCE: &str = "t1_charge_impedance";
const FLUX_LINE: &str = "t1_flux_bias_line";
const QUASIPARTICLES: &str = "t1_quasiparticle_tunneling";
const FLUX_NOISE: &str = "tphi_1_over_f_flux";
const CHARGE_NOISE: &str = "tphi_1_over_f_ng";
const CURRENT_NOISE: &str = "tphi_1_over_f_cc";
const CHANNELS: [&str; 8] = [
    CAPACITIVE,
    INDUCTIVE,
    CHARGE_IMPEDANCE,
    FLUX_LINE,
    QUASIPARTICLES,
    FLUX_NOISE,
    CHARGE_NOISE,
    CURRENT_NOISE,
];

/// The coherence of the two lowest levels.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Coherence {
    /// The levels.
    pub spectrum: Spectrum,
    /// The eight channels, then `t1_effective` (without `t1_charge_impedance`), `tphi_effective` and
    /// `t2_effective`.
    pub lifetimes: Vec<Lifetime>,
}

/// One channel, or a total.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Lifetime {
    /// As in scqubits, such as `t1_capacitive`.
    pub name: &'static str,
    /// In 1/s; 0 if it vanishes or is lost in its error.
    pub rate: Estimate,
}

impl Lifetime {
    /// In s; `None` where the rate is zero or too small to tell.
    pub fn time(&self) -> Option<f64> {
        self.rate.is_resolved().then(|| self.rate.value.recip())
    }

    /// The time is at least this, in s, whatever the numerical error; infinite for a channel with no source.
    pub fn shortest_time(&self) -> f64 {
        (self.rate.value + self.rate.error).recip()
    }
}

/// One independent source: it adds weight · |⟨0|O|1⟩|² to a relaxation rate, or weight · |⟨1|O|1⟩ − ⟨0|O|0⟩|²
/// to the square of a dephasing rate.
struct Source {
    channel: &'static str,
    weight: f64,
    operator: Operator,
}

/// The times for each noise channel and in total. `options.levels` does not matter.
pub fn coherence(
    circuit: &Circuit,
    noise: &NoiseParams,
    options: &SolveOptions,
    context: &Context,
) -> Result<Coherence, AnalysisError> {
    noise.check()?;
    let operators = circuit.operators()?;
    let mut outcome = converge(circuit, &SolveOptions { levels: 2, ..options.clone() }, context, |levels| {
        let frequency = HZ_PER_GHZ * (levels.spectrum.energies[1] - levels.spectrum.energies[0]).max(1e-15);
        let (tunneling, is_spread) =
            quasiparticle_sources(circuit, &operators, levels, noise.quasiparticles(frequency), context)?;
        let mut sources = sources(circuit, &operators, noise, frequency)?;
        sources.extend(tunneling);
        sources.retain(|source| source.weight > 0.0);
        let elements = levels.elements(
            circuit,
            &sources.iter().map(|source| source.operator.clone()).collect::<Vec<_>>(),
            context,
        )?;
        // The root of each sum is linear in the elements, as their errors are.
        let amplitude = |channel: &str| {
            let (mut sum, mut scale) = (0.0, 0.0);
            for (source, matrix) in
                sources.iter().zip(&elements).filter(|(source, _)| source.channel == channel)
            {
                let element =
                    if is_relaxation(channel) { matrix[(0, 1)] } else { matrix[(1, 1)] - matrix[(0, 0)] };
                sum += source.weight * element.norm_sqr();
                scale += source.weight * (matrix.norm_max() + charge_scale(&source.operator)).powi(2);
            }
            Quantity::relative(sum.sqrt(), scale.sqrt())
        };
        let quantities: Vec<Quantity> =
            CHANNELS.map(amplitude).into_iter().chain([Quantity::relative(frequency, frequency)]).collect();
        Ok(((quantities.clone(), is_spread), quantities))
    })?;
    let (quantities, is_spread) = outcome.result;
    if outcome.levels.clusters[0].len() > 1 {
        let splitting = format_energy(outcome.spectrum.energies[1] - outcome.spectrum.energies[0]);
        return Err(AnalysisError::Numerical(format!(
            "the two lowest levels are degenerate within the numerical error (they differ by {splitting}), so they \
             define no qubit; move a flux or an offset charge off the symmetry point"
        )));
    }
    outcome.spectrum.warnings.extend(outcome.levels.degeneracy_warning(2));
    if is_spread {
        outcome.spectrum.warnings.push(format!(
            "{QUASIPARTICLES} is only rough: a junction's phase spreads over its whole period"
        ));
    }

    let channel = |(index, name): (usize, &'static str)| {
        let Estimate { value, error } = Estimate::new(quantities[index].value, outcome.errors[index]);
        let rate = if is_relaxation(name) {
            Estimate { value: value * value, error: error * (2.0 * value + error) }
        } else {
            Estimate { value, error }
        };
        Lifetime { name, rate }
    };
    let mut lifetimes: Vec<Lifetime> = CHANNELS.into_iter().enumerate().map(channel).collect();
    let total = |name, relaxation: f64, dephasing: f64| {
        let counted = lifetimes.iter().filter(|lifetime| lifetime.name != CHARGE_IMPEDANCE);
        let weighted = counted.map(|lifetime| {
            (if is_relaxation(lifetime.name) { relaxation } else { dephasing }, lifetime.rate)
        });
        let (value, error) = weighted.fold((0.0, 0.0), |sum, (weight, rate)| {
            (sum.0 + weight * rate.value, sum.1 + weight * rate.error)
        });
        Lifetime { name, rate: Estimate::new(value, error) }
    };
    let totals =
        [total("t1_effective", 1.0, 0.0), total("tphi_effective", 0.0, 1.0), total("t2_effective", 0.5, 1.0)];
    lifetimes.extend(totals);
    Ok(Coherence { spectrum: outcome.spectrum, lifetimes })
}

fn is_relaxation(channel: &str) -> bool {
    channel.starts_with("t1")
}

fn sources(
    circuit: &Circuit,
    operators: &Operators<'_>,
    noise: &NoiseParams,
    frequency: f64,
) -> Result<Vec<Source>, AnalysisError> {
    let mut sources = Vec::new();
    let mut add = |channel, weight, operator| sources.push(Source { channel, weight, operator });
    let dephasing = |amplitude: f64| (noise.dephasing() * amplitude * HZ_PER_GHZ).powi(2);
    // Parallel junctions count as one, with one critical current.
    let mut junctions: BTreeMap<[usize; 2], Operator> = BTreeMap::new();
    for (index, branch) in circuit.branches().iter().enumerate() {
        let (energies, [a, b]) = (circuit.energies_of(branch), branch.nodes());
        let last = energies[energies.len() - 1];
        match (operators.branch_charge(index), operators.branch_current(index)) {
            (Some(charge), _) => add(CAPACITIVE, noise.capacitive(frequency) * last * HZ_PER_GHZ, charge),
            (None, Some(current)) => add(INDUCTIVE, noise.inductive(frequency) * HZ_PER_GHZ / last, current),
            (None, None) => {}
        }
        if let Some(energy) = operators.josephson_energy(index) {
            let sum = junctions.entry([a.min(b), a.max(b)]).or_insert_with(|| operators.zero());
            *sum = sum.clone().plus(1.0, &energy);
        }
    }
    junctions
        .into_values()
        .for_each(|energy| add(CURRENT_NOISE, dephasing(noise.critical_current_noise), energy));
    for number in 1..=circuit.loops().len() {
        add(
            FLUX_LINE,
            noise.flux_bias_line(frequency) * HZ_PER_GHZ.powi(2),
            operators.flux_coupling(number)?,
        );
        add(FLUX_NOISE, dephasing(noise.flux_noise), operators.derivative(&format!("flux{number}"))?);
    }

    // An island of m nodes has m − 1 independent charges. These weights make two nodes count as one grounded node.
    let islands = circuit.islands();
    for node in circuit.nodes().iter().filter(|&&node| node != GROUND) {
        let island = islands.iter().find(|island| island.contains(node));
        let share = island.map_or(1.0, |island| 1.0 - (island.len() as f64).recip());
        add(
            CHARGE_IMPEDANCE,
            noise.charge_impedance(frequency) * share,
            operators.named(&format!("n{node}"))?,
        );
        let mut slope = operators.derivative(&format!("charge{node}"))?;
        for other in island.into_iter().flatten() {
            slope = slope.plus(share - 1.0, &operators.derivative(&format!("charge{other}"))?);
        }
        add(CHARGE_NOISE, if share > 0.0 { dephasing(noise.charge_noise) / share } else { 0.0 }, slope);
    }
    Ok(sources)
}

/// sin(θ/2) of each junction, and whether a periodic one's phase spreads too far for the approximation below.
///
/// Where θ is periodic, sin(θ/2) changes the charge parity. Near the states it equals the periodic function
/// that follows it over one period around their mean phase, and whose Fourier series is summed here.
fn quasiparticle_sources(
    circuit: &Circuit,
    operators: &Operators<'_>,
    levels: &Levels,
    rate: f64,
    context: &Context,
) -> Result<(Vec<Source>, bool), AnalysisError> {
    const HARMONICS: i32 = 16;
    let (mut sources, mut is_spread) = (Vec::new(), false);
    for (index, branch) in
        circuit.branches().iter().enumerate().filter(|(_, branch)| branch.kind() == BranchKind::Junction)
    {
        let weight = rate * HZ_PER_GHZ * circuit.energies_of(branch)[0].abs();
        let wave = |multiple: f64, shift: f64| operators.branch_wave(index, multiple, shift);
        if let Some(operator) = wave(0.5, -FRAC_PI_2) {
            sources.push(Source { channel: QUASIPARTICLES, weight, operator });
            continue;
        }
        let probes: Vec<Operator> =
            [0.0, -FRAC_PI_2].into_iter().filter_map(|shift| wave(1.0, shift)).collect();
        let means = levels.states.matrix_elements(&probes, levels.spectrum.energies.len(), context)?;
        let mean = |level: usize| Complex64::new(means[0][(level, level)].re, means[1][(level, level)].re);
        let centre = (mean(0) + mean(1)).arg();
        is_spread |= weight > 0.0 && (0..2).any(|level| (mean(level) * Complex64::cis(-centre)).re < 0.3);
        // With u = θ − centre: sin(u/2) = Σ 2k a_k sin ku and cos(u/2) = const + Σ a_k cos ku, a_k = (4/π)(−1)^(k+1)/(4k² − 1).
        let mut operator = operators.zero();
        for order in 1..=HARMONICS {
            let k = f64::from(order);
            // A smooth cut keeps the series from ringing away from the jump.
            let size = -4.0 / PI * (-1.0_f64).powi(order) / (4.0 * k * k - 1.0)
                * (-18.0 * (k / f64::from(HARMONICS)).powi(8)).exp();
            let amplitude = size * Complex64::new((0.5 * centre).sin(), -2.0 * k * (0.5 * centre).cos());
            operator = wave(k, amplitude.arg() - k * centre)
                .iter()
                .fold(operator, |sum, wave| sum.plus(amplitude.norm(), wave));
        }
        sources.push(Source { channel: QUASIPARTICLES, weight, operator });
    }
    Ok((sources, is_spread))
}
