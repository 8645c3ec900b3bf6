//! Relaxation by quasiparticles, which tunnel through a junction by the operator sin(θ/2).
//!
//! A quasiparticle carries half a Cooper pair. Where no inductor lets that charge flow back, it leaves the circuit
//! in another charge-parity sector: the offset charges on the two sides of the junction have changed by ±½.
//! The upper level then decays to the lower one of that sector.

use std::collections::BTreeMap;
use std::ops::Range;

use tb_circuit::{Circuit, CoordinateKind, Cosine, Hamiltonian, Operators};
use tb_numerics::{Context, dense};

use super::levels::{Levels, blur};
use super::noise::NoiseParams;
use super::rounding::Admixtures;
use super::sources::{Contribution, HZ_PER_GHZ, QUASIPARTICLES, Source};
use crate::AnalysisError;
use crate::solvers::ParitySector;

/// The numbers of extra levels that are tried in turn, until a sector's level is seen with all its partners.
const EXTRA_LEVELS: [usize; 3] = [1, 5, 17];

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
    pub(super) fn new(circuit: &Circuit, operators: &Operators<'_>, noise: &NoiseParams) -> Self {
        let n_periodic =
            circuit.coordinates().iter().filter(|axis| axis.kind == CoordinateKind::Periodic).count();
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

    /// Refuses a transition frequency, in Hz, at which the formula for any of these junctions fails.
    pub(super) fn check_gap(&self, noise: &NoiseParams, frequency: f64) -> Result<(), AnalysisError> {
        let has_none = self.within_sector.is_empty() && self.between_sectors.is_empty();
        if has_none { Ok(()) } else { noise.check_gap(frequency) }
    }

    /// The junctions that leave the sector as it is.
    pub(super) fn sources<'a>(&self, operators: &Operators<'_>, noise: &'a NoiseParams) -> Vec<Source<'a>> {
        let source = |&Junction { energy, ref coupling, .. }: &Junction| {
            let mut operator = operators.zero();
            operator.cosines.push(coupling.clone());
            let weight = Box::new(move |frequency| noise.quasiparticles(frequency) * energy);
            Source { channel: QUASIPARTICLES, weight, operator, terms: 0.0 }
        };
        self.within_sector.iter().map(source).collect()
    }

    /// Solves each other sector in the basis of `levels`, one after another.
    pub(super) fn transfers(
        &self,
        levels: &Levels,
        [lower, upper]: [usize; 2],
        noise: &NoiseParams,
        context: &Context,
    ) -> Result<Transfers, AnalysisError> {
        let mut transfers = Transfers::default();
        if self.between_sectors.is_empty() {
            return Ok(transfers);
        }
        let (hamiltonian, gauge) = (&levels.problem.hamiltonian, levels.gauge(context)?);
        let (count, initial_noise) = (gauge.nrows(), levels.admixtures(upper));
        for junctions in self.between_sectors.values() {
            let moved = hamiltonian.offset_charges().iter().zip(&junctions[0].coupling.direction);
            let moved =
                hamiltonian.with_offset_charges(&moved.map(|(offset, w)| offset + w).collect::<Vec<_>>());
            let (sector, finals) = final_level(levels, &moved, junctions, lower, context)?;
            if finals.len() > 1 {
                let level = if lower == 0 { "ground level".into() } else { format!("level {lower}") };
                transfers.warning = Some(format!(
                    "a quasiparticle that tunnels through branch {} leaves a degenerate {level}, so \
                     {QUASIPARTICLES} sums over its states",
                    junctions[0].branch
                ));
            }
            // The rate counts both directions, so it does not matter which level is the higher.
            let frequency = HZ_PER_GHZ * (levels.states.energies()[upper] - sector.energies[lower]).abs();
            noise.check_gap(frequency)?;
            let rate = noise.quasiparticles(frequency.max(LEAST_FREQUENCY));
            for (junction, elements) in junctions.iter().zip(&sector.elements) {
                let elements = dense::product(elements.get(.., ..count), gauge.as_ref());
                for last in finals.clone() {
                    let final_noise =
                        Admixtures::new(&sector.energies, sector.precision, last, finals.clone());
                    transfers.contributions.push(Contribution {
                        channel: QUASIPARTICLES,
                        weight: rate * junction.energy,
                        element: elements[(last, upper)].norm(),
                        scale: 1.0,
                        noise: initial_noise.effect(count, |level| elements[(last, level)].norm(), 1.0)
                            + final_noise.effect(
                                elements.nrows(),
                                |level| elements[(level, upper)].norm(),
                                1.0,
                            ),
                    });
                }
            }
        }
        Ok(transfers)
    }
}

/// The lowest states of a sector, and those of them that are degenerate with `level`.
fn final_level(
    levels: &Levels,
    moved: &Hamiltonian,
    junctions: &[Junction],
    level: usize,
    context: &Context,
) -> Result<(ParitySector, Range<usize>), AnalysisError> {
    let blur = blur(&levels.spectrum, level + 1, levels.problem.options.tolerance);
    for count in EXTRA_LEVELS.map(|extra| level + 1 + extra) {
        let couplings: Vec<Cosine> = junctions.iter().map(|junction| junction.coupling.clone()).collect();
        let moved = moved.clone();
        let sector = levels.with_states(context, move |states, context| {
            states.parity_sector(&moved, &couplings, count, context)
        })?;
        let Some(&energy) = sector.energies.get(level) else { break };
        let first = sector.energies.partition_point(|other| energy - other > blur);
        let end = sector.energies.partition_point(|other| other - energy <= blur);
        if end < count {
            return Ok((sector, first..end));
        }
    }
    Err(AnalysisError::Numerical(
        "a tunneling quasiparticle leaves a highly degenerate level; move a flux or an offset charge off the \
         symmetry point, or set the quasiparticle density to 0"
            .into(),
    ))
}
