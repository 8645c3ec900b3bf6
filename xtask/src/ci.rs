//! Every check that a change must pass.

use crate::process::Profile::Quick;
use crate::process::{self, cargo, command};
use crate::{notices, python, test};

pub(crate) fn run() -> anyhow::Result<()> {
    for (tool, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if !cargo(tool).arg("--version").output()?.status.success() {
            process::run(command("rustup", "component add").arg(component))?;
        }
    }
    process::run(&mut cargo("fmt --all --check"))?;
    test::run()?;
    // In the tests' profile these find the build scripts and the macros compiled.
    process::run(&mut cargo("clippy --workspace --all-targets --locked --profile quick -- -D warnings"))?;
    process::run(
        cargo("doc --workspace --no-deps --locked --profile quick").env("RUSTDOCFLAGS", "-D warnings"),
    )?;
    python::lint(&python::environment()?)?;
    notices::check()?;
    let study = |arguments| anyhow::Ok(command(Quick.program("tb-studies")?, arguments));
    process::run(study("reproduce-figures --quick --out")?.arg(process::target()?.join("quick-figures")))?;
    process::run(
        study("calibrate --circuits 28 --chips 12 --mebibytes 16 --out")?
            .arg(process::target()?.join("quick-calibration")),
    )
}
