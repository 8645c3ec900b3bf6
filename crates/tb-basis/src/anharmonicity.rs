//! The anharmonicity correction: the lengths that minimize the energy of one well's Bloch ground state,
//! which is the paper's Eq. (30).

use std::f64::consts::TAU;
use std::ops::Range;

use tb_algebra::tail_radius;
use tb_circuit::Hamiltonian;
use tb_numerics::{Bytes, Context, Mat, NumericsError, dense};

use crate::{BasisError, Modes, Neighbourhood};

/// In a shallow well the optimum runs away; no length changes by more than this factor.
const MAX_SCALE: f64 = 2.5;
/// One list of cells serves while ln λ changes by no more than this; empirical.
const LONGEST_STEP: f64 = 0.3;
/// The lengths stand still once ln λ changes by less. The energy is stationary, so it hardly notices.
const STANDSTILL: f64 = 0.01;
/// Twice the longest steps from one end of the range of λ to the other.
const MOST_LISTINGS: usize = 12;
const MOST_BFGS_STEPS: usize = 200;
/// A sum over so many cells takes no noticeable time.
const CHEAP_CELLS: f64 = 2e4;
/// It may grow to so many while the cells left out add up to more than [`NEGLIGIBLE_OVERLAP`].
const MOST_CELLS: f64 = 2e6;
const NEGLIGIBLE_OVERLAP: f64 = 1e-6;

pub(crate) fn optimize(
    hamiltonian: &Hamiltonian,
    position: &[f64],
    harmonic: &Modes,
    context: &Context,
) -> Result<Modes, BasisError> {
    let stage = context.stage("optimizing lengths", None);
    let groups = harmonic.degenerate_groups();
    let largest = harmonic.largest_scales(hamiltonian);
    let scales = |logs: &[f64]| -> Vec<f64> {
        groups.iter().zip(logs).flat_map(|(group, log)| group.clone().map(|_| log.exp())).collect()
    };
    let mut logs = vec![0.0; groups.len()];
    // The cells depend on the lengths, so they are listed anew until the lengths stand still.
    for _ in 0..MOST_LISTINGS {
        let energy = GroundEnergy::new(hamiltonian, position, &harmonic.rescaled(&scales(&logs)), context)?;
        let bound = |(group, log): (&Range<usize>, &f64)| {
            (
                (-MAX_SCALE.ln() - log).max(-LONGEST_STEP),
                (largest[group.start].clamp(1.0, MAX_SCALE).ln() - log).min(LONGEST_STEP),
            )
        };
        let bounds: Vec<_> = groups.iter().zip(&logs).map(bound).collect();
        // A harmonic well has E = ω (λ² + λ⁻²)/4, with curvature 2ω in ln λ.
        let curvatures: Vec<f64> =
            groups.iter().map(|group| 2.0 * energy.kinetic[group.clone()].iter().sum::<f64>()).collect();
        let change = minimize(&bounds, &curvatures, context, |change| {
            let (value, gradient) = energy.evaluate(&scales(change));
            (value, groups.iter().map(|group| gradient[group.clone()].iter().sum()).collect())
        })?;
        logs.iter_mut().zip(&change).for_each(|(log, change)| *log += change);
        stage.advance(1)?;
        if change.iter().all(|change| change.abs() < STANDSTILL) {
            break;
        }
    }
    log::debug!("length factors λ: {:.6?}", scales(&logs));
    Ok(harmonic.rescaled(&scales(&logs)))
}

/// E(λ) = Σ_j c_j g_j E_j / Σ_j c_j g_j, with c_j = cos(2π n_g·j), the overlap g_j = exp(−v_j²/2), and
/// E_j = Σ_μ κ_μ (1 − v_jμ²)/4 − Σ_k (−1)^(w_k·j) E_k cos(w_k·θ + δ_k) exp(−|Ξᵀw_k|²/4) + tr(ΞᵀKΞ)/4.
struct GroundEnergy {
    kinetic: Vec<f64>,
    inductive: Vec<f64>,
    /// E cos(w·θ + δ) and the squares of Ξᵀw.
    cosines: Vec<(f64, Vec<f64>)>,
    /// For one of each pair ±j: c_j, counted twice unless j = 0.
    weights: Vec<f64>,
    /// v_jμ², cell by cell.
    squares: Vec<f64>,
    /// (−1)^(w·j), cell by cell.
    signs: Vec<i8>,
}

