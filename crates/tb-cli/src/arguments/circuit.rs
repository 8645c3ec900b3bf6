//! The circuit that a command works on.

use std::path::Path;

use clap::Args;
use tb_circuit::{Circuit, builtin_names};

use super::values::parse_assignment;

#[derive(Args)]
pub(crate) struct CircuitOptions {
    /// A circuit file, - for standard input, or one of transmon, fluxonium, flux-qubit, zero-pi, current-mirror
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub(crate) circuit: String,
    /// Set a parameter (units allowed), fluxK in flux quanta, or chargeK in Cooper pairs; repeatable
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_assignment)]
    settings: Vec<(String, String)>,
}

impl CircuitOptions {
    pub(crate) fn load(&self) -> anyhow::Result<Circuit> {
        let name = self.circuit.as_str();
        let is_path = name.contains(['.', '/', '\\']) || Path::new(name).exists();
        let mut circuit = match name {
            "-" => Circuit::read(std::io::stdin().lock(), "standard input")?,
            _ if is_path && !builtin_names().contains(&name) => Circuit::load(name)?,
            _ => Circuit::builtin(name)?,
        };
        circuit.set_all(self.settings.iter().map(|(name, value)| (name.as_str(), value.as_str())))?;
        Ok(circuit)
    }
}
