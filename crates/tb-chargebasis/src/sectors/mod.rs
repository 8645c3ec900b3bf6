//! The ellipsoid of a symmetric periodic circuit, sector by sector.
//!
//! Each sector is a fraction of the basis, and most are dropped on the way up: once a smaller ellipsoid
//! shows that a sector's lowest level lies safely above those asked for, it is not solved again.

mod ellipsoid;
mod operator;
mod orbits;
mod solution;

use std::sync::Arc;

use tb_numerics::timing::sectors as timing;
use tb_numerics::{Bytes, Context};

use self::ellipsoid::Ellipsoid;
use self::orbits::Orbits;
pub use self::solution::SectorSolution;
use self::solution::{Level, Sector};
use crate::cost::{FIXED_BYTES, MOST_STATES};
use crate::model::Model;
use crate::{ChargeError, ChargeModel, ChargeParams, Cost, Truncation};

/// The fewest orbits of an ellipsoid that is solved by sectors, and how many more for each level.
/// Every sector must be several times larger than its block of vectors.
const FEWEST_ORBITS: f64 = 400.0;
const ORBITS_PER_LEVEL: f64 = 20.0;
/// The tables of one orbit, and of one of its hops (a 32-bit target and a 16-bit phase).
const ORBIT_BYTES: f64 = 60.0;
const HOP_BYTES: f64 = 6.0;
/// Blocks of vectors: the eigensolver's, and what each active sector keeps of one.
const BLOCKS: f64 = 6.3;
const BLOCKS_PER_SECTOR: f64 = 0.4;
/// Sectors are screened in an ellipsoid with this many times fewer states; empirical.
const COARSENING: f64 = 6.0;
/// Listing gives up at this multiple of the predicted orbits, plus a number that no small basis reaches.
const LISTING_FACTOR: f64 = 3.0;
const LISTING_SLACK: f64 = 1e5;

impl ChargeModel {
    /// Predicts the cost of [`solve_sectors`](Self::solve_sectors). `None` where that does not apply: to
    /// a circuit without a suitable symmetry, or to an ellipsoid too small to divide.
    pub fn sector_cost(&self, squared_radius: f64, params: &ChargeParams) -> Option<Cost> {
        self.0.sector_amplitudes.as_ref()?;
        let (dimension, order) = (self.0.expected_count(squared_radius), self.0.symmetry.order() as f64);
        let (orbits, hops) = (dimension / order, self.0.hops.len() as f64);
        // The levels are spread over a few sectors, each with its own block.
        let active = order.min(1.0 + params.n_levels as f64);
        let width = 4.0 * ((params.n_levels as f64 / (0.5 * active).max(1.0) + 2.0) / 4.0).ceil();
        let parts = if order == 2.0 && self.0.is_real() { 1.0 } else { 2.0 };
        let vector_bytes = 8.0 * parts * width * (BLOCKS + BLOCKS_PER_SECTOR * active);
        let memory = Bytes(FIXED_BYTES + orbits * (ORBIT_BYTES + HOP_BYTES * hops + vector_bytes));
        let iteration = timing::ITERATION_OVERHEAD
            + orbits * parts * width * (timing::PROJECTION * width + timing::HOP * hops);
        let iterations = timing::ACTIVE_ITERATIONS * active + timing::SCREENING_ITERATIONS * order;
        let seconds = dimension * timing::LISTING + orbits * hops * timing::LINKING + iterations * iteration;
        (orbits >= FEWEST_ORBITS + ORBITS_PER_LEVEL * params.n_levels as f64).then_some(Cost {
            dimension,
            memory,
            seconds,
        })
    }

