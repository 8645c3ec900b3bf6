//! The search for all minima of the potential, modulo the lattice.

use std::collections::HashSet;
use std::f64::consts::{PI, TAU};

use tb_circuit::Hamiltonian;
use tb_numerics::{Context, NumericsError, dense};

use crate::Modes;
use crate::descent::Descent;

/// The most minima that are kept, lowest first.
pub(crate) const MAX_MINIMA: usize = 512;

/// Scattered starts for each coordinate and cosine; empirical, as the phase slips find what they miss.
const STARTS_PER_TERM: usize = 8;
/// A descent costs size³, so large circuits get this budget over size³, and a few starts at least.
const START_BUDGET: usize = 2_000_000;
const FEWEST_STARTS: usize = 4;

/// A local minimum of the potential.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Minimum {
    /// θ, with periodic coordinates within ±π.
    pub position: Vec<f64>,
    /// V(θ), in GHz.
    pub energy: f64,
    /// Whether the curvature vanishes in some direction. A flat valley is covered by a chain of minima.
    pub is_flat: bool,
}

/// The minima within `energy_window` GHz of the lowest, lowest first; at most 512. The search is repeatable.
///
/// Quasi-random starts find the wide basins. From each minimum it then tries a phase slip of every
/// junction, which steps through the winding numbers of the loops, whose basins can be tiny.
pub fn find_minima(
    hamiltonian: &Hamiltonian,
    energy_window: f64,
    context: &Context,
) -> Result<Vec<Minimum>, NumericsError> {
    let stage = context.stage("finding minima", None);
    context.check()?;
    let size = hamiltonian.n_coordinates();
    let mut search = Search {
        hamiltonian,
        descent: Descent::new(hamiltonian, context)?,
        found: Vec::new(),
        starts: HashSet::new(),
    };
    search.try_start(vec![0.0; size])?;
    search.try_start(search.relaxed(&vec![0.0; size]))?;
    for start in scattered_starts(hamiltonian, search.found[0].0.energy + energy_window)? {
        search.try_start(start)?;
        stage.advance(1)?;
    }
    let slips = search.slips(context)?;
    let lowest = |found: &[(Minimum, bool)]| {
        found.iter().map(|(minimum, _)| minimum.energy).fold(f64::INFINITY, f64::min)
    };
    for _ in 0..MAX_MINIMA {
        let ceiling = lowest(&search.found) + energy_window;
        let waiting =
            search.found.iter_mut().filter(|(minimum, expanded)| !expanded && minimum.energy <= ceiling);
        let Some((minimum, expanded)) = waiting.min_by(|a, b| a.0.energy.total_cmp(&b.0.energy)) else {
            break;
        };
        *expanded = true;
        let position = minimum.position.clone();
        let relaxed = search.relaxed(&position);
        for (slip, sign) in slips.iter().flat_map(|slip| [(slip, 1.0), (slip, -1.0)]) {
            search.try_start(relaxed.iter().zip(slip).map(|(x, slip)| x + sign * slip).collect())?;
        }
        stage.advance(1)?;
    }

    let ceiling = lowest(&search.found) + energy_window;
    let mut minima: Vec<Minimum> = search
        .found
        .into_iter()
        .map(|(minimum, _)| minimum)
        .filter(|minimum| minimum.energy <= ceiling)
        .collect();
    minima.sort_by(|a, b| a.energy.total_cmp(&b.energy));
    minima.truncate(MAX_MINIMA);
    Ok(minima)
}

struct Search<'a> {
    hamiltonian: &'a Hamiltonian,
    descent: Descent<'a>,
    /// Each minimum, and whether its phase slips were tried.
    found: Vec<(Minimum, bool)>,
    /// The starts that were tried, rounded.
    starts: HashSet<Vec<i64>>,
}

