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
    process::run(&mut cargo("test --workspace --release --locked"))?;
    crate::python::check()?;
    let itself = |arguments| process::command(std::env::current_exe().unwrap_or_default(), arguments);
    process::run(itself("reproduce-figures --quick --out").arg(process::target()?.join("quick-figures")))?;
    process::run(
        itself("calibrate --circuits 28 --chips 12 --mebibytes 16 --out")
            .arg(process::target()?.join("quick-calibration")),
    )
}
