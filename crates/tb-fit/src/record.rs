//! A fit in the layout of the command's JSON.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::{Fit, FittedCalibration, FittedPeak, ReachedTarget};

/// Named values as an object, in their order.
struct Object<'a, T>(Vec<(&'a str, T)>);

impl<T: Serialize> Serialize for Object<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

#[derive(Serialize)]
struct Line<'a> {
    column: &'a str,
    slope: f64,
    offset: f64,
    slope_uncertainty: f64,
    offset_uncertainty: f64,
}

impl<'a> Line<'a> {
    fn named(fitted: &'a FittedCalibration) -> (&'a str, Self) {
        let &FittedCalibration { ref line, slope_uncertainty, offset_uncertainty } = fitted;
        let (column, slope, offset) = (line.column.as_str(), line.slope, line.offset);
        (&line.setting, Self { column, slope, offset, slope_uncertainty, offset_uncertainty })
    }
}

#[derive(Serialize)]
struct Reached {
    wanted_ghz: f64,
    reached_ghz: f64,
    reached_error_ghz: f64,
}

impl Reached {
    fn named(target: &ReachedTarget) -> (&str, Self) {
        let &ReachedTarget { ref quantity, wanted, reached, error } = target;
        (quantity, Self { wanted_ghz: wanted, reached_ghz: reached, reached_error_ghz: error })
    }
}

impl Fit {
    fn by_name<T>(&self, field: impl Fn(usize) -> T, count: usize) -> Object<'_, T> {
        Object(
            self.unknowns
                .iter()
                .enumerate()
                .take(count)
                .map(|(index, name)| (name.as_str(), field(index)))
                .collect(),
        )
    }

    fn by_peak<T>(&self, field: impl Fn(&FittedPeak) -> T) -> Vec<T> {
        self.peaks.iter().map(field).collect()
    }
}

impl Serialize for Fit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut map, n_free, size) =
            (serializer.serialize_map(None)?, self.values.len(), self.unknowns.len());
        map.serialize_entry("fitted", &self.by_name(|index| self.values[index].value, n_free))?;
        map.serialize_entry("uncertainties", &self.by_name(|index| self.values[index].uncertainty, n_free))?;
        map.serialize_entry("calibration", &Object(self.calibrations.iter().map(Line::named).collect()))?;
        let correlations = self.by_name(|i| self.by_name(|j| self.correlations[i][j], size), size);
        map.serialize_entry("correlations", &correlations)?;
        map.serialize_entry("indistinguishable", &self.indistinguishable)?;
        map.serialize_entry("rms_ghz", &self.rms())?;
        map.serialize_entry("residuals_ghz", &self.residuals())?;
        map.serialize_entry("rows", &self.by_peak(|peak| peak.row))?;
        map.serialize_entry("frequencies_ghz", &self.by_peak(|peak| peak.frequency))?;
        map.serialize_entry("transitions", &self.by_peak(|peak| peak.transition))?;
        map.serialize_entry("photons", &self.by_peak(|peak| peak.photons))?;
        map.serialize_entry("outliers", &self.by_peak(|peak| peak.is_outlier))?;
        map.serialize_entry("targets", &Object(self.targets.iter().map(Reached::named).collect()))?;
        map.serialize_entry("converged", &self.converged)?;
        map.serialize_entry("warnings", &self.warnings)?;
        map.end()
    }
}
