//! The `tb` binary, run as a user runs it.

mod as_written;
mod bad_input;
mod capacitances;
mod dmrg;
mod docs;
mod dressed;
mod files;
mod fit;
#[cfg(unix)]
mod interruptions;
mod labels;
mod observables;
#[cfg(target_os = "linux")]
mod resources;
mod solve;
mod sweeps;
mod vary;

use std::process::Command;

use serde_json::Value;

struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

/// `tb` with these space-separated arguments, in the repository's root.
fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tb"));
    command.args(arguments.split_whitespace()).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."));
    command
}

fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code(), stdout, stderr }
}

fn tb(arguments: &str) -> Run {
    finish(&mut command(arguments))
}

#[track_caller]
fn text(arguments: &str) -> String {
    let run = tb(arguments);
    assert_eq!(run.status, Some(0), "{arguments}: {}", run.stderr);
    run.stdout
}

#[track_caller]
fn json(arguments: &str) -> Value {
    serde_json::from_str(&text(&format!("{arguments} --format json"))).unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}
