//! Which wells tight binding needs for the levels asked for.

use tb_basis::{Basis, BasisParams, Modes, Scheme, Well};
use tb_circuit::Hamiltonian;
use tb_numerics::{Context, MultiIndices, dense};
use tb_solver::SolverParams;

use super::estimates::EXTRA_LEVELS;
use crate::{AnalysisError, SolveOptions};

/// A well's lowest state has at least this share of the harmonic zero-point energy, unless the well is so
/// shallow that its state shows in its neighbours' residuals.
const ZERO_POINT_SHARE: f64 = 0.8;

/// All wells that were found, and those that matter.
#[derive(Clone)]
pub(super) struct Wells {
    pub(super) all: Basis,
    pub(super) kept: Basis,
    /// No level of a well that is left out lies below this, in GHz.
    pub(super) floor: f64,
    /// The height of the last level above the first, roughly.
    pub(super) height: f64,
}

impl Wells {
    /// Solves with all wells at a low cutoff. It keeps those that could hold a level, and those whose small
    /// share in the levels could still move them by more than `negligible` times the tolerance.
    pub(super) fn select(
        hamiltonian: &Hamiltonian,
        options: &SolveOptions,
        negligible: f64,
        context: &Context,
    ) -> Result<Self, AnalysisError> {
        let mut params = BasisParams::new(Scheme::Ip, 4);
        loop {
            let all = Basis::new(hamiltonian, &params, context)?;
            let (size, count, wanted) =
                (hamiltonian.n_coordinates(), all.wells().len(), options.levels + EXTRA_LEVELS);
            let states = |cutoff| MultiIndices::count(size, cutoff) * count as f64;
            let enough = (0..tb_basis::MAX_CUTOFF)
                .find(|&cutoff| states(cutoff) >= 2.0 * wanted as f64)
                .unwrap_or(tb_basis::MAX_CUTOFF);
            let cutoff = (0..=3).rfind(|&cutoff| states(cutoff) <= 100.0).unwrap_or(0).max(enough);
            let solution =
                solve_as_many(&all.with_cutoff(cutoff)?, SolverParams::new(wanted), 1, None, context)?;
            let (energies, per_well) = (solution.energies(), solution.basis().states_per_well());
            let top = energies[options.levels.min(energies.len()) - 1];

            let floors: Vec<f64> = all
                .wells()
                .iter()
                .map(|well| lowest_possible(hamiltonian, well))
                .collect::<Result<_, _>>()?;
            let matters = |well: usize| {
                let shares = solution.vectors().get(well * per_well..(well + 1) * per_well, ..);
                let share = shares.col_iter().map(|column| column.squared_norm_l2()).fold(0.0, f64::max);
                floors[well] <= top
                    || share * (floors[well] - energies[0]).max(top - energies[0])
                        > negligible * options.tolerance
            };
            let beyond = beyond_window(&all)?;
            // A full list of minima narrows the window, and then a wider search finds no more.
            let can_widen = all.energy_window().is_finite()
                && params.energy_window.is_none_or(|asked| asked <= all.energy_window());
            let outermost = all.wells()[count - 1].minimum().energy - all.wells()[0].minimum().energy;
            if can_widen && (beyond < top || (matters(count - 1) && outermost > 0.3 * all.energy_window())) {
                params.energy_window = Some(2.0 * all.energy_window());
                continue;
            }
            let floor =
                (0..count).filter(|&well| !matters(well)).map(|well| floors[well]).fold(beyond, f64::min);
            return Ok(Self { kept: all.with_wells(matters), all, floor, height: top - energies[0] });
        }
    }

    /// PAC where a well that may hold a level is shaped so unlike the lowest that its own modes pay for the
    /// separate lattice sums; otherwise IPAC.
    pub(super) fn cheapest_scheme(&self) -> Result<Scheme, AnalysisError> {
        let (hamiltonian, wells) = (self.kept.hamiltonian(), self.kept.wells());
        if wells.len() > 6 {
            return Ok(Scheme::Ipac);
        }
        let lowest = Modes::harmonic(hamiltonian, wells[0].position())?;
        for well in
            wells.iter().filter(|well| well.minimum().energy < wells[0].minimum().energy + self.height)
        {
            let own = Modes::harmonic(hamiltonian, well.position())?.spread();
            let (ratios, _) = dense::hermitian_eigen(
                dense::congruence(own.as_ref(), lowest.inverse_lengths().transpose()).as_ref(),
            )?;
            if ratios.iter().any(|ratio| ratio.ln().abs() > 0.5) {
                return Ok(Scheme::Pac);
            }
        }
        Ok(Scheme::Ipac)
    }
}

fn lowest_possible(hamiltonian: &Hamiltonian, well: &Well) -> Result<f64, AnalysisError> {
    let zero_point = 0.5 * Modes::harmonic(hamiltonian, well.position())?.frequencies().iter().sum::<f64>();
    Ok(well.minimum().energy + ZERO_POINT_SHARE * zero_point)
}

/// The energy below which no well outside the basis's window has a level.
pub(super) fn beyond_window(basis: &Basis) -> Result<f64, AnalysisError> {
    Ok(lowest_possible(basis.hamiltonian(), &basis.wells()[0])? + basis.energy_window())
}

/// Solves for as many of the levels in `params` as the basis has independent states, but at least `least`.
pub(super) fn solve_as_many(
    basis: &Basis,
    mut params: SolverParams,
    least: usize,
    previous: Option<&tb_solver::Solution>,
    context: &Context,
) -> Result<tb_solver::Solution, tb_solver::SolverError> {
    loop {
        match tb_solver::solve_from(basis, &params, previous, context) {
            Err(tb_solver::SolverError::BasisTooSmall { size, .. }) if params.n_levels > least => {
                params.n_levels = size.max(least)
            }
            outcome => return outcome,
        }
    }
}
