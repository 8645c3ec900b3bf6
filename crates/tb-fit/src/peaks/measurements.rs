//! The peaks as one circuit understands them, grouped by the point at which they were taken.

use std::collections::BTreeMap;

use tb_circuit::Circuit;
use tb_table::quoted;

use super::heading::in_gigahertz;
use super::{Column, Peaks};
use crate::unknowns::is_bias;
use crate::{Calibration, FitError};

/// The highest level and the most photons that a row may name.
const HIGHEST_LEVEL: usize = 200;
const MOST_PHOTONS: usize = 20;
/// What a heading may give as the unit of a flux or an offset charge, in lower case.
const BIAS_UNITS: [&str; 8] = ["φ0", "φ₀", "phi0", "phi_0", "φ_0", "flux quanta", "2e", "cooper pairs"];

#[derive(Debug, Clone)]
pub(crate) struct Peak {
    /// Its line or position in the data.
    pub(crate) row: usize,
    pub(crate) point: usize,
    /// In GHz.
    pub(crate) frequency: f64,
    /// In GHz; 1 for all peaks if the data give none.
    pub(crate) sigma: f64,
    pub(crate) from: usize,
    pub(crate) to: Option<usize>,
    pub(crate) photons: usize,
}

/// Where some peaks were taken.
#[derive(Debug, Clone)]
pub(crate) struct Point {
    /// The value of each setting that has a column.
    pub(crate) settings: Vec<f64>,
    /// The value of each calibration's column.
    pub(crate) columns: Vec<f64>,
    pub(crate) peaks: Vec<usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct Measurements {
    pub(crate) peaks: Vec<Peak>,
    /// Sorted, so that neighbours are alike.
    pub(crate) points: Vec<Point>,
    /// The settings that have a column.
    pub(crate) settings: Vec<String>,
    /// The heading of each calibration's column.
    pub(crate) headings: Vec<String>,
    pub(crate) has_sigma: bool,
    pub(crate) warnings: Vec<String>,
}

impl Measurements {
    pub(crate) fn new(
        data: &Peaks,
        circuit: &Circuit,
        calibrations: &[Calibration],
    ) -> Result<Self, FitError> {
        let mut reader = Reader { data, is_used: vec![false; data.columns.len()] };
        let Some(frequency) = reader.take(|column| column.heading.is_frequency())? else {
            return Err(FitError::Peaks("the data have no column named frequency".into()));
        };
        let [from, to, photons, sigma] =
            ["from", "to", "photons", "sigma"].map(|name| reader.take(|column| column.heading.is(name)));
        let [from, to, photons, sigma] = [from?, to?, photons?, sigma?];
        let calibrated =
            calibrations.iter().map(|line| reader.calibrated(line)).collect::<Result<Vec<_>, _>>()?;
        let settings = reader.settings(circuit)?;
        let unit = gigahertz_per_unit(frequency, 1.0)?;
        let sigma_unit = sigma.map(|sigma| gigahertz_per_unit(sigma, unit)).transpose()?;

        let mut warnings = reader.unused_warning().into_iter().collect::<Vec<_>>();
        let (mut peaks, mut places, mut n_empty) = (Vec::new(), Vec::new(), 0);
        for row in 0..data.rows.len() {
            if frequency.values[row].is_nan() {
                n_empty += 1;
                continue;
            }
            let mut peak = Peak {
                row: data.rows[row],
                point: 0,
                frequency: unit * reader.positive(frequency, row)?,
                sigma: sigma
                    .zip(sigma_unit)
                    .map_or(Ok(1.0), |(sigma, unit)| reader.positive(sigma, row).map(|value| unit * value))?,
                from: reader.whole(from, row, 0, HIGHEST_LEVEL)?.unwrap_or(0),
                to: reader.whole(to, row, 0, HIGHEST_LEVEL)?,
                photons: reader.whole(photons, row, 1, MOST_PHOTONS)?.unwrap_or(1),
            };
            match peak.to {
                Some(to) if to == peak.from => {
                    return Err(data.fault(row, "from and to are the same level; levels count from 0"));
                }
                Some(to) if to < peak.from => (peak.from, peak.to) = (to, Some(peak.from)),
                _ => {}
            }
            let of_settings =
                settings.iter().map(|(name, column)| reader.setting(circuit, name, column, row));
            let place = of_settings.chain(calibrated.iter().map(|column| reader.given(column, row)));
            places.push(place.collect::<Result<Vec<f64>, _>>()?);
            peaks.push(peak);
        }
        if peaks.is_empty() {
            return Err(FitError::Peaks("the data have no peak; give a frequency in each row".into()));
        }
        if n_empty > 0 {
            warnings.push(format!("rows without a frequency are left out: {n_empty} of {}", data.rows.len()));
        }
        Ok(Self {
            points: grouped(&mut peaks, &places, settings.len()),
            peaks,
            settings: settings.into_iter().map(|(name, _)| name).collect(),
            headings: calibrated.iter().map(|column| column.heading.text.clone()).collect(),
            has_sigma: sigma.is_some(),
            warnings,
        })
    }

