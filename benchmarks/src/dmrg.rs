//! Long current mirrors and junction arrays by DMRG, with error bars.

use std::time::Duration;

use anyhow::Context as _;
use tb_analysis::{Method, SolveOptions, format_energy};
use tb_circuit::Circuit;
use tb_dmrg::{Dmrg, DmrgParams, DmrgSolution, Layout};
use tb_numerics::Context;

use self::Subject::{Array, DisorderedMirror, Mirror};
use crate::measure::{in_child, load, mirror, report};

pub(crate) enum Subject {
    /// With this N_B.
    Mirror(usize),
    /// The same, with an offset charge on every node and a flux.
    DisorderedMirror(usize),
    /// A file of the fixtures, at this flux.
    Array(&'static str, f64),
}

/// The name, the circuit, the levels, the tolerance in GHz and the target in seconds. No name is part of another.
const CASES: [(&str, Subject, usize, f64, f64); 7] = [
    ("array43", Array("array43", 0.5), 3, 1e-3, 0.5),
    ("array200", Array("array200", 0.4), 3, 1e-3, 20.0),
    ("mirror 7", Mirror(7), 4, 1e-3, 60.0),
    ("mirror 12, two levels", Mirror(12), 2, 1e-3, 300.0),
    ("mirror 12, four levels", Mirror(12), 4, 1e-3, 1200.0),
    ("mirror 12, disordered", DisorderedMirror(12), 2, 1e-2, 600.0),
    ("mirror 24", Mirror(24), 2, 1e-2, 1800.0),
];
/// Of the disordered mirror, in flux quanta.
const FLUX: f64 = 0.13;
/// A run may take so many times its target, and at least the default time.
const PATIENCE: f64 = 2.0;

pub(crate) fn suite(only: &str) -> anyhow::Result<()> {
    crate::dmrg_product::suite(only)?;
    for (case, (name, .., target)) in CASES.iter().enumerate() {
        let name = format!("dmrg, {name}");
        if name.contains(only) {
            let seconds = in_child(&format!("\n{name}"), &format!("dmrg {case}"))?;
            println!("    {:.2} × the target of {target} s", seconds / target);
        }
    }
    Ok(())
}

/// Whether a text selects any case, of the targets or of the local product.
pub(crate) fn has_case(only: &str) -> bool {
    CASES.iter().any(|(name, ..)| format!("dmrg, {name}").contains(only))
        || crate::dmrg_product::CASES.iter().any(|(name, ..)| name.contains(only))
}

pub(crate) fn run(case: usize) -> anyhow::Result<()> {
    let (_, subject, levels, tolerance, target) = CASES.get(case).context("there is no such case")?;
    let (circuit, mut options) = (subject.circuit()?, SolveOptions::default());
    (options.method, options.levels, options.tolerance) = (Some(Method::Dmrg), *levels, *tolerance);
    options.max_time = options.max_time.max(Duration::from_secs_f64(PATIENCE * target));
    report(|context| {
        let spectrum = tb_analysis::solve(&circuit, &options, context)?;
        let verdict = if spectrum.converged == Some(true) { "" } else { ", NOT converged" };
        Ok(format!(
            "largest error bar {}{verdict}\n    {}; levels {:.5?} GHz",
            format_energy(spectrum.largest_error()),
            spectrum.basis,
            spectrum.energies
        ))
    })
}

/// From the circuit on, at one bond dimension. The tolerance sets the sites' states.
pub(crate) fn ground_level(circuit: &Circuit, tolerance: f64, bond: usize) -> anyhow::Result<DmrgSolution> {
    let (hamiltonian, context) = (circuit.hamiltonian()?, Context::default());
    let layout = Layout::new(circuit, &hamiltonian)?;
    Ok(Dmrg::new(&hamiltonian, layout, &DmrgParams::new(1, tolerance), &context)?.refine(bond, &context)?)
}

impl Subject {
    pub(crate) fn circuit(&self) -> anyhow::Result<Circuit> {
        match *self {
            Mirror(n_big) => mirror(n_big),
            DisorderedMirror(n_big) => {
                let mut circuit = mirror(n_big)?;
                circuit.set("flux1", FLUX)?;
                let mut random = fastrand::Rng::with_seed(1);
                for node in 1..=2 * n_big {
                    circuit.set(&format!("charge{node}"), random.f64() - 0.5)?;
                }
                Ok(circuit)
            }
            Array(file, flux) => {
                let mut circuit = load(file)?;
                circuit.set("flux1", flux)?;
                Ok(circuit)
            }
        }
    }
}