    /// Finds the lowest levels in an ellipsoid, sector by sector, starting from a smaller one's solution if
    /// there is one. The Hamiltonian must come from
    /// [`Circuit::symmetric_hamiltonian`](tb_circuit::Circuit::symmetric_hamiltonian).
    pub fn solve_sectors(
        &self,
        squared_radius: f64,
        params: &ChargeParams,
        previous: Option<&SectorSolution>,
        context: &Context,
    ) -> Result<SectorSolution, ChargeError> {
        let cost = self
            .sector_cost(squared_radius, params)
            .filter(|_| params.n_levels > 0)
            .ok_or(ChargeError::NoSectors)?;
        if !context.fits(cost.memory) {
            return Err(ChargeError::OutOfMemory {
                states: cost.dimension,
                needed: cost.memory,
                limit: context.memory_limit(),
                largest: None,
            });
        }
        let suits = |previous: &&SectorSolution| {
            Arc::ptr_eq(&previous.model, &self.0)
                && previous.squared_radius() <= squared_radius
                && previous.wanted().len() == params.n_levels
        };
        let previous = match previous.filter(suits) {
            Some(previous) => Some(previous.clone()),
            None => {
                let radii = std::iter::successors(Some(squared_radius), |radius| Some(0.95 * radius));
                let smaller = radii
                    .map_while(|radius| Some((radius, self.sector_cost(radius, params)?)))
                    .find(|(_, smaller)| smaller.dimension < cost.dimension / COARSENING);
                smaller.map(|(radius, _)| self.solve_sectors(radius, params, None, context)).transpose()?
            }
        };
        let limit = (LISTING_FACTOR * cost.dimension / self.0.symmetry.order() as f64 + LISTING_SLACK)
            .min(MOST_STATES) as usize;
        let orbits = Arc::new(Orbits::new(&self.0, squared_radius, limit, context)?);
        let places = previous.as_ref().map(|previous| previous.orbits.places_in(&orbits));
        let ellipsoid = Ellipsoid { model: &self.0, orbits: &orbits, params, context };

        let group = &self.0.symmetry;
        let mut sectors = Vec::new();
        match &previous {
            None => {
                for number in (0..group.order())
                    .filter(|&sector| !self.0.has_time_reversal || sector <= group.conjugate(sector))
                {
                    sectors.push(ellipsoid.solve(number, 1, None, 0.0)?);
                }
            }
            Some(previous) => {
                let (lowest, top) =
                    (previous.levels[0].energy, previous.wanted()[params.n_levels - 1].energy);
                // Only then can no sector have a low level that the smaller ellipsoid could not hold.
                let is_covered = top - lowest <= self.headroom(previous.squared_radius());
                for sector in &previous.sectors {
                    let needed = sector
                        .levels
                        .iter()
                        .filter(|level| level.lower_end() <= top)
                        .count()
                        .min(sector.levels.len() - 1);
                    sectors.push(match &sector.vectors {
                        Some(_) if needed > 0 || !is_covered => ellipsoid.solve(
                            sector.number,
                            needed.max(1),
                            Some((sector, places.as_deref())),
                            sector.levels[0].energy - top,
                        )?,
                        _ => Sector { vectors: None, ..sector.clone() },
                    });
                }
            }
        }
        loop {
            let (levels, short) = merge(&self.0, &sectors, params.n_levels);
            let Some(index) = short else {
                let solved = sectors.iter().filter(|sector| sector.vectors.is_some()).count();
                log::debug!(
                    "{}: {} orbits, {solved} of {} sectors",
                    Truncation::Ellipsoid(squared_radius),
                    orbits.len(),
                    sectors.len()
                );
                return Ok(SectorSolution { model: Arc::clone(&self.0), orbits, sectors, levels });
            };
            let sector = &sectors[index];
            sectors[index] = ellipsoid.solve(
                sector.number,
                sector.levels.len() + sector.levels.len() / 4,
                Some((sector, None)),
                0.0,
            )?;
        }
    }
}

/// The lowest levels with a guard; or the sector whose own guard is among them, and which must find more.
fn merge(model: &Model, sectors: &[Sector], count: usize) -> (Vec<Level>, Option<usize>) {
    let mut levels = Vec::new();
    for (index, sector) in sectors.iter().enumerate().filter(|(_, sector)| sector.vectors.is_some()) {
        let partner = Some(model.symmetry.conjugate(sector.number))
            .filter(|&partner| model.has_time_reversal && partner != sector.number);
        for (rank, level) in sector.levels.iter().enumerate() {
            let guard_of = (rank + 1 == sector.levels.len()).then_some(index);
            levels.extend(
                [sector.number]
                    .into_iter()
                    .chain(partner)
                    .map(|sector| (Level { sector, ..*level }, guard_of)),
            );
        }
    }
    levels.sort_by(|a, b| a.0.energy.total_cmp(&b.0.energy).then(a.0.sector.cmp(&b.0.sector)));
    let (wanted, others) = levels.split_at(count.min(levels.len()));
    let guard = others
        .iter()
        .map(|(level, _)| *level)
        .min_by(|a, b| (a.energy - 2.0 * a.second_order).total_cmp(&(b.energy - 2.0 * b.second_order)));
    (
        wanted.iter().map(|(level, _)| *level).chain(guard).collect(),
        wanted.iter().find_map(|(_, guard_of)| *guard_of),
    )
}
