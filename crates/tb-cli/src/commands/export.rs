//! `tb export`: a circuit as a file, or its matrices for NumPy.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::ensure;
use serde_json::json;
use tb_analysis::Matrix;
use tb_numerics::{Context, Mat};

use crate::arguments::{CircuitOptions, SolverOptions};
use crate::output::{Array, Interruption, OutputFile, print, result_object, write_npz};
use crate::status;

/// A sparse matrix of up to this size is written whole, which is simpler to use.
const LARGEST_DENSE: usize = 1000;

/// Write a circuit as a file, or its matrices for NumPy
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tb export current-mirror --set nb=4 --output mirror.yaml
  tb export flux-qubit --cutoff 5 --output matrices.npz")]
pub(crate) struct Options {
    #[command(flatten)]
    circuit: CircuitOptions,
    /// Write to a file instead of standard output; .npz gets H, S and the operators
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    solver: SolverOptions,
}

pub(crate) fn run(options: &Options, context: &Context) -> anyhow::Result<ExitCode> {
    let settings = options.solver.get()?;
    let circuit = options.circuit.load()?;
    circuit.hamiltonian()?;
    let Some(file) = options.output.as_deref().map(OutputFile::check).transpose()? else {
        return print(&circuit.to_scqubits_text()).map(|()| ExitCode::SUCCESS);
    };
    if file.extension() != "npz" {
        ensure!(
            !["json", "csv"].contains(&&*file.extension()),
            "export writes a circuit file or matrices; let {file} end in .yaml or .npz"
        );
        return file
            .write(|writer| Ok(writer.write_all(circuit.to_scqubits_text().as_bytes())?))
            .map(|()| ExitCode::SUCCESS);
    }

    let exported = tb_analysis::basis_matrices(&circuit, settings, context)?;
    let spectrum = &exported.spectrum;
    let metadata = result_object(&options.circuit.circuit, &circuit, spectrum, json!({}));
    let summary = [
        ("metadata".into(), Array::json(&metadata)?),
        ("energies_ghz".into(), Array::real(&[spectrum.energies.len()], spectrum.energies.iter().copied())),
        ("vectors".into(), dense(&exported.vectors)),
    ];
    write_npz(
        &file,
        summary.into_iter().chain(exported.matrices.iter().flat_map(|(name, matrix)| arrays(name, matrix))),
        Interruption::from_now(context),
    )?;
    Ok(status::of_spectrum(spectrum, settings))
}

fn dense(matrix: &Mat<tb_numerics::Complex64>) -> Array<'_> {
    let (rows, columns) = matrix.shape();
    Array::complex(&[rows, columns], (0..rows * columns).map(move |k| matrix[(k / columns, k % columns)]))
}

fn arrays<'a>(name: &str, matrix: &'a Matrix) -> Vec<(String, Array<'a>)> {
    match matrix {
        Matrix::Dense(matrix) => vec![(name.into(), dense(matrix))],
        Matrix::Sparse(matrix) if matrix.rows() <= LARGEST_DENSE => {
            let (rows, columns) = matrix.shape();
            let entry = move |k| matrix.get(k / columns, k % columns).copied().unwrap_or_default();
            vec![(name.into(), Array::complex(&[rows, columns], (0..rows * columns).map(entry)))]
        }
        Matrix::Sparse(matrix) => vec![
            (format!("{name}_data"), Array::complex(&[matrix.nnz()], matrix.data().iter().copied())),
            (
                format!("{name}_indices"),
                Array::indices(matrix.indices().iter().map(|&column| column as usize)),
            ),
            (format!("{name}_indptr"), Array::indices(matrix.proper_indptr().into_owned().into_iter())),
        ],
    }
}
