//! The residual r = (H − E)ψ in the full Hilbert space, summed or sampled over the charges.

mod samples;

use rayon::prelude::*;
use tb_basis::Basis;
use tb_numerics::{Complex64, Context, Mat, NumericsError, dense};

use self::samples::{Mixture, Sample};
use crate::block::inductive_directions;
use crate::wave::ChargeWaves;
use crate::{Solution, SolverError};

/// Drawing goes on while some level's ‖r‖² is less certain than this share of itself, for so many rounds at most.
const WANTED_UNCERTAINTY: f64 = 0.2;
const MOST_ROUNDS: u64 = 4;
/// How closely a cosine stands for an inductor's parabola, in r and in ⟨r|H|r⟩. That takes differences of r, so it
/// needs longer hops than r itself.
const HOP_ACCURACY: f64 = 1e-7;
const PROBE_ACCURACY: f64 = 0.05;

/// The part of Hψ that lies outside the basis, for one level.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Residual {
    /// ‖r‖², in GHz².
    pub squared_norm: f64,
    /// ⟨r|H|r⟩/‖r‖² − E, in GHz. The level would fall by about `squared_norm` over this, or by more where r
    /// mixes near and far states.
    pub excess_energy: f64,
    /// The standard error of `squared_norm`, as a share of it: 0 if it was summed, and near 1 if one draw carries it.
    pub uncertainty: f64,
}

/// E (1 − cos(w·φ + δ)), which takes the amplitude at x − w to x with the factor −½E e^{iδ}.
struct Hop {
    energy: f64,
    direction: Vec<f64>,
    phase: Complex64,
}

/// Sums over the samples, for one level.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    squared_norm: f64,
    energy: f64,
    /// The sum of the squares of the terms of `squared_norm`.
    variance: f64,
    /// The largest of those terms, and its sample.
    heaviest: (f64, usize),
}

impl Sums {
    /// Adds `weight` times other sums.
    fn add(&mut self, weight: f64, other: &Self) {
        self.squared_norm += weight * other.squared_norm;
        self.energy += weight * other.energy;
        self.variance += weight * weight * other.variance;
        if other.heaviest.0 > self.heaviest.0 {
            self.heaviest = other.heaviest;
        }
    }

    fn uncertainty(&self) -> f64 {
        self.variance.sqrt() / self.squared_norm.max(f64::MIN_POSITIVE)
    }
}

impl Solution {
    /// The residual of each level. Beyond a few coordinates it is sampled, repeatably, to about 10%.
    pub fn residuals(&self, context: &Context) -> Result<Vec<Residual>, SolverError> {
        let mut mixture = Mixture::new(self.basis())?;
        let listed = mixture.list();
        let sums = match &listed {
            Some(samples) => self.sums_over(samples, context)?,
            None => self.sampled_sums(&mut mixture, context)?,
        };
        let residual = |(sums, energy): (&Sums, &f64)| Residual {
            squared_norm: sums.squared_norm,
            excess_energy: sums.energy / sums.squared_norm.max(f64::MIN_POSITIVE) - energy,
            uncertainty: if listed.is_some() { 0.0 } else { sums.uncertainty() },
        };
        Ok(sums.iter().zip(self.energies()).map(residual).collect())
    }

    /// Where few draws carry a level's sum, the next round looks around the heaviest.
    fn sampled_sums(&self, mixture: &mut Mixture<'_>, context: &Context) -> Result<Vec<Sums>, SolverError> {
        let count = samples::first_count(self.basis());
        let mut means = vec![Sums::default(); self.energies().len()];
        for round in 0..MOST_ROUNDS {
            let samples = mixture.draw(count, round);
            let latest = self.sums_over(&samples, context)?;
            let mut heaviest = Vec::new();
            for (mean, latest) in means.iter_mut().zip(&latest) {
                let (earlier, weight) = (std::mem::take(mean), 1.0 / (round + 1) as f64);
                mean.add(1.0 - weight, &earlier);
                mean.add(weight, latest);
                if mean.uncertainty() > WANTED_UNCERTAINTY {
                    heaviest.push(samples[latest.heaviest.1].charges.clone());
                }
            }
            if heaviest.is_empty() {
                break;
            }
            mixture.focus_on(heaviest);
        }
        Ok(means)
    }

