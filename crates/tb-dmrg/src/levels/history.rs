//! How far one state's energy may still fall, from how it has fallen.
//!
//! At a settled bond dimension the error is nearly in proportion to the weight of the cuts' lightest states. Two
//! bond dimensions give the factor.

/// From this bond dimension on a state is *large*: its cuts have so many states that its fall is smooth.
const LARGE_BOND: usize = 200;
/// What the extrapolated error is multiplied by, for a small and for a large state.
const BOND_SAFETY: (f64, f64) = (1.8, 1.5);
/// The error counts as having kept at least the first share of itself between two bond dimensions, and at most the second.
const KEPT_ERROR: (f64, f64) = (0.03, 0.85);
/// Whatever the weights say, it counts as falling no faster than this power of the bond dimension.
const STEEPEST_POWER: i32 = 5;
/// A level can stand still over a short step, so it is also held against a bond dimension smaller by the first
/// factor. A large state uses the second, since its weights depend on how long the step to it was.
const TELLING_RATIO: (f64, f64) = (1.45, 1.8);
/// Over such a step the error counts as falling with at least this share of the power that the longer step shows.
const SHORT_STEP_POWER: f64 = 0.9;
/// The error is at least the dropped weight times so many mean frequencies; with nothing to extrapolate, that many.
const LEAST_SLOPE: (f64, f64) = (2.0, 60.0);
/// Each further pass counts as gaining between these shares of the one before.
const PASS_RATIO: (f64, f64) = (0.3, 0.9);

/// The end of the passes at one bond dimension.
#[derive(Debug, Clone, Copy)]
pub(super) struct Record {
    pub(super) bond: usize,
    pub(super) energy: f64,
    /// As in [`SmallWeights`](crate::sweep::SmallWeights).
    pub(super) dropped: f64,
    pub(super) tail: f64,
    /// The changes of the energy in the last pass and the one before.
    pub(super) changes: [f64; 2],
}

#[derive(Debug, Clone, Default)]
pub(super) struct History(pub(super) Vec<Record>);

impl History {
    pub(super) fn last(&self) -> Option<&Record> {
        self.0.last()
    }

    /// The share of the last fall that is still to come.
    pub(super) fn share_to_come(&self) -> f64 {
        self.last().zip(self.earlier(1.0)).map_or(1.0, |(last, earlier)| self.share_since(last, earlier))
    }

    /// What is still to come, as a share of the fall since an earlier record. It includes the safety factor.
    fn share_since(&self, last: &Record, earlier: &Record) -> f64 {
        let length = |record: &Record| (last.bond as f64 / record.bond as f64).ln();
        let is_large = last.bond >= LARGE_BOND;
        let (kept, safety) =
            match self.telling().filter(|longer| longer.bond < earlier.bond && last.dropped > 0.0) {
                // Over a short step the weights say little, so the power of the longer one counts too. That one has the safety
                // factor of a large state, and this step only shows whether the level has jumped.
                Some(longer) => {
                    let by_longer =
                        kept_error(last, longer).powf(SHORT_STEP_POWER * length(earlier) / length(longer));
                    (kept_error(last, earlier).min(by_longer), if is_large { 1.0 } else { BOND_SAFETY.0 })
                }
                None => (kept_error(last, earlier), if is_large { BOND_SAFETY.1 } else { BOND_SAFETY.0 }),
            };
        safety * kept / (1.0 - kept)
    }

    /// The latest record that is far enough back to extrapolate from.
    fn telling(&self) -> Option<&Record> {
        self.earlier(if self.last()?.bond >= LARGE_BOND { TELLING_RATIO.1 } else { TELLING_RATIO.0 })
    }

    /// The latest record whose bond dimension is smaller by more than a factor; or else the one before the last, if
    /// nothing is dropped any more.
    fn earlier(&self, factor: f64) -> Option<&Record> {
        let (last, others) = self.0.split_last()?;
        others.iter().rfind(|record| factor * (record.bond as f64) < last.bond as f64 || last.dropped == 0.0)
    }

    /// For the bond dimension, with its safety factor.
    pub(super) fn bond_error(&self, mean_frequency: f64) -> f64 {
        let Some(last) = self.last() else { return f64::INFINITY };
        let extrapolated =
            |earlier: &Record| self.share_since(last, earlier) * (earlier.energy - last.energy).abs();
        match [self.earlier(1.0), self.telling()].into_iter().flatten().map(extrapolated).reduce(f64::max) {
            Some(error) => error.max(LEAST_SLOPE.0 * mean_frequency * last.dropped),
            None => LEAST_SLOPE.1 * mean_frequency * last.dropped,
        }
    }

    /// For the passes that were not done, as a geometric series.
    pub(super) fn pass_error(&self) -> f64 {
        self.last().map_or(f64::INFINITY, |&Record { changes: [last, before], .. }| {
            let ratio = (last.abs() / before.abs().max(f64::MIN_POSITIVE)).clamp(PASS_RATIO.0, PASS_RATIO.1);
            // A level that rose has met the noise of the random sketch, which the bond's error covers.
            if last > 0.0 { last * ratio / (1.0 - ratio) } else { -last }
        })
    }
}

/// The share of the earlier error that is left.
fn kept_error(last: &Record, earlier: &Record) -> f64 {
    let steepest = (earlier.bond as f64 / last.bond as f64).powi(STEEPEST_POWER);
    let of_tails = last.tail / earlier.tail.max(f64::MIN_POSITIVE);
    let kept = if last.dropped > 0.0 { of_tails.max(steepest) } else { 0.0 };
    kept.clamp(KEPT_ERROR.0, KEPT_ERROR.1)
}
