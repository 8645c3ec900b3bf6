//! The capacitance matrices that complete a circuit.

use std::path::PathBuf;

use clap::Args;
use tb_capacitance::{CapacitanceMatrix, Capacitances, Unit};
use tb_circuit::{Circuit, Netlist};

#[derive(Args)]
pub(super) struct CapacitanceOptions {
    /// Add a capacitance matrix from Ansys Q3D, Palace, Elmer or Qiskit Metal, or as CSV; repeatable
    #[arg(long, value_name = "FILE")]
    capacitances: Vec<PathBuf>,
    /// Rename a net of those files, or as 2:OLD of the second only; NEW may be 0 for ground; repeatable
    #[arg(long = "net", value_name = "OLD=NEW", value_parser = parse_renaming, requires = "capacitances")]
    renamings: Vec<(String, String)>,
    /// The unit of a matrix whose file names none, as fF or F; 1/F for an inverse matrix
    #[arg(long, value_name = "UNIT", requires = "capacitances")]
    capacitance_unit: Option<Unit>,
}

impl CapacitanceOptions {
    pub(super) fn is_empty(&self) -> bool {
        self.capacitances.is_empty()
    }

    pub(super) fn join(&self, netlist: Netlist) -> anyhow::Result<Circuit> {
        let mut capacitances = Capacitances::new();
        for path in &self.capacitances {
            capacitances = capacitances.matrix(CapacitanceMatrix::load(path, self.capacitance_unit)?);
        }
        for (old, new) in &self.renamings {
            capacitances = capacitances.net(old, new);
        }
        let joined = capacitances.join(netlist)?;
        joined.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        Ok(joined.circuit)
    }
}

/// A net's name may hold `=`, and a node's may not.
fn parse_renaming(text: &str) -> Result<(String, String), String> {
    let sides = text.rsplit_once('=').filter(|(old, new)| !old.trim().is_empty() && !new.trim().is_empty());
    let (old, new) = sides.ok_or("write OLD=NEW, as in readout_pad=0")?;
    Ok((old.into(), new.into()))
}
