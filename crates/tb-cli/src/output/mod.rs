//! Results, their formats and where they go.

mod file;
mod npz;
mod plot;
mod table;

use std::io::{ErrorKind, Write};

use anyhow::{Context, bail, ensure};
use serde_json::{Map, Value, json};
use tb_analysis::Spectrum;
use tb_circuit::Circuit;

pub(crate) use self::file::OutputFile;
pub(crate) use self::npz::{Array, write_npz};
pub(crate) use self::plot::PlotFiles;
pub(crate) use self::table::{Cell, Table};
use crate::arguments::OutputOptions;
use crate::terminal::printable;

/// The version of the JSON layout.
const JSON_FORMAT: u32 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
    Csv,
}

/// One result in each format.
pub(crate) struct Report {
    /// For people.
    pub(crate) text: String,
    pub(crate) json: Value,
    /// For CSV.
    pub(crate) data: Table,
}

/// Where a result goes. Opening it checks the place, so that no work is lost to a typing error.
pub(crate) struct Destination {
    format: Format,
    file: Option<OutputFile>,
}

impl Destination {
    pub(crate) fn open(options: &OutputOptions) -> anyhow::Result<Self> {
        let destination = Self::open_with_arrays(options)?;
        ensure!(
            destination.archive().is_none(),
            "only sweep, wavefunction and export write .npz; use .json or .csv"
        );
        Ok(destination)
    }

    /// Also takes a file that ends in `.npz`.
    pub(crate) fn open_with_arrays(options: &OutputOptions) -> anyhow::Result<Self> {
        let file = options.output.as_deref().map(OutputFile::check).transpose()?;
        let by_extension = match file.as_ref().map(OutputFile::extension).as_deref() {
            Some("json") => Some(Format::Json),
            Some("csv") => Some(Format::Csv),
            _ => None,
        };
        let format = match (options.format, by_extension, &file) {
            (Some(asked), Some(implied), _) if asked != implied => {
                bail!("--format and the extension of --output disagree; leave --format out")
            }
            (Some(format), ..) | (_, Some(format), _) => format,
            (.., Some(file)) if !["txt", "npz"].contains(&&*file.extension()) => {
                bail!("the extension of {file} names no format; use .json, .csv or .txt, or give --format")
            }
            _ => Format::Table,
        };
        Ok(Self { format, file })
    }

    pub(crate) fn file(&self) -> Option<&OutputFile> {
        self.file.as_ref()
    }

    /// The file, if it is for arrays.
    pub(crate) fn archive(&self) -> Option<&OutputFile> {
        self.file().filter(|file| file.extension() == "npz")
    }

    pub(crate) fn write(&self, report: &Report) -> anyhow::Result<()> {
        let text = match self.format {
            Format::Table => report.text.clone(),
            Format::Json => serde_json::to_string_pretty(&report.json)? + "\n",
            Format::Csv => report.data.to_csv()?,
        };
        match &self.file {
            Some(file) => file.write(|writer| Ok(writer.write_all(text.as_bytes())?)),
            None => print(&text),
        }
    }
}

/// Writes to standard output. A reader that has gone away is no error.
pub(crate) fn print(text: &str) -> anyhow::Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// A JSON object that says where it came from, followed by `fields`.
pub(crate) fn json_object(name: &str, circuit: &Circuit, fields: Value) -> Value {
    let parameters: Map<String, Value> =
        circuit.settings().into_iter().map(|(name, value)| (name, value.into())).collect();
    let mut object = json!({ "format": JSON_FORMAT, "version": env!("CARGO_PKG_VERSION"), "circuit": name, "parameters": parameters });
    extend(&mut object, fields);
    object
}

/// Adds the fields of one JSON object to another.
pub(crate) fn extend(object: &mut Value, fields: Value) {
    if let (Value::Object(object), Value::Object(fields)) = (object, fields) {
        object.extend(fields);
    }
}

/// The circuit's name and its settings that are not zero, as a line.
pub(crate) fn heading(name: &str, circuit: &Circuit) -> String {
    const MOST: usize = 12;
    let nonzero = circuit.settings().into_iter().filter(|(_, value)| *value != 0.0);
    let mut settings: Vec<String> =
        nonzero.map(|(name, value)| format!("{name}={}", short_number(value))).collect();
    if settings.len() > MOST {
        settings[MOST] = "…".into();
        settings.truncate(MOST + 1);
    }
    printable(&if settings.is_empty() { name.into() } else { format!("{name}: {}", settings.join(", ")) })
        + "\n"
}

/// At most six significant digits.
pub(crate) fn short_number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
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
