//! A sweep's points in each format.

use serde_json::{Value, json};
use tb_analysis::{PointOutcome, Spectrum, Sweep, format_energy};
use tb_circuit::Circuit;
use tb_plot::{Color, Figure, HeatMap, Panel, Series, escape};

use super::Axis;
use crate::output::{
    Array, Cell, Report, Table, extend, heading, json_object, short_number, spectrum_fields,
};

pub(super) struct Results<'a> {
    pub(super) name: &'a str,
    pub(super) circuit: &'a Circuit,
    pub(super) sweep: &'a Sweep,
    pub(super) axes: &'a [Axis],
    pub(super) levels: usize,
    pub(super) outcomes: Vec<PointOutcome>,
}

impl Axis {
    fn key(&self) -> String {
        self.unit.as_ref().map_or_else(|| self.name.clone(), |unit| format!("{}_{unit}", self.name))
    }

    fn label(&self, circuit: &Circuit) -> String {
        match self.unit.as_deref().unwrap_or(circuit.unit_of(&self.name)) {
            "" => self.name.clone(),
            unit => format!("{} ({unit})", self.name),
        }
    }
}

impl Results<'_> {
    fn values(&self, point: usize) -> impl Iterator<Item = f64> {
        self.axes.iter().zip(self.sweep.position(point)).map(|(axis, index)| axis.values[index])
    }

    /// A point's settings, for messages.
    pub(super) fn place(&self, point: usize) -> String {
        let settings = self.axes.iter().zip(self.values(point));
        settings
            .map(|(axis, value)| {
                format!("{}={}{}", axis.name, short_number(value), axis.unit.as_deref().unwrap_or(""))
            })
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// One number for each level; NaN where there is none.
    fn per_level(&self, point: usize, pick: fn(&Spectrum) -> Option<&Vec<f64>>) -> Vec<f64> {
        self.outcomes[point]
            .as_ref()
            .ok()
            .and_then(pick)
            .cloned()
            .unwrap_or_else(|| vec![f64::NAN; self.levels])
    }

    fn energies(&self, point: usize) -> Vec<f64> {
        self.per_level(point, |spectrum| Some(&spectrum.energies))
    }

    fn errors(&self, point: usize) -> Vec<f64> {
        self.per_level(point, |spectrum| spectrum.error_estimates.as_ref())
    }

    fn status(&self, point: usize) -> String {
        match &self.outcomes[point] {
            Ok(Spectrum { converged: Some(false), .. }) => "not converged".into(),
            Ok(_) => "ok".into(),
            Err(reason) => format!("failed: {reason}"),
        }
    }

    fn description(&self) -> Value {
        let axes: Vec<_> = self
            .sweep
            .axes()
            .iter()
            .map(|(name, values)| json!({ "name": name, "values": values }))
            .collect();
        json_object(self.name, self.circuit, json!({ "axes": axes }))
    }

    fn point_json(&self, point: usize) -> Value {
        let fields = self.outcomes[point].as_ref().map_or_else(
            |reason| json!({ "energies_ghz": null, "transitions_ghz": null, "error_estimates_ghz": null, "converged": false, "error": reason }),
            spectrum_fields,
        );
        let mut object =
            json_object(self.name, self.sweep.circuit_at(point).as_ref().unwrap_or(self.circuit), fields);
        for ((name, values), index) in self.sweep.axes().iter().zip(self.sweep.position(point)) {
            object["parameters"][name] = values[index].into();
        }
        object
    }

    pub(super) fn report(&self) -> Report {
        let columns = |first: usize, name: fn(usize) -> String| (first..self.levels).map(name);
        let labels = self.axes.iter().map(|axis| axis.label(self.circuit)).chain(["E0 (GHz)".into()]);
        let mut table = Table::new(
            labels.chain(columns(1, |k| format!("E{k} − E0"))).chain(["error".into(), String::new()]),
        );
        let keys = self.axes.iter().map(Axis::key).chain(columns(0, |k| format!("energy_{k}_ghz")));
        let keys = keys
            .chain(columns(1, |k| format!("transition_{k}_ghz")))
            .chain(columns(0, |k| format!("error_estimate_{k}_ghz")));
        let mut data = Table::new(keys.chain(["method".into(), "status".into()]));
        for (point, outcome) in self.outcomes.iter().enumerate() {
            let (energies, status) = (self.energies(point), self.status(point));
            let transitions = || energies[1..].iter().map(|energy| energy - energies[0]);
            let numbers = self
                .values(point)
                .chain(energies.iter().copied())
                .chain(transitions())
                .chain(self.errors(point));
            let method = outcome.as_ref().ok().map(|spectrum| spectrum.basis.method.name());
            data.push(numbers.map(Cell::from).chain([method.into(), status.as_str().into()]));

            let error = outcome.as_ref().ok().map(Spectrum::largest_error).filter(|error| error.is_finite());
            let shown = [energies[0]].into_iter().chain(transitions());
            let shown = shown.map(|value| {
                if value.is_nan() {
                    Cell::EMPTY
                } else {
                    Cell::supported(value, error.map(|error| error.max(1e-6)))
                }
            });
            let ending = [
                Cell::Number(error.map(format_energy).unwrap_or_default()),
                if status == "ok" { String::new() } else { status }.into(),
            ];
            table.push(
                self.values(point).map(|value| Cell::Number(short_number(value))).chain(shown).chain(ending),
            );
        }
        let mut json = self.description();
        extend(
            &mut json,
            json!({ "points": (0..self.outcomes.len()).map(|point| self.point_json(point)).collect::<Value>() }),
        );
        Report {
            text: format!(
                "{}\n{}\nLevels are upper bounds.\n",
                heading(self.name, self.circuit),
                table.to_text()
            ),
            json,
            data,
        }
    }

    pub(super) fn arrays(&self) -> Vec<(String, Array)> {
        let (grid, points): (Vec<usize>, _) =
            (self.axes.iter().map(|axis| axis.values.len()).collect(), 0..self.outcomes.len());
        let shape = |last: usize| [&grid[..], &[last]].concat();
        let transitions = |point| {
            let energies = self.energies(point);
            (1..self.levels).map(move |level| energies[level] - energies[0])
        };
        let converged = self
            .outcomes
            .iter()
            .map(|outcome| outcome.as_ref().is_ok_and(|spectrum| spectrum.converged == Some(true)));
        let results = [
            ("metadata", Array::text(&self.description().to_string())),
            (
                "energies_ghz",
                Array::real(&shape(self.levels), points.clone().flat_map(|point| self.energies(point))),
            ),
            ("transitions_ghz", Array::real(&shape(self.levels - 1), points.clone().flat_map(transitions))),
            (
                "error_estimates_ghz",
                Array::real(&shape(self.levels), points.flat_map(|point| self.errors(point))),
            ),
            ("converged", Array::flags(&grid, converged)),
        ];
        let key = |axis: &Axis| {
            if results.iter().any(|(name, _)| *name == axis.key()) {
                format!("axis_{}", axis.key())
            } else {
                axis.key()
            }
        };
        let axes: Vec<_> = self
            .axes
            .iter()
            .map(|axis| (key(axis), Array::real(&[axis.values.len()], axis.values.iter().copied())))
            .collect();
        axes.into_iter().chain(results.map(|(name, array)| (name.into(), array))).collect()
    }

    pub(super) fn figure(&self, transitions: bool) -> Figure {
        let value = |point: usize, level: usize| {
            self.energies(point)[level] - if transitions { self.energies(point)[0] } else { 0.0 }
        };
        let name = |level: usize| format!("E_{{{level}}}{}", if transitions { " − E_{0}" } else { "" });
        let label = |axis: usize| escape(&self.axes[axis].label(self.circuit));
        let (levels, points) = (usize::from(transitions)..self.levels, 0..self.outcomes.len());
        let doubtful = || {
            points
                .clone()
                .filter(|&point| matches!(self.outcomes[point], Ok(Spectrum { converged: Some(false), .. })))
        };
        let mark = |panel: Panel, marks: Vec<(f64, f64)>| match marks.is_empty() {
            true => panel,
            false => panel.series(Series::scatter(marks).color(Color::BLACK).label("not converged")),
        };
        let xs = &self.axes[0].values;
        let figure = if let [_, second] = self.axes {
            let marks: Vec<_> = doubtful()
                .map(|point| (xs[point / second.values.len()], second.values[point % second.values.len()]))
                .collect();
            let map = |level| {
                HeatMap::new(
                    xs.clone(),
                    second.values.clone(),
                    points.clone().map(|point| value(point, level)).collect(),
                    "GHz",
                )
            };
            let panel = |level| {
                mark(Panel::new(&label(0), &label(1)).title(&name(level)).heat_map(map(level)), marks.clone())
            };
            Figure::new(levels.len().min(3), levels.take(12).map(panel))
        } else {
            let line = |level| {
                let points = points.clone().map(|point| (xs[point], value(point, level)));
                if xs.len() > 1 { Series::line(points) } else { Series::scatter(points) }.label(&name(level))
            };
            let panel = Panel::new(
                &label(0),
                if transitions { "transition frequency (GHz)" } else { "energy (GHz)" },
            );
            let marks = doubtful()
                .flat_map(|point| levels.clone().map(move |level| (xs[point], value(point, level))))
                .collect();
            Figure::new(1, [mark(levels.map(line).fold(panel, Panel::series), marks)])
        };
        figure.title(&escape(self.name))
    }
}