    /// The least and the largest value of a calibration's column.
    pub(crate) fn range(&self, calibration: usize) -> [f64; 2] {
        let values = self.points.iter().map(|point| point.columns[calibration]);
        [values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max)]
    }
}

fn grouped(peaks: &mut [Peak], places: &[Vec<f64>], n_settings: usize) -> Vec<Point> {
    let mut order: Vec<usize> = (0..peaks.len()).collect();
    order.sort_by(|&a, &b| places[a].partial_cmp(&places[b]).unwrap_or(std::cmp::Ordering::Equal));
    let mut points = Vec::new();
    for members in order.chunk_by(|&a, &b| places[a] == places[b]) {
        members.iter().for_each(|&peak| peaks[peak].point = points.len());
        let (settings, columns) = places[members[0]].split_at(n_settings);
        points.push(Point { settings: settings.into(), columns: columns.into(), peaks: members.into() });
    }
    points
}

fn gigahertz_per_unit(column: &Column, default: f64) -> Result<f64, FitError> {
    column.heading.unit.as_deref().map_or(Some(default), in_gigahertz).ok_or_else(|| {
        let heading = quoted(&column.heading.text);
        FitError::Peaks(format!("the unit of the column {heading} is no frequency; use Hz, kHz, MHz or GHz"))
    })
}

/// Hands out the columns, and checks their cells.
struct Reader<'a> {
    data: &'a Peaks,
    is_used: Vec<bool>,
}

