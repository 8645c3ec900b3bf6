//! The checks of the Python package.

use std::path::{Path, PathBuf};

use anyhow::Context;

use crate::process::{self, command};

/// The linters are pinned, since a new release brings new complaints.
const PACKAGES: [&str; 10] = [
    "maturin>=1.9.4,<2",
    "ruff==0.17.8",
    "mypy==2.5.0",
    "pytest",
    "numpy",
    "scipy",
    "matplotlib",
    "distributed",
    "qutip",
    "scqubits==4.3.1",
];

/// Lints the sources, then tests the package as installed from a wheel, beside the `tb` of the Rust tests.
pub(crate) fn check() -> anyhow::Result<()> {
    let python = process::python_environment("tbcircuits", &PACKAGES)?;
    process::run(&mut command(&python, "-m ruff check"))?;
    process::run(&mut command(&python, "-m ruff format --check"))?;
    process::run(&mut command(&python, "-m mypy"))?;
    install_wheel(&python)?;
    let mut pytest = command(&python, "-m pytest --quiet");
    // The matrices are small, and the threads of NumPy's BLAS spin on a busy machine.
    process::run(pytest.env("TB_BINARY", process::tb_path()?).env("OPENBLAS_NUM_THREADS", "1"))
}

/// Installs the checkout's package for an interpreter that has maturin and NumPy.
pub(crate) fn install_wheel(python: &Path) -> anyhow::Result<()> {
    let wheel = build_wheel(python, &process::target()?)?;
    process::run(command(python, "-m pip install --quiet --force-reinstall --no-deps").arg(wheel))
}

/// Builds in the target folder `target`, with an interpreter that has maturin.
pub(crate) fn build_wheel(python: &Path, target: &Path) -> anyhow::Result<PathBuf> {
    let folder = target.join("wheel");
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    let mut build = command(python, "-m maturin build --release --interpreter");
    process::run(build.arg(python).arg("--out").arg(&folder).env("CARGO_TARGET_DIR", target))?;
    Ok(std::fs::read_dir(folder)?.next().context("maturin made no wheel")??.path())
}
