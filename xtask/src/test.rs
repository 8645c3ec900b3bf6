//! The Rust tests, the examples and the Python tests, from one build.

use crate::process::Profile::Quick;
use crate::process::{self, command};
use crate::python;

pub(crate) fn run() -> anyhow::Result<()> {
    // Downloads leave the cores free for the compiler.
    let installing = std::thread::spawn(python::environment);
    let built = process::run(&mut Quick.on_workspace("build --lib --bins --tests --examples"));
    let python = installing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    built?;
    process::run(&mut Quick.on_workspace("test"))?;
    run_examples()?;
    python::test(&python?)
}

/// The program in each crate's `examples`, in a folder of its own.
fn run_examples() -> anyhow::Result<()> {
    let folder = tempfile::tempdir()?;
    for library in std::fs::read_dir(process::root().join("crates"))? {
        for example in std::fs::read_dir(library?.path().join("examples")).into_iter().flatten() {
            let name = example?.path().file_stem().unwrap_or_default().to_string_lossy().into_owned();
            process::run(command(Quick.program(&format!("examples/{name}"))?, "").current_dir(&folder))?;
        }
    }
    Ok(())
}