    fn sums_over(&self, samples: &[Sample], context: &Context) -> Result<Vec<Sums>, SolverError> {
        let (basis, levels) = (self.basis(), self.energies().len());
        let stage = context.stage("estimating errors", Some(samples.len() as u64));
        let (hops, probes) = (hops(basis, HOP_ACCURACY)?, hops(basis, PROBE_ACCURACY)?);
        let waves = ChargeWaves::new(self);
        let batch = (2_000_000 / basis.states_per_well()).clamp(32, 512).div_ceil(4 * hops.len() + 2);
        let sums = |(index, samples): (usize, &[Sample])| {
            // Each sample tries one term of the potential, in turn.
            let probe = |k: usize| {
                let turn = index * batch + k;
                let sign = if (turn / probes.len()).is_multiple_of(2) { 1.0 } else { -1.0 };
                (&probes[turn % probes.len()], sign)
            };
            let moved = samples.iter().enumerate().map(|(k, sample)| {
                let (probe, sign) = probe(k);
                sample.charges.iter().zip(&probe.direction).map(|(x, w)| x - sign * w).collect()
            });
            let centres: Vec<Vec<f64>> =
                samples.iter().map(|sample| sample.charges.clone()).chain(moved).collect();
            let residuals = self.residuals_at(&waves, &hops, &centres);
            let mut sums = vec![Sums::default(); levels];
            for (k, sample) in samples.iter().enumerate() {
                let (probe, sign) = probe(k);
                let phase = if sign > 0.0 { probe.phase } else { probe.phase.conj() };
                let diagonal = diagonal(basis, &sample.charges);
                for (level, sum) in sums.iter_mut().enumerate() {
                    let (here, there) =
                        (residuals[k * levels + level], residuals[(samples.len() + k) * levels + level]);
                    let potential =
                        0.5 * probes.len() as f64 * probe.energy * (here - phase * there).norm_sqr();
                    let squared_norm = sample.volume * here.norm_sqr();
                    let term = Sums {
                        squared_norm,
                        energy: diagonal * squared_norm + sample.volume * potential,
                        variance: squared_norm * squared_norm,
                        heaviest: (squared_norm, index * batch + k),
                    };
                    sum.add(1.0, &term);
                }
            }
            stage.advance(samples.len() as u64).map(|()| sums)
        };
        let parts: Vec<Vec<Sums>> =
            samples.par_chunks(batch).enumerate().map(sums).collect::<Result<_, _>>()?;
        let mut totals = vec![Sums::default(); levels];
        for part in &parts {
            totals.iter_mut().zip(part).for_each(|(total, part)| total.add(1.0, part));
        }
        Ok(totals)
    }

    /// r at each centre, at `centre * levels + level`.
    fn residuals_at(&self, waves: &ChargeWaves<'_>, hops: &[Hop], centres: &[Vec<f64>]) -> Vec<Complex64> {
        let (stencil, levels) = (1 + 2 * hops.len(), self.energies().len());
        let points =
            Mat::from_fn(centres.len() * stencil, centres[0].len(), |point, axis| match point % stencil {
                0 => centres[point / stencil][axis],
                k => {
                    centres[point / stencil][axis]
                        + if k % 2 == 1 { -1.0 } else { 1.0 } * hops[(k - 1) / 2].direction[axis]
                }
            });
        let values = waves.evaluate(points.as_ref());
        let mut residuals = Vec::with_capacity(centres.len() * levels);
        for (centre, values) in centres.iter().zip(values.chunks_exact(stencil * levels)) {
            let diagonal = diagonal(self.basis(), centre);
            for (level, energy) in self.energies().iter().enumerate() {
                let at = |k: usize| values[k * levels + level];
                let term = |(k, hop): (usize, &Hop)| {
                    hop.energy
                        * (at(0) - 0.5 * (hop.phase * at(2 * k + 1) + hop.phase.conj() * at(2 * k + 2)))
                };
                residuals
                    .push((diagonal - energy) * at(0) + hops.iter().enumerate().map(term).sum::<Complex64>());
            }
        }
        residuals
    }
}

/// The charging energy and the constant.
fn diagonal(basis: &Basis, x: &[f64]) -> f64 {
    4.0 * dense::quadratic_form(basis.hamiltonian().charging_matrix(), x) + basis.hamiltonian().constant()
}

/// The terms of the potential; at least one. An inductor's ½(w·φ)² counts as (1 − cos εw·φ)/ε², with ε set
/// so that the two differ by about `accuracy` where the states end.
fn hops(basis: &Basis, accuracy: f64) -> Result<Vec<Hop>, NumericsError> {
    let hamiltonian = basis.hamiltonian();
    let junctions =
        hamiltonian.cosines().iter().enumerate().filter(|(index, term)| *index == 0 || term.energy > 0.0);
    let junction = |(_, term): (usize, &tb_circuit::Cosine)| Hop {
        energy: term.energy,
        direction: term.direction.clone(),
        phase: Complex64::cis(term.phase),
    };
    let inductor = |direction: Vec<f64>| {
        let reach = |well: &tb_basis::Well| {
            let weights = well.modes().project(&direction);
            dense::dot(&direction, well.position()).abs()
                + (dense::dot(&weights, &weights) * (2.0 * basis.cutoff() as f64 + 6.0)).sqrt()
        };
        let step = accuracy.sqrt() / basis.wells().iter().map(reach).fold(0.0, f64::max);
        Hop {
            energy: step.powi(-2),
            direction: direction.iter().map(|w| step * w).collect(),
            phase: Complex64::ONE,
        }
    };
    Ok(junctions.map(junction).chain(inductive_directions(hamiltonian)?.into_iter().map(inductor)).collect())
}
