//! The circuit that a command works on.

use std::path::Path;

use clap::Args;
use tb_circuit::{Circuit, Netlist, builtin_names};

use super::capacitances::CapacitanceOptions;
use super::values::parse_assignment;

#[derive(Args)]
pub(crate) struct CircuitOptions {
    /// A circuit file, - for standard input, or one of transmon, fluxonium, flux-qubit, zero-pi, current-mirror
    #[arg(value_hint = clap::ValueHint::FilePath)]
    pub(crate) circuit: String,
    /// Set a parameter (units allowed), fluxK in flux quanta, or chargeK in Cooper pairs; repeatable
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_assignment)]
    settings: Vec<(String, String)>,
    #[command(flatten)]
    capacitances: CapacitanceOptions,
}

impl CircuitOptions {
    pub(crate) fn load(&self) -> anyhow::Result<Circuit> {
        let name = self.circuit.as_str();
        let is_path = name.contains(['.', '/', '\\']) || Path::new(name).exists();
        let netlist = match name {
            "-" => Netlist::read(std::io::stdin().lock(), "standard input")?,
            _ if is_path && !builtin_names().contains(&name) => Netlist::load(name)?,
            // A built-in circuit's settings may change its nodes, so they come before the matrices.
            _ => {
                let circuit = self.with_settings(Circuit::builtin(name)?)?;
                return match self.capacitances.is_empty() {
                    true => Ok(circuit),
                    false => self.capacitances.join(Netlist::from(&circuit)),
                };
            }
        };
        self.with_settings(self.capacitances.join(netlist)?)
    }

    fn with_settings(&self, mut circuit: Circuit) -> anyhow::Result<Circuit> {
        circuit.set_all(self.settings.iter().map(|(name, value)| (name.as_str(), value.as_str())))?;
        Ok(circuit)
    }
}
