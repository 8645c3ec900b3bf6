//! Moving the centre one site on: keep the heaviest states of the cut, add some that H leads to, and diagonalize the
//! energy behind it.

use tb_numerics::dense::{self, Factor::Plain};
use tb_numerics::{Mat, NumericsError};

use super::labelwise::{by_label, largest_counts, normalizing};
use super::widening::{Candidates, Side, Widening};
use crate::tensor::{Amplitude, Channel, Environment, Sectors, Tensor, extend};

/// This share of a full cut's states is chosen by weight, and the rest are new.
const KEPT_SHARE: f64 = 0.88;
/// The tail of the weights begins after this share of the kept states.
const HEAD_SHARE: f64 = 0.7;
/// A state with less weight than this is rounding.
const LEAST_WEIGHT: f64 = 1e-14;
/// With room for fewer new states than this, none is set aside for a new label.
const ROOM_FOR_LABELS: usize = 5;
/// A cut gains about as many states as it keeps, or this many.
const LEAST_GAIN: usize = 8;

pub(super) struct Split<T> {
    /// An isometry onto the cut's new states.
    pub(super) tensor: Tensor<T>,
    pub(super) environment: Environment<T>,
    /// For each new label, the map from the cut's old states. It carries the state's weights.
    pub(super) maps: Vec<Mat<T>>,
    pub(super) weights: SmallWeights,
}

/// Of one cut, or summed over the cuts.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SmallWeights {
    /// The weight of the states that were not kept. It rises from pass to pass, as new states find their use.
    pub(crate) dropped: f64,
    /// The weight of the lightest states, kept or not. It settles sooner, so it can be compared between bond dimensions.
    pub(crate) tail: f64,
}

/// The tensor is normalized. The cut gets at most `bond` states.
pub(super) fn split<T: Amplitude>(
    side: &Side<'_, T>,
    bond: usize,
    widening: Option<Widening<'_, T>>,
) -> Result<Split<T>, NumericsError> {
    let &Side { tensor: centre, operator, back } = side;
    let (shape, size) = (&centre.shape, centre.data.len());
    let most_kept = if widening.is_some() { ((KEPT_SHARE * bond as f64) as usize).max(1) } else { bond };
    let (heaviest, weights) = heaviest_states(centre, most_kept)?;
    let kept = Sectors::new(shape.front.labels().start, heaviest.iter().map(Mat::ncols).collect());
    let room = (bond - kept.total()).min(kept.total().max(LEAST_GAIN));
    let mut isometry = Tensor::zeros(shape.with_front(kept.clone()));
    by_label(isometry.talls_mut(), size, |(label, target)| {
        if let Some(position) = shape.front.position(label) {
            dense::set_product(target, Plain(centre.tall(label)), Plain(heaviest[position].as_ref()));
        }
        Ok(())
    })?;
    let sketch = widening.map(|widening| widening.sketch(side, &isometry, room)).transpose()?;

    // The kept and the new states, nearly orthonormal.
    let new_labels = sketch.as_ref().map_or(kept.labels(), |sketch| sketch.shape.front.labels());
    let labels = match new_labels.is_empty() {
        true => kept.labels(),
        false => kept.labels().start.min(new_labels.start)..kept.labels().end.max(new_labels.end),
    };
    let mut candidates = by_label(labels.clone().collect(), size, |label| {
        let none = Mat::zeros(shape.height(label), 0);
        Candidates::new(
            sketch.as_ref().map_or(none.as_ref(), |sketch| sketch.tall(label)),
            isometry.tall(label),
        )
    })?;
    drop(sketch);
    let vacant = bond - kept.total();
    // A label without states gets its best one in any case. It shows what the next site's outer charges would gain.
    for (label, new) in labels.clone().zip(&mut candidates) {
        let best = new.weights.last_mut().filter(|weight| **weight > 0.0);
        if let Some(weight) = best.filter(|_| kept.count(label) == 0 && vacant >= ROOM_FOR_LABELS) {
            *weight = f64::INFINITY;
        }
    }
    let counts = largest_counts(candidates.iter().map(|new| &new.weights[..]), vacant, 0.0).0;
    let columns =
        by_label(candidates.into_iter().zip(counts).collect(), size, |(new, count)| Ok(new.heaviest(count)))?;
    let counts = labels.clone().zip(&columns).map(|(label, new)| kept.count(label) + new.ncols());
    let mut rough = Tensor::zeros(shape.with_front(Sectors::new(labels.start, counts.collect())));
    by_label(rough.talls_mut(), size, |(label, target)| {
        let (mut first, mut second) = target.split_at_col_mut(kept.count(label));
        first.copy_from(isometry.tall(label));
        second.copy_from(&columns[(label - labels.start) as usize]);
        Ok(())
    })?;
    drop((isometry, columns));

    let (tensor, environment) =
        diagonalized(&rough, extend(back, operator, &rough, &rough), &operator.front_shifts)?;
    let maps = by_label(tensor.shape.front.labels().collect(), size, |label| {
        Ok(dense::adjoint_product(tensor.tall(label), centre.tall(label)))
    })?;
    Ok(Split { tensor, environment, maps, weights })
}

