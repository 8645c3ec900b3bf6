//! Every way to install, each in an empty folder outside the checkout. Installs by git URL see the last commit.

use std::env::consts::EXE_SUFFIX;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context as _, ensure};

use crate::process::{self, cargo, command};
use crate::python;

const CIRCUIT: &str = "current-mirror";
/// Its ground level, and the default tolerance. In GHz.
const GROUND_LEVEL: f64 = 45.2102;
const TOLERANCE: f64 = 1e-3;

const SCRIPT: &str =
    "import sys, tbcircuits; print(tbcircuits.Circuit.builtin(sys.argv[1]).solve().energies[0])";

const PROGRAM: &str = r#"fn main() -> Result<(), Box<dyn std::error::Error>> {
    let circuit = tb_circuit::Circuit::builtin(&std::env::args().nth(1).unwrap_or_default())?;
    let spectrum = tb_analysis::solve(&circuit, &Default::default(), &tb_numerics::Context::default())?;
    println!("{}", spectrum.energies[0]);
    Ok(())
}
"#;

pub(crate) fn run() -> anyhow::Result<()> {
    let trials = Trials::new()?;
    let builder = process::python_environment("maturin", &["maturin>=1.9.4,<2"])?;
    trials.pip("wheel", python::build_wheel(&builder, &trials.target)?)?;
    // Cargo goes by the age of files, and would take the wheel's libraries for those of the source distribution.
    process::run(cargo("clean --quiet --release --workspace").env("CARGO_TARGET_DIR", &trials.target))?;
    trials.pip("source-distribution", trials.source_distribution(&builder)?)?;
    trials.pip("pip-git", format!("git+{}", trials.url))?;
    trials.cargo_install()?;
    trials.cargo_dependency()?;
    // The workspace's own tools are never published, and read files outside their folders.
    let tools = "--exclude tb-benchmarks --exclude tb-studies --exclude xtask";
    process::run(
        cargo(&format!("package --workspace --locked {tools}")).env("CARGO_TARGET_DIR", &trials.target),
    )
}

struct Trials {
    /// Holds a folder for each install, and goes away at the end.
    scratch: PathBuf,
    /// Shared, so that dependencies compile once for each set of features.
    target: PathBuf,
    url: String,
}

impl Trials {
    fn new() -> anyhow::Result<Self> {
        let root = process::root().to_str().context("the checkout's path is not Unicode")?;
        let path = root.replace('\\', "/").replace('%', "%25").replace(' ', "%20");
        let url = format!("file:///{}", path.trim_start_matches('/'));
        let target = process::target()?.join("check-install");
        let scratch = std::env::temp_dir().join(format!("tb-check-install-{}", std::process::id()));
        ensure!(!scratch.starts_with(root), "the temporary folder is inside the checkout; set TMPDIR");
        std::fs::create_dir(&scratch).with_context(|| format!("cannot create {}", scratch.display()))?;
        Ok(Self { scratch, target, url })
    }

    fn folder(&self, name: &str) -> anyhow::Result<PathBuf> {
        let folder = self.scratch.join(name);
        std::fs::create_dir(&folder)?;
        Ok(folder)
    }

    fn inside(&self, name: &str, mut command: Command) -> Command {
        command
            .current_dir(self.scratch.join(name))
            .env("CARGO_TARGET_DIR", &self.target)
            .env_remove("PYTHONPATH");
        command
    }

    fn pip(&self, name: &str, source: impl AsRef<OsStr>) -> anyhow::Result<()> {
        let environment = self.folder(name)?.join("venv");
        process::run(command(process::system_python(), "-m venv").arg(&environment))?;
        let python = process::interpreter(&environment);
        process::run(self.inside(name, command(&python, "-m pip install --quiet")).arg(source))?;
        self.verify(name, self.inside(name, command(&python, "-c")).args([SCRIPT, CIRCUIT]))
    }

    fn source_distribution(&self, builder: &Path) -> anyhow::Result<PathBuf> {
        let folder = self.folder("sdist")?;
        process::run(command(builder, "-m maturin sdist --out").arg(&folder))?;
        Ok(std::fs::read_dir(folder)?.next().context("maturin made no source distribution")??.path())
    }

    fn cargo_install(&self) -> anyhow::Result<()> {
        let name = "cargo-install";
        let folder = self.folder(name)?;
        process::run(self.inside(name, cargo("install --locked --root . tb-cli --git")).arg(&self.url))?;
        let program = folder.join("bin").join(format!("tb{EXE_SUFFIX}"));
        self.verify(name, self.inside(name, command(program, "solve --format json")).arg(CIRCUIT))
    }

    fn cargo_dependency(&self) -> anyhow::Result<()> {
        let name = "cargo-dependency";
        let folder = self.folder(name)?;
        process::run(&mut self.inside(name, cargo("init --vcs none")))?;
        for library in ["tb-analysis", "tb-circuit", "tb-numerics"] {
            process::run(self.inside(name, cargo("add --quiet --git")).args([&self.url, library]))?;
        }
        std::fs::write(folder.join("src/main.rs"), PROGRAM)?;
        self.verify(name, self.inside(name, cargo("run --release --")).arg(CIRCUIT))
    }

    /// Runs a program that prints the ground level, alone or first among `energies_ghz`.
    fn verify(&self, name: &str, program: &mut Command) -> anyhow::Result<()> {
        let output =
            program.stderr(Stdio::inherit()).output().with_context(|| format!("{name}: cannot start"))?;
        ensure!(output.status.success(), "{name}: the solve failed ({})", output.status);
        let text = String::from_utf8_lossy(&output.stdout);
        let levels = text.split_once("\"energies_ghz\"").map_or(&*text, |(_, levels)| levels);
        let level = levels.split([':', '[', ',']).find_map(|word| word.trim().parse::<f64>().ok());
        let level = level.with_context(|| format!("{name}: there is no level in {text:?}"))?;
        let is_right = (level - GROUND_LEVEL).abs() <= TOLERANCE;
        ensure!(is_right, "{name}: the ground level is {level} GHz and should be {GROUND_LEVEL} GHz");
        eprintln!("{name}: {CIRCUIT} has its ground level at {level:.6} GHz");
        Ok(())
    }
}

impl Drop for Trials {
    fn drop(&mut self) {
        std::fs::remove_dir_all(&self.scratch).ok();
    }
}
