//! A chip as a map of its parts, with each pair coloured by its ZZ.

use std::collections::HashMap;

use tb_analysis::Dressed;
use tb_circuit::Circuit;
use tb_parts::Parts;
use tb_plot::{Figure, Network, escape};

use super::quantity::{KHZ, Quantity};

/// It shows every part, whichever pairs were computed.
pub(super) fn figure(name: &str, circuit: &Circuit, dressed: &Dressed, tolerance: f64) -> Figure {
    let parts = Parts::new(circuit);
    let names = parts.piece_names();
    let positions: HashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let pieces = |part: usize| {
        let first = positions[parts.list[part].name.as_str()];
        first..first + parts.list[part].n_pieces()
    };
    let mut network =
        Network::new(names.iter().map(|name| escape(name)), "ZZ (kHz)").symmetric_log(tolerance / KHZ.1);
    for &[first, second] in &parts.neighbours {
        for piece in pieces(first) {
            network = pieces(second).fold(network, |network, other| network.link(piece, other));
        }
    }
    let (mut n_drawn, mut has_doubts) = (0, false);
    for pair in &dressed.pairs {
        let (zz, [first, second]) =
            (Quantity::zz(pair), pair.parts.each_ref().map(|name| positions[name.as_str()]));
        let (value, is_in_doubt) = (zz.rounded(KHZ, tolerance), zz.is_ambiguous() || zz.error > tolerance);
        if value.is_finite() {
            network = if is_in_doubt {
                network.dashed_edge(first, second, value)
            } else {
                network.edge(first, second, value)
            };
            (n_drawn, has_doubts) = (n_drawn + 1, has_doubts || is_in_doubt);
        }
    }
    let notes = [
        has_doubts.then_some("Dashed: ambiguous, or not converged."),
        (n_drawn < dressed.pairs.len().max(parts.neighbours.len()))
            .then_some("Dotted: neighbours whose ZZ is not known."),
    ];
    Figure::network(network)
        .title(&escape(name))
        .note(&notes.into_iter().flatten().collect::<Vec<_>>().join(" "))
}
