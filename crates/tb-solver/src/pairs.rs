//! Pairs of wells, grouped where they share one lattice sum.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use tb_basis::{Basis, Modes, Neighbourhood};
use tb_numerics::NumericsError;

/// A block of the matrices.
pub(crate) struct Pair {
    pub(crate) bra: usize,
    pub(crate) ket: usize,
    /// The cell j0 with θ_ket + 2π j0 = θ_bra + offset.
    pub(crate) cell: Vec<i16>,
}

/// Pairs with the same modes and the same offset θ − θ' modulo the lattice.
pub(crate) struct PairGroup {
    pub(crate) offset: Vec<f64>,
    pub(crate) pairs: Vec<Pair>,
}

/// The modes of a bra and a ket, and what follows from them.
pub(crate) struct Geometry {
    pub(crate) bra: Arc<Modes>,
    pub(crate) ket: Arc<Modes>,
    pub(crate) mean: Arc<Modes>,
    pub(crate) neighbourhood: Neighbourhood,
}

impl Geometry {
    pub(crate) fn new(basis: &Basis, bra: usize, ket: usize) -> Result<Self, NumericsError> {
        let [bra, ket] = [bra, ket].map(|well| Arc::clone(basis.wells()[well].modes()));
        let mean = match Arc::ptr_eq(&bra, &ket) {
            true => Arc::clone(&bra),
            false => Arc::new(Modes::mean(basis.hamiltonian(), &bra, &ket)?),
        };
        Ok(Self { neighbourhood: Neighbourhood::new(basis.hamiltonian(), &mean)?, bra, ket, mean })
    }

    /// Whether the bra's and the ket's modes differ.
    pub(crate) fn is_squeezed(&self) -> bool {
        !Arc::ptr_eq(&self.bra, &self.ket)
    }

    /// Whether it also serves this pair.
    pub(crate) fn serves(&self, basis: &Basis, pair: &Pair) -> bool {
        Arc::ptr_eq(&self.bra, basis.wells()[pair.bra].modes())
            && Arc::ptr_eq(&self.ket, basis.wells()[pair.ket].modes())
    }
}

impl PairGroup {
    pub(crate) fn is_squeezed(&self, basis: &Basis) -> bool {
        !Arc::ptr_eq(basis.wells()[self.pairs[0].bra].modes(), basis.wells()[self.pairs[0].ket].modes())
    }
}

/// Every pair of wells once, in whichever order lets it join a group.
pub(crate) fn group_pairs(basis: &Basis) -> Vec<PairGroup> {
    let wells = basis.wells();
    let n_periodic = basis.hamiltonian().n_periodic();
    let difference =
        |bra: usize, ket: usize| wells[ket].position().iter().zip(wells[bra].position()).map(|(a, b)| a - b);
    let key = |bra: usize, ket: usize| {
        const STEPS: i64 = 999_983;
        let rounded = difference(bra, ket).map(|x| (x / TAU * 2.0 * STEPS as f64).round() as i64);
        let offset: Vec<i64> = rounded
            .enumerate()
            .map(|(axis, x)| if axis < n_periodic { x.rem_euclid(2 * STEPS) } else { x })
            .collect();
        (Arc::as_ptr(wells[bra].modes()), Arc::as_ptr(wells[ket].modes()), offset)
    };
    // Sharing a sum must not move a well by more than rounding does.
    let join = |offset: &[f64], bra: usize, ket: usize| {
        let gaps: Vec<f64> = offset.iter().zip(difference(bra, ket)).map(|(offset, x)| offset - x).collect();
        let cell: Vec<i16> = gaps[..n_periodic].iter().map(|gap| (gap / TAU).round() as i16).collect();
        let left = |axis: usize| gaps[axis] - cell.get(axis).map_or(0.0, |&turns| TAU * f64::from(turns));
        (0..gaps.len()).all(|axis| left(axis).abs() < 1e-13).then_some(Pair { bra, ket, cell })
    };

    let mut groups: Vec<PairGroup> = Vec::new();
    let mut known = HashMap::new();
    for (bra, ket) in (0..wells.len()).flat_map(|bra| (0..=bra).map(move |ket| (bra, ket))) {
        let joined = [(bra, ket), (ket, bra)].into_iter().find_map(|(bra, ket)| {
            let index: usize = *known.get(&key(bra, ket))?;
            Some((index, join(&groups[index].offset, bra, ket)?))
        });
        match joined {
            Some((index, pair)) => groups[index].pairs.push(pair),
            None => {
                known.insert(key(bra, ket), groups.len());
                let pairs = vec![Pair { bra, ket, cell: vec![0; n_periodic] }];
                groups.push(PairGroup { offset: difference(bra, ket).collect(), pairs });
            }
        }
    }
    groups
}
