//! The format of a result, and the file or the standard output that takes it.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, bail, ensure};
use serde_json::Value;

use super::file::OutputFile;
use super::interruption::Interruption;
use super::json::write_json;
use super::table::Table;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputOptions {
    /// The format of the result [default: table, or by the extension of --output]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,
    /// Write the result to a file, .json, .csv or .txt, instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Table,
    Json,
    Csv,
}

impl OutputOptions {
    /// For a command that can write a circuit: its file if `--output` names one, and what is left for the result.
    pub(crate) fn split_off_circuit(&self) -> (Option<PathBuf>, Self) {
        let is_circuit = |path: &PathBuf| {
            path.extension()
                .is_some_and(|end| ["yaml", "yml"].iter().any(|known| end.eq_ignore_ascii_case(known)))
        };
        let (circuit, output) =
            (self.output.clone().filter(is_circuit), self.output.clone().filter(|path| !is_circuit(path)));
        (circuit, Self { format: self.format, output })
    }
}

/// A small result in each format.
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
            "only wavefunction, export and commands with --vary write .npz; use .json or .csv"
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
        self.stream(Interruption::NEVER, |format, writer| match format {
            Format::Table => Ok(writer.write_all(report.text.as_bytes())?),
            Format::Json => write_json(writer, &report.json),
            Format::Csv => report.data.write_csv(writer),
        })
    }

    /// For a result that may be too large to hold as text.
    pub(crate) fn stream(
        &self,
        interruption: Interruption<'_>,
        content: impl FnOnce(Format, &mut dyn Write) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let write =
            |writer: &mut dyn Write| interruption.write(writer, |writer| content(self.format, writer));
        match &self.file {
            Some(file) => file.write(|writer| write(writer)),
            None => to_standard_output(write),
        }
    }
}

pub(crate) fn print(text: &str) -> anyhow::Result<()> {
    to_standard_output(|writer| Ok(writer.write_all(text.as_bytes())?))
}

/// A reader that has gone away is no error.
fn to_standard_output(content: impl FnOnce(&mut dyn Write) -> anyhow::Result<()>) -> anyhow::Result<()> {
    let mut stdout = io::stdout().lock();
    match content(&mut stdout).and_then(|()| Ok(stdout.flush()?)) {
        Err(error) if error.downcast_ref().map(io::Error::kind) == Some(ErrorKind::BrokenPipe) => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}
