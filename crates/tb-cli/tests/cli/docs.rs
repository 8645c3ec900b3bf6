//! The commands that the tutorials and the help texts show.

use std::path::Path;

use tempfile::TempDir;

use crate::{command, finish, text};

#[track_caller]
fn run_in(folder: &Path, line: &str) -> String {
    let run = finish(command(line.trim().trim_start_matches("tb ")).current_dir(folder));
    assert_eq!(run.status, Some(0), "{line}: {}", run.stderr);
    run.stdout
}

/// Runs the lines with this start, and counts them.
fn run_lines(folder: &Path, page: &str, start: &str) -> usize {
    let lines: Vec<&str> = page.lines().filter(|line| line.starts_with(start)).collect();
    lines.iter().for_each(|line| drop(run_in(folder, line)));
    lines.len()
}

/// Whether `word` is the one shown. A number with decimals may be off by `slack` in its last digit.
fn agrees(shown: &str, word: &str, slack: f64) -> bool {
    let decimals = shown.split_once('.').map(|(_, digits)| digits.len() as i32);
    match (decimals, shown.parse::<f64>(), word.parse::<f64>()) {
        (Some(decimals), Ok(shown), Ok(found)) => (shown - found).abs() <= slack * 10f64.powi(-decimals),
        _ => shown == word,
    }
}

/// The words of a line. Errors are left out, since they change with every tuning of the solvers.
fn words(line: &str) -> Vec<&str> {
    let mut words: Vec<&str> = Vec::new();
    for word in line.split_whitespace() {
        match word {
            "Hz" | "mHz" => drop(words.pop()),
            _ => words.push(word),
        }
    }
    words
}

fn folder_with_fixtures() -> TempDir {
    let (folder, root) = (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."));
    for kind in ["fixtures/capacitances", "fixtures/circuits", "fixtures/peaks"] {
        std::fs::create_dir_all(folder.path().join(kind)).unwrap();
        for file in root.join(kind).read_dir().unwrap().map(Result::unwrap) {
            std::fs::copy(file.path(), folder.path().join(kind).join(file.file_name())).unwrap();
        }
    }
    folder
}

/// Each `yaml` block is the circuit file, each `sh` block is run, and each line of a `text` block is part of a
/// line of the output before it. Returns the folder with the files.
fn follow(page: &str, file: &str, slack: f64) -> TempDir {
    let folder = folder_with_fixtures();
    let (mut output, mut checked) = (String::new(), 0);
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("yaml", circuit) => std::fs::write(folder.path().join(file), circuit).unwrap(),
            ("sh", lines) => output = lines.lines().map(|line| run_in(folder.path(), line)).collect(),
            // The Python tests run these.
            ("python", _) => {}
            (_, shown) => {
                for wanted in shown.lines().map(words).filter(|wanted| !wanted.is_empty()) {
                    let is_match =
                        |found: &[&str]| wanted.iter().zip(found).all(|(a, b)| agrees(a, b, slack));
                    let is_found = output.lines().any(|line| words(line).windows(wanted.len()).any(is_match));
                    assert!(is_found, "{wanted:?}\nis not in\n{output}");
                }
                checked += 1;
            }
        }
    }
    assert!(checked >= 1);
    folder
}

#[test]
fn the_tutorial_works_as_written() {
    follow(include_str!("../../../../docs/tutorial.md"), "fluxonium.yaml", 0.0);
}

/// The last digit shown is the first of the error, so a value may move by ten of them within its bar.
#[test]
fn the_pages_on_chips_and_the_examples_of_dressed_work_as_written() {
    follow(include_str!("../../../../docs/chips.md"), "readout.yaml", 10.0);
    let folder = follow(include_str!("../../../../docs/tutorial-coupler.md"), "chip.yaml", 10.0);
    let help = text("dressed --help");
    let examples = help.lines().filter(|line| line.starts_with("  tb "));
    assert!(
        examples.map(|example| run_in(folder.path(), example)).filter(|output| !output.is_empty()).count()
            >= 3
    );
}

#[test]
fn the_page_on_fits_works_as_written() {
    follow(include_str!("../../../../docs/fits.md"), "", 30.0);
    let folder = folder_with_fixtures();
    std::fs::copy(folder.path().join("fixtures/peaks/fluxonium.csv"), folder.path().join("peaks.csv"))
        .unwrap();
    assert_eq!(run_lines(folder.path(), &text("fit --help"), "  tb "), 2);
}

#[test]
fn the_page_on_capacitances_works_as_written() {
    let (folder, page) = (folder_with_fixtures(), include_str!("../../../../docs/capacitances.md"));
    assert!(run_lines(&folder.path().join("fixtures/capacitances"), page, "    tb dressed pair") > 0);
}

#[test]
fn the_readme_and_the_commands_within_other_pages_work_as_written() {
    let folder = follow(include_str!("../../../../README.md"), "", 10.0);
    for page in
        [include_str!("../../../../docs/commands.md"), include_str!("../../../../docs/observables.md")]
    {
        assert!(run_lines(folder.path(), page, "    tb ") > 0);
    }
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
        assert!(run_lines(folder.path(), &text(&format!("{name} --help")), "  tb ") > 0, "{name}");
    }
}
