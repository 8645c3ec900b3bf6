//! What Python's `CircuitBuilder` has collected.

use pyo3::prelude::*;
use tb_circuit::{CircuitBuilder, Energy};

use crate::error::CircuitError;

#[derive(FromPyObject)]
enum Given {
    Name(String),
    Number(f64),
}

/// The parameters, then each element's kind, ends and energies. The kind `Q` is a branch's quality factor,
/// and `part` the name that it gives to its part.
#[derive(FromPyObject)]
pub(crate) struct Netlist(Vec<(String, f64)>, Vec<(String, usize, usize, Vec<Given>)>);

impl Netlist {
    pub(crate) fn builder(&self) -> PyResult<CircuitBuilder> {
        let Self(parameters, elements) = self;
        let start = parameters
            .iter()
            .fold(CircuitBuilder::new(), |builder, (name, value)| builder.parameter(name, *value));
        let energy = |given: &Given| match given {
            Given::Name(name) => Energy::from(name.as_str()),
            Given::Number(ghz) => Energy::from(*ghz),
        };
        elements.iter().try_fold(start, |builder, &(ref kind, from, to, ref energies)| {
            Ok(match (kind.as_str(), energies.as_slice()) {
                ("C", [charging]) => builder.capacitor(from, to, energy(charging)),
                ("L", [inductive]) => builder.inductor(from, to, energy(inductive)),
                ("ML", [mutual]) => builder.mutual_inductance(from, to, energy(mutual)),
                ("Q", [Given::Number(quality_factor)]) => builder.quality_factor(from, *quality_factor),
                ("part", [Given::Name(name)]) => builder.part_name(from, name),
                ("JJ", [harmonics @ .., charging]) => {
                    builder.junction_with_harmonics(from, to, harmonics.iter().map(energy), energy(charging))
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
