//! Finite differences of dressed quantities by one setting, with a checked step.

use std::time::Duration;

use tb_circuit::Circuit;
use tb_numerics::Context;

use super::compute::dressed_with;
use super::options::DressedOptions;
use super::result::Dressed;
use super::stencil::Stencil;
use crate::limits::Clock;
use crate::{AnalysisError, Limit, SolvedPieces};

/// A derivative is good if its error is below this share of itself, or below the caller's floor.
const ACCURACY: f64 = 1e-3;
/// The first step, as a share of the setting's scale, and the first tolerance, as a share of the user's.
const FIRST_STEP: f64 = 2e-3;
const FIRST_TOLERANCE_SHARE: f64 = 0.01;
/// Each further try divides the tolerance by this, and the step too if that was the trouble.
const SHRINKING: f64 = 5.0;
const MOST_TRIES: usize = 6;
/// Dressed quantities get no better than this, in GHz.
const FINEST_TOLERANCE: f64 = 2e-10;
/// A smaller change of an overlap may be noise.
const OVERLAP_NOISE: f64 = 1e-5;
/// Two crossing levels differ in slope by at most so many times the slope of the fastest piece's frequency.
const CROSSING_QUANTA: f64 = 3.0;

/// An energy above this, in GHz, stands for a negligible element, such as a junction's capacitance of 0 fF.
const NEGLIGIBLE_ELEMENT: f64 = 1e9;

/// No share of such an energy changes anything, so the steps are taken in its inverse, in 1/GHz.
pub(super) fn steps_in_inverse(value: f64) -> bool {
    value.abs() > NEGLIGIBLE_ELEMENT
}

/// A parameter's own size. A flux or an offset charge has the period 1.
pub(super) fn scale_of(circuit: &Circuit, name: &str) -> Result<f64, AnalysisError> {
    let size = circuit.get(name)?.abs();
    Ok(if size == 0.0 || steps_in_inverse(size) || !matches!(circuit.unit_of(name), "GHz" | "") {
        1.0
    } else {
        size
    })
}

pub(super) struct Entry {
    pub(super) name: String,
    value: f64,
    error: f64,
    overlap: f64,
}

pub(super) fn entries(dressed: &Dressed) -> Vec<Entry> {
    let entry = |kind, name: &str, value, error, overlap| Entry {
        name: format!("{kind}:{name}"),
        value,
        error,
        overlap,
    };
    let of_parts = dressed.parts.iter().flat_map(|part| {
        [
            entry("frequency", &part.name, part.frequency, part.frequency_error, part.overlap),
            entry("anharmonicity", &part.name, part.anharmonicity, part.anharmonicity_error, part.overlap),
        ]
    });
    let of_pairs = dressed
        .pairs
        .iter()
        .map(|pair| entry("zz", &pair.parts.join(","), pair.zz, pair.zz_error, pair.overlap));
    let of_states = dressed
        .states
        .iter()
        .map(|state| entry("energy", &state.label, state.energy, state.energy_error, state.overlap));
    of_parts.chain(of_pairs).chain(of_states).collect()
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Slope {
    pub(super) value: f64,
    /// The error from those of the quantity.
    pub(super) noise: f64,
    /// The error from the size of the step.
    pub(super) roughness: f64,
}

impl Slope {
    pub(super) const UNKNOWN: Self = Self { value: 0.0, noise: f64::INFINITY, roughness: 0.0 };

    pub(super) fn error(&self) -> f64 {
        self.noise + self.roughness
    }

    pub(super) fn is_good(&self, floor: f64) -> bool {
        self.error() <= floor.max(ACCURACY * self.value.abs())
    }
}

/// The quantities at one value of the settings.
#[derive(Clone)]
struct Sample {
    /// Value, error and overlap.
    quantities: Vec<[f64; 3]>,
    pieces: SolvedPieces,
}

pub(super) struct Differences<'a> {
    circuit: &'a Circuit,
    options: &'a DressedOptions,
    clock: Clock,
    context: &'a Context,
    /// At the circuit's own settings, for each try so far.
    centres: Vec<Sample>,
    /// The time or the memory, once it has kept a sample from its tolerance.
    pub(super) limit: Option<Limit>,
}

impl<'a> Differences<'a> {
    pub(super) fn new(
        circuit: &'a Circuit,
        options: &'a DressedOptions,
        clock: Clock,
        context: &'a Context,
    ) -> Self {
        Self { circuit, options, clock, context, centres: Vec::new(), limit: None }
    }

