//! New states for a cut. With one site at a time it could never gain any by itself.
//!
//! The best ones lead the part of Hψ that lies outside the kept states on both sides of the cut. That is a matrix far
//! too large to write down, so it is multiplied by a few random vectors: a *sketch*.

use fastrand::Rng;
use tb_numerics::dense::{self, Factor::Adjoint, Factor::Plain};
use tb_numerics::{Mat, MatRef, NumericsError};

use super::labelwise::{by_label, normalizing};
use crate::operator::{COMPLETE, LocalOperator};
use crate::tensor::vectors::inner;
use crate::tensor::{
    Amplitude, Channel, Entry, Environment, Sectors, Shape, Tensor, apply, diagonal, extend,
};

/// A label shares in the sketch as if it had kept so many more states.
const LABEL_BONUS: f64 = 1.5;
/// A direction of the sketch with less than this share of the largest weight is rounding.
const DEPENDENT_SKETCH: f64 = 1e-13;
/// The sketch has more columns than are needed: by this share of the kept states, and that many.
const OVERSAMPLING: (f64, usize) = (0.12, 3);
/// For a tensor with fewer entries than this, the sketch is not sharpened.
const LEAST_SHARPENED: usize = 2000;

/// The random part of each channel, as a share of its own size. At 0.003 a mirror of five sites stayed 2 MHz too high.
const BLUR_SHARE: f64 = 0.15;
/// Relative to its usual size, a channel counts as at least the first share of the largest one, and as the second number.
const LEAST_BLUR: (f64, f64) = (0.3, 1e-4);

/// One site as seen from one side: its tensor, its factors of H, and the environment at its back.
pub(super) struct Side<'a, T> {
    pub(super) tensor: &'a Tensor<T>,
    pub(super) operator: &'a LocalOperator<T>,
    pub(super) back: &'a Environment<T>,
}

pub(super) struct Widening<'a, T> {
    /// The site beyond the cut, facing it.
    pub(super) beyond: Side<'a, T>,
    /// The [`channel_sizes`] of all that lies beyond the cut.
    pub(super) usual_sizes: Vec<f64>,
    /// Added to the energies by which the sketch is divided, in GHz.
    pub(super) gap: f64,
    /// Whether single precision will do.
    pub(super) is_rough: bool,
    pub(super) random: &'a mut Rng,
}

impl<T: Amplitude> Widening<'_, T> {
    /// Candidates for up to `room` new states of the cut at the front of `centre`, which keeps the states of `kept`.
    pub(super) fn sketch(
        self,
        centre: &Side<'_, T>,
        kept: &Tensor<T>,
        room: usize,
    ) -> Result<Tensor<T>, NumericsError> {
        if !self.is_rough {
            return self.sketch_in_own_precision(centre, kept, room);
        }
        let Self { beyond, usual_sizes, gap, is_rough, random } = self;
        let rounded = |tensor: &Tensor<T>| tensor.converted(T::Single::from_double);
        let owned = [centre, &beyond]
            .map(|side| (rounded(side.tensor), side.operator.rounded(), side.back.rounded()));
        let [centre, beyond] =
            owned.each_ref().map(|(tensor, operator, back)| Side { tensor, operator, back });
        let widening = Widening { beyond, usual_sizes, gap, is_rough, random };
        Ok(widening.sketch_in_own_precision(&centre, &rounded(kept), room)?.converted(Entry::to_double))
    }
}

impl<T: Entry> Widening<'_, T> {
    fn sketch_in_own_precision(
        self,
        centre: &Side<'_, T>,
        kept: &Tensor<T>,
        room: usize,
    ) -> Result<Tensor<T>, NumericsError> {
        let Self { beyond, usual_sizes, gap, random, .. } = self;
        let n_kept = kept.shape.front.total();
        let extra = (OVERSAMPLING.0 * n_kept as f64) as usize + OVERSAMPLING.1;
        let new = new_counts(&centre.tensor.shape, &kept.shape.front, room + extra, random);
        let mut probes;
        if centre.tensor.data.len() < LEAST_SHARPENED {
            probes = random_tensor(beyond.tensor.shape.with_front(new), random);
        } else {
            // One more crossing of the cut brings out the leading states, as in the power method.
            let start = random_tensor(centre.tensor.shape.with_front(new), random);
            probes = apply(beyond.back, beyond.operator, &centre.probe(start, kept, gap)?, beyond.tensor);
            beyond.weigh_outside(&mut probes, beyond.tensor, gap)?;
            remove(beyond.tensor, &mut probes)?;
        }
        let mut probe = beyond.probe(probes, beyond.tensor, gap)?;
        blur(&mut probe, &usual_sizes, random);
        let mut sketch = apply(centre.back, centre.operator, &probe, centre.tensor);
        centre.weigh_outside(&mut sketch, kept, gap)?;
        Ok(sketch)
    }
}

