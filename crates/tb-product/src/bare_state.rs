//! A product of the pieces' eigenstates.

/// A product of the pieces' eigenstates. The default has every piece in its ground state.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BareState(Vec<(usize, usize)>);

impl BareState {
    /// From pieces with their levels. A piece that is named twice gets the sum.
    pub fn new(levels: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut excited: Vec<_> = levels.into_iter().filter(|&(_, level)| level > 0).collect();
        excited.sort_unstable();
        excited.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            kept.1 += if is_same { next.1 } else { 0 };
            is_same
        });
        Self(excited)
    }

    /// The pieces above their ground state, ascending, each with its level.
    pub fn excited(&self) -> &[(usize, usize)] {
        &self.0
    }

    /// The level of one piece.
    pub fn level_of(&self, piece: usize) -> usize {
        self.0.iter().find(|&&(other, _)| other == piece).map_or(0, |&(_, level)| level)
    }

    /// The sum of the levels.
    pub fn quanta(&self) -> usize {
        self.0.iter().map(|&(_, level)| level).sum()
    }

    /// As `q1=1,q2=2`, with the names of all pieces. The ground state is `ground`.
    pub fn label(&self, names: &[impl AsRef<str>]) -> String {
        let terms: Vec<_> =
            self.0.iter().map(|&(piece, level)| format!("{}={level}", names[piece].as_ref())).collect();
        if terms.is_empty() { "ground".into() } else { terms.join(",") }
    }

    pub(crate) fn key(&self) -> u64 {
        self.0.iter().fold(0, |key, &(piece, level)| key ^ key_of(piece, level))
    }
}

/// A state's key is the exclusive or of these over its pieces, so a hop changes it in two steps (Zobrist hashing).
/// Among a million states, two share a key with a probability of 3e-8.
#[inline]
pub(crate) fn key_of(piece: usize, level: usize) -> u64 {
    if level == 0 {
        return 0;
    }
    // The output function of SplitMix64.
    let mut key = (((piece as u64) << 20) + level as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    key = (key ^ (key >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    key = (key ^ (key >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    key ^ (key >> 31)
}
