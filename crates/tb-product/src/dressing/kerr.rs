//! Two quanta in the linear chip, with each piece's anharmonicity α acting where both are on it.
//!
//! Only a few pieces matter for that, so it can be solved for the whole chip. The state |AB⟩ of two modes moves by
//! χ = vᵀ (1 − α G)⁻¹ α v, where v_p = ⟨2_p|AB⟩ and G_pq = Σ ⟨2_p|kl⟩⟨kl|2_q⟩/(E − ω_k − ω_l) over the other states.

use tb_numerics::{Mat, dense};

use super::linear::Modes;

/// A state of two modes is left out if its weights on the anharmonic pieces multiply to less.
const LEAST_WEIGHT: f64 = 1e-9;

/// A state of two other modes.
pub(super) struct Channel {
    pub(super) modes: [usize; 2],
    /// Its coupling to the level, and how far below the level it lies without any anharmonicity of its own.
    pub(super) element: f64,
    pub(super) detuning: f64,
}

/// How far two quanta move, and the weight of their own two modes in that level.
pub(super) struct TwoQuanta {
    pub(super) shift: f64,
    pub(super) weight: f64,
    pub(super) channels: Vec<Channel>,
}

/// For quanta in the modes of the rows `own`, at an energy `known_shift` above the sum of their frequencies.
/// `anharmonic` has the rows that count, with their α. `None` exactly on a resonance.
pub(super) fn two_quanta(
    modes: &Modes,
    own: [usize; 2],
    anharmonic: &[(usize, f64)],
    known_shift: f64,
) -> Option<TwoQuanta> {
    let own = own.map(|row| modes.mode_of(row));
    let energy = modes.frequencies[own[0]] + modes.frequencies[own[1]] + known_shift;
    let (size, count) = (anharmonic.len(), modes.frequencies.len());
    let amplitudes = Mat::from_fn(size, count, |piece, mode| modes.amplitudes[(anharmonic[piece].0, mode)]);
    let mut weights: Vec<(f64, usize)> =
        (0..count).map(|mode| (amplitudes.col(mode).squared_norm_l2(), mode)).collect();
    weights.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut pairs = Vec::new();
    for (position, &(weight, first)) in weights.iter().enumerate() {
        let partners = weights[position..].iter().take_while(|partner| weight * partner.0 >= LEAST_WEIGHT);
        pairs.extend(
            partners.map(|partner| [first, partner.1]).filter(|&[k, l]| [k, l] != own && [l, k] != own),
        );
    }
    let on_piece = |piece: usize, [k, l]: [usize; 2]| {
        amplitudes[(piece, k)] * amplitudes[(piece, l)] * if k == l { 1.0 } else { std::f64::consts::SQRT_2 }
    };
    let responses: Vec<f64> =
        pairs.iter().map(|&[k, l]| (energy - modes.frequencies[k] - modes.frequencies[l]).recip()).collect();
    let overlaps = Mat::from_fn(size, pairs.len(), |piece, pair| on_piece(piece, pairs[pair]));
    let propagated = Mat::from_fn(size, pairs.len(), |piece, pair| overlaps[(piece, pair)] * responses[pair]);
    let green = dense::product(overlaps.as_ref(), propagated.transpose());
    let matrix = Mat::from_fn(size, size, |p, q| f64::from(p == q) - anharmonic[p].1 * green[(p, q)]);
    let source: Vec<f64> = (0..size).map(|piece| on_piece(piece, own)).collect();
    let driven: Vec<f64> =
        source.iter().zip(anharmonic).map(|(overlap, (_, alpha))| overlap * alpha).collect();
    let scattered = dense::apply(dense::inverse(matrix.as_ref()).as_ref(), &driven);
    let channel = |(pair, &modes): (usize, &[usize; 2])| Channel {
        modes,
        element: dense::dot(overlaps.col_as_slice(pair), &scattered).abs(),
        detuning: responses[pair].recip(),
    };
    let channels: Vec<Channel> = pairs.iter().enumerate().map(channel).collect();
    let admixed: f64 = channels.iter().map(|channel| (channel.element / channel.detuning).powi(2)).sum();
    let shift = dense::dot(&source, &scattered);
    shift.is_finite().then_some(TwoQuanta { shift, weight: (1.0 + admixed).recip(), channels })
}
