//! The independent check: every solve gives upper bounds, so any one can show that another's bar is too short.

use crate::{Spectrum, format_energy};

/// Levels of two solves that differ by less than this share of themselves may differ by rounding alone.
const ROUNDING: f64 = 1e-13;

/// The lowest value that any basis has given each level.
#[derive(Debug, Default)]
pub(crate) struct Ceilings(Vec<Ceiling>);

/// The true level is no higher than `energy`, and by the bar of that solve no lower than `lower_end`. In GHz.
#[derive(Debug, Clone, Copy)]
struct Ceiling {
    energy: f64,
    lower_end: f64,
}

impl Ceilings {
    /// `noise` is by how much each level may lie below the true one, for rounding and a truncated lattice sum.
    pub(crate) fn record(&mut self, spectrum: &Spectrum, noise: &[f64]) {
        let bars = spectrum.error_estimates.iter().flatten();
        for (level, ((energy, bar), noise)) in spectrum.energies.iter().zip(bars).zip(noise).enumerate() {
            let ceiling =
                Ceiling { energy: energy + noise + ROUNDING * energy.abs(), lower_end: energy - bar };
            match self.0.get_mut(level) {
                Some(known) if known.energy <= ceiling.energy => {}
                Some(known) => *known = ceiling,
                None => self.0.push(ceiling),
            }
        }
    }

    /// Widens each bar that ends above a ceiling, down to the lower end of the solve that showed it. Returns
    /// whether there was one.
    pub(crate) fn correct(&self, spectrum: &mut Spectrum, tolerance: f64) -> bool {
        let bars = spectrum.error_estimates.iter_mut().flatten();
        let mut is_contradicted = false;
        for (level, ((energy, bar), ceiling)) in spectrum.energies.iter().zip(bars).zip(&self.0).enumerate() {
            if energy - *bar > ceiling.energy {
                log::info!(
                    "another basis puts level {level} lower by {}, which a bar of {} does not cover",
                    format_energy(energy - ceiling.energy),
                    format_energy(*bar)
                );
                (*bar, is_contradicted) = (energy - ceiling.lower_end, true);
            }
        }
        if is_contradicted {
            spectrum.converged = Some(spectrum.largest_error() <= tolerance);
        }
        is_contradicted
    }
}

#[cfg(test)]
mod tests {
    use tb_circuit::Circuit;
    use tb_numerics::Context;

    use super::*;
    use crate::{SolveOptions, solve};

    #[test]
    fn a_bar_that_a_lower_level_contradicts_is_not_converged() {
        let transmon = Circuit::builtin("transmon").unwrap();
        let right = solve(&transmon, &SolveOptions::default(), &Context::default()).unwrap();
        let mut ceilings = Ceilings::default();
        ceilings.record(&right, &[0.0; 4]);
        assert!(!ceilings.correct(&mut right.clone(), 1e-3));

        let mut wrong = right;
        wrong.energies[2] += 0.005;
        assert!(ceilings.correct(&mut wrong, 1e-3));
        assert_eq!(wrong.converged, Some(false));
        assert!(wrong.error_estimates.unwrap()[2] >= 0.005);
    }
}
