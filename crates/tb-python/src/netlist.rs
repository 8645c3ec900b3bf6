//! What Python's `CircuitBuilder` has collected.

use pyo3::prelude::*;
use tb_circuit::{CircuitBuilder, Energy};

use crate::error::{CircuitError, exception};

#[derive(FromPyObject)]
enum Given {
    Text(String),
    Number(f64),
}

#[derive(FromPyObject)]
enum End {
    Name(String),
    Number(usize),
}

/// The parameters, then each element's kind, ends and energies. The kind `Q` is a branch's quality factor,
/// and `part` the name that it gives to its part.
#[derive(FromPyObject)]
pub(crate) struct Netlist(Vec<(String, Given)>, Vec<(String, End, End, Vec<Given>)>);

impl Netlist {
    pub(crate) fn builder(&self) -> PyResult<CircuitBuilder> {
        let Self(parameters, elements) = self;
        let start =
            parameters.iter().try_fold(CircuitBuilder::new(), |builder, (name, value)| match value {
                Given::Text(text) => builder.parameter_as_typed(name, text).map_err(exception),
                Given::Number(ghz) => Ok(builder.parameter(name, *ghz)),
            })?;
        let energy = |given: &Given| match given {
            Given::Text(text) => text.parse::<Energy>().map_err(exception),
            Given::Number(ghz) => Ok(Energy::from(*ghz)),
        };
        elements.iter().try_fold(start, |mut builder, (kind, from, to, energies)| {
            let mut end = |end: &End| match end {
                End::Name(name) => builder.node(name).map_err(exception),
                End::Number(number) => Ok(*number),
            };
            let (from, to) = (end(from)?, end(to)?);
            Ok(match (kind.as_str(), energies.as_slice()) {
                ("C", [charging]) => builder.capacitor(from, to, energy(charging)?),
                ("L", [inductive]) => builder.inductor(from, to, energy(inductive)?),
                ("ML", [mutual]) => builder.mutual_inductance(from, to, energy(mutual)?),
                ("Q", [Given::Number(quality_factor)]) => builder.quality_factor(from, *quality_factor),
                ("part", [Given::Text(name)]) => builder.part_name(from, name),
                ("JJ", [harmonics @ .., charging]) => {
                    let harmonics: Vec<Energy> = harmonics.iter().map(energy).collect::<PyResult<_>>()?;
                    builder.junction_with_harmonics(from, to, harmonics, energy(charging)?)
                }
                _ => {
                    return Err(CircuitError::new_err(format!(
                        "there is no element {kind:?} with these energies"
                    )));
                }
            })
        })
    }
}
