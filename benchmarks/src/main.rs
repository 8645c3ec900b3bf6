//! Whole runs, timed. `cargo xtask bench` starts this program.

mod charge;
mod chips;
mod dmrg;
mod dmrg_product;
mod dmrg_race;
mod fit;
mod measure;
mod peak_rates;
mod square_chip;
mod tight_binding;

use std::path::PathBuf;

use clap::Parser;

#[derive(Parser)]
enum Suite {
    /// The speed targets
    Runs { tb: PathBuf, python: PathBuf, only: Option<String> },
    /// One run of the mirror in the charge basis, in a process of its own; a tolerance of 0 means the box with this n_cut
    Charge { n_big: usize, levels: usize, tolerance: f64, n_cut: usize },
    /// The dressed quantities of a file of the fixtures, or of the square chip with this side, in a process of its own
    Chip { case: String },
    /// One case of DMRG, by its number, in a process of its own
    Dmrg { case: usize },
    /// The cases of DMRG alone, which need neither `tb` nor Python
    DmrgRuns { only: String },
    /// TeNPy and block2 on one row of the race, with an interpreter that has both
    DmrgRace { python: PathBuf, task: String },
    /// One tight-binding run, in a process of its own so that its peak memory is its own
    TightBinding { n_big: usize, scheme: String, cutoff: usize },
    /// As `tb solve --cutoff --estimate` on the mirror, in a process of its own
    Estimated { n_big: usize, cutoff: usize },
}

fn main() -> anyhow::Result<()> {
    match Suite::parse() {
        Suite::Runs { tb, python, only } => {
            let only = only.as_deref().unwrap_or("");
            tight_binding::suite(&tb, only)?;
            charge::suite(&python, only)?;
            peak_rates::suite(only)?;
            tight_binding::growth(only)?;
            cores(only)?;
            chips::suite(only)?;
            fit::suite(only)?;
            dmrg::suite(only)
        }
        Suite::Charge { n_big, levels, tolerance, n_cut } => charge::run(n_big, levels, tolerance, n_cut),
        Suite::Chip { case } => chips::run(&case),
        Suite::Dmrg { case } => dmrg::run(case),
        Suite::DmrgRuns { only } => {
            anyhow::ensure!(
                dmrg::has_case(&only),
                "no case has {only:?} in its name; docs/performance.md lists them"
            );
            dmrg::suite(&only)
        }
        Suite::DmrgRace { python, task } => dmrg_race::run(&python, &task),
        Suite::TightBinding { n_big, scheme, cutoff } => tight_binding::run(n_big, scheme.parse()?, cutoff),
        Suite::Estimated { n_big, cutoff } => tight_binding::estimated(n_big, cutoff),
    }
}

fn cores(only: &str) -> anyhow::Result<()> {
    for (name, arguments) in
        [("cores, tight binding", "tight-binding 5 ipac 5"), ("cores, charge basis", "charge 5 4 1e-3 0")]
    {
        if name.contains(only) {
            // Twice, as a virtual machine is slow on memory that it touches for the first time.
            let (mut one, mut all) = (f64::INFINITY, f64::INFINITY);
            for _ in 0..2 {
                one = one.min(measure::on_threads(&format!("{name}, one"), arguments, 1)?);
                all = all.min(measure::in_child(&format!("{name}, all"), arguments)?);
            }
            println!("    {:.2} × faster\n", one / all);
        }
    }
    Ok(())
}
