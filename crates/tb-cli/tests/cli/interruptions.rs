//! Ctrl-C, `kill -9` and a full disk.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use crate::{Run, command, finish, text};

const SWEEP: &str = "sweep current-mirror --vary flux1=0:0.5:48 --tol 10MHz";

static UNINTERRUPTED: LazyLock<String> = LazyLock::new(|| text(&format!("{SWEEP} --format csv")));

fn sweep_in(folder: &Path, more: &str) -> Command {
    let mut command = command(&format!("{SWEEP} --output levels.csv {more}"));
    command.current_dir(folder);
    command
}

fn files(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn finished_points(journal: &Path) -> usize {
    std::fs::read(journal).unwrap().iter().filter(|&&byte| byte == b'\n').count().saturating_sub(1)
}

fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh").arg("-c").arg(format!("kill -{name} {}", child.id())).status().unwrap().success()
    );
}

/// Starts the sweep and sends it a signal once some points are in the journal, which it returns.
fn stop_midway(folder: &Path, name: &str) -> PathBuf {
    let mut child = sweep_in(folder, "").stderr(Stdio::null()).spawn().unwrap();
    let has_points = |path: &PathBuf| {
        path.extension().is_some_and(|extension| extension == "journal") && finished_points(path) >= 3
    };
    let journal = loop {
        assert!(child.try_wait().unwrap().is_none(), "the sweep ended too soon");
        match files(folder).into_iter().find(has_points) {
            Some(journal) => break journal,
            None => std::thread::sleep(Duration::from_millis(2)),
        }
    };
    signal(&child, name);
    assert!(!child.wait().unwrap().success());
    journal
}

#[track_caller]
fn assert_resumes(folder: &Path, journal: &Path) {
    assert_eq!(files(folder), [journal]);
    let done = finished_points(journal);
    let Run { status, stderr, .. } = finish(&mut sweep_in(folder, ""));
    assert!(
        status == Some(0) && stderr.contains(&format!("resuming with {done} of 48")) && done > 0,
        "{stderr}"
    );
    assert_eq!(files(folder), [folder.join("levels.csv")]);
    assert_eq!(std::fs::read_to_string(folder.join("levels.csv")).unwrap(), *UNINTERRUPTED);
}

#[test]
fn a_sweep_resumes_after_ctrl_c_and_after_a_kill() {
    for name in ["INT", "KILL"] {
        let folder = tempfile::tempdir().unwrap();
        assert_resumes(folder.path(), &stop_midway(folder.path(), name));
    }
}

#[test]
fn a_sweep_resumes_after_the_disk_was_full() {
    let folder = tempfile::tempdir().unwrap();
    // A limit on file size makes a write fail in the middle of a line, as a full disk does.
    let script = format!("trap '' XFSZ; ulimit -f 10; exec \"$0\" {SWEEP} --output levels.csv");
    let run =
        finish(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_tb")]).current_dir(folder.path()));
    assert!(run.status == Some(1) && run.stderr.contains("make room"), "{}", run.stderr);
    assert_resumes(folder.path(), &files(folder.path())[0]);
}

#[test]
fn a_journal_of_other_inputs_is_neither_used_nor_harmed() {
    let folder = tempfile::tempdir().unwrap();
    let journal = stop_midway(folder.path(), "KILL");
    let before = std::fs::read(&journal).unwrap();
    let run = finish(&mut sweep_in(folder.path(), "--set nb=2"));
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
    assert_eq!(
        std::fs::read_to_string(folder.path().join("levels.csv")).unwrap(),
        text(&format!("{SWEEP} --set nb=2 --format csv"))
    );
    assert_eq!(std::fs::read(&journal).unwrap(), before);

    std::fs::write(&journal, "{\"journal\":2}\n").unwrap();
    assert!(finish(&mut sweep_in(folder.path(), "")).stderr.contains("newer tb"));
}

#[test]
fn a_failed_write_leaves_the_old_output_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("states.csv");
    std::fs::write(&path, "old").unwrap();
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" wavefunction transmon --output states.csv";
    let run =
        finish(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_tb")]).current_dir(folder.path()));
    assert_eq!(
        (run.status, std::fs::read_to_string(&path).unwrap(), files(folder.path()).len()),
        (Some(1), "old".into(), 1)
    );
}

#[test]
fn ctrl_c_prints_the_best_result_so_far() {
    let mut solve = command("solve current-mirror --set nb=6 --method charge --tol 1kHz -v");
    let mut child = solve.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut messages = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(messages.any(|line| line.contains("good to")));
    signal(&child, "INT");
    assert!(messages.any(|line| line.ends_with("interrupted")));
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(String::from_utf8(output.stdout).unwrap().contains("upper bounds"));
}
