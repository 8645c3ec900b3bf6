//! T1 and Tφ of two levels, summed over the branches, nodes and loops of any circuit.

use std::cell::RefCell;

use tb_circuit::Circuit;
use tb_numerics::{Complex64, Context, Mat};

use super::gradient::charge_scale;
use super::growth::Costly;
use super::levels::Levels;
use super::noise::NoiseParams;
use super::quantity::{Estimate, Quantity, ROUNDING};
use super::quasiparticles::Tunneling;
use super::sources::{
    CHANNELS, CHARGE_IMPEDANCE, Contribution, HZ_PER_GHZ, QUASIPARTICLES, Source, is_relaxation,
    replaced_quality_warning, shared_loop_warning, sources, sweet_spots,
};
use super::system::SolvedSystem;
use crate::{AnalysisError, SolveOptions, Spectrum, format_energy};

/// A channel below this share of its total does not count. It need only be known to that share of the total.
const COUNTING_SHARE: f64 = 1e-3;
const HARMLESS_SHARE: f64 = 1e-4;
/// No experiment could see a rate below this, in 1/s: once in about a day.
const SLOWEST_RATE: f64 = 1e-5;
/// Accurate vectors of one parity sector take about so many times as long as the levels.
const SECTOR_EFFORT: f64 = 2.0;

/// The coherence of two levels.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Coherence {
    /// The levels.
    pub spectrum: Spectrum,
    /// The eight channels, then `t1_effective` (without `t1_charge_impedance`), `tphi_effective` and
    /// `t2_effective`.
    pub lifetimes: Vec<Lifetime>,
    /// The two levels, the lower first. It is `None` only if read from a record that does not name them.
    pub between: Option<[usize; 2]>,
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

/// The times of the two lowest levels, for each noise channel and in total. `options.levels` does not matter.
pub fn coherence(
    circuit: &Circuit,
    noise: &NoiseParams,
    options: &SolveOptions,
    context: &Context,
) -> Result<Coherence, AnalysisError> {
    coherence_between(circuit, noise, [0, 1], options, context)
}

/// As [`coherence`], for any two levels. Relaxation counts the transitions between these two only.
pub fn coherence_between(
    circuit: &Circuit,
    noise: &NoiseParams,
    pair: [usize; 2],
    options: &SolveOptions,
    context: &Context,
) -> Result<Coherence, AnalysisError> {
    noise.check(circuit)?;
    let options = SolveOptions { levels: ascending(pair)?[1].saturating_add(1), ..options.clone() };
    let share = level_share(circuit, noise)?;
    SolvedSystem::for_one_question(circuit, &options, share, context)?.coherence(noise, pair, context)
}

/// The share of the time that the levels get. The parity sectors need the rest.
pub(super) fn level_share(circuit: &Circuit, noise: &NoiseParams) -> Result<f64, AnalysisError> {
    if noise.quasiparticle_density == 0.0 {
        return Ok(1.0);
    }
    let n_sectors = Tunneling::new(circuit, &circuit.operators()?, noise).n_other_sectors();
    Ok((1.0 + SECTOR_EFFORT * n_sectors as f64).recip())
}

fn ascending([first, second]: [usize; 2]) -> Result<[usize; 2], AnalysisError> {
    match first == second {
        true => Err(AnalysisError::InvalidOptions(format!(
            "coherence needs two different levels, not {first} twice"
        ))),
        false => Ok([first.min(second), first.max(second)]),
    }
}

impl SolvedSystem {
    /// As [`coherence_between`]. Both levels must be among those that were solved for.
    pub fn coherence(
        &mut self,
        noise: &NoiseParams,
        pair: [usize; 2],
        context: &Context,
    ) -> Result<Coherence, AnalysisError> {
        let (problem, [lower, upper]) = (self.field.problem.clone(), ascending(pair)?);
        let circuit = &problem.circuit;
        noise.check(circuit)?;
        if upper >= self.options.levels {
            return Err(AnalysisError::InvalidOptions(format!(
                "level {upper} is not among the {} that were solved for; solve for more levels",
                self.options.levels
            )));
        }
        let operators = circuit.operators()?;
        let tunneling = Tunneling::new(circuit, &operators, noise);
        let splitting = |levels: &Levels| levels.spectrum.energies[upper] - levels.spectrum.energies[lower];
        let index = CHANNELS.iter().position(|&name| name == QUASIPARTICLES);
        let costly = index
            .map(|index| Costly { index, solves: tunneling.n_other_sectors() })
            .filter(|costly| costly.solves > 0);
        let mut sources = sources(circuit, &operators, noise)?;
        sources.extend(tunneling.sources(&operators, noise));
        let sector_warning = RefCell::new(None);
        let mut outcome = self.converge(costly, context, &|levels, with_sectors, context| {
            let frequency = HZ_PER_GHZ * splitting(levels).max(1e-15);
            tunneling.check_gap(noise, frequency)?;
            let mut contributions = contributions(levels, [lower, upper], (&sources, frequency), context)?;
            if with_sectors {
                let transfers = tunneling.transfers(levels, [lower, upper], noise, context)?;
                contributions.extend(transfers.contributions);
                sector_warning.replace_with(|known| transfers.warning.or(known.take()));
            }
            let mut quantities = CHANNELS.map(|channel| amplitude(channel, &contributions)).to_vec();
            allow_harmless_errors(&mut quantities);
            quantities.push(Quantity::relative(frequency, frequency));
            Ok(((), quantities))
        })?;
        let (quantities, levels) = (outcome.quantities, &self.history.current);
        if levels.partners(lower).contains(&upper) {
            let names = if upper == 1 {
                "the two lowest levels".into()
            } else {
                format!("levels {lower} and {upper}")
            };
            return Err(AnalysisError::Numerical(format!(
                "{names} are degenerate within the numerical error (they differ by {}), so they \
             define no qubit; move a flux or an offset charge off the symmetry point",
                format_energy(splitting(levels))
            )));
        }
        outcome.spectrum.warnings.extend(levels.degeneracy_warning(upper + 1));
        outcome.spectrum.warnings.extend(sector_warning.into_inner());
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
        let totals = [
            total("t1_effective", 1.0, 0.0),
            total("tphi_effective", 0.0, 1.0),
            total("t2_effective", 0.5, 1.0),
        ];
        lifetimes.extend(totals);
        Ok(Coherence { spectrum: outcome.spectrum, lifetimes, between: Some([lower, upper]) })
    }
}