fn random_tensor<T: Entry>(shape: Shape, random: &mut Rng) -> Tensor<T> {
    let data = (0..shape.len()).map(|_| T::of_real(random.f64() - 0.5)).collect();
    Tensor { shape, data }
}

/// Takes the part along the states of an isometry out of the vectors.
fn remove<T: Entry>(isometry: &Tensor<T>, vectors: &mut Tensor<T>) -> Result<(), NumericsError> {
    by_label(vectors.talls_mut(), isometry.data.len(), |(label, target)| {
        let mut along = Mat::zeros(isometry.shape.front.count(label), target.ncols());
        T::set_product(along.as_mut(), Adjoint(isometry.tall(label)), Plain(target.as_ref()));
        T::add_product(target, -1.0, Plain(isometry.tall(label)), Plain(along.as_ref()));
        Ok(())
    })?;
    Ok(())
}

impl<T: Entry> Side<'_, T> {
    /// The channels of H from this side's tensor to the vectors, once those are weighed and outside the kept states.
    fn probe(
        &self,
        mut vectors: Tensor<T>,
        kept: &Tensor<T>,
        gap: f64,
    ) -> Result<Environment<T>, NumericsError> {
        self.weigh_rows(&mut vectors, gap);
        remove(kept, &mut vectors)?;
        Ok(extend(self.back, self.operator, &vectors, self.tensor))
    }

    /// Weighs the part of the vectors that lies outside the kept states. The rest is far larger, and would leak out.
    fn weigh_outside(
        &self,
        vectors: &mut Tensor<T>,
        kept: &Tensor<T>,
        gap: f64,
    ) -> Result<(), NumericsError> {
        remove(kept, vectors)?;
        self.weigh_rows(vectors, gap);
        Ok(())
    }

    /// Divides each row by its energy to the power 3/4, since perturbation theory favours the states of low energy.
    fn weigh_rows(&self, tensor: &mut Tensor<T>, gap: f64) {
        let front = &tensor.shape.front;
        // One column for each label is enough to find the energy of each row.
        let single = Sectors::new(
            front.labels().start,
            front.labels().map(|label| front.count(label).min(1)).collect(),
        );
        let mut channels = vec![Channel::Zero; self.operator.front_shifts.len()];
        channels[tensor.shape.direction.plain_channels().1] = Channel::Identity;
        let rows = tensor.shape.with_front(single.clone());
        let energies = diagonal(
            self.back,
            self.operator,
            &Environment { bra: single.clone(), ket: single, channels },
            &rows,
        );
        let energies: Vec<f64> = energies.into_iter().map(T::real_part).collect();
        let lowest = energies.iter().copied().fold(f64::INFINITY, f64::min);
        for (back, label) in rows.blocks().filter(|&(back, label)| !rows.range(back, label).is_empty()) {
            let lines = tensor.data[tensor.shape.range(back, label)].chunks_exact_mut(front.count(label));
            for (line, energy) in lines.zip(&energies[rows.range(back, label)]) {
                let root = (1.0 + (energy - lowest) / gap).sqrt();
                let factor = (root * root.sqrt()).recip();
                line.iter_mut().for_each(|entry| *entry = entry.times(factor));
            }
        }
    }
}

/// For each channel, the root of the mean square of its entries; 0 for the identity and the energy.
pub(super) fn channel_sizes<T: Entry>(environment: &Environment<T>) -> Vec<f64> {
    let size = |(index, channel): (usize, &Channel<T>)| {
        let (Channel::Blocks(blocks), true) = (channel, index > COMPLETE) else { return 0.0 };
        let columns = blocks.iter().flat_map(|block| (0..block.ncols()).map(|j| block.col_as_slice(j)));
        let (squares, count) = columns.fold((0.0, 0), |(squares, count), column| {
            (squares + inner(column, column).real_part(), count + column.len())
        });
        (squares / count.max(1) as f64).sqrt()
    };
    environment.channels.iter().enumerate().map(size).collect()
}

