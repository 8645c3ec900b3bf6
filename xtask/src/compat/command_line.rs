//! The command's options, exit statuses and JSON keys, against those in `fixtures/released`.
//!
//! In `runs.txt`, a line `$ ARGUMENTS` is followed by the exit status and by a line `PATH TYPE…` for each key.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, ensure};

use super::json_keys::{Keys, breaks, keys_of};
use crate::process::Profile::Quick;
use crate::process::{self, command};

/// What a script sees of one run of the command.
struct Run {
    arguments: String,
    status: i32,
    keys: Keys,
}

pub(super) fn check() -> anyhow::Result<()> {
    // Built as for the tests, so that nothing compiles a second time.
    process::run(&mut Quick.on_workspace("build --quiet --test cli"))?;
    let program = Quick.program("tb")?;
    let mut faults = refused_options(&program)?;
    for released in recorded_runs()? {
        let current = observe(&program, &released.arguments)?;
        let differences = match current.status == released.status {
            true => breaks(&released.keys, &current.keys),
            false => vec![format!("the exit status was {} and is {}", released.status, current.status)],
        };
        faults.extend(differences.iter().map(|fault| format!("`tb {}`: {fault}", released.arguments)));
    }
    ensure!(faults.is_empty(), "\n  {}", faults.join("\n  "));
    Ok(())
}

/// Repeats the runs in `runs.txt` with `program`, and writes down what they give.
pub(super) fn record(program: &Path) -> anyhow::Result<()> {
    let refused = refused_options(program)?;
    ensure!(refused.is_empty(), "options.txt does not fit this program:\n  {}", refused.join("\n  "));
    let mut text = String::new();
    for listed in recorded_runs()? {
        let run = observe(program, &listed.arguments)?;
        text += &format!("$ {}\n{}\n", run.arguments, run.status);
        for (path, types) in run.keys {
            text += &format!("{path} {}\n", Vec::from_iter(types).join(" "));
        }
    }
    Ok(std::fs::write(fixture("runs.txt"), text)?)
}

fn fixture(name: &str) -> PathBuf {
    process::root().join("fixtures/released").join(name)
}

/// Tries each line `COMMAND…: OPTION, OPTION…` of `options.txt`. With `--help` last, an option is read but not run.
fn refused_options(program: &Path) -> anyhow::Result<Vec<String>> {
    let mut refused = Vec::new();
    for line in std::fs::read_to_string(fixture("options.txt"))?.lines() {
        let (names, options) = line.split_once(": ").context("a line of options.txt names no command")?;
        for name in names.split_whitespace() {
            for option in options.split(", ") {
                if !command(program, &format!("{name} {option} --help")).output()?.status.success() {
                    refused.push(format!("`tb {name}` refuses {option}"));
                }
            }
        }
    }
    Ok(refused)
}

fn recorded_runs() -> anyhow::Result<Vec<Run>> {
    let mut runs: Vec<Run> = Vec::new();
    for line in std::fs::read_to_string(fixture("runs.txt"))?.lines() {
        if let Some(arguments) = line.strip_prefix("$ ") {
            runs.push(Run { arguments: arguments.into(), status: 0, keys: Keys::new() });
            continue;
        }
        let run = runs.last_mut().context("runs.txt must start with a line `$ ARGUMENTS`")?;
        match line.split_once(' ') {
            Some((path, types)) => {
                run.keys.insert(path.into(), types.split(' ').map(String::from).collect());
            }
            None => run.status = line.parse().with_context(|| format!("runs.txt: {line:?} is no status"))?,
        }
    }
    ensure!(!runs.is_empty(), "runs.txt is empty");
    Ok(runs)
}

/// Runs the command. `OUT` in the arguments stands for an empty folder.
fn observe(program: &Path, arguments: &str) -> anyhow::Result<Run> {
    let folder = tempfile::tempdir()?;
    let words = arguments.split_whitespace().map(|word| match word.strip_prefix("OUT/") {
        Some(name) => folder.path().join(name).into_os_string(),
        None => word.into(),
    });
    let output = command(program, "").args(words).output()?;
    let status = output.status.code().with_context(|| format!("`tb {arguments}` was killed"))?;
    let keys = serde_json::from_slice(&output.stdout).map(|value| keys_of(&value)).unwrap_or_default();
    Ok(Run { arguments: arguments.into(), status, keys })
}