impl<'a> Reader<'a> {
    /// The one column of a kind.
    fn take(&mut self, is_wanted: impl Fn(&Column) -> bool) -> Result<Option<&'a Column>, FitError> {
        let mut found = self.data.columns.iter().enumerate().filter(|(_, column)| is_wanted(column));
        let Some((index, column)) = found.next() else { return Ok(None) };
        let heading = quoted(&column.heading.text);
        if found.next().is_some() {
            return Err(FitError::Peaks(format!(
                "the data have two columns like {heading}; give each peak its own row"
            )));
        }
        if let Some((row, reason)) = &column.unreadable {
            return Err(self.data.fault(*row, &format!("under {heading}, {reason}")));
        }
        self.is_used[index] = true;
        Ok(Some(column))
    }

    fn calibrated(&mut self, calibration: &Calibration) -> Result<&'a Column, FitError> {
        self.take(|column| column.heading.is(&calibration.column))?.ok_or_else(|| {
            let headings = listed(self.data.columns.iter());
            FitError::Peaks(format!(
                "the data have no column {} to calibrate; they have {headings}",
                quoted(&calibration.column)
            ))
        })
    }

    /// The columns not yet taken that name a setting.
    fn settings(&mut self, circuit: &Circuit) -> Result<Vec<(String, &'a Column)>, FitError> {
        let known: Vec<String> = circuit.settings().into_iter().map(|(name, _)| name).collect();
        let mut settings = BTreeMap::new();
        for (index, column) in self.data.columns.iter().enumerate() {
            let heading = &column.heading;
            let exact =
                [&heading.text, &heading.name].into_iter().find_map(|name| circuit.canonical_name(name).ok());
            let is_alike =
                |name: &&String| heading.is(name) || (heading.is("flux") && name.starts_with("flux"));
            let alike: Vec<&String> = known.iter().filter(is_alike).collect();
            let name = exact.or_else(|| (alike.len() == 1).then(|| alike[0].clone()));
            let Some(name) = name.filter(|_| !self.is_used[index]) else { continue };
            self.take(|other| std::ptr::eq(other, column))?;
            if circuit.is_structural(&name) || settings.contains_key(&name) {
                let cause = if circuit.is_structural(&name) { "is a count" } else { "has two columns" };
                return Err(FitError::Peaks(format!(
                    "{name} {cause}; remove the column {}",
                    quoted(&heading.text)
                )));
            }
            settings.insert(name, column);
        }
        Ok(settings.into_iter().collect())
    }

    fn unused_warning(&self) -> Option<String> {
        let columns = self.data.columns.iter().zip(&self.is_used);
        let unused = columns.filter(|(column, is_used)| !**is_used && !column.heading.text.is_empty());
        let list = listed(unused.map(|(column, _)| column));
        (!list.is_empty())
            .then(|| format!("columns that name no setting and have no calibration are ignored: {list}"))
    }

    fn given(&self, column: &Column, row: usize) -> Result<f64, FitError> {
        let missing =
            || self.data.fault(row, &format!("{} is empty; fill it in", quoted(&column.heading.text)));
        Some(column.values[row]).filter(|value| !value.is_nan()).ok_or_else(missing)
    }

    fn positive(&self, column: &Column, row: usize) -> Result<f64, FitError> {
        let wrong = || self.data.fault(row, &format!("{} must be positive", quoted(&column.heading.text)));
        Some(self.given(column, row)?).filter(|&value| value > 0.0).ok_or_else(wrong)
    }

    fn whole(
        &self,
        column: Option<&Column>,
        row: usize,
        least: usize,
        most: usize,
    ) -> Result<Option<usize>, FitError> {
        let Some(column) = column.filter(|column| !column.values[row].is_nan()) else { return Ok(None) };
        let (value, heading) = (column.values[row], quoted(&column.heading.text));
        match value.fract() == 0.0 && (least as f64..=most as f64).contains(&value) {
            true => Ok(Some(value as usize)),
            false => Err(self.data.fault(
                row,
                &format!("{heading} must be a whole number from {least} to {most}, not {value}"),
            )),
        }
    }

    /// In the unit that the circuit takes.
    fn setting(&self, circuit: &Circuit, name: &str, column: &Column, row: usize) -> Result<f64, FitError> {
        let (value, heading) = (self.given(column, row)?, &column.heading);
        match heading.unit.as_deref().filter(|_| heading.text != name) {
            None => Ok(value),
            Some(unit) if is_bias(circuit, name) && BIAS_UNITS.contains(&&*unit.to_lowercase()) => Ok(value),
            Some(_) if is_bias(circuit, name) => Err(FitError::Peaks(format!(
                "{name} is in {}, but the data's column is {}; convert it, or calibrate {name} from it",
                circuit.unit_of(name),
                quoted(&heading.text)
            ))),
            Some(unit) => match in_gigahertz(unit) {
                Some(factor) => Ok(factor * value),
                None => circuit
                    .parse_value(name, &format!("{value:e} {unit}"))
                    .map_err(|error| self.data.fault(row, &error.to_string())),
            },
        }
    }
}

/// The first few headings.
fn listed<'a>(columns: impl Iterator<Item = &'a Column>) -> String {
    const MOST: usize = 8;
    let mut headings: Vec<String> =
        columns.take(MOST + 1).map(|column| quoted(&column.heading.text)).collect();
    headings.iter_mut().skip(MOST).for_each(|heading| *heading = "…".into());
    headings.join(", ")
}