/// For each front label, the matrix that takes the tensor to its heaviest states, normalized; and the weight of the others.
fn heaviest_states<T: Amplitude>(
    centre: &Tensor<T>,
    most: usize,
) -> Result<(Vec<Mat<T>>, SmallWeights), NumericsError> {
    let spectra = by_label(centre.shape.front.labels().collect(), centre.data.len(), |label| {
        dense::hermitian_eigen(dense::adjoint_product(centre.tall(label), centre.tall(label)).as_ref())
    })?;
    let largest = |most| largest_counts(spectra.iter().map(|(weights, _)| &weights[..]), most, LEAST_WEIGHT);
    let ((counts, dropped), (_, tail)) = (largest(most), largest((HEAD_SHARE * most as f64).ceil() as usize));
    Ok((
        spectra
            .iter()
            .zip(counts)
            .map(|((weights, vectors), count)| normalizing(weights, vectors, count))
            .collect(),
        SmallWeights { dropped, tail },
    ))
}

/// Turns the states of `rough`, whose environment is given, into orthonormal ones in which the energy behind is diagonal.
fn diagonalized<T: Amplitude>(
    rough: &Tensor<T>,
    environment: Environment<T>,
    shifts: &[i32],
) -> Result<(Tensor<T>, Environment<T>), NumericsError> {
    /// A combination of the states with less than this squared norm is left out, since its errors would be magnified.
    const DEPENDENT: f64 = 1e-3;
    let (old, size) = (&rough.shape.front, rough.data.len());
    let (identity_channel, energy_channel) = rough.shape.direction.plain_channels();
    let block = |channel: usize, position: usize, count: usize| match &environment.channels[channel] {
        Channel::Blocks(blocks) => blocks[position].clone(),
        _ => Mat::zeros(count, count),
    };
    let turns = by_label(old.labels().enumerate().collect(), size, |(position, label)| {
        let [gram, energy] =
            [identity_channel, energy_channel].map(|channel| block(channel, position, old.count(label)));
        let basis = orthonormal_basis(&gram, DEPENDENT)?;
        let (energies, vectors) =
            dense::hermitian_eigen(dense::congruence(energy.as_ref(), basis.as_ref()).as_ref())?;
        Ok((energies, dense::product(basis.as_ref(), vectors.as_ref())))
    })?;
    let new = Sectors::new(old.labels().start, turns.iter().map(|(energies, _)| energies.len()).collect());
    let turn = |label: i32| old.position(label).map(|position| &turns[position]);

    let mut tensor = Tensor::zeros(rough.shape.with_front(new.clone()));
    by_label(tensor.talls_mut(), size, |(label, target)| {
        turn(label).into_iter().zip([target]).for_each(|((_, turn), target)| {
            dense::set_product(target, Plain(rough.tall(label)), Plain(turn.as_ref()))
        });
        Ok(())
    })?;
    let channels =
        by_label(environment.channels.into_iter().enumerate().collect(), size, |(index, channel)| {
            let turned =
                |blocks: &[Mat<T>], label: i32| match (turn(label + shifts[index]), old.position(label)) {
                    (Some((_, bra)), Some(position)) => dense::adjoint_product(
                        bra.as_ref(),
                        dense::product(blocks[position].as_ref(), turns[position].1.as_ref()).as_ref(),
                    ),
                    _ => Mat::zeros(0, new.count(label)),
                };
            Ok(match channel {
                _ if index == identity_channel => Channel::Identity,
                _ if index == energy_channel => Channel::Diagonal(
                    new.labels().filter_map(turn).map(|(energies, _)| energies.clone()).collect(),
                ),
                Channel::Blocks(blocks) => {
                    Channel::Blocks(new.labels().map(|label| turned(&blocks, label)).collect())
                }
                other => other,
            })
        })?;
    Ok((tensor, Environment { bra: new.clone(), ket: new, channels }))
}

/// Columns B with B† `gram` B = 1: by Cholesky where no pivot is small, and otherwise without the dependent directions.
fn orthonormal_basis<T: Amplitude>(gram: &Mat<T>, dependent: f64) -> Result<Mat<T>, NumericsError> {
    let size = gram.nrows();
    let is_near_identity = (gram - Mat::<T>::identity(size, size)).norm_l2() < 0.5;
    match dense::cholesky(gram.as_ref()).ok().filter(|_| is_near_identity) {
        Some(lower) => {
            let mut basis = Mat::identity(size, size);
            dense::solve_lower_adjoint(lower.as_ref(), basis.as_mut());
            Ok(basis)
        }
        None => Ok(dense::orthonormalizer(gram.as_ref(), dependent)?.0),
    }
}
