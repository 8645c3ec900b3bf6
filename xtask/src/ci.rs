//! Every check that a change must pass.

use crate::process::{self, cargo};

pub(crate) fn run() -> anyhow::Result<()> {
    for (tool, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if !cargo(tool).arg("--version").output()?.status.success() {
            process::run(process::command("rustup", "component add").arg(component))?;
        }
    }
    process::run(&mut cargo("fmt --all --check"))?;
    process::run(&mut cargo("clippy --workspace --all-targets --locked -- -D warnings"))?;
    process::run(cargo("doc --workspace --no-deps --locked").env("RUSTDOCFLAGS", "-D warnings"))?;
    crate::notices::check()?;
    // One build serves the tests, Python and the studies. Each by itself would compile the libraries with other features.
    process::run(&mut process::on_workspace("build --lib --bins --tests --examples"))?;
    process::run(&mut process::on_workspace("test"))?;
    run_examples()?;
    crate::python::check()?;
    let study = |arguments| anyhow::Ok(process::command(process::built("tb-studies")?, arguments));
    process::run(study("reproduce-figures --quick --out")?.arg(process::target()?.join("quick-figures")))?;
    process::run(
        study("calibrate --circuits 28 --chips 12 --mebibytes 16 --out")?
            .arg(process::target()?.join("quick-calibration")),
    )
}

/// The program in each crate's `examples`, in a folder of its own.
fn run_examples() -> anyhow::Result<()> {
    let folder = tempfile::tempdir()?;
    for library in std::fs::read_dir(process::root().join("crates"))? {
        for example in std::fs::read_dir(library?.path().join("examples")).into_iter().flatten() {
            let name = example?.path().file_stem().unwrap_or_default().to_string_lossy().into_owned();
            process::run(
                process::command(process::built(&format!("examples/{name}"))?, "").current_dir(&folder),
            )?;
        }
    }
    Ok(())
}
