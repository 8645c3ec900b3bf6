//! T1 and Tφ of the two lowest levels, summed over the branches, nodes and loops of any circuit.

use tb_circuit::Circuit;
use tb_numerics::{Complex64, Context, Mat};

use super::gradient::charge_scale;
use super::growth::{Quantity, ROUNDING, converge_with_solves};
use super::quasiparticles::Tunneling;
use super::sources::{
    CHANNELS, CHARGE_IMPEDANCE, Contribution, HZ_PER_GHZ, Source, is_relaxation, replaced_quality_warning,
    shared_loop_warning, sources, sweet_spots,
};
use super::{Estimate, Levels, NoiseParams};
use crate::{AnalysisError, SolveOptions, Spectrum, format_energy};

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

/// The times for each noise channel and in total. `options.levels` does not matter.
pub fn coherence(
    circuit: &Circuit,
    noise: &NoiseParams,
    options: &SolveOptions,
    context: &Context,
) -> Result<Coherence, AnalysisError> {
    noise.check(circuit)?;
    let operators = circuit.operators()?;
    let tunneling = Tunneling::new(circuit, &operators, circuit.hamiltonian()?.n_periodic(), noise);
    let options = SolveOptions { levels: 2, ..options.clone() };
    let mut outcome =
        converge_with_solves(circuit, &options, tunneling.n_other_sectors(), context, |levels| {
            let frequency =
                HZ_PER_GHZ * (levels.spectrum.energies[1] - levels.spectrum.energies[0]).max(1e-15);
            let mut sources = sources(circuit, &operators, noise, frequency)?;
            sources.extend(tunneling.sources(&operators, noise, frequency)?);
            let mut contributions = contributions(circuit, levels, &sources, context)?;
            let transfers = tunneling.transfers(circuit, levels, noise, options.tolerance, context)?;
            contributions.extend(transfers.contributions);
            let mut quantities = CHANNELS.map(|channel| amplitude(channel, &contributions)).to_vec();
            quantities.push(Quantity::relative(frequency, frequency));
            Ok(((quantities.clone(), transfers.warning), quantities))
        })?;
    let (quantities, sector_warning) = outcome.result;
    if outcome.levels.clusters[0].len() > 1 {
        let splitting = format_energy(outcome.spectrum.energies[1] - outcome.spectrum.energies[0]);
        return Err(AnalysisError::Numerical(format!(
            "the two lowest levels are degenerate within the numerical error (they differ by {splitting}), so they \
             define no qubit; move a flux or an offset charge off the symmetry point"
        )));
    }
    outcome.spectrum.warnings.extend(outcome.levels.degeneracy_warning(2));
    outcome.spectrum.warnings.extend(sector_warning);
    outcome.spectrum.warnings.extend(shared_loop_warning(circuit, noise));
    outcome.spectrum.warnings.extend(replaced_quality_warning(circuit, noise));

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

/// The matrix element of each source.
fn contributions(
    circuit: &Circuit,
    levels: &Levels,
    sources: &[Source],
    context: &Context,
) -> Result<Vec<Contribution>, AnalysisError> {
    let operators: Vec<_> = sources.iter().map(|source| source.operator.clone()).collect();
    let matrices = levels.elements(circuit, &operators, context)?;
    let hamiltonian = circuit.hamiltonian()?;
    let admixtures = [0, 1].map(|level| levels.admixtures(&hamiltonian, level));
    let is_degenerate = levels.clusters.iter().any(|cluster| cluster.start < 2 && cluster.len() > 1);
    let vanishing = if is_degenerate { Vec::new() } else { sweet_spots(circuit, &hamiltonian)? };
    let contribution = |(source, matrix): (&Source, &Mat<Complex64>)| {
        let cosines: f64 = source.operator.cosines.iter().map(|term| term.energy.abs()).sum();
        let scale = matrix.norm_max() + charge_scale(&source.operator) + cosines;
        // The states stay orthogonal, so a constant in the operator takes no part.
        let moved = |level: usize, partner: usize| {
            let element = |other: usize| match other == partner {
                true => (matrix[(partner, partner)] - matrix[(level, level)]).norm(),
                false => matrix[(other, partner)].norm(),
            };
            admixtures[level].effect(matrix.nrows(), element, scale)
        };
        let (element, noise) = match is_relaxation(source.channel) {
            _ if vanishing.contains(&source.channel) => (Complex64::ZERO, 0.0),
            true => (matrix[(0, 1)], moved(0, 1) + moved(1, 0)),
            false => (matrix[(1, 1)] - matrix[(0, 0)], 2.0 * (moved(0, 0) + moved(1, 1))),
        };
        let noise = noise + ROUNDING * source.terms;
        Contribution { channel: source.channel, weight: source.weight, element: element.norm(), scale, noise }
    };
    Ok(sources.iter().zip(&matrices).map(contribution).collect())
}

/// The root of a channel's sum, which is linear in the elements, as their errors are.
fn amplitude(channel: &str, contributions: &[Contribution]) -> Quantity {
    let root = |part: fn(&Contribution) -> f64| {
        let own = contributions.iter().filter(|source| source.channel == channel);
        own.fold(0.0, |sum, source| sum + source.weight * part(source).powi(2)).sqrt()
    };
    Quantity {
        noise: root(|source| source.noise),
        ..Quantity::relative(root(|source| source.element), root(|source| source.scale))
    }
}