impl GroundEnergy {
    fn new(
        hamiltonian: &Hamiltonian,
        position: &[f64],
        modes: &Modes,
        context: &Context,
    ) -> Result<Self, BasisError> {
        let size = hamiltonian.n_coordinates();
        let neighbourhood = Neighbourhood::new(hamiltonian, modes)?;
        // Go on while that is cheap, or while the cells left out still add up. Any lengths give a valid
        // basis, so a sum that has to stay short does no harm.
        let mut radius = 0.0;
        for tail in [1e-2, 1e-4, 1e-6, 1e-8, 1e-10, 1e-11, 1e-12, 1e-13, 1e-15] {
            let omitted = neighbourhood.expected_cells(radius) * (-0.5 * radius * radius).exp();
            context.check()?;
            let cells = neighbourhood.expected_cells(tail_radius(0, tail));
            let most = if omitted > NEGLIGIBLE_OVERLAP { MOST_CELLS } else { CHEAP_CELLS };
            // Each cell has 2 bytes an axis in the list, and every second one has its squares and signs.
            let memory = Bytes(cells * (6 * size + hamiltonian.cosines().len()) as f64);
            if cells > most || !context.fits(memory) {
                break;
            }
            radius = tail_radius(0, tail);
        }
        let cells = neighbourhood.cells(&vec![0.0; size], radius)?;

        let inductive = dense::congruence(hamiltonian.inductive_matrix(), modes.lengths());
        let cosine = |term: &tb_circuit::Cosine| {
            (
                term.energy * term.argument(position).cos(),
                modes.project(&term.direction).iter().map(|x| x * x).collect(),
            )
        };
        let mut energy = Self {
            kinetic: modes.frequencies().to_vec(),
            inductive: (0..size).map(|mode| inductive[(mode, mode)]).collect(),
            cosines: hamiltonian.active_cosines().map(cosine).collect(),
            weights: Vec::new(),
            squares: Vec::new(),
            signs: Vec::new(),
        };
        let mut separation = vec![0.0; size];
        for index in 0..cells.len() {
            if index % 256 == 0 {
                context.check()?;
            }
            let cell = cells.get(index);
            let copies = match cell.iter().find(|&&turns| turns != 0) {
                Some(&turns) if turns < 0 => continue,
                Some(_) => 2.0,
                None => 1.0,
            };
            let along =
                |vector: &[f64]| cell.iter().zip(vector).map(|(&turns, x)| f64::from(turns) * x).sum::<f64>();
            energy.weights.push(copies * (TAU * along(hamiltonian.offset_charges())).cos());
            separation.fill(0.0);
            neighbourhood.add_cell(cell, &mut separation);
            energy.squares.extend(separation.iter().map(|v| v * v));
            energy.signs.extend(
                hamiltonian.active_cosines().map(|term| 1 - 2 * (along(&term.direction) as i64 & 1) as i8),
            );
        }
        Ok(energy)
    }

    /// E, up to a constant, and its gradient in ln λ.
    fn evaluate(&self, scales: &[f64]) -> (f64, Vec<f64>) {
        let (size, n_terms) = (scales.len(), self.cosines.len());
        let wide: Vec<f64> = scales.iter().map(|scale| scale * scale).collect();
        let kinetic: Vec<f64> =
            self.kinetic.iter().zip(&wide).map(|(kappa, wide)| 0.25 * kappa / wide).collect();
        let amplitudes: Vec<f64> = self
            .cosines
            .iter()
            .map(|(energy, squares)| -energy * (-0.25 * dense::dot(squares, &wide)).exp())
            .collect();
        let narrow: Vec<f64> = wide.iter().map(|wide| wide.recip()).collect();

        // Sums of the weight c·g times: 1, E_j, v_μ², E_j v_μ² and each sign. E_j leaves out what no cell changes.
        let (mut norm, mut total) = (0.0, 0.0);
        let (mut spreads, mut energy_spreads, mut parities) =
            (vec![0.0; size], vec![0.0; size], vec![0.0; n_terms]);
        let mut squares = vec![0.0; size];
        for (cell, weight) in self.weights.iter().enumerate() {
            squares
                .iter_mut()
                .zip(&self.squares[cell * size..])
                .zip(&narrow)
                .for_each(|((v, base), narrow)| *v = base * narrow);
            let signs = &self.signs[cell * n_terms..][..n_terms];
            let weight = weight * (-0.5 * squares.iter().sum::<f64>()).exp();
            let potential: f64 =
                signs.iter().zip(&amplitudes).map(|(&sign, amplitude)| f64::from(sign) * amplitude).sum();
            let energy = potential - dense::dot(&kinetic, &squares);
            norm += weight;
            total += weight * energy;
            for mode in 0..size {
                spreads[mode] += weight * squares[mode];
                energy_spreads[mode] += weight * energy * squares[mode];
            }
            parities.iter_mut().zip(signs).for_each(|(parity, &sign)| *parity += weight * f64::from(sign));
        }
        let mean = total / norm;
        let slope = |mode: usize| {
            let cosines = (0..n_terms)
                .map(|k| -0.5 * amplitudes[k] * parities[k] * self.cosines[k].1[mode] * wide[mode]);
            let cells =
                energy_spreads[mode] + (4.0 * kinetic[mode] - mean) * spreads[mode] + cosines.sum::<f64>();
            cells / norm - 2.0 * kinetic[mode] + 0.5 * self.inductive[mode] * wide[mode]
        };
        let value = mean + kinetic.iter().sum::<f64>() + 0.25 * dense::dot(&self.inductive, &wide);
        (if norm > 0.0 { value } else { f64::INFINITY }, (0..size).map(slope).collect())
    }
}

