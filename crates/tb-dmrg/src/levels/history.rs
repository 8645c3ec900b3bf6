//! How far one state's energy may still fall, from how it has fallen.
//!
//! At a settled bond dimension the error is nearly in proportion to the weight that a pass drops. Two bond dimensions
//! give the factor.

/// What the extrapolated error is multiplied by. The line itself gives about 0.8 of the true error.
const BOND_SAFETY: f64 = 1.8;
/// The error counts as having kept at least the first share of itself between two bond dimensions, and at most the second.
const KEPT_ERROR: (f64, f64) = (0.03, 0.85);
/// Whatever the weights say, it counts as falling no faster than this power of the bond dimension.
const STEEPEST_POWER: i32 = 4;
/// A level can stand still over a short step, so it is also held against a bond dimension smaller by this factor.
const TELLING_RATIO: f64 = 1.45;
/// The error is at least the dropped weight times so many mean frequencies; with nothing to extrapolate, that many.
const LEAST_SLOPE: (f64, f64) = (2.0, 60.0);
/// Each further pass counts as gaining between these shares of the one before.
const PASS_RATIO: (f64, f64) = (0.5, 0.9);

/// The end of the passes at one bond dimension.
#[derive(Debug, Clone, Copy)]
pub(super) struct Record {
    pub(super) bond: usize,
    pub(super) energy: f64,
    pub(super) dropped: f64,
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
        self.last().zip(self.earlier(1.0)).map_or(1.0, |(last, earlier)| share_to_come(last, earlier))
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
            |earlier: &Record| share_to_come(last, earlier) * (earlier.energy - last.energy).abs();
        match [1.0, TELLING_RATIO]
            .into_iter()
            .filter_map(|factor| self.earlier(factor))
            .map(extrapolated)
            .reduce(f64::max)
        {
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

fn share_to_come(last: &Record, earlier: &Record) -> f64 {
    let steepest =
        if last.dropped > 0.0 { (earlier.bond as f64 / last.bond as f64).powi(STEEPEST_POWER) } else { 0.0 };
    let kept = (last.dropped / earlier.dropped.max(f64::MIN_POSITIVE))
        .max(steepest)
        .clamp(KEPT_ERROR.0, KEPT_ERROR.1);
    BOND_SAFETY * kept / (1.0 - kept)
}
