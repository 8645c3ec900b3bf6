//! The residual r = (H − E)ψ in the full Hilbert space, summed or sampled over the charges.

use std::f64::consts::{PI, TAU};

use rayon::prelude::*;
use tb_basis::Basis;
use tb_numerics::{Complex64, Context, Lattice, Mat, NumericsError, dense};

use crate::block::inductive_directions;
use crate::wave::ChargeWaves;
use crate::{Solution, SolverError};

/// The part of Hψ that lies outside the basis, for one level.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Residual {
    /// ‖r‖², in GHz².
    pub squared_norm: f64,
    /// ⟨r|H|r⟩/‖r‖² − E, in GHz. The level would fall by about `squared_norm` over this, or by more where r
    /// mixes near and far states.
    pub excess_energy: f64,
}

/// E (1 − cos(w·φ + δ)), which takes the amplitude at x − w to x with the factor −½E e^{iδ}.
struct Hop {
    energy: f64,
    direction: Vec<f64>,
    phase: Complex64,
}

/// A point x = n − n_g, and the volume that it stands for.
type Sample = (Vec<f64>, f64);

impl Solution {
    /// The residual of each level. Beyond a few coordinates it is sampled, repeatably, to about 10%.
    pub fn residuals(&self, context: &Context) -> Result<Vec<Residual>, SolverError> {
        let (basis, levels) = (self.basis(), self.energies().len());
        let samples = samples(basis)?;
        let stage = context.stage("estimating errors", Some(samples.len() as u64));
        // ⟨r|H|r⟩ takes differences of r, so it needs longer hops than r itself.
        let (hops, probes) = (hops(basis, 1e-7)?, hops(basis, 0.05)?);
        let waves = ChargeWaves::new(self);
        let batch = (2_000_000 / basis.states_per_well()).clamp(32, 512).div_ceil(4 * hops.len() + 2);
        let sums = |(index, samples): (usize, &[Sample])| {
            // Each sample tries one term of the potential, in turn.
            let probe = |k: usize| {
                let turn = index * batch + k;
                let (probe, sign) = (
                    &probes[turn % probes.len()],
                    if (turn / probes.len()).is_multiple_of(2) { 1.0 } else { -1.0 },
                );
                (probe, sign)
            };
            let moved = samples.iter().enumerate().map(|(k, (x, _))| {
                let (probe, sign) = probe(k);
                x.iter().zip(&probe.direction).map(|(x, w)| x - sign * w).collect()
            });
            let centres: Vec<Vec<f64>> = samples.iter().map(|(x, _)| x.clone()).chain(moved).collect();
            let residuals = self.residuals_at(&waves, &hops, &centres);
            let mut sums = vec![[0.0; 2]; levels];
            for (k, (x, volume)) in samples.iter().enumerate() {
                let (probe, sign) = probe(k);
                let phase = if sign > 0.0 { probe.phase } else { probe.phase.conj() };
                let diagonal = diagonal(basis, x);
                for (level, sum) in sums.iter_mut().enumerate() {
                    let (here, there) =
                        (residuals[k * levels + level], residuals[(samples.len() + k) * levels + level]);
                    let potential =
                        0.5 * probes.len() as f64 * probe.energy * (here - phase * there).norm_sqr();
                    sum[0] += volume * here.norm_sqr();
                    sum[1] += volume * (diagonal * here.norm_sqr() + potential);
                }
            }
            stage.advance(samples.len() as u64).map(|()| sums)
        };
        let parts: Vec<Vec<[f64; 2]>> =
            samples.par_chunks(batch).enumerate().map(sums).collect::<Result<_, _>>()?;
        let residual = |level: usize| {
            let [squared_norm, energy] = [0, 1].map(|k| parts.iter().map(|part| part[level][k]).sum::<f64>());
            Residual {
                squared_norm,
                excess_energy: energy / squared_norm.max(f64::MIN_POSITIVE) - self.energies()[level],
            }
        };
        Ok((0..levels).map(residual).collect())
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

/// All charge states that the residual reaches if they are few. Otherwise draws from exp(−xᵀΞΞᵀx/c), with
/// c = 1 + 2(Σ + 3)/N for N coordinates, which is as wide as a state with Σ + 3 quanta.
fn samples(basis: &Basis) -> Result<Vec<Sample>, NumericsError> {
    let hamiltonian = basis.hamiltonian();
    let (size, p) = (hamiltonian.n_coordinates(), hamiltonian.n_periodic());
    let narrowest = basis
        .wells()
        .iter()
        .map(tb_basis::Well::modes)
        .min_by(|a, b| a.log_determinant().total_cmp(&b.log_determinant()));
    let spread = narrowest.unwrap_or(basis.wells()[0].modes()).spread();
    // The periodic charges are drawn first; the extended ones are Gaussian around a centre that they fix.
    let root = dense::cholesky(spread.get(p.., p..))?;
    let pull = dense::product(dense::positive_inverse(spread.get(p.., p..))?.as_ref(), spread.get(p.., ..p));
    let lattice =
        Lattice::new((spread.get(..p, ..p) - dense::product(spread.get(..p, p..), pull.as_ref())).as_ref())?;
    let offsets = &hamiltonian.offset_charges()[..p];
    let count = (300 * (size + 1)).min(6000);

    let longest_hop = hamiltonian
        .active_cosines()
        .map(|term| dense::quadratic_form(spread.as_ref(), &term.direction))
        .fold(0.0, f64::max);
    let squared_radius = (((2 * basis.cutoff() + size) as f64).sqrt() + longest_hop.sqrt() + 2.5).powi(2);
    if p == size
        && lattice.expected_count(squared_radius) < 2.0 * count as f64
        && let Some(points) = lattice.points_within(offsets, squared_radius, 4 * count)
    {
        // Repeating the list lets every point try each term of the potential.
        let repeats = (2 * count / points.len().max(1)).clamp(1, hamiltonian.active_cosines().count().max(1));
        let sample = |k: usize| {
            (
                points
                    .get(k / repeats)
                    .iter()
                    .zip(offsets)
                    .map(|(&n, offset)| f64::from(n) - offset)
                    .collect(),
                1.0 / repeats as f64,
            )
        };
        return Ok((0..points.len() * repeats).map(sample).collect());
    }

    let width = 1.0 + 2.0 * (basis.cutoff() as f64 + 3.0) / size as f64;
    let log_root: f64 = (0..size - p).map(|i| root[(i, i)].ln()).sum();
    let draw = |index: usize| {
        let mut random = fastrand::Rng::with_seed(index as u64 ^ 0x9e37_79b9_7f4a_7c15);
        let periodic = lattice.sample(offsets, width.recip(), &mut || random.f64());
        let mut x: Vec<f64> = periodic.point.iter().zip(offsets).map(|(n, offset)| n - offset).collect();
        let mut normal = Mat::from_fn(size - p, 1, |_, _| {
            (-width * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
        });
        let log_density =
            log_root - 0.5 * (size - p) as f64 * (PI * width).ln() - normal.squared_norm_l2() / width;
        dense::solve_lower_adjoint(root.as_ref(), normal.as_mut());
        x.extend(
            dense::apply(pull.as_ref(), &x)
                .iter()
                .zip(normal.col_as_slice(0))
                .map(|(pulled, normal)| normal - pulled),
        );
        (x, (-periodic.log_probability - log_density).exp() / count as f64)
    };
    Ok((0..count).into_par_iter().with_min_len(256).map(draw).collect())
}