/// BFGS from the origin within bounds. Near the end the gradient leads, as the value no longer resolves steps.
fn minimize(
    bounds: &[(f64, f64)],
    curvatures: &[f64],
    context: &Context,
    function: impl Fn(&[f64]) -> (f64, Vec<f64>),
) -> Result<Vec<f64>, NumericsError> {
    let size = bounds.len();
    let first_guess = Mat::from_fn(size, size, |i, j| if i == j { curvatures[i].recip() } else { 0.0 });
    let mut inverse_hessian = first_guess.clone();
    let mut point = vec![0.0; size];
    let (mut value, mut gradient) = function(&point);
    let mut pinned = vec![false; size];
    for _ in 0..MOST_BFGS_STEPS {
        context.check()?;
        let at_bound =
            |i: usize| if gradient[i] > 0.0 { point[i] <= bounds[i].0 } else { point[i] >= bounds[i].1 };
        if (0..size).any(|i| pinned[i] != at_bound(i)) {
            pinned = (0..size).map(at_bound).collect();
            inverse_hessian = first_guess.clone();
        }
        let free = |vector: Vec<f64>| -> Vec<f64> {
            (0..size).map(|i| if pinned[i] { 0.0 } else { vector[i] }).collect()
        };
        let step = free(dense::apply(inverse_hessian.as_ref(), &free(gradient.clone())));
        if !step.iter().any(|x| x.abs() > 1e-10) {
            break;
        }
        let rounding = 1e-13 * (value.abs() + curvatures.iter().sum::<f64>());
        let descended = (0..20).find_map(|halvings| {
            let moved =
                |i: usize| (point[i] - step[i] * 0.5_f64.powi(halvings)).max(bounds[i].0).min(bounds[i].1);
            let trial: Vec<f64> = (0..size).map(moved).collect();
            let (trial_value, trial_gradient) = function(&trial);
            (trial_value <= value + rounding).then_some((trial, trial_value, trial_gradient))
        });
        let Some((trial, trial_value, trial_gradient)) = descended else { break };
        let s: Vec<f64> = (0..size).map(|i| trial[i] - point[i]).collect();
        let y = free((0..size).map(|i| trial_gradient[i] - gradient[i]).collect());
        let (sy, hy) = (dense::dot(&s, &y), dense::apply(inverse_hessian.as_ref(), &y));
        if sy > 0.0 {
            let growth = 1.0 + dense::dot(&y, &hy) / sy;
            inverse_hessian +=
                Mat::from_fn(size, size, |i, j| (growth * s[i] * s[j] - hy[i] * s[j] - s[i] * hy[j]) / sy);
        }
        (point, value, gradient) = (trial, trial_value, trial_gradient);
    }
    Ok(point)
}

#[cfg(test)]
mod tests {
    use tb_circuit::{CircuitBuilder, GROUND};

    use super::*;

    #[test]
    fn the_gradient_is_the_slope_of_the_energy() {
        let netlist = CircuitBuilder::new()
            .junction(GROUND, 1, 3.0, 2.0)
            .junction(1, 2, 4.0, 1.5)
            .inductor(2, GROUND, 0.7);
        let netlist = netlist
            .capacitor(2, GROUND, 3.0)
            .junction(1, GROUND, 1.0, 9.0)
            .flux(1, 0.2)
            .offset_charge(1, 0.3);
        let hamiltonian = netlist.finalize().unwrap().hamiltonian().unwrap();
        let modes = Modes::linearized(&hamiltonian).unwrap();
        let energy = GroundEnergy::new(&hamiltonian, &[0.2, -0.1], &modes, &Context::default()).unwrap();
        let (_, gradient) = energy.evaluate(&[1.1, 0.9]);
        let at = |first: f64, second: f64| energy.evaluate(&[1.1 * first.exp(), 0.9 * second.exp()]).0;
        assert!((gradient[0] - (at(1e-5, 0.0) - at(-1e-5, 0.0)) / 2e-5).abs() < 1e-8);
        assert!((gradient[1] - (at(0.0, 1e-5) - at(0.0, -1e-5)) / 2e-5).abs() < 1e-8);
    }
}
