//! The 45° rotation of two oscillators, in Fock states.

use std::f64::consts::SQRT_2;

/// The rotation by 45° of a bra's mode (s' quanta) and a ket's (s quanta) into their sum (q quanta) and
/// their difference, bra minus ket (r quanta). It keeps the total t = s + s' = q + r:
///
/// B(s', s; r) = √(r! q! / (s'! s! 2ᵗ)) Σ_k (−1)ᵏ C(s, k) C(s', r − k).
#[derive(Debug, Clone)]
pub struct BeamSplitter {
    rotations: Vec<Vec<f64>>,
}

impl BeamSplitter {
    /// Tabulates all totals up to `max_total`, by a recurrence that, unlike the sum, does not cancel.
    pub fn new(max_total: usize) -> Self {
        let roots: Vec<f64> = (0..=max_total).map(|k| (k as f64).sqrt()).collect();
        let mut rotations = vec![vec![1.0]];
        for total in 1..=max_total {
            let previous = &rotations[total - 1];
            let at = |s: usize, r: usize| if s < total && r < total { previous[s * total + r] } else { 0.0 };
            let entry = |s: usize, r: usize| {
                let (ket, bra) = (roots[s], roots[total - s]);
                let sum = ket * at(s.wrapping_sub(1), r) + bra * at(s, r);
                let difference =
                    bra * at(s, r.wrapping_sub(1)) - ket * at(s.wrapping_sub(1), r.wrapping_sub(1));
                (roots[total - r] * sum + roots[r] * difference) / (SQRT_2 * total as f64)
            };
            let rotation = (0..=total)
                .flat_map(|s| (0..=total).map(move |r| (s, r)))
                .map(|(s, r)| entry(s, r))
                .collect();
            rotations.push(rotation);
        }
        Self { rotations }
    }

    /// The orthogonal matrix B(t − s, s; r) of one total t, at `s * (t + 1) + r`.
    /// Exchanging bra and ket multiplies it by (−1)ʳ.
    #[inline]
    pub fn rotation(&self, total: usize) -> &[f64] {
        &self.rotations[total]
    }
}
