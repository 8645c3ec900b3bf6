//! The numbers that a fit varies. Each is scaled so that a change of 0.1 is about a tenth of an energy, a flux quantum or
//! a Cooper pair.

use tb_circuit::Circuit;
use tb_numerics::Mat;

use crate::{Calibration, FitError};

/// More unknowns than this are refused. Each evaluation needs an operator for every one.
const MOST_UNKNOWNS: usize = 200;

#[derive(Debug, Clone)]
struct Free {
    name: String,
    /// A parameter keeps its sign: it is this times e^x. A bias, or a parameter that starts at zero, is x itself.
    start: Option<f64>,
}

/// setting = scale · (x₀ + x₁ · (column − middle)/reach), so that x₀ and x₁ are alike and nearly independent.
#[derive(Debug, Clone)]
struct Line {
    calibration: Calibration,
    scale: f64,
    middle: f64,
    reach: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Unknowns {
    free: Vec<Free>,
    lines: Vec<Line>,
    pub(crate) start: Vec<f64>,
}

impl Unknowns {
    /// Each calibration comes with the least and the largest value of its column.
    pub(crate) fn new(
        circuit: &Circuit,
        names: &[String],
        calibrations: &[(Calibration, [f64; 2])],
    ) -> Result<Self, FitError> {
        let mut unknowns = Self { free: Vec::new(), lines: Vec::new(), start: Vec::new() };
        for name in names {
            let name = unknowns.new_name(circuit, name)?;
            let value = circuit.get(&name)?;
            let start = Some(value).filter(|&value| value != 0.0 && !is_bias(circuit, &name));
            unknowns.start.push(if start.is_some() { 0.0 } else { value });
            unknowns.free.push(Free { name, start });
        }
        for (calibration, [least, largest]) in calibrations {
            let setting = unknowns.new_name(circuit, &calibration.setting)?;
            let middle = 0.5 * (least + largest);
            let reach = if largest > least { largest - middle } else { middle.abs().max(1.0) };
            let centre = calibration.slope * middle + calibration.offset;
            let scale = if is_bias(circuit, &setting) || centre == 0.0 { 1.0 } else { centre.abs() };
            unknowns.start.extend([centre / scale, calibration.slope * reach / scale]);
            let calibration = Calibration { setting, ..calibration.clone() };
            unknowns.lines.push(Line { calibration, scale, middle, reach });
        }
        match unknowns.len() {
            0 => Err(FitError::Request("nothing is free to vary; name some settings, as EJ,EC".into())),
            1..=MOST_UNKNOWNS => Ok(unknowns),
            count => {
                Err(FitError::Request(format!("a fit has at most {MOST_UNKNOWNS} unknowns, not {count}")))
            }
        }
    }

    fn new_name(&self, circuit: &Circuit, name: &str) -> Result<String, FitError> {
        let name = circuit.canonical_name(name.trim())?;
        if circuit.is_structural(&name) {
            return Err(FitError::Request(format!(
                "{name} is a count, and cannot be fitted; set it instead"
            )));
        }
        if self.settings().contains(&name) {
            return Err(FitError::Request(format!(
                "{name} is named twice; make it either free or calibrated, once"
            )));
        }
        Ok(name)
    }

    pub(crate) fn len(&self) -> usize {
        self.start.len()
    }

    pub(crate) fn n_free(&self) -> usize {
        self.free.len()
    }

    /// The free settings, and then the calibrated ones.
    pub(crate) fn settings(&self) -> Vec<String> {
        let calibrated = self.lines.iter().map(|line| line.calibration.setting.clone());
        self.free.iter().map(|free| free.name.clone()).chain(calibrated).collect()
    }

    /// The free settings, and then the slope and the offset of each calibration.
    pub(crate) fn names(&self) -> Vec<String> {
        let of_line =
            |line: &Line| ["slope", "offset"].map(|part| format!("{} {part}", line.calibration.setting));
        self.free.iter().map(|free| free.name.clone()).chain(self.lines.iter().flat_map(of_line)).collect()
    }

    /// In the order of [`names`](Self::names) and in their own units.
    pub(crate) fn values(&self, x: &[f64]) -> Vec<f64> {
        let free = self.free.iter().zip(x).map(|(free, &x)| free.start.map_or(x, |start| start * x.exp()));
        let of_line = |(line, x): (&Line, &[f64])| {
            let slope = line.scale * x[1] / line.reach;
            [slope, line.scale * x[0] - slope * line.middle]
        };
        free.chain(self.lines.iter().zip(x[self.free.len()..].chunks(2)).flat_map(of_line)).collect()
    }

    /// ∂ values/∂x.
    pub(crate) fn derivatives(&self, x: &[f64]) -> Mat<f64> {
        let mut matrix = Mat::zeros(self.len(), self.len());
        for (index, (free, value)) in self.free.iter().zip(self.values(x)).enumerate() {
            matrix[(index, index)] = if free.start.is_some() { value } else { 1.0 };
        }
        for (line, first) in self.lines.iter().zip((self.free.len()..).step_by(2)) {
            matrix[(first, first + 1)] = line.scale / line.reach;
            matrix[(first + 1, first)] = line.scale;
            matrix[(first + 1, first + 1)] = -line.scale * line.middle / line.reach;
        }
        matrix
    }

    pub(crate) fn calibrations(&self, x: &[f64]) -> Vec<Calibration> {
        let values = self.values(x);
        let fitted = |(line, values): (&Line, &[f64])| Calibration {
            slope: values[0],
            offset: values[1],
            ..line.calibration.clone()
        };
        self.lines.iter().zip(values[self.free.len()..].chunks(2)).map(fitted).collect()
    }

    /// With the free settings at `x`.
    pub(crate) fn circuit_at(&self, circuit: &Circuit, x: &[f64]) -> Result<Circuit, FitError> {
        let mut circuit = circuit.clone();
        for (free, value) in self.free.iter().zip(self.values(x)) {
            circuit.set(&free.name, value)?;
        }
        Ok(circuit)
    }

    /// From the derivatives by the [`settings`](Self::settings) to those by x, where the calibrations' columns have these values.
    pub(crate) fn chained(&self, x: &[f64], columns: &[f64], by_setting: &[f64]) -> Vec<f64> {
        let (of_free, of_lines) = by_setting.split_at(self.free.len());
        let free = self.free.iter().zip(x).zip(of_free);
        let free = free.map(|((free, x), slope)| slope * free.start.map_or(1.0, |start| start * x.exp()));
        let lines = self.lines.iter().zip(columns).zip(of_lines).flat_map(|((line, column), slope)| {
            [slope * line.scale, slope * line.scale * (column - line.middle) / line.reach]
        });
        free.chain(lines).collect()
    }

    /// A random point around the start: parameters and slopes within this share, and biases within that many periods.
    pub(crate) fn scattered(&self, (share, periods): (f64, f64), random: &mut fastrand::Rng) -> Vec<f64> {
        let free = self.free.iter().map(|free| if free.start.is_some() { share } else { periods });
        let lines = self.start[self.free.len()..].chunks(2).flat_map(|x| [periods, share * x[1].abs()]);
        self.start
            .iter()
            .zip(free.chain(lines))
            .map(|(x, reach)| x + reach * (2.0 * random.f64() - 1.0))
            .collect()
    }
}

/// Whether a setting is a flux or an offset charge.
pub(crate) fn is_bias(circuit: &Circuit, name: &str) -> bool {
    ["Φ0", "2e"].contains(&circuit.unit_of(name))
}
