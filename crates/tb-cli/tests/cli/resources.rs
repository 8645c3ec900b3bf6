//! What the command inherits from its shell: open files, links, ignored signals and limits.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::{Run, finish, text};

const SOLVE: &str = "solve transmon --format csv";

/// A shell in `folder`, in which `$0` is the command.
fn shell(folder: &Path, script: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_tb")]).current_dir(folder);
    shell
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[track_caller]
fn assert_refused(run: &Run, cause: &str) {
    assert!(run.status == Some(1) && run.stderr.contains(cause), "{:?}: {}", run.status, run.stderr);
}

#[test]
fn an_open_file_is_appended_to() {
    let folder = tempfile::tempdir().unwrap();
    symlink("/dev/stdout", folder.path().join("link")).unwrap();
    let expected = format!("before\n{}after\n", text(SOLVE));
    for output in ["/dev/stdout >>", "/dev/stderr 2>>", "/dev/fd/3 3>>", "/proc/self/fd/1 >>", "link >>"] {
        let script = format!("echo before > log; \"$0\" {SOLVE} --output {output} log; echo after >> log");
        finish(&mut shell(folder.path(), &script));
        assert_eq!(read(folder.path().join("log")), expected, "{output}");
    }
    let script = format!("(echo before; \"$0\" {SOLVE} --output /dev/stdout; echo after) > log");
    finish(&mut shell(folder.path(), &script));
    assert_eq!(read(folder.path().join("log")), expected);

    let script = format!("\"$0\" {SOLVE} --output /dev/stdin < log");
    assert_refused(&finish(&mut shell(folder.path(), &script)), "read-only");
}

#[test]
fn a_dangling_link_is_written_through_or_refused() {
    let folder = tempfile::tempdir().unwrap();
    let through = |target: &str, link: &str| {
        symlink(target, folder.path().join(link)).unwrap();
        let run = finish(&mut shell(folder.path(), &format!("\"$0\" {SOLVE} --output {link}")));
        assert!(folder.path().join(link).is_symlink());
        run
    };
    assert_eq!(through("new.csv", "dangling.csv").status, Some(0));
    assert_eq!(read(folder.path().join("new.csv")), text(SOLVE));
    assert_refused(&through("missing/new.csv", "lost.csv"), "choose a folder that exists");
    assert_refused(&through("loop.csv", "loop.csv"), "form a loop");
}

#[test]
fn two_names_of_one_file_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    symlink("./plot.svg", folder.path().join("points.csv")).unwrap();
    let script = "\"$0\" wavefunction transmon --plot plot.svg --plot-data points.csv";
    assert_refused(&finish(&mut shell(folder.path(), script)), "the same file");
    assert!(!folder.path().join("plot.svg").exists());
}

#[test]
fn a_file_that_we_may_not_write_is_refused() {
    const NOBODY: u32 = 65534;
    let folder = tempfile::tempdir().unwrap();
    let (program, path) = (folder.path().join("tb"), folder.path().join("theirs.csv"));
    let allow = |path: &Path, mode| std::fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap();
    std::fs::write(&path, "old").unwrap();
    allow(folder.path(), 0o777);
    // Root may write anything, so it runs a copy of the command as another user.
    assert!(shell(folder.path(), "cp \"$0\" tb").status().unwrap().success());
    let owner = path.metadata().unwrap().uid();
    let mut solve = Command::new(program);
    solve.args(SOLVE.split(' ')).arg("--output").arg(&path).current_dir(folder.path());
    if owner == 0 {
        solve.uid(NOBODY).gid(NOBODY);
    }

    allow(&path, if owner == 0 { 0o644 } else { 0o464 });
    assert_refused(&finish(&mut solve), "permission denied");
    assert_eq!(read(&path), "old");

    allow(&path, 0o666);
    assert_eq!(finish(&mut solve).status, Some(0));
    assert_eq!((read(&path), path.metadata().unwrap().uid()), (text(SOLVE), owner));
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let script = "trap '' HUP INT; exec \"$0\" solve current-mirror --set nb=6 --method charge --tol 1kHz --max-time 2s -v";
    let mut child =
        shell(Path::new("."), script).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut messages = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(messages.any(|line| line.contains("good to")));
    let signals = format!("kill -HUP {0}; kill -INT {0}", child.id());
    assert!(shell(Path::new("."), &signals).status().unwrap().success());
    let rest: Vec<String> = messages.collect();
    assert!(!rest.iter().any(|line| line.contains("interrupted")), "{rest:?}");
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_ulimit_counts_as_the_memory_limit() {
    let under = |limit: &str, arguments: &str| {
        finish(&mut shell(Path::new("."), &format!("ulimit {limit}; exec \"$0\" {arguments}")))
    };
    // This basis has 11⁷ states.
    let large = "solve current-mirror --set nb=4 --method charge --ncut 5";
    for limit in ["-v 2000000", "-d 2000000"] {
        for more in ["", "--max-memory 100GiB", "--threads 200"] {
            assert_refused(&under(limit, &format!("{large} {more}")), "of memory and the limit is");
        }
        assert_eq!(under(limit, &format!("{SOLVE} --threads 200")).stdout, text(SOLVE));
    }
    assert_refused(&under("-v 100000", SOLVE), "raise `ulimit -v`");
}
