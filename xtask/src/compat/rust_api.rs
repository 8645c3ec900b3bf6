//! The public Rust items, compared by cargo-semver-checks on rustdoc's JSON, and used by the release's programs.

use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, ensure};

use crate::process::{self, cargo, command};

const CHECKER: &str = "cargo-semver-checks";
const CHECKER_VERSION: &str = "0.51.0";

/// The libraries of the release. One added since has nothing to keep.
const LIBRARIES: [&str; 8] = [
    "tb-algebra",
    "tb-analysis",
    "tb-basis",
    "tb-chargebasis",
    "tb-circuit",
    "tb-numerics",
    "tb-plot",
    "tb-solver",
];

/// Private items are needed to tell whether a struct can be built from outside.
const RUSTDOC_FLAGS: &str = "-Z unstable-options --output-format json --document-private-items \
                             --document-hidden-items --cap-lints allow";

pub(super) fn check(release: &Path, folder: &Path) -> anyhow::Result<()> {
    let build = folder.join("build");
    // The format of the JSON changes with the toolchain.
    let version = String::from_utf8(command("rustdoc", "--version").output()?.stdout)?;
    let version = version.split_whitespace().nth(1).context("rustdoc gives no version")?;
    let released = folder.join(format!("api-{}-{version}", super::RELEASE));
    if !LIBRARIES.iter().all(|library| released.join(json_name(library)).exists()) {
        describe(release, &build, &released)?;
    }
    let current = folder.join("api-current");
    describe(process::root(), &build, &current)?;

    let checker = installed_checker()?;
    let mut broken = Vec::new();
    for library in LIBRARIES {
        // A minor release may add but not break, whatever the version numbers say.
        let mut comparison = command(&checker, "semver-checks --release-type minor");
        comparison.arg("--baseline-rustdoc").arg(released.join(json_name(library)));
        comparison.arg("--current-rustdoc").arg(current.join(json_name(library)));
        if process::run(&mut comparison).is_err() {
            broken.push(library);
        }
    }
    ensure!(broken.is_empty(), "{CHECKER} rejects {}; its reasons are above", broken.join(", "));
    check_programs(&folder.join("programs"), &build)
        .context("the release's programs do not compile against these libraries")
}

/// The checker does not compare the types of arguments, results and fields. The compiler does.
fn check_programs(folder: &Path, build: &Path) -> anyhow::Result<()> {
    std::fs::create_dir_all(folder)?;
    let workspace = super::released_sources(folder)?;
    process::run(command("git", "checkout --quiet -- Cargo.toml").current_dir(&workspace))?;
    let libraries = process::root().join("crates").to_string_lossy().replace('\\', "/");
    let manifest = std::fs::read_to_string(workspace.join("Cargo.toml"))?
        .replace(r#"["crates/*", "xtask", "benchmarks"]"#, r#"["crates/tb-cli", "xtask"]"#)
        .replace(r#"path = "crates/"#, &format!(r#"path = "{libraries}/"#))
        .replace(r#", version = "0.1.0" }"#, " }");
    std::fs::write(workspace.join("Cargo.toml"), manifest)?;
    std::fs::copy(process::root().join("Cargo.lock"), workspace.join("Cargo.lock"))?;
    // With the environment of `describe`, whose dependencies then need no second build.
    let mut check = cargo("check --quiet --workspace");
    process::run(check.env("RUSTC_BOOTSTRAP", "1").env("CARGO_TARGET_DIR", build).current_dir(workspace))
}

fn json_name(library: &str) -> String {
    format!("{}.json", library.replace('-', "_"))
}

/// Writes the JSON of a workspace's libraries to `destination`. Dependencies compile once, in `build`.
fn describe(workspace: &Path, build: &Path, destination: &Path) -> anyhow::Result<()> {
    let on_libraries = |arguments: &str| {
        let mut command = cargo(arguments);
        command.args(LIBRARIES.iter().flat_map(|library| ["--package", library]));
        // RUSTC_BOOTSTRAP lets a stable rustdoc write JSON.
        command.env("RUSTC_BOOTSTRAP", "1").env("RUSTDOCFLAGS", RUSTDOC_FLAGS);
        command.env("CARGO_TARGET_DIR", build).current_dir(workspace);
        command
    };
    // Cargo goes by the age of files, and would take one workspace's libraries for the other's.
    if build.exists() {
        process::run(&mut on_libraries("clean --quiet --locked"))?;
    }
    process::run(&mut on_libraries("doc --quiet --locked --lib --no-deps"))?;
    std::fs::create_dir_all(destination)?;
    for name in LIBRARIES.map(json_name) {
        std::fs::rename(build.join("doc").join(&name), destination.join(&name))
            .with_context(|| format!("rustdoc wrote no {name}"))?;
    }
    Ok(())
}

/// The pinned checker: the one on the search path, or else one kept in the user's cache folder.
fn installed_checker() -> anyhow::Result<PathBuf> {
    let is_pinned = |program: &Path| {
        let output = command(program, "semver-checks --version").output();
        output.is_ok_and(|output| String::from_utf8_lossy(&output.stdout).trim().ends_with(CHECKER_VERSION))
    };
    if is_pinned(Path::new(CHECKER)) {
        return Ok(CHECKER.into());
    }
    let cache = match (std::env::var_os("XDG_CACHE_HOME"), std::env::home_dir()) {
        (Some(cache), _) if Path::new(&cache).is_absolute() => PathBuf::from(cache),
        (_, Some(home)) => home.join(".cache"),
        _ => process::target()?,
    };
    let root = cache.join("tb-tools").join(format!("{CHECKER}-{CHECKER_VERSION}"));
    let program = root.join("bin").join(format!("{CHECKER}{EXE_SUFFIX}"));
    if !is_pinned(&program) {
        // Optimizing the checker would take longer than it ever saves.
        let mut install = cargo("install --locked --debug --force");
        install.args([CHECKER, "--version", CHECKER_VERSION, "--root"]).arg(root);
        process::run(install.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0"))?;
    }
    Ok(program)
}
