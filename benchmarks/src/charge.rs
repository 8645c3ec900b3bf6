//! The charge basis, against SciPy's `eigsh` on the same states.

use std::path::Path;
use std::process::Command;

use anyhow::Context as _;
use tb_analysis::{Method, Size, SolveOptions, format_energy};
use tb_chargebasis::{ChargeModel, ChargeParams, Truncation};
use tb_numerics::Context;

use crate::measure::{in_child, median_seconds, mirror, output_of, report};

pub(crate) fn suite(python: &Path, only: &str) -> anyhow::Result<()> {
    for (n_big, truncation) in
        [(3, Truncation::Box(3)), (3, Truncation::Ellipsoid(28.0)), (4, Truncation::Ellipsoid(20.0))]
    {
        let name = format!("eigsh, N_B = {n_big}, {truncation}");
        if name.contains(only) {
            println!("\n{name}");
            against_eigsh(python, n_big, truncation)?;
        }
    }
    for (name, arguments) in [
        ("charge basis, N_B = 3 to 1 kHz", "charge 3 4 1e-6 0"),
        ("charge basis, N_B = 5 to 1 MHz", "charge 5 4 1e-3 0"),
        ("charge basis, N_B = 5, box with ncut 3, two levels", "charge 5 2 0 3"),
    ] {
        if name.contains(only) {
            in_child(&format!("\n{name}"), arguments)?;
        }
    }
    Ok(())
}

pub(crate) fn run(n_big: usize, levels: usize, tolerance: f64, n_cut: usize) -> anyhow::Result<()> {
    let mut options = SolveOptions::default();
    (options.method, options.levels) = (Some(Method::Charge), levels);
    if tolerance > 0.0 {
        options.tolerance = tolerance;
    } else {
        options.size = Some(Size::ChargeBox(n_cut));
    }
    report(|context| {
        let spectrum = tb_analysis::solve(&mirror(n_big)?, &options, context)?;
        Ok(format!("{}; levels {:.5?} GHz", spectrum.basis, spectrum.energies))
    })
}

/// Four levels to 1 kHz. Our time includes listing the states; SciPy gets the assembled matrix for free.
fn against_eigsh(python: &Path, n_big: usize, truncation: Truncation) -> anyhow::Result<()> {
    let (context, model) = (Context::default(), ChargeModel::new(&mirror(n_big)?.hamiltonian()?)?);
    let mut params = ChargeParams::new(4);
    let exact = model.solve(truncation, &params, &context)?;
    params.tolerance = 1e-6;
    let ours = median_seconds(5, || Ok(model.solve(truncation, &params, &context).map(drop)?))?;

    let (matrix, folder) = (exact.basis().hamiltonian_matrix(&context)?, tempfile::tempdir()?);
    let write = |name: &str, bytes: Vec<u8>| std::fs::write(folder.path().join(name), bytes);
    write("values", matrix.data().iter().flat_map(|value| value.re.to_le_bytes()).collect())?;
    write("columns", matrix.indices().iter().flat_map(|column| column.to_le_bytes()).collect())?;
    write("starts", matrix.proper_indptr().iter().flat_map(|&start| (start as u32).to_le_bytes()).collect())?;
    println!("  {} states: tb {ours:.3} s", matrix.rows());
    // From the loosest tolerance down, until it has every level; 0 is its default.
    for tolerance in ["1e-4", "1e-6", "1e-8", "1e-10", "1e-12", "0"] {
        let mut command = Command::new(python);
        command
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/python/eigsh_baseline.py"))
            .arg(folder.path())
            .args(["4", tolerance]);
        let result: serde_json::Value = serde_json::from_str(&output_of(
            command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE"),
        )?)?;
        let theirs = result["seconds"].as_f64().context("the baseline gave no time")?;
        let errors = exact
            .energies()
            .iter()
            .enumerate()
            .map(|(k, exact)| (result["energies"][k].as_f64().unwrap_or(0.0) - exact).abs());
        let error = errors.fold(0.0, f64::max);
        println!(
            "  eigsh with tol = {tolerance}: {theirs:.3} s, {:.1} × tb, off by {}",
            theirs / ours,
            format_energy(error)
        );
        if error < 1e-6 {
            break;
        }
    }
    Ok(())
}
