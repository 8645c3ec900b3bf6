//! Circuit files, in the format of scqubits.

mod entries;
mod interpret;
mod location;
mod netlist;
mod part_names;
mod quality;
mod stand_ins;
mod unit_notes;
mod write;

use std::io::Read;
use std::path::Path;

use tb_table::TableError;

pub use self::location::FileError;
pub use self::netlist::Netlist;
use crate::{Circuit, CircuitError};

/// The largest file, in bytes.
const MAX_SIZE: usize = 1 << 20;

impl Circuit {
    /// Reads a circuit from the text of a file.
    ///
    /// ```
    /// let text = "branches:\n- [JJ, 0, 1, EJ=8.9, 2.5]\n- [L, 0, 1, 327 nH]";
    /// assert_eq!(tb_circuit::Circuit::parse(text)?.loops().len(), 1);
    /// # Ok::<(), tb_circuit::CircuitError>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self, CircuitError> {
        Netlist::parse(text)?.finalize()
    }

    /// Reads a circuit file in UTF-8, UTF-16, UTF-32 or Windows-1252.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, CircuitError> {
        Netlist::load(path)?.finalize()
    }

    /// As [`load`](Self::load), from any source; `name` is for messages.
    pub fn read(source: impl Read, name: &str) -> Result<Self, CircuitError> {
        Netlist::read(source, name)?.finalize()
    }
}

impl Netlist {
    /// Reads the text of a file.
    pub fn parse(text: &str) -> Result<Self, CircuitError> {
        check_size(text.len(), "the circuit")?;
        parse_text(text, None)
    }

    /// Reads a file in UTF-8, UTF-16, UTF-32 or Windows-1252.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, CircuitError> {
        let name = path.as_ref().display().to_string();
        Self::read(std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?, &name)
    }

    /// As [`load`](Self::load), from any source; `name` is for messages.
    pub fn read(source: impl Read, name: &str) -> Result<Self, CircuitError> {
        let mut bytes = Vec::new();
        source.take(MAX_SIZE as u64 + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
        check_size(bytes.len(), &format!("{name:?}"))?;
        let text = tb_table::decode(&bytes).map_err(|error| {
            let reason = match error {
                TableError::Damaged => {
                    "has bytes that its own encoding does not allow; save it again as UTF-8"
                }
                _ => "is not a text file; a circuit file has lines such as - [JJ, 0, 1, 10, 0.2]",
            };
            CircuitError::InvalidCircuit(format!("{name:?} {reason}"))
        })?;
        parse_text(&text, Some(name))
    }
}

fn parse_text(text: &str, origin: Option<&str>) -> Result<Netlist, CircuitError> {
    let text = text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}'], "\n");
    let source = location::Source { text: &text, origin };
    let mut entries = entries::split(&source)?;
    stand_ins::restore(&source, &mut entries)?;
    interpret::interpret(&source, &entries)
}

fn check_size(size: usize, what: &str) -> Result<(), CircuitError> {
    match size > MAX_SIZE {
        true => Err(CircuitError::InvalidCircuit(format!(
            "{what} is over the limit of 1 MiB; check that it is a circuit file"
        ))),
        false => Ok(()),
    }
}

fn unreadable(name: &str, error: &std::io::Error) -> CircuitError {
    CircuitError::Unreadable { name: name.into(), kind: error.kind() }
}
