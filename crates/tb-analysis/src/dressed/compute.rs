//! Solves the pieces, dresses them, and improves the pieces that limit a quantity.

use std::sync::Arc;
use std::time::Duration;

use tb_circuit::Circuit;
use tb_numerics::Context;
use tb_parts::Partition;
use tb_product::{Combination, DressedValue, DressingParams, ProductModel};

use super::options::DressedOptions;
use super::request::Request;
use super::result::{Dressed, DressedPair, DressedPart, DressedState};
use super::warnings::{ambiguities, shortfall};
use crate::limits::{Clock, GRACE, supervise};
use crate::pieces::{PieceDemand, SolvedPieces};
use crate::solvers::MANY_NODES;
use crate::{AnalysisError, Limit};

/// Of the pieces that keep a quantity from its tolerance, those with this share of the worst one's error improve.
const IMPROVING_SHARE: f64 = 0.2;
/// The most rounds of improving the pieces.
const MOST_ROUNDS: usize = 12;

/// The frequencies, anharmonicities and ZZ of a circuit's parts, and levels by their labels.
///
/// Work that runs out of memory or time, or is cancelled, returns the best values so far, with
/// [`Dressed::converged`] false and the reason among the warnings.
///
/// ```
/// use tb_analysis::{DressedOptions, dressed};
/// use tb_circuit::Circuit;
/// use tb_numerics::Context;
///
/// let text = "branches:\n- [JJ, 0, 1, 14, 80fF, part=a]\n- [JJ, 0, 2, 15, 80fF, part=b]\n- [C, 1, 2, 0.1fF]";
/// let chip = dressed(&Circuit::parse(text)?, &DressedOptions::default(), &Context::default())?;
/// let pair = chip.pair("a", "b").unwrap();
/// assert!(chip.converged && pair.zz > 1e-4 && pair.zz_error < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn dressed(
    circuit: &Circuit,
    options: &DressedOptions,
    context: &Context,
) -> Result<Dressed, AnalysisError> {
    dressed_with(circuit, options, &mut SolvedPieces::default(), context)
}

/// As [`dressed`]. Those of `pieces` that are the circuit's own are not solved again.
pub(crate) fn dressed_with(
    circuit: &Circuit,
    options: &DressedOptions,
    pieces: &mut SolvedPieces,
    context: &Context,
) -> Result<Dressed, AnalysisError> {
    let clock = Clock::start(options.max_time);
    let circuit = Arc::new(circuit.clone());
    let own = circuit.clone();
    let (partition, stray_mode) = clock.finish(context, |context| {
        supervise(circuit.nodes().len() > MANY_NODES, context, move |_| {
            let hamiltonian = own.hamiltonian()?;
            Ok((Partition::new(&own, &hamiltonian)?, own.stray_mode_warning(&hamiltonian)))
        })
    })?;
    let request = Request::of_parts(partition.parts(), options)?;
    let quantities = request.quantities();
    let mut demands = first_demands(&partition, &quantities, options.tolerance);
    let mut model = pieces.update(&circuit, &partition, &demands, options.part_method, clock, context)?;
    let params = DressingParams::new(options.tolerance);
    // Where the pieces have used up the time, their coupling gets the grace.
    let extra = if clock.seconds_left() > 0.0 { Duration::ZERO } else { GRACE };
    let mut values = model.dress(&quantities, &params, &clock.bound(context, extra))?;

    let (mut piece_limit, limited) = (None, clock.bound(context, Duration::ZERO));
    for _ in 0..MOST_ROUNDS {
        let short: Vec<usize> = (0..values.len())
            .filter(|&index| values[index].error() > options.tolerance && values[index].obstacle.is_none())
            .collect();
        piece_limit = pieces.0.iter().filter_map(|piece| piece.stopped_by).min();
        if !improve(&mut demands, pieces, short.iter().map(|&index| &values[index])) {
            break;
        }
        model = match pieces.update(&circuit, &partition, &demands, options.part_method, clock, &limited) {
            Ok(model) => model,
            Err(error @ (AnalysisError::Cancelled | AnalysisError::TooLarge(_))) => {
                log::info!("the parts cannot be improved: {error}");
                piece_limit = Some(if limited.check().is_err() { Limit::Time } else { Limit::Memory });
                break;
            }
            Err(error) => return Err(error),
        };
        let again: Vec<Combination> = short.iter().map(|&index| quantities[index].clone()).collect();
        for (index, value) in short.into_iter().zip(model.dress(&again, &params, &limited)?) {
            match value.obstacle {
                Some(_) if value.error() > values[index].error() => values[index].obstacle = value.obstacle,
                _ => values[index] = value,
            }
        }
    }

    let mut result = collect(&request, &partition, pieces, &model, &values);
    if let Some((limit, warning)) =
        shortfall(&request, &values, options.tolerance, piece_limit, context.check().is_err())
    {
        (result.converged, result.stopped_by) = (false, Some(limit));
        result.warnings.push(warning);
    }
    result.warnings.extend(ambiguities(&request, &values));
    result.warnings.extend(stray_mode);
    Ok(result)
}

