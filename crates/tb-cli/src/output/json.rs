//! The parts that the commands' JSON objects share.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use tb_analysis::Spectrum;
use tb_circuit::Circuit;

/// The version of the JSON layout.
const JSON_FORMAT: u32 = 1;

/// The fields of two objects as one object.
#[derive(Serialize)]
pub(crate) struct Joined<First, Second> {
    #[serde(flatten)]
    pub(crate) first: First,
    #[serde(flatten)]
    pub(crate) second: Second,
}

/// A list whose items are made while it is written.
pub(crate) struct List<F>(pub(crate) F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for List<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

pub(crate) fn write_json(writer: &mut dyn Write, object: &impl Serialize) -> anyhow::Result<()> {
    serde_json::to_writer_pretty(&mut *writer, object).map_err(io::Error::from)?;
    Ok(writer.write_all(b"\n")?)
}

/// A JSON object that says where it came from, followed by `fields`.
pub(crate) fn json_object(name: &str, circuit: &Circuit, fields: Value) -> Value {
    let parameters: Map<String, Value> =
        circuit.settings().into_iter().map(|(name, value)| (name, value.into())).collect();
    let mut object = json!({ "format": JSON_FORMAT, "version": env!("CARGO_PKG_VERSION"), "circuit": name, "parameters": parameters });
    let as_typed = |name: String| {
        let (value, unit) = circuit.typed_unit(&name).and_then(|_| circuit.get_as_typed(&name).ok())?;
        Some((name, json!({ "value": value, "unit": unit })))
    };
    let typed: Map<_, _> = circuit.settings().into_iter().filter_map(|(name, _)| as_typed(name)).collect();
    let names = circuit.node_names().iter().map(|(node, name)| (node.to_string(), json!(name))).collect();
    for (key, entries) in [("typed_parameters", typed), ("node_names", names)] {
        if !entries.is_empty() {
            object[key] = entries.into();
        }
    }
    extend(&mut object, fields);
    object
}

/// Adds the fields of one JSON object to another.
pub(crate) fn extend(object: &mut Value, fields: Value) {
    if let (Value::Object(object), Value::Object(fields)) = (object, fields) {
        object.extend(fields);
    }
}

/// The fields that a spectrum adds to a JSON object.
pub(crate) fn spectrum_fields(spectrum: &Spectrum) -> Value {
    let mut fields = json!({ "energies_ghz": spectrum.energies, "transitions_ghz": spectrum.transitions() });
    extend(&mut fields, json!(spectrum));
    fields
}

/// The JSON object of a result that rests on a spectrum, followed by `fields`.
pub(crate) fn result_object(name: &str, circuit: &Circuit, spectrum: &Spectrum, fields: Value) -> Value {
    let mut object = json_object(name, circuit, spectrum_fields(spectrum));
    extend(&mut object, fields);
    object
}
