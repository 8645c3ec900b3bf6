//! Fails if a program written against the release would stop working.

mod command_line;
mod json_keys;
mod rust_api;

use std::path::{Path, PathBuf};

use anyhow::{Context as _, ensure};

use crate::process::{self, command};

/// The commit that was released as 0.1.0.
const RELEASE: &str = "3a36e29";

const GRIFFE: &str = "griffe==2.4.1";

/// Check that the release's Rust API, Python names, options, exit statuses and JSON keys still work
#[derive(clap::Args)]
pub(crate) struct Options {
    /// Only these parts
    #[arg(long, value_enum, value_delimiter = ',')]
    only: Vec<Part>,
    /// Check nothing, but record the exit statuses and JSON keys of this released `tb` in the fixtures
    #[arg(long, value_name = "PROGRAM", conflicts_with = "only")]
    record: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    Command,
    Python,
    Rust,
}

pub(crate) fn run(options: &Options) -> anyhow::Result<()> {
    if let Some(program) = &options.record {
        return command_line::record(&std::path::absolute(program)?);
    }
    let folder = process::target()?.join("compat");
    std::fs::create_dir_all(&folder)?;
    let mut failures = Vec::new();
    for (part, name) in [(Part::Command, "command"), (Part::Python, "Python API"), (Part::Rust, "Rust API")] {
        if !options.only.is_empty() && !options.only.contains(&part) {
            continue;
        }
        let outcome = match part {
            Part::Command => command_line::check(),
            Part::Python => check_python(&released_sources(&folder)?),
            Part::Rust => rust_api::check(&released_sources(&folder)?, &folder),
        };
        match outcome {
            Ok(()) => eprintln!("the {name} is compatible with release {RELEASE}"),
            Err(error) => failures.push(format!("the {name}: {error:#}")),
        }
    }
    ensure!(failures.is_empty(), "the check against release {RELEASE} failed for\n{}", failures.join("\n"));
    Ok(())
}

/// A checkout of the release inside `folder`.
fn released_sources(folder: &Path) -> anyhow::Result<PathBuf> {
    let sources = folder.join(RELEASE);
    if !sources.exists() {
        // Under another name until it is whole.
        let scratch = tempfile::tempdir_in(folder)?;
        let clone = scratch.path().join("clone");
        process::run(command("git", "clone --quiet --no-checkout .").arg(&clone))?;
        process::run(command("git", "checkout --quiet --detach").arg(RELEASE).current_dir(&clone))
            .context("this needs the release's commit; in a shallow clone, run `git fetch --unshallow`")?;
        std::fs::rename(clone, &sources)?;
    }
    Ok(sources)
}

fn check_python(release: &Path) -> anyhow::Result<()> {
    let python = process::python_environment("griffe", &[GRIFFE])?;
    process::run(command(python, "xtask/src/compat/python_api.py").arg(release.join("python")).arg("python"))
}