impl Search<'_> {
    fn try_start(&mut self, mut start: Vec<f64>) -> Result<(), NumericsError> {
        self.wrap(&mut start);
        if !self.starts.insert(start.iter().map(|x| (x * 1e5).round() as i64).collect()) {
            return Ok(());
        }
        let mut minimum = self.descent.minimum_from(start)?;
        self.wrap(&mut minimum.position);
        // Points of one flat valley count as one minimum while they lie within two lengths of each other.
        let modes = minimum.is_flat.then(|| Modes::local(self.hamiltonian, &minimum.position)).transpose()?;
        let is_same = |(known, _): &(Minimum, bool)| {
            (known.energy - minimum.energy).abs() <= 1e-7 * self.descent.scale && {
                let mut offset: Vec<f64> =
                    known.position.iter().zip(&minimum.position).map(|(a, b)| a - b).collect();
                self.wrap(&mut offset);
                match &modes {
                    Some(modes) => {
                        dense::apply(modes.inverse_lengths(), &offset).iter().map(|x| x * x).sum::<f64>()
                            < 4.0
                    }
                    None => offset.iter().all(|x| x.abs() < 1e-4),
                }
            }
        };
        if !self.found.iter().any(is_same) {
            self.found.push((minimum, false));
        }
        Ok(())
    }

    fn wrap(&self, position: &mut [f64]) {
        position[..self.hamiltonian.n_periodic()].iter_mut().for_each(|x| *x = wrapped(*x));
    }

    /// The minimum when each cosine is replaced by the parabola of its nearest trough.
    fn relaxed(&self, position: &[f64]) -> Vec<f64> {
        let mut force = dense::apply(self.hamiltonian.inductive_matrix(), position);
        for term in self.hamiltonian.active_cosines() {
            let pull = term.energy * wrapped(term.argument(position));
            force.iter_mut().zip(&term.direction).for_each(|(force, w)| *force += pull * w);
        }
        position.iter().zip(self.descent.response(force)).map(|(x, step)| x - step).collect()
    }

    /// How that minimum moves when one junction slips by 2π, and whole turns of the extended coordinates.
    fn slips(&self, context: &Context) -> Result<Vec<Vec<f64>>, NumericsError> {
        let size = self.hamiltonian.n_coordinates();
        let mut slips = Vec::new();
        for term in self.hamiltonian.active_cosines() {
            context.check()?;
            slips.push(self.descent.response(term.direction.iter().map(|w| TAU * term.energy * w).collect()));
        }
        let turn = |axis: usize| (0..size).map(|i| if i == axis { TAU } else { 0.0 }).collect();
        slips.extend((self.hamiltonian.n_periodic()..size).map(turn));
        Ok(slips)
    }
}

fn wrapped(angle: f64) -> f64 {
    angle - TAU * (angle / TAU).round()
}

/// A Kronecker sequence over the unit cell and over the extended coordinates' range below `ceiling`.
fn scattered_starts(hamiltonian: &Hamiltonian, ceiling: f64) -> Result<Vec<Vec<f64>>, NumericsError> {
    let (size, n_periodic) = (hamiltonian.n_coordinates(), hamiltonian.n_periodic());
    let compliance = dense::positive_inverse(hamiltonian.inductive_matrix().get(n_periodic.., n_periodic..))?;
    let reach = |axis: usize| match axis.checked_sub(n_periodic) {
        Some(i) => (2.0 * (ceiling - hamiltonian.constant()) * compliance[(i, i)]).sqrt().min(3.0 * TAU),
        None => PI,
    };
    // The root of gⁿ⁺¹ = g + 1, whose powers spread points evenly in n dimensions.
    let ratio = (0..60).fold(2.0_f64, |g, _| (1.0 + g).powf(1.0 / (size as f64 + 1.0)));
    let count = match hamiltonian.active_cosines().count() {
        0 if n_periodic == 0 => 0,
        n_terms => (STARTS_PER_TERM * (size + n_terms)).min(FEWEST_STARTS + START_BUDGET / size.pow(3)),
    };
    let coordinate =
        |index: usize, axis: usize| 2.0 * (0.5 + index as f64 * ratio.powi(-1 - axis as i32)).fract() - 1.0;
    Ok((1..=count)
        .map(|index| (0..size).map(|axis| reach(axis) * coordinate(index, axis)).collect())
        .collect())
}
