//! From a starting point down to a local minimum of the potential.

use tb_circuit::Hamiltonian;
use tb_numerics::{Context, Mat, MatMut, NumericsError, dense};

use crate::Minimum;
use crate::modes::{reference_stiffness, whitened};

/// Below this share of the linearized curvature, second order does not tell a minimum from a saddle.
const FLAT: f64 = 1e-4;
/// A flat point is kicked in so many random directions, by this many radians: well within one basin.
const KICKS: usize = 4;
const KICK: f64 = 0.2;
/// Newton's method needs about ten steps in a parabola, and some hundred in a quartic well.
const MOST_NEWTON_STEPS: usize = 300;
/// The first μ; an empirical start between Newton's step (0) and one that always descends (2).
const FIRST_DAMPING: f64 = 0.25;

pub(crate) struct Descent<'a> {
    hamiltonian: &'a Hamiltonian,
    context: &'a Context,
    /// K0, which bounds the curvature everywhere, and its Cholesky factor.
    stiffness: Mat<f64>,
    root: Mat<f64>,
    /// The size of the potential's terms, for judging rounding.
    pub(crate) scale: f64,
    random: fastrand::Rng,
}

impl<'a> Descent<'a> {
    pub(crate) fn new(hamiltonian: &'a Hamiltonian, context: &'a Context) -> Result<Self, NumericsError> {
        let stiffness = reference_stiffness(hamiltonian);
        let root = dense::cholesky(stiffness.as_ref())?;
        let scale =
            (0..stiffness.nrows()).map(|i| stiffness[(i, i)]).sum::<f64>() + hamiltonian.constant().abs();
        Ok(Self { hamiltonian, context, stiffness, root, scale, random: fastrand::Rng::with_seed(1) })
    }

    /// K0⁻¹ f: how far a force moves the linearized circuit.
    pub(crate) fn response(&self, force: Vec<f64>) -> Vec<f64> {
        solve(&self.root, force)
    }

    pub(crate) fn minimum_from(&mut self, start: Vec<f64>) -> Result<Minimum, NumericsError> {
        let (mut position, mut energy) = self.polish(start)?;
        'descend: loop {
            let curvature = self.hamiltonian.curvature(&position);
            if dense::cholesky((&curvature - FLAT * &self.stiffness).as_ref()).is_ok() {
                return Ok(Minimum { position, energy, is_flat: false });
            }
            let (shares, mut soft) =
                dense::hermitian_eigen(whitened(curvature.as_ref(), self.root.as_ref()).as_ref())?;
            dense::solve_lower_adjoint(self.root.as_ref(), soft.as_mut());
            let n_soft = shares.partition_point(|&share| share < FLAT).max(1);
            for _ in 0..KICKS {
                let mix: Vec<f64> = (0..n_soft).map(|_| self.random.f64() - 0.5).collect();
                let kick = dense::apply(soft.get(.., ..n_soft), &mix);
                let size = kick.iter().fold(f64::MIN_POSITIVE, |size, x| size.max(x.abs()));
                for step in [KICK / size, -KICK / size] {
                    let (moved, lower) =
                        self.polish(position.iter().zip(&kick).map(|(x, k)| x + step * k).collect())?;
                    if lower < energy - 1e-11 * self.scale {
                        (position, energy) = (moved, lower);
                        continue 'descend;
                    }
                }
            }
            return Ok(Minimum { position, energy, is_flat: true });
        }
    }

    /// Newton's method, damped by μ K0. With μ ≥ 2 every step descends.
    fn polish(&self, mut position: Vec<f64>) -> Result<(Vec<f64>, f64), NumericsError> {
        let mut energy = self.hamiltonian.potential(&position);
        let mut damping = FIRST_DAMPING;
        for _ in 0..MOST_NEWTON_STEPS {
            self.context.check()?;
            let gradient = self.hamiltonian.potential_gradient(&position);
            let reach = position.iter().fold(1.0_f64, |reach, x| reach.max(x.abs()));
            if self.response(gradient.clone()).iter().all(|x| x.abs() < 2e-15 * reach) {
                break;
            }
            let damped = self.hamiltonian.curvature(&position) + damping * &self.stiffness;
            let Ok(root) = dense::cholesky(damped.as_ref()) else {
                damping = (4.0 * damping).max(1e-9);
                continue;
            };
            let step = solve(&root, gradient);
            // Short steps keep the point in its own basin.
            let longest =
                self.hamiltonian.active_cosines().map(|term| dense::dot(&term.direction, &step).abs());
            let fraction = longest.fold(1.0, f64::max).recip();
            let trial: Vec<f64> = position.iter().zip(&step).map(|(x, step)| x - fraction * step).collect();
            let trial_energy = self.hamiltonian.potential(&trial);
            if trial_energy > energy + 4.0 * f64::EPSILON * (self.scale + energy.abs()) {
                damping = (4.0 * damping).max(1e-3);
                continue;
            }
            (position, energy) = (trial, trial_energy);
            damping = (damping * 0.1).max(1e-12);
            if step.iter().all(|x| x.abs() < 1e-12) {
                break;
            }
        }
        Ok((position, energy))
    }
}

fn solve(root: &Mat<f64>, mut vector: Vec<f64>) -> Vec<f64> {
    let size = vector.len();
    let mut column = MatMut::from_column_major_slice_mut(&mut vector, size, 1);
    dense::solve_lower(root.as_ref(), column.as_mut());
    dense::solve_lower_adjoint(root.as_ref(), column);
    vector
}
