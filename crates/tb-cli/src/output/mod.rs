//! Results, their formats and where they go.

mod cell;
mod destination;
mod file;
mod interruption;
mod json;
mod npz;
mod plot;
mod potential;
mod rows;
mod table;
mod text;

pub(crate) use self::cell::Cell;
pub(crate) use self::destination::{Destination, Format, OutputOptions, Report, print};
pub(crate) use self::file::OutputFile;
pub(crate) use self::interruption::Interruption;
pub(crate) use self::json::{Joined, List, extend, json_object, result_object, spectrum_fields, write_json};
pub(crate) use self::npz::{Array, write_npz};
pub(crate) use self::plot::{PlotFiles, PlotOptions, Thinning};
pub(crate) use self::potential::DrawnSlice;
pub(crate) use self::rows::{write_csv, write_text};
pub(crate) use self::table::Table;
pub(crate) use self::text::{heading, short_number};
