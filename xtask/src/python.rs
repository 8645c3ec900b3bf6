//! The checks of the Python package.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};

use anyhow::Context;

use crate::process::{self, Profile, command};

/// The linters are pinned, since a new release brings new complaints.
const PACKAGES: [&str; 11] = [
    "ruff==0.17.8",
    "mypy==2.5.0",
    "pytest",
    "numpy",
    "scipy",
    "matplotlib",
    "distributed",
    "ipykernel",
    "nbclient",
    "qutip",
    "scqubits==4.3.1",
];

/// The interpreter for the lints and the tests.
pub(crate) fn environment() -> anyhow::Result<PathBuf> {
    process::python_environment("tbcircuits", &PACKAGES)
}

pub(crate) fn lint(python: &Path) -> anyhow::Result<()> {
    process::run(&mut command(python, "-m ruff check"))?;
    process::run(&mut command(python, "-m ruff format --check"))?;
    process::run(&mut command(python, "-m mypy"))
}

/// With the native module and the `tb` of the workspace's build. `check-install` tries the wheel.
pub(crate) fn test(python: &Path) -> anyhow::Result<()> {
    let mut pytest = command(python, "-m pytest --quiet");
    pytest.env("PYTHONPATH", package_folder(Profile::Quick)?).env("TB_BINARY", Profile::Quick.program("tb")?);
    // The matrices are small, and the threads of NumPy's BLAS spin on a busy machine.
    process::run(pytest.env("OPENBLAS_NUM_THREADS", "1"))
}

/// Puts the native module of the workspace's build beside the sources, and returns the folder to import from.
pub(crate) fn package_folder(profile: Profile) -> anyhow::Result<PathBuf> {
    let module = profile.folder()?.join(format!("{DLL_PREFIX}tb_python{DLL_SUFFIX}"));
    let sources = process::root().join("python");
    let name = if cfg!(windows) { "_native.pyd" } else { "_native.abi3.so" };
    std::fs::copy(&module, sources.join("tbcircuits").join(name))
        .with_context(|| format!("cannot copy {}", module.display()))?;
    Ok(sources)
}

/// Builds in the target folder `target`, with an interpreter that has maturin.
pub(crate) fn build_wheel(python: &Path, target: &Path) -> anyhow::Result<PathBuf> {
    let folder = target.join("wheel");
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    let mut build = command(python, "-m maturin build --release --locked --interpreter");
    process::run(build.arg(python).arg("--out").arg(&folder).env("CARGO_TARGET_DIR", target))?;
    Ok(std::fs::read_dir(folder)?.next().context("maturin made no wheel")??.path())
}
