//! From the levels of a common set to a spectrum with bars, labels and parities.

use std::sync::Arc;

use tb_circuit::Hamiltonian;
use tb_product::CommonLevels;

use super::vectors::ProductVectors;
use crate::solvers::estimates::Estimates;
use crate::solvers::interface::Solution;
use crate::solvers::problem::Purpose;
use crate::spectrum::Symmetry;
use crate::{BasisSummary, Spectrum};

/// The share of a level that rounding leaves uncertain.
const ROUNDING: f64 = 2e-14;
/// What the estimate for the pieces' missing levels is multiplied by: it leaves out the interference of the bare
/// states that lead there, which strong coupling makes large.
const TRUNCATION_SAFETY: f64 = 8.0;
/// Likewise for the states that are not in the set, which strong coupling also mixes among themselves.
const SELECTION_SAFETY: f64 = 1.5;
/// With more pieces, it is their number that holds the bars up.
const MANY_PIECES: usize = 8;
const PARITY: &str = "parity";

/// Whether φ → −φ is among the symmetries, and leaves the ground state of every piece as it is.
pub(super) fn has_plain_parity(hamiltonian: &Hamiltonian) -> bool {
    hamiltonian.symmetry().generators().iter().any(|generator| generator.name == PARITY)
        && hamiltonian.offset_charges().iter().all(|&offset| offset == 0.0)
}

/// The largest error of the lowest `count` levels for the bare states that are not in the set.
pub(super) fn largest_selection(levels: &CommonLevels, count: usize) -> f64 {
    levels.errors()[..count].iter().map(|error| error.selection).fold(0.0, f64::max)
}

pub(super) fn estimates_of(levels: &CommonLevels) -> Estimates {
    let (energies, errors) = (levels.energies(), levels.errors());
    let numerical = errors.iter().zip(energies);
    Estimates {
        size: levels.dimension() as f64,
        energies: energies.to_vec(),
        second_order: errors
            .iter()
            .map(|error| SELECTION_SAFETY * error.selection + TRUNCATION_SAFETY * error.truncation)
            .collect(),
        numerical: numerical
            .map(|(error, energy)| error.accuracy + error.numerical + ROUNDING * energy.abs())
            .collect(),
        headroom: levels.headroom(),
        may_hide_levels: levels.residual() > 0.0,
    }
}

pub(super) fn solution_of(
    vectors: &Arc<ProductVectors>,
    estimates: &Estimates,
    bars: Vec<f64>,
    seconds: f64,
) -> Solution {
    let ProductVectors { problem, partition, model, levels, .. } = &**vectors;
    let (options, n_pieces) = (&problem.options, partition.pieces().len());
    let basis = BasisSummary::of_products(levels.dimension(), levels.nonzeros() as u64);
    let sectors = (problem.hamiltonian.symmetry(), &vec![0; options.levels][..]);
    let mut spectrum = Spectrum::new(levels.energies(), Some(bars), basis, sectors, options);

    let parities = has_plain_parity(&problem.hamiltonian).then(|| levels.parities(model, options.levels));
    (spectrum.symmetries, spectrum.sectors) = match parities.flatten() {
        Some(parities) => (
            vec![Symmetry { name: PARITY.into(), order: 2 }],
            parities.into_iter().map(|is_odd| vec![usize::from(is_odd)]).collect(),
        ),
        None => (Vec::new(), vec![Vec::new(); options.levels]),
    };
    if n_pieces > 1 {
        let names = partition.parts().piece_names();
        let labels = levels.labels().into_iter().take(options.levels);
        (spectrum.labels, spectrum.label_overlaps) = labels
            .map(|label| label.map_or((String::new(), 0.0), |(state, weight)| (state.label(&names), weight)))
            .unzip();
    }
    if spectrum.converged != Some(true) && n_pieces > MANY_PIECES {
        spectrum.warnings.push(format!(
            "the errors of all {n_pieces} parts add up in every level, and do not cancel in a difference; `tb dressed` \
             gives the frequencies and ZZ of a large chip far more accurately"
        ));
    }
    let (errors, piece_noise) = (&levels.errors()[..options.levels], vectors.piece_precision().within);
    let accuracy = errors.iter().map(|error| error.accuracy).fold(0.0, f64::max);
    Solution {
        spectrum,
        noise: errors.iter().map(|error| error.numerical + piece_noise).collect(),
        likely_error: estimates.likely_error(options.levels) + accuracy,
        seconds,
        vectors: (problem.purpose != Purpose::Levels).then(|| vectors.clone() as _),
    }
}