/// A term that reaches past the next site needs new states at several cuts at once, and the two sites alone may show
/// none of them. So each channel gets a random part too. That also brings in the partners of site states that are not
/// yet active, without which their use could not be measured.
fn blur<T: Entry>(probe: &mut Environment<T>, usual_sizes: &[f64], random: &mut Rng) {
    let sizes = channel_sizes(probe);
    let shares =
        sizes.iter().zip(usual_sizes).filter(|&(_, &usual)| usual > 0.0).map(|(size, usual)| size / usual);
    let least_share = (LEAST_BLUR.0 * shares.fold(0.0, f64::max)).max(LEAST_BLUR.1);
    for ((channel, size), usual) in probe.channels.iter_mut().zip(sizes).zip(usual_sizes) {
        let Channel::Blocks(blocks) = channel else { continue };
        // A uniform number of width 1 has the variance 1/12.
        let width = BLUR_SHARE * 12_f64.sqrt() * size.max(least_share * usual);
        for block in blocks.iter_mut().filter(|_| width > 0.0) {
            for column in 0..block.ncols() {
                let entries = block.col_as_slice_mut(column).iter_mut();
                entries.for_each(|entry| *entry += T::of_real(width * (random.f64() - 0.5)));
            }
        }
    }
}

/// Shares new states among the labels that have some, and the two next to them.
fn new_counts(shape: &Shape, kept: &Sectors, total: usize, random: &mut Rng) -> Sectors {
    let labels = kept.labels().start - 1..kept.labels().end + 1;
    let free = |label: i32| shape.height(label).saturating_sub(kept.count(label));
    let weight = |label: i32| if free(label) > 0 { kept.count(label) as f64 + LABEL_BONUS } else { 0.0 };
    let per_weight = total as f64 / labels.clone().map(weight).sum::<f64>().max(f64::MIN_POSITIVE);
    // Systematic rounding gives every label its turn, however few the states.
    let (mut passed, mut given) = (random.f64() * (1.0 - 1e-9), 0);
    let count = |label: i32| {
        passed += if free(label) > 0 { per_weight * weight(label) } else { 0.0 };
        let count = ((passed as usize).min(total) - given).min(free(label));
        given += count;
        count
    };
    Sectors::new(labels.start, labels.map(count).collect())
}

/// What a sketch has outside the kept states of one label.
pub(super) struct Candidates<T> {
    rest: Mat<T>,
    /// Of the Gram matrix, ascending.
    values: Vec<f64>,
    vectors: Mat<T>,
    /// The values for each column of the sketch, so that labels can be compared; 0 for those that are rounding.
    pub(super) weights: Vec<f64>,
}

impl<T: Amplitude> Candidates<T> {
    pub(super) fn new(sketch: MatRef<'_, T>, kept: MatRef<'_, T>) -> Result<Self, NumericsError> {
        let mut rest = sketch.to_owned();
        let original = rest.squared_norm_l2();
        // The kept states are orthonormal to a few digits only, and most of the sketch lies along them.
        for _ in 0..2 {
            let along = dense::adjoint_product(kept, rest.as_ref());
            dense::add_product(rest.as_mut(), -1.0, Plain(kept), Plain(along.as_ref()));
        }
        let (values, vectors) =
            dense::hermitian_eigen(dense::multiply(Adjoint(rest.as_ref()), Plain(rest.as_ref())).as_ref())?;
        let floor =
            DEPENDENT_SKETCH * values.last().map_or(0.0, |largest| largest.max(DEPENDENT_SKETCH * original));
        let weights = values
            .iter()
            .map(|&value| if value > floor { value / values.len() as f64 } else { 0.0 })
            .collect();
        Ok(Self { rest, values, vectors, weights })
    }

    /// Orthonormal to a few digits.
    pub(super) fn heaviest(self, count: usize) -> Mat<T> {
        dense::product(self.rest.as_ref(), normalizing(&self.values, &self.vectors, count).as_ref())
    }
}
