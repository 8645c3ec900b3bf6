//! The commands that the tutorial and the help texts show.

use std::path::Path;

use crate::{command, finish, text};

#[track_caller]
fn run_in(folder: &Path, line: &str) -> String {
    let run = finish(command(line.trim().trim_start_matches("tb ")).current_dir(folder));
    assert_eq!(run.status, Some(0), "{line}: {}", run.stderr);
    run.stdout
}

/// Each `yaml` block is the circuit file, each `sh` block is run, and each `text` block is part of the
/// output before it.
#[test]
fn the_tutorial_works_as_written() {
    let folder = tempfile::tempdir().unwrap();
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    let (mut output, mut checked) = (String::new(), 0);
    for block in include_str!("../../../../docs/tutorial.md").split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("yaml", circuit) => std::fs::write(folder.path().join("fluxonium.yaml"), circuit).unwrap(),
            ("sh", lines) => output = lines.lines().map(|line| run_in(folder.path(), line)).collect(),
            (_, shown) => {
                assert!(
                    shown.lines().all(|line| words(&output).contains(&words(line))),
                    "{shown}\nis not in\n{output}"
                );
                checked += 1;
            }
        }
    }
    assert!(checked >= 3);
}

#[test]
fn every_command_has_an_example_that_runs() {
    let folder = tempfile::tempdir().unwrap();
    for name in [
        "solve",
        "inspect",
        "compare",
        "sweep",
        "elements",
        "gradient",
        "coherence",
        "wavefunction",
        "export",
    ] {
        let help = text(&format!("{name} --help"));
        let examples: Vec<&str> = help.lines().filter(|line| line.starts_with("  tb ")).collect();
        assert!(!examples.is_empty(), "{name}");
        examples.into_iter().for_each(|example| drop(run_in(folder.path(), example)));
    }
}
