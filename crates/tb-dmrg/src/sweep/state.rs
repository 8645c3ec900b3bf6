//! A matrix-product state with the environments of H around its centre.

use std::borrow::Cow;
use std::sync::Arc;

use tb_numerics::{Context, NumericsError};

use crate::chain::Chain;
use crate::operator::LocalOperator;
use crate::tensor::{Amplitude, Direction, Environment, Tensor, extend};

/// Its centre is the site at which the next pass starts. The tensors of all other sites are isometries towards it.
/// A clone shares the tensors.
#[derive(Debug, Clone)]
pub(crate) struct State<T> {
    /// Each in the direction of the pass that wrote it.
    pub(crate) tensors: Vec<Arc<Tensor<T>>>,
    /// For each cut, of the side away from the centre.
    pub(super) environments: Vec<Arc<Environment<T>>>,
    pub(super) next_direction: Direction,
}

impl<T: Amplitude> State<T> {
    pub(crate) fn tensor(&self, site: usize, direction: Direction) -> Cow<'_, Tensor<T>> {
        oriented(&self.tensors[site], direction)
    }

    /// Gives the sites' new active states the amplitude zero.
    pub(crate) fn embed(&mut self, chain: &Chain<T>) {
        for (tensor, locals) in self.tensors.iter_mut().zip(&chain.locals) {
            let sectors = locals.active.sectors();
            if tensor.shape.site != sectors {
                *tensor = Arc::new(tensor.with_site(sectors));
            }
        }
    }

    /// The most states at any cut.
    pub(crate) fn bond(&self) -> usize {
        self.tensors
            .iter()
            .map(|tensor| tensor.shape.front.total().max(tensor.shape.back.total()))
            .max()
            .unwrap_or(1)
    }

    /// The numbers in its tensors.
    pub(crate) fn n_entries(&self) -> usize {
        self.tensors.iter().map(|tensor| tensor.data.len()).sum()
    }
}

fn oriented<T: Amplitude>(tensor: &Tensor<T>, direction: Direction) -> Cow<'_, Tensor<T>> {
    if tensor.shape.direction == direction { Cow::Borrowed(tensor) } else { Cow::Owned(tensor.reversed()) }
}

/// ⟨bra|operator|ket⟩, with the operator's factors for a forward pass.
pub(crate) fn sandwich<'a, T: Amplitude>(
    bra: &[Arc<Tensor<T>>],
    operator: impl Iterator<Item = &'a LocalOperator<T>>,
    ket: &[Arc<Tensor<T>>],
    context: &Context,
) -> Result<T, NumericsError> {
    let mut environment = Environment::start(Direction::Forward);
    for ((bra, local), ket) in bra.iter().zip(operator).zip(ket) {
        context.check()?;
        environment = extend(
            &environment,
            local,
            &oriented(bra, Direction::Forward),
            &oriented(ket, Direction::Forward),
        );
    }
    Ok(environment.value())
}
