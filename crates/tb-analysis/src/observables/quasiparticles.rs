//! Relaxation by quasiparticles, which tunnel through a junction by the operator sin(θ/2).
//!
//! A quasiparticle carries half a Cooper pair. Where no inductor lets that charge flow back, it leaves the circuit
//! in another charge-parity sector: the offset charges on the two sides of the junction have changed by ±½.
//! Level 1 then decays to the ground level of that sector.

use std::collections::BTreeMap;

use tb_circuit::{Circuit, Cosine, Hamiltonian, Operators};
use tb_numerics::{Context, dense};

use super::rounding::Admixtures;
use super::sources::{Contribution, HZ_PER_GHZ, QUASIPARTICLES, Source};
use super::{Levels, NoiseParams, blur};
use crate::AnalysisError;
use crate::eigenstates::States;

/// The numbers of levels that are tried in turn, until a sector's ground level is seen with all its partners.
const SECTOR_LEVELS: [usize; 3] = [2, 6, 18];

/// The rate grows as the logarithm of a falling frequency, so one of exactly 0 counts as this, in Hz.
const LEAST_FREQUENCY: f64 = 1e-6;

struct Junction {
    branch: usize,
    /// |E_J|, in Hz.
    energy: f64,
    /// sin(θ/2).
    coupling: Cosine,
}

/// The junctions of a circuit, by the sector that they lead to.
pub(super) struct Tunneling {
    /// Those that inductors bridge.
    within_sector: Vec<Junction>,
    /// The others, by the periodic coordinates whose charge parity they change.
    between_sectors: BTreeMap<Vec<bool>, Vec<Junction>>,
}

/// What the junctions that change the sector add to the rate.
#[derive(Default)]
pub(super) struct Transfers {
    pub(super) contributions: Vec<Contribution>,
    pub(super) warning: Option<String>,
}

impl Tunneling {
    pub(super) fn new(
        circuit: &Circuit,
        operators: &Operators<'_>,
        n_periodic: usize,
        noise: &NoiseParams,
    ) -> Self {
        let mut tunneling = Self { within_sector: Vec::new(), between_sectors: BTreeMap::new() };
        for (branch, element) in circuit.branches().iter().enumerate() {
            let Some(coupling) = operators.quasiparticle_coupling(branch) else { continue };
            let energy = HZ_PER_GHZ * circuit.energies_of(element)[0].abs();
            if energy * noise.quasiparticle_density == 0.0 {
                continue;
            }
            let parities: Vec<bool> =
                coupling.direction[..n_periodic].iter().map(|w| w.fract() != 0.0).collect();
            let group = match parities.contains(&true) {
                true => tunneling.between_sectors.entry(parities).or_default(),
                false => &mut tunneling.within_sector,
            };
            group.push(Junction { branch, energy, coupling });
        }
        tunneling
    }

    /// Each takes one more solve in every basis.
    pub(super) fn n_other_sectors(&self) -> usize {
        self.between_sectors.len()
    }

    /// The junctions that leave the sector as it is, for the transition frequency in Hz.
    pub(super) fn sources(
        &self,
        operators: &Operators<'_>,
        noise: &NoiseParams,
        frequency: f64,
    ) -> Result<Vec<Source>, AnalysisError> {
        if !self.within_sector.is_empty() || !self.between_sectors.is_empty() {
            noise.check_gap(frequency)?;
        }
        let source = |junction: &Junction| {
            let mut operator = operators.zero();
            operator.cosines.push(junction.coupling.clone());
            let weight = noise.quasiparticles(frequency) * junction.energy;
            Source { channel: QUASIPARTICLES, weight, operator, terms: 0.0 }
        };
        Ok(self.within_sector.iter().map(source).collect())
    }

    /// Solves each other sector in the basis of `levels`, one after another.
    pub(super) fn transfers(
        &self,
        circuit: &Circuit,
        levels: &Levels,
        noise: &NoiseParams,
        tolerance: f64,
        context: &Context,
    ) -> Result<Transfers, AnalysisError> {
        let mut transfers = Transfers::default();
        if self.between_sectors.is_empty() {
            return Ok(transfers);
        }
        let (hamiltonian, gauge) = (circuit.hamiltonian()?, levels.gauge(circuit, context)?);
        let (count, initial_noise) = (gauge.nrows(), levels.admixtures(&hamiltonian, 1));
        for junctions in self.between_sectors.values() {
            let moved = hamiltonian.offset_charges().iter().zip(&junctions[0].coupling.direction);
            let sector =
                hamiltonian.with_offset_charges(&moved.map(|(offset, w)| offset + w).collect::<Vec<_>>());
            let (states, n_ground) =
                ground_level(levels, &sector, blur(&levels.spectrum, 1, tolerance), context)?;
            if n_ground > 1 {
                transfers.warning = Some(format!(
                    "a quasiparticle that tunnels through branch {} leaves a degenerate ground level, so \
                     {QUASIPARTICLES} sums over its states",
                    junctions[0].branch
                ));
            }
            // The rate counts both directions, so it does not matter which level is the higher.
            let frequency = HZ_PER_GHZ * (levels.states.levels()[1] - states.levels()[0]).abs();
            noise.check_gap(frequency)?;
            let rate = noise.quasiparticles(frequency.max(LEAST_FREQUENCY));
            for junction in junctions {
                let elements = states.transfer_elements(&junction.coupling, &levels.states, context)?;
                let elements = dense::product(elements.get(.., ..count), gauge.as_ref());
                for ground in 0..n_ground {
                    let final_noise = Admixtures::new(&states, &sector, ground, 0..n_ground);
                    transfers.contributions.push(Contribution {
                        channel: QUASIPARTICLES,
                        weight: rate * junction.energy,
                        element: elements[(ground, 1)].norm(),
                        scale: 1.0,
                        noise: initial_noise.effect(count, |level| elements[(ground, level)].norm(), 1.0)
                            + final_noise.effect(elements.nrows(), |level| elements[(level, 1)].norm(), 1.0),
                    });
                }
            }
        }
        Ok(transfers)
    }
}

/// The lowest states of a sector, and how many of them lie within `blur` of the lowest.
fn ground_level(
    levels: &Levels,
    sector: &Hamiltonian,
    blur: f64,
    context: &Context,
) -> Result<(States, usize), AnalysisError> {
    for count in SECTOR_LEVELS {
        let states = levels.states.solve_alike(sector, count, context)?;
        let n_ground = states.levels().partition_point(|energy| energy - states.levels()[0] <= blur);
        if n_ground < count {
            return Ok((states, n_ground));
        }
    }
    Err(AnalysisError::Numerical(
        "a tunneling quasiparticle leaves a highly degenerate ground level; move a flux or an offset charge off \
         the symmetry point, or set the quasiparticle density to 0"
            .into(),
    ))
}
