//! A first state: a product of wave packets around one point, or a displaced copy of a state that is known.

use std::sync::Arc;

use fastrand::Rng;
use tb_numerics::{Complex64, Mat, NumericsError, dense};

use super::split::split;
use super::state::State;
use super::widening::Side;
use crate::chain::Chain;
use crate::sites::Gauge;
use crate::tensor::vectors::normalize;
use crate::tensor::{Amplitude, Direction, Environment, Sectors, Shape, Tensor};

/// The charge before a cut starts within so many pairs of its offset, with this variance.
const CUT_CHARGES: (i32, f64) = (2, 0.6);
/// Every active state gets a random amplitude of this size over the root of the number of sites, so that no symmetry is imposed.
const NOISE: f64 = 0.03;

/// For each site, over its pool.
pub(crate) fn packets<T>(chain: &Chain<T>, point: &[f64]) -> Vec<Vec<Complex64>> {
    chain.pools.sites.iter().map(|site| site.packet(point)).collect()
}

/// The states of the packets must be active, as far as they matter.
pub(crate) fn starting_state<T: Amplitude>(
    chain: &Chain<T>,
    packets: &[Vec<Complex64>],
    random: &mut Rng,
) -> Result<State<T>, NumericsError> {
    let (pools, n_sites) = (&chain.pools, chain.len());
    // A real state is the real part of the product, times some phase. Its cuts carry the real and the imaginary part so far.
    let width = if pools.gauge == Gauge::RealCharges { 2 } else { 1 };
    let phase = Complex64::cis((0.3 + 0.9 * random.f64()) * if random.bool() { 1.0 } else { -1.0 });
    let mut centres = vec![0.0];
    for site in &pools.sites {
        let own: f64 = site
            .axes
            .iter()
            .filter(|&&axis| pools.layout.frame.is_conserved[axis])
            .map(|&axis| pools.offsets[axis])
            .sum();
        centres.push(centres[centres.len() - 1] + own);
    }
    let reach = if pools.layout.conserves_charge() { CUT_CHARGES.0 } else { 0 };
    let cut = |cut: usize| match cut == 0 || cut == n_sites {
        true => Sectors::end(),
        false => Sectors::new(centres[cut].round() as i32 - reach, vec![width; 2 * reach as usize + 1]),
    };

    let tensor = |site: usize| {
        let active = &chain.locals[site].active;

        let packet: Vec<Complex64> =
            packets[site].iter().map(|amplitude| amplitude + noise(n_sites, random)).collect();
        let mut tensor =
            Tensor::<T>::zeros(Shape::new(Direction::Forward, cut(site), active.sectors(), cut(site + 1)));
        for (back, front) in tensor.shape.blocks() {
            let ([_, states, columns], range) =
                (tensor.shape.counts(back, front), tensor.shape.range(back, front));
            let weight = (-(f64::from(front) - centres[site + 1]).powi(2) / (4.0 * CUT_CHARGES.1)).exp();
            for (index, entry) in tensor.data[range].iter_mut().enumerate() {
                let (row, state, column) =
                    (index / (states * columns), index / columns % states, index % columns);
                let amplitude = weight
                    * packet[active.states(front - back)[state]]
                    * if site == 0 && width == 2 { phase } else { Complex64::ONE };
                *entry = T::from_complex(amplitude * Complex64::I.powi(row as i32 - column as i32));
            }
        }
        tensor
    };
    canonical(chain, Direction::Forward, usize::MAX, tensor)
}

/// A state moved by `shift` in the layout's coordinates, and cut down to a bond dimension. That excites the modes along
/// the shift and keeps the state's correlations, so the passes that follow need not find them again.
pub(crate) fn displaced_state<T: Amplitude>(
    chain: &Chain<T>,
    state: &State<T>,
    shift: &[f64],
    bond: usize,
    random: &mut Rng,
) -> Result<State<T>, NumericsError> {
    let direction = state.next_direction;
    // Where charges are real, e^{shift·p} is too. It moves the charges, and excites the same modes.
    let unit = if chain.pools.gauge == Gauge::RealCharges { Complex64::ONE } else { -Complex64::I };
    let tensor = |site: usize| {
        let (pool, active) = (&chain.pools.sites[site], &chain.locals[site].active);
        let generator = pool.charges(|i| shift[pool.axes[i]], |_, _| 0.0);
        let mut of_label = |label: i32| {
            let states = active.states(label);
            exponential(Mat::from_fn(states.len(), states.len(), |i, j| {
                T::from_complex(unit * generator[(states[i], states[j])] + noise(chain.len(), random))
            }))
        };
        state
            .tensor(site, direction)
            .with_site_maps(&active.sectors().labels().map(&mut of_label).collect::<Vec<_>>())
    };
    canonical(chain, direction, bond, tensor)
}

fn noise(n_sites: usize, random: &mut Rng) -> f64 {
    NOISE / (n_sites as f64).sqrt() * (random.f64() - 0.5)
}

/// As (1 + A/2ᵏ + A²/2^(2k+1))^(2ᵏ). A start needs few digits.
fn exponential<T: Amplitude>(matrix: Mat<T>) -> Mat<T> {
    const SQUARINGS: i32 = 6;
    let small =
        Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].scaled(0.5_f64.powi(SQUARINGS)));
    let square = dense::product(small.as_ref(), small.as_ref());
    let first = Mat::from_fn(small.nrows(), small.ncols(), |i, j| {
        T::from_real(f64::from(i == j)) + small[(i, j)] + square[(i, j)].scaled(0.5)
    });
    (0..SQUARINGS).fold(first, |power, _| dense::product(power.as_ref(), power.as_ref()))
}

/// Goes once along the chain, making each tensor an isometry and building the environments.
pub(super) fn canonical<T: Amplitude>(
    chain: &Chain<T>,
    direction: Direction,
    bond: usize,
    mut tensor_of: impl FnMut(usize) -> Tensor<T>,
) -> Result<State<T>, NumericsError> {
    let (mut tensors, mut environments) = (Vec::new(), vec![Arc::new(Environment::start(direction))]);
    let mut carried: Option<(Sectors, Vec<_>)> = None;
    for (step, site) in direction.sites(chain.len()).into_iter().enumerate() {
        let mut tensor = tensor_of(site);
        if let Some((sectors, maps)) = carried.take() {
            tensor = tensor.with_back(sectors, &maps);
        }
        // At every step, or a long chain would leave the floating-point range.
        if !normalize(&mut tensor.data).is_normal() {
            return Err(NumericsError::NotFinite);
        }
        if step + 1 == chain.len() {
            tensors.push(Arc::new(tensor));
            environments.push(Arc::new(Environment::start(direction.reversed())));
            break;
        }
        let side = Side {
            tensor: &tensor,
            operator: &chain.locals[site].hamiltonian[direction.index()],
            back: &environments[step],
        };
        let moved = split(&side, bond, None)?;
        carried = Some((moved.tensor.shape.front.clone(), moved.maps));
        tensors.push(Arc::new(moved.tensor));
        environments.push(Arc::new(moved.environment));
    }
    if direction == Direction::Backward {
        tensors.reverse();
        environments.reverse();
    }
    Ok(State { tensors, environments, next_direction: direction.reversed() })
}
