//! How far apart the wells lie, in harmonic lengths.

use std::f64::consts::FRAC_1_SQRT_2;

use tb_circuit::Hamiltonian;
use tb_numerics::NumericsError;

use crate::{Minimum, Modes, Neighbourhood};

/// The localization ratios r_mm' = (d/2)/ℓ: half the distance from minimum m to the nearest copy of m',
/// over m's harmonic length along that line. Tight binding suits ratios that are large compared with 1.
///
/// These are the paper's Eqs. (31) and (32). Row m holds all m'. The diagonal is infinite in a circuit without periodic coordinates.
pub fn localization_ratios(
    hamiltonian: &Hamiltonian,
    minima: &[Minimum],
) -> Result<Vec<Vec<f64>>, NumericsError> {
    minima.iter().map(|from| ratios_from(hamiltonian, from, minima)).collect()
}

/// The least ratio in the row of the lowest minimum, which is the first.
pub fn least_localization_ratio(hamiltonian: &Hamiltonian, minima: &[Minimum]) -> Result<f64, NumericsError> {
    let ratios = minima.first().map(|lowest| ratios_from(hamiltonian, lowest, minima)).transpose()?;
    Ok(ratios.into_iter().flatten().fold(f64::INFINITY, f64::min))
}

fn ratios_from(
    hamiltonian: &Hamiltonian,
    from: &Minimum,
    minima: &[Minimum],
) -> Result<Vec<f64>, NumericsError> {
    let neighbourhood = Neighbourhood::new(hamiltonian, &Modes::harmonic(hamiltonian, &from.position)?)?;
    let ratio = |to: &Minimum| {
        let offset: Vec<f64> = to.position.iter().zip(&from.position).map(|(to, from)| to - from).collect();
        // d/ℓ = |Ξ⁻¹δθ| = √2 |v|.
        FRAC_1_SQRT_2 * neighbourhood.nearest(&offset)
    };
    Ok(minima.iter().map(ratio).collect())
}