fn first_demands(partition: &Partition, quantities: &[Combination], tolerance: f64) -> Vec<PieceDemand> {
    let mut highest = vec![0; partition.pieces().len()];
    for &(piece, level) in quantities.iter().flat_map(Combination::states).flat_map(|state| state.excited()) {
        highest[piece] = level.max(highest[piece]);
    }
    partition
        .pieces()
        .iter()
        .zip(highest)
        .map(|(piece, highest)| PieceDemand::first(piece, highest, tolerance))
        .collect()
}

/// Asks more of the pieces that add the most to the errors of `values`. Returns whether there was more to ask.
fn improve<'a>(
    demands: &mut [PieceDemand],
    pieces: &SolvedPieces,
    values: impl Iterator<Item = &'a DressedValue>,
) -> bool {
    let (mut too_few, mut too_rough) = (vec![false; demands.len()], vec![false; demands.len()]);
    for value in values {
        let worst =
            value.piece_errors.iter().map(|error| error.truncation.max(error.accuracy)).fold(0.0, f64::max);
        for error in &value.piece_errors {
            too_few[error.piece] |= error.truncation > IMPROVING_SHARE * worst;
            too_rough[error.piece] |= error.accuracy > IMPROVING_SHARE * worst;
        }
    }
    let earlier = demands.to_vec();
    for (piece, demand) in
        demands.iter_mut().enumerate().filter(|(piece, _)| pieces.0[*piece].stopped_by.is_none())
    {
        *demand = demand.with_more_levels().filter(|_| too_few[piece]).unwrap_or(*demand);
        *demand = demand.tightened().filter(|_| too_rough[piece]).unwrap_or(*demand);
    }
    earlier != demands
}

/// `values` are in the order of [`Request::quantities`].
fn collect(
    request: &Request,
    partition: &Partition,
    pieces: &SolvedPieces,
    model: &ProductModel,
    values: &[DressedValue],
) -> Dressed {
    let (of_pieces, rest) = values.split_at(2 * request.pieces.len());
    let (of_pairs, of_states) = rest.split_at(request.pairs.len());
    let part = |(&piece, [frequency, anharmonicity]): (&usize, &[DressedValue; 2])| DressedPart {
        name: request.names[piece].clone(),
        nodes: partition.parts().list[partition.pieces()[piece].part].nodes.clone(),
        node_names: partition.parts().list[partition.pieces()[piece].part].node_names.clone(),
        frequency: frequency.value,
        frequency_error: frequency.error(),
        anharmonicity: anharmonicity.value,
        anharmonicity_error: anharmonicity.error(),
        overlap: frequency.overlap.min(anharmonicity.overlap),
        levels: pieces.0[piece].levels.count(),
        basis: pieces.0[piece].basis.clone(),
    };
    let pair = |(pair, zz): (&[usize; 2], &DressedValue)| DressedPair {
        parts: pair.map(|piece| request.names[piece].clone()),
        zz: zz.value,
        zz_error: zz.error(),
        coupling: model.exchange(pair[0], pair[1]),
        overlap: zz.overlap,
    };
    let state = |(state, energy): (&tb_product::BareState, &DressedValue)| DressedState {
        label: state.label(&request.names),
        energy: energy.value,
        energy_error: energy.error(),
        overlap: energy.overlap,
    };
    Dressed {
        parts: request.pieces.iter().zip(of_pieces.as_chunks().0).map(part).collect(),
        pairs: request.pairs.iter().zip(of_pairs).map(pair).collect(),
        states: request.states.iter().zip(of_states).map(state).collect(),
        converged: true,
        stopped_by: None,
        warnings: partition.parts().warnings.clone(),
    }
}