/// Tells the channels that are too slow to count how large an error they may keep.
fn allow_harmless_errors(amplitudes: &mut [Quantity]) {
    let rate = |name: &str, amplitude: &Quantity| {
        if is_relaxation(name) { amplitude.value.powi(2) } else { amplitude.value }
    };
    let rates: Vec<f64> =
        CHANNELS.iter().zip(&*amplitudes).map(|(name, amplitude)| rate(name, amplitude)).collect();
    for ((&name, amplitude), &rate) in CHANNELS.iter().zip(amplitudes).zip(&rates) {
        let is_alike = |other: &str| other != CHARGE_IMPEDANCE && is_relaxation(other) == is_relaxation(name);
        let total: f64 =
            CHANNELS.iter().zip(&rates).filter(|(other, _)| is_alike(other)).map(|(_, rate)| rate).sum();
        let harmless = match rate {
            ..SLOWEST_RATE => (HARMLESS_SHARE * total).max(SLOWEST_RATE),
            _ if rate < COUNTING_SHARE * total => HARMLESS_SHARE * total,
            _ => continue,
        };
        amplitude.harmless =
            if is_relaxation(name) { (rate + harmless).sqrt() - amplitude.value } else { harmless };
    }
}

/// The matrix element of each source that acts at this transition frequency, in Hz.
fn contributions(
    levels: &Levels,
    [lower, upper]: [usize; 2],
    (sources, frequency): (&[Source<'_>], f64),
    context: &Context,
) -> Result<Vec<Contribution>, AnalysisError> {
    let weighted = sources.iter().map(|source| (source, (source.weight)(frequency)));
    let sources: Vec<_> = weighted.filter(|&(_, weight)| weight > 0.0).collect();
    let operators: Vec<_> = sources.iter().map(|(source, _)| source.operator.clone()).collect();
    let matrices = levels.elements(&operators, context)?;
    let admixtures = [lower, upper].map(|level| levels.admixtures(level));
    let is_degenerate = [lower, upper].iter().any(|&level| levels.partners(level).len() > 1);
    let vanishing = if is_degenerate {
        Vec::new()
    } else {
        sweet_spots(&levels.problem.circuit, &levels.problem.hamiltonian)?
    };
    let contribution = |(&(source, weight), matrix): (&(&Source<'_>, f64), &Mat<Complex64>)| {
        let cosines: f64 = source.operator.cosines.iter().map(|term| term.energy.abs()).sum();
        let scale = matrix.norm_max() + charge_scale(&source.operator) + cosines;
        // The states stay orthogonal, so a constant in the operator takes no part.
        let moved = |level: usize, partner: usize| {
            let element = |other: usize| match other == partner {
                true => (matrix[(partner, partner)] - matrix[(level, level)]).norm(),
                false => matrix[(other, partner)].norm(),
            };
            admixtures[usize::from(level == upper)].effect(matrix.nrows(), element, scale)
        };
        let (element, noise) = match is_relaxation(source.channel) {
            _ if vanishing.contains(&source.channel) => (Complex64::ZERO, 0.0),
            true => (matrix[(lower, upper)], moved(lower, upper) + moved(upper, lower)),
            false => (
                matrix[(upper, upper)] - matrix[(lower, lower)],
                2.0 * (moved(lower, lower) + moved(upper, upper)),
            ),
        };
        let noise = noise + ROUNDING * source.terms;
        Contribution { channel: source.channel, weight, element: element.norm(), scale, noise }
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
