//! A state of a nearly equal Hamiltonian, written in the sites' states of this one.

use std::sync::Arc;

use tb_numerics::dense::{self, Factor::Plain};
use tb_numerics::{Complex64, Mat, MatMut, MatRef, NumericsError};

use super::start::canonical;
use super::state::State;
use crate::chain::Chain;
use crate::sites::Active;
use crate::tensor::{Amplitude, Direction, Shape, Tensor};

/// A state without its environments, which belong to its Hamiltonian.
#[derive(Debug, Clone)]
pub(crate) struct BareState<T> {
    tensors: Vec<Arc<Tensor<T>>>,
    next_direction: Direction,
}

/// How one site's states of the other Hamiltonian lie in those of this one.
pub(crate) struct SiteOverlap<'a> {
    /// ⟨own pool|other pool⟩.
    pub(crate) overlaps: Mat<Complex64>,
    pub(crate) other: &'a Active,
}

impl<T: Amplitude> State<T> {
    pub(crate) fn bare(&self) -> BareState<T> {
        BareState { tensors: self.tensors.clone(), next_direction: self.next_direction }
    }
}

impl<T: Amplitude> BareState<T> {
    /// Projected onto the chain's active states, and cut down to a bond dimension.
    pub(crate) fn carried(
        &self,
        chain: &Chain<T>,
        sites: &[SiteOverlap<'_>],
        bond: usize,
    ) -> Result<State<T>, NumericsError> {
        canonical(chain, self.next_direction, bond, |site| {
            let tensor = &self.tensors[site];
            let reversed = (tensor.shape.direction != self.next_direction).then(|| tensor.reversed());
            projected(reversed.as_ref().unwrap_or(tensor), &sites[site], &chain.locals[site].active)
        })
    }
}

fn projected<T: Amplitude>(tensor: &Tensor<T>, site: &SiteOverlap<'_>, active: &Active) -> Tensor<T> {
    let Shape { direction, back, front, .. } = &tensor.shape;
    let mut mapped = Tensor::zeros(Shape::new(*direction, back.clone(), active.sectors(), front.clone()));
    for (back, front) in tensor.shape.blocks() {
        let (range, columns) = (mapped.shape.range(back, front), tensor.shape.front.count(front));
        if range.is_empty() || tensor.block(back, front).is_empty() {
            continue;
        }
        let label = direction.site_label(back, front);
        let (own, other) = (active.states(label), site.other.states(label));
        let map =
            Mat::from_fn(own.len(), other.len(), |i, j| T::from_complex(site.overlaps[(own[i], other[j])]));
        let targets = mapped.data[range].chunks_exact_mut(own.len() * columns);
        for (target, source) in targets.zip(tensor.block(back, front).chunks_exact(other.len() * columns)) {
            dense::set_product(
                MatMut::from_row_major_slice_mut(target, own.len(), columns),
                Plain(map.as_ref()),
                Plain(MatRef::from_row_major_slice(source, other.len(), columns)),
            );
        }
    }
    mapped
}
