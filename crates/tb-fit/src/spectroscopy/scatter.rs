//! How the peaks scatter around a fit: the noise, the outliers, and signs of a wrong minimum.

use std::collections::BTreeMap;

use super::model::{Evaluation, Match};
use crate::peaks::Measurements;

/// The standard deviation of a normal distribution over its median absolute value.
const DEVIATION_PER_MEDIAN: f64 = 1.4826;
/// A peak is an outlier beyond so many standard deviations, and more where few peaks show the deviation.
const OUTLIER_DEVIATIONS: f64 = 4.0;
const FEW_PEAKS: f64 = 12.0;
/// With fewer peaks than this beyond the number of unknowns, none is called an outlier.
const LEAST_SPARE_PEAKS: usize = 5;
/// Residuals follow a trend if those of neighbours are correlated by more than this, and by so many times what chance gives.
const TREND: (f64, f64) = (0.4, 3.5);
/// A fit describes the peaks if half of them are within this share of the transitions' spacing, or the second share
/// where they follow a trend. Chance gives 0.25.
const DESCRIBING_SHARE: (f64, f64) = (0.02, 0.005);
/// A fit with a larger share of outliers may have missed a whole transition.
pub(super) const USUAL_OUTLIERS: f64 = 0.2;

/// The residuals are in units of each peak's sigma.
pub(super) struct Scatter {
    /// Their standard deviation, from their median; no less than the solves' tolerance.
    pub(super) width: f64,
    /// By the position among all peaks.
    pub(super) is_outlier: Vec<bool>,
    pub(super) outlier_share: f64,
    pub(super) has_trend: bool,
    pub(super) describes_peaks: bool,
    /// The mean logarithm of their size, which compares fits whatever the noise. Lower is better.
    pub(super) score: f64,
}

impl Scatter {
    /// No residual below `resolution`, in GHz, means anything.
    pub(super) fn new(measurements: &Measurements, evaluation: &Evaluation, resolution: f64) -> Self {
        let (matches, n_unknowns) = (&evaluation.matches, evaluation.x.len());
        let sigma = |found: &Match| measurements.peaks[found.peak].sigma;
        let size = |found: &Match| found.residual.abs().max(resolution) / sigma(found);
        // A fit can put as many residuals at zero as it has unknowns, so the median is of the others.
        let middle = |value: &dyn Fn(&Match) -> f64| {
            let mut values: Vec<f64> = matches.iter().map(value).collect();
            let rank = ((matches.len() + n_unknowns) / 2).min(matches.len() - 1);
            *values.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        let (width, n_spare) =
            (DEVIATION_PER_MEDIAN * middle(&size), matches.len().saturating_sub(n_unknowns));
        let deviation = if measurements.has_sigma { width.max(1.0) } else { width };
        let reach = OUTLIER_DEVIATIONS * (1.0 + FEW_PEAKS / n_spare as f64) * deviation;
        let mut is_outlier = vec![false; measurements.peaks.len()];
        for found in matches.iter().filter(|_| n_spare >= LEAST_SPARE_PEAKS) {
            is_outlier[found.peak] = size(found) > reach;
        }
        let is_resolved = middle(&|found| found.residual.abs()) > resolution;
        let kept = matches.iter().filter(|found| !is_outlier[found.peak]);
        let has_trend = is_resolved && has_trend(measurements, kept.clone());
        let allowed = if has_trend { DESCRIBING_SHARE.1 } else { DESCRIBING_SHARE.0 };
        Self {
            width,
            outlier_share: 1.0 - kept.clone().count() as f64 / matches.len() as f64,
            has_trend,
            describes_peaks: middle(&|found| found.residual.abs() / found.spacing) < allowed
                || (measurements.has_sigma && width < 2.0),
            score: matches.iter().map(|found| size(found).ln()).sum::<f64>() / matches.len() as f64,
            is_outlier,
        }
    }

    /// Whether nothing suggests that a better minimum exists.
    pub(super) fn is_convincing(&self) -> bool {
        self.describes_peaks && !self.has_trend && self.outlier_share < USUAL_OUTLIERS
    }
}

/// Whether neighbours on one transition err alike. The matches come in the order of their points.
fn has_trend<'a>(measurements: &Measurements, matches: impl Iterator<Item = &'a Match>) -> bool {
    let (mut last, mut products, mut squares, mut count) = (BTreeMap::new(), 0.0, 0.0, 0.0);
    for found in matches {
        let peak = &measurements.peaks[found.peak];
        let residual = found.residual / peak.sigma;
        if let Some(before) = last.insert((peak.from, found.to, peak.photons), residual) {
            products += before * residual;
            squares += 0.5 * (before * before + residual * residual);
            count += 1.0;
        }
    }
    products > squares * TREND.0.max(TREND.1 / f64::sqrt(count))
}
