//! Running other programs from the repository's root.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, ensure};

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new("."))
}

/// Cargo's target folder, which holds this program in `quick`.
pub(crate) fn target() -> anyhow::Result<PathBuf> {
    Ok(std::env::current_exe()?.ancestors().nth(2).context("the target folder is unknown")?.into())
}

/// A program with space-separated arguments.
pub(crate) fn command(program: impl AsRef<OsStr>, arguments: &str) -> Command {
    let mut command = Command::new(program);
    command.args(arguments.split_whitespace()).current_dir(root());
    // What Cargo set for this program would make build scripts run again.
    let is_inherited = |name: &str| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_");
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_str().is_some_and(is_inherited)) {
        command.env_remove(name);
    }
    command
}

pub(crate) fn cargo(arguments: &str) -> Command {
    command(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()), arguments)
}

/// Shows a command, runs it, and fails if it does.
pub(crate) fn run(command: &mut Command) -> anyhow::Result<()> {
    let program = Path::new(command.get_program()).file_name().unwrap_or_default();
    let words: Vec<_> = [program].into_iter().chain(command.get_args()).map(OsStr::to_string_lossy).collect();
    let line = words.join(" ");
    eprintln!("$ {line}");
    let status = command.status().with_context(|| format!("cannot start `{line}`; is it installed?"))?;
    ensure!(status.success(), "`{line}` failed ({status})");
    Ok(())
}

/// A Cargo profile.
#[derive(Clone, Copy)]
pub(crate) enum Profile {
    /// For tests: it compiles in little more than half the time.
    Quick,
    /// For timing.
    Release,
}

impl Profile {
    fn name(self) -> &'static str {
        match self {
            Self::Quick => "quick",
            Self::Release => "release",
        }
    }

    /// Where its builds leave their results.
    pub(crate) fn folder(self) -> anyhow::Result<PathBuf> {
        Ok(target()?.join(self.name()))
    }

    pub(crate) fn program(self, name: &str) -> anyhow::Result<PathBuf> {
        Ok(self.folder()?.join(format!("{name}{}", std::env::consts::EXE_SUFFIX)))
    }

    /// A command on the whole workspace. All such commands share one build, if they select a test.
    pub(crate) fn on_workspace(self, arguments: &str) -> Command {
        let mut command = cargo(&format!("{arguments} --workspace --locked --profile {}", self.name()));
        if matches!(self, Self::Quick) {
            command.args(["--exclude", "tb-benchmarks"]);
        }
        // The native module of the Python package then links no libpython.
        command.env("PYO3_BUILD_EXTENSION_MODULE", "1");
        command
    }
}

pub(crate) fn system_python() -> OsString {
    std::env::var_os("PYTHON").unwrap_or_else(|| "python3".into())
}

/// The Python of a virtual environment.
pub(crate) fn interpreter(environment: &Path) -> PathBuf {
    environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
}

/// A virtual environment under the target folder with these packages. Returns its interpreter.
pub(crate) fn python_environment(name: &str, packages: &[&str]) -> anyhow::Result<PathBuf> {
    let folder = target()?.join("venv").join(name);
    let python = interpreter(&folder);
    let (stamp, wanted) = (folder.join("installed.txt"), packages.join("\n"));
    if !python.exists() || std::fs::read_to_string(&stamp).ok().as_ref() != Some(&wanted) {
        run(command(system_python(), "-m venv").arg(&folder))
            .context("this needs Python 3.10 or later; PYTHON may name it")?;
        run(command(&python, "-m pip install --quiet --no-compile").args(packages))?;
        std::fs::write(stamp, wanted)?;
    }
    Ok(python)
}
