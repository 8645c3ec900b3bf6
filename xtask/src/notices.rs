//! The licence notices of the crates that the Python package links.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context as _, ensure};
use serde_json::Value;

use crate::process::{self, cargo};

const FILE: &str = "NOTICES.txt";
const PREFACE: &str = "The native module of tbcircuits links these Rust crates, and Rust's standard library (MIT OR Apache-2.0).\n\
                       `cargo xtask notices` writes this file from their own licence files. A crate that ships none has the licence named here.\n";
/// How the names of such files begin.
const PREFIXES: [&str; 4] = ["LICEN", "COPYING", "COPYRIGHT", "NOTICE"];

pub(crate) fn write() -> anyhow::Result<()> {
    Ok(std::fs::write(process::root().join(FILE), notices()?)?)
}

pub(crate) fn check() -> anyhow::Result<()> {
    let written = std::fs::read_to_string(process::root().join(FILE))?.replace('\r', "");
    ensure!(written == notices()?, "{FILE} is out of date; run `cargo xtask notices`");
    Ok(())
}

fn output_of(arguments: &str) -> anyhow::Result<String> {
    let output = cargo(arguments).output()?;
    ensure!(
        output.status.success(),
        "`cargo {arguments}` failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

fn notices() -> anyhow::Result<String> {
    let tree = output_of(
        "tree --locked --package tb-python --edges normal,no-proc-macro --target all --prefix none",
    )?;
    let linked: BTreeSet<String> =
        tree.lines().map(|line| line.split(' ').take(2).collect::<Vec<_>>().join(" ")).collect();
    let metadata: Value = serde_json::from_str(&output_of("metadata --locked --format-version 1")?)?;
    let (mut crates, mut users) = (BTreeSet::new(), BTreeMap::<String, BTreeSet<String>>::new());
    for package in metadata["packages"].as_array().context("Cargo lists no packages")? {
        let text = |key: &str| package[key].as_str().unwrap_or("");
        let name = format!("{} v{}", text("name"), text("version"));
        // Our own crates have no source.
        if package["source"].is_null() || !linked.contains(&name) {
            continue;
        }
        let authors: Vec<&str> =
            package["authors"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
        crates.insert(
            format!("{name}: {}, {} {}", text("license"), text("repository"), authors.join(", "))
                .trim()
                .to_owned(),
        );
        for licence in licence_texts(Path::new(text("manifest_path")))? {
            users.entry(licence).or_default().insert(text("name").into());
        }
    }
    let mut notices = format!("{PREFACE}\n{}\n", Vec::from_iter(crates).join("\n"));
    for (licence, names) in users {
        notices += &format!("\n======== {}\n\n{licence}\n", Vec::from_iter(names).join(", "));
    }
    Ok(notices)
}

/// The lines are trimmed, so that equal licences stand once.
fn licence_texts(manifest: &Path) -> anyhow::Result<Vec<String>> {
    let mut texts = Vec::new();
    for entry in std::fs::read_dir(manifest.with_file_name(""))? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_uppercase();
        if entry.path().is_file() && PREFIXES.iter().any(|prefix| name.starts_with(prefix)) {
            let bytes = std::fs::read(entry.path())?;
            texts.push(
                String::from_utf8_lossy(&bytes).trim().lines().map(str::trim).collect::<Vec<_>>().join("\n"),
            );
        }
    }
    Ok(texts)
}
