//! What a fit has found.

use tb_circuit::Circuit;

use crate::covariance::Covariance;
use crate::unknowns::Unknowns;
use crate::{Calibration, FitError};

/// The outcome of [`fit`](crate::fit()) or [`design`](crate::design()). Its serde form is the command's JSON.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// With the fitted values. A calibrated setting has its offset.
    pub circuit: Circuit,
    /// The free settings. Energies are in GHz.
    pub values: Vec<FittedValue>,
    /// In the order they were given.
    pub calibrations: Vec<FittedCalibration>,
    /// The free settings, and then `flux1 slope` and `flux1 offset` for each calibration.
    pub unknowns: Vec<String>,
    /// Between those, from −1 to 1.
    pub correlations: Vec<Vec<f64>>,
    /// Groups of unknowns that can change together with hardly any effect.
    pub indistinguishable: Vec<Vec<String>>,
    /// In the order of the data; empty for a design.
    pub peaks: Vec<FittedPeak>,
    /// Empty for a fit to peaks.
    pub targets: Vec<ReachedTarget>,
    /// The column along which the peaks lie, if only one varies.
    pub axis: Option<Axis>,
    /// Whether the fit is at a minimum that describes the peaks, or meets every target.
    pub converged: bool,
    /// What a user should know.
    pub warnings: Vec<String>,
}

/// A free setting.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FittedValue {
    /// As the circuit lists it.
    pub name: String,
    /// In GHz if it is an energy.
    pub value: f64,
    /// One standard deviation; infinite if it is not known.
    pub uncertainty: f64,
}

/// A calibration with one standard deviation of its two numbers.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FittedCalibration {
    /// With the fitted slope and offset.
    pub line: Calibration,
    /// Infinite if it is not known.
    pub slope_uncertainty: f64,
    /// Infinite if it is not known.
    pub offset_uncertainty: f64,
}

/// One measured peak beside its transition.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FittedPeak {
    /// Its line in the file, or its position in the columns from 0.
    pub row: usize,
    /// As measured, in GHz.
    pub frequency: f64,
    /// The measured frequency less the fitted one, in GHz.
    pub residual: f64,
    /// The levels that it was given or matched to.
    pub transition: [usize; 2],
    /// The photons that drive it together.
    pub photons: usize,
    /// Whether it was left out of the fit.
    pub is_outlier: bool,
}

/// The one column that varies among the peaks.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// The column's heading, as it was written.
    pub heading: String,
    /// The column's value for each peak.
    pub values: Vec<f64>,
    /// The setting that it sets.
    pub setting: String,
    /// That setting is `slope` × column + `offset`.
    pub slope: f64,
    /// See `slope`.
    pub offset: f64,
}

/// One target beside what was reached. The energies are in GHz.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ReachedTarget {
    /// As `zz:q1,q2`.
    pub quantity: String,
    /// The target.
    pub wanted: f64,
    /// The quantity in the fitted circuit.
    pub reached: f64,
    /// The error bar of that.
    pub error: f64,
}

impl Fit {
    /// Not converged, and with no peaks or targets yet.
    pub(crate) fn new(
        circuit: &Circuit,
        unknowns: &Unknowns,
        x: &[f64],
        covariance: Covariance,
    ) -> Result<Self, FitError> {
        let Covariance { uncertainties, correlations, undetermined, .. } = covariance;
        let (names, n_free) = (unknowns.names(), unknowns.n_free());
        let values = names.iter().zip(unknowns.values(x)).zip(&uncertainties).take(n_free);
        let lines = unknowns.calibrations(x).into_iter().zip(uncertainties[n_free..].chunks(2));
        let mut fit = Self {
            circuit: unknowns.circuit_at(circuit, x)?,
            values: values
                .map(|((name, value), &uncertainty)| FittedValue { name: name.clone(), value, uncertainty })
                .collect(),
            calibrations: lines
                .map(|(line, own)| FittedCalibration {
                    line,
                    slope_uncertainty: own[0],
                    offset_uncertainty: own[1],
                })
                .collect(),
            unknowns: names,
            correlations,
            indistinguishable: undetermined,
            peaks: Vec::new(),
            targets: Vec::new(),
            axis: None,
            converged: false,
            warnings: Vec::new(),
        };
        for FittedCalibration { line, .. } in &fit.calibrations {
            // The offset of an energy need not be a valid value, and it then keeps the one it has.
            drop(fit.circuit.set(&line.setting, line.offset));
        }
        Ok(fit)
    }

    /// A free setting.
    pub fn value(&self, name: &str) -> Option<&FittedValue> {
        self.values.iter().find(|value| value.name == name)
    }

    /// For each peak the measured less the fitted frequency, or for each target the wanted less the reached value. In GHz.
    pub fn residuals(&self) -> Vec<f64> {
        let of_targets = self.targets.iter().map(|target| target.wanted - target.reached);
        self.peaks.iter().map(|peak| peak.residual).chain(of_targets).collect()
    }

    /// The root of the mean squared residual without the outliers, in GHz.
    pub fn rms(&self) -> f64 {
        let is_kept = |index: &usize| !self.peaks.get(*index).is_some_and(|peak| peak.is_outlier);
        let residuals = self.residuals();
        let squares: Vec<f64> =
            (0..residuals.len()).filter(is_kept).map(|index| residuals[index].powi(2)).collect();
        (squares.iter().sum::<f64>() / squares.len().max(1) as f64).sqrt()
    }
}