    /// Improves `slopes` until they are good. They are the best so far even after a failure.
    pub(super) fn refine(
        &mut self,
        name: &str,
        floor: f64,
        slopes: &mut [Slope],
    ) -> Result<(), AnalysisError> {
        let mut step = FIRST_STEP * scale_of(self.circuit, name)?;
        for attempt in 0..MOST_TRIES {
            let wanted = FIRST_TOLERANCE_SHARE * self.options.tolerance / SHRINKING.powi(attempt as i32);
            let tolerance = wanted.max(FINEST_TOLERANCE);
            if self.centres.len() == attempt {
                let centre = self.sample(self.circuit, tolerance, SolvedPieces::default())?;
                self.centres.push(centre);
            }
            let Some(found) = self.slopes(name, step, tolerance, &self.centres[attempt].clone())? else {
                step /= SHRINKING;
                continue;
            };
            let mut is_rough = false;
            for (best, new) in slopes.iter_mut().zip(found) {
                // A smaller step may see what a larger one stepped over.
                if new.error() < best.error() || (new.value - best.value).abs() > new.error() + best.error() {
                    *best = new;
                }
                is_rough |= !best.is_good(floor) && new.roughness > new.noise;
            }
            let is_stuck = self.limit.is_some() || (!is_rough && tolerance <= FINEST_TOLERANCE);
            if is_stuck || slopes.iter().all(|slope| slope.is_good(floor)) {
                break;
            }
            step /= if is_rough { SHRINKING } else { 1.0 };
        }
        Ok(())
    }

    /// `None` if the setting's range has no room for the points.
    fn slopes(
        &mut self,
        name: &str,
        step: f64,
        tolerance: f64,
        centre: &Sample,
    ) -> Result<Option<Vec<Slope>>, AnalysisError> {
        let value = self.circuit.get(name)?;
        let moved = |change: f64| {
            let mut circuit = self.circuit.clone();
            let moved =
                if steps_in_inverse(value) { (value.recip() + change).recip() } else { value + change };
            circuit.set(name, moved).ok()?;
            // Mutual inductances have a limit that only the whole circuit shows.
            (circuit.coupled_inductors().next().is_none() || circuit.hamiltonian().is_ok()).then_some(circuit)
        };
        let choices = [(Stencil::CENTRAL, step), (Stencil::ONE_SIDED, step), (Stencil::ONE_SIDED, -step)];
        let Some((circuits, stencil, step)) = choices.into_iter().find_map(|(stencil, step)| {
            let circuits: Option<Vec<Circuit>> =
                stencil.offsets.iter().map(|offset| moved(offset * step)).collect();
            Some((circuits?, stencil, step))
        }) else {
            return Ok(None);
        };
        let mut samples = Vec::new();
        for (circuit, offset) in circuits.iter().zip(stencil.offsets) {
            samples.push(match offset {
                0.0 => centre.clone(),
                _ => self.sample(circuit, tolerance, centre.pieces.clone())?,
            });
        }
        let along = |number: &dyn Fn(&Sample) -> f64| std::array::from_fn(|point| number(&samples[point]));
        let bare_slope = |piece: usize| {
            let frequency = |sample: &Sample| {
                let energies = sample.pieces.0[piece].levels.energies();
                energies[1] - energies[0]
            };
            stencil.slope(along(&frequency), step).abs()
        };
        let crossing_slope = CROSSING_QUANTA * (0..centre.pieces.0.len()).map(bare_slope).fold(0.0, f64::max);
        let slope = |quantity: usize| {
            let [values, errors, overlaps] =
                [0, 1, 2].map(|part| along(&|sample| sample.quantities[quantity][part]));
            // A crossing narrower than the step hardly moves the level, but lends it the slope of the other level
            // in proportion to the weight that it takes.
            let borrowed = (stencil.spike(overlaps) - OVERLAP_NOISE).max(0.0) * crossing_slope;
            Slope {
                value: stencil.slope(values, step),
                noise: stencil.noise(errors, step),
                roughness: stencil.roughness(values, step) + borrowed,
            }
        };
        Ok(Some((0..centre.quantities.len()).map(slope).collect()))
    }

    fn sample(
        &mut self,
        circuit: &Circuit,
        tolerance: f64,
        mut pieces: SolvedPieces,
    ) -> Result<Sample, AnalysisError> {
        self.context.check()?;
        let max_time =
            Duration::try_from_secs_f64(self.clock.seconds_left().max(0.0)).unwrap_or(Duration::MAX);
        let options = DressedOptions { tolerance, max_time, ..self.options.clone() };
        let dressed = dressed_with(circuit, &options, &mut pieces, self.context)?;
        match dressed.stopped_by {
            Some(Limit::Memory) => self.limit = Some(Limit::Memory),
            Some(Limit::Time | Limit::Interrupt) => self.limit = Some(Limit::Time),
            _ => {}
        }
        let quantities =
            entries(&dressed).iter().map(|entry| [entry.value, entry.error, entry.overlap]).collect();
        Ok(Sample { quantities, pieces })
    }
}
