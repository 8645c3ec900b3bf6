//! A sweep as a table, as CSV and as JSON. Only one point is in memory at a time.

use std::io::Write;

use serde::ser::Error;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use tb_analysis::Analysis;

use super::layout::Layout;
use super::points::{Outcome, Points};
use super::variation::Axis;
use crate::output::{self, Cell, Joined, List, extend, heading, json_object, short_number};

pub(super) fn write_table<A: Analysis>(
    writer: &mut dyn Write,
    points: &Points<'_, A>,
    layout: &impl Layout<A::Output>,
) -> anyhow::Result<()> {
    let labels = points.axes.iter().map(|axis| axis.label(points.circuit()));
    let header: Vec<String> = labels.chain(layout.table_header()).chain([String::new()]).collect();
    let row = |(point, outcome): (usize, Outcome<A>)| {
        let settings = points.settings(point).map(|value| Cell::Number(short_number(value)));
        let remark = Some(points.status(&outcome)).filter(|status| status != "ok").unwrap_or_default();
        settings.chain(layout.table_row(outcome.as_ref().ok())).chain([remark.into()]).collect()
    };
    writeln!(writer, "{}", heading(points.name, points.circuit()))?;
    output::write_text(writer, &header, || points.outcomes().map(|point| point.map(row)))?;
    Ok(writeln!(writer, "\n{}", layout.footnote())?)
}

pub(super) fn write_csv<A: Analysis>(
    writer: &mut dyn Write,
    points: &Points<'_, A>,
    layout: &impl Layout<A::Output>,
) -> anyhow::Result<()> {
    let keys = points.axes.iter().map(Axis::key);
    let header: Vec<String> =
        keys.chain(layout.csv_header()).chain(["status".into()]).chain(layout.last_csv_header()).collect();
    let row = |(point, outcome): (usize, Outcome<A>)| {
        let (settings, status) = (points.settings(point).map(Cell::from), points.status(&outcome));
        let output = outcome.as_ref().ok();
        settings
            .chain(layout.csv_row(output))
            .chain([status.into()])
            .chain(layout.last_csv_cells(output))
            .collect()
    };
    output::write_csv(writer, &header, points.outcomes().map(|point| point.map(row)))
}

pub(super) fn write_json<A: Analysis>(
    writer: &mut dyn Write,
    points: &Points<'_, A>,
    layout: &impl Layout<A::Output>,
) -> anyhow::Result<()> {
    #[derive(Serialize)]
    struct Body<T> {
        points: T,
    }
    let objects = List(|| {
        let object = |(point, outcome)| point_object(points, layout, point, &outcome);
        points.outcomes().map(move |point| Fallible(point.map(object)))
    });
    output::write_json(writer, &Joined { first: description(points), second: Body { points: objects } })
}

/// The circuit and the axes, in the circuit's own units and in those that were typed.
pub(super) fn description<A: Analysis>(points: &Points<'_, A>) -> impl Serialize {
    #[derive(Serialize)]
    struct Axes<'a> {
        axes: Vec<NamedValues<'a>>,
    }
    #[derive(Serialize)]
    struct NamedValues<'a> {
        name: &'a str,
        values: &'a [f64],
        #[serde(skip_serializing_if = "Option::is_none")]
        typed_unit: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        typed_values: Option<&'a [f64]>,
    }
    let axes =
        points.store.sweep().axes().iter().zip(points.axes).map(|((name, values), typed)| NamedValues {
            name,
            values,
            typed_unit: typed.unit.as_deref(),
            typed_values: typed.unit.as_ref().map(|_| typed.values.as_slice()),
        });
    let axes = axes.collect();
    Joined { first: json_object(points.name, points.circuit(), json!({})), second: Axes { axes } }
}

fn point_object<A: Analysis>(
    points: &Points<'_, A>,
    layout: &impl Layout<A::Output>,
    point: usize,
    outcome: &Outcome<A>,
) -> Value {
    let sweep = points.store.sweep();
    let circuit = sweep.circuit_at(point);
    let circuit = circuit.as_ref().unwrap_or(sweep.circuit());
    let mut object = json_object(points.name, circuit, layout.fields(circuit, outcome.as_ref().ok()));
    if let Err(reason) = outcome {
        extend(&mut object, json!({ "converged": false, "error": reason }));
    }
    // A value that the circuit refused is shown too.
    for ((name, values), index) in sweep.axes().iter().zip(sweep.position(point)) {
        object["parameters"][name] = values[index].into();
    }
    object
}

/// An error ends the writing.
struct Fallible(anyhow::Result<Value>);

impl Serialize for Fallible {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_ref().map_err(Error::custom)?.serialize(serializer)
    }
}
