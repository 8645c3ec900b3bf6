//! Tight binding at a fixed cutoff, against a bare Cholesky factorization of the same size.

use std::path::Path;
use std::process::Command;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor;
use faer::{Mat, Par};
use tb_analysis::{Size, SolveOptions, format_energy};
use tb_basis::{Basis, BasisParams, Scheme};
use tb_numerics::MultiIndices;
use tb_solver::SolverParams;

use crate::measure::{in_child, median_seconds, mirror, output_of, report};

pub(crate) fn suite(tb: &Path, only: &str) -> anyhow::Result<()> {
    if "flux qubit".contains(only) {
        let seconds = median_seconds(21, || {
            output_of(Command::new(tb).args(["solve", "flux-qubit", "--cutoff", "5"])).map(drop)
        })?;
        println!("flux qubit, cutoff 5, whole process: {:.1} ms", 1e3 * seconds);
    }
    for cutoff in [2, 4, 5] {
        let name = format!("tight binding, N_B = 5, cutoff {cutoff}");
        if !name.contains(only) {
            continue;
        }
        let yardstick = cholesky_seconds(5 * MultiIndices::count(9, cutoff) as usize)?;
        println!("\n{name}: the bare Cholesky takes {yardstick:.4} s");
        for (improper, proper) in [(Scheme::Ip, Scheme::P), (Scheme::Ipac, Scheme::Pac)] {
            let time = |scheme: Scheme| {
                in_child(&format!("  {scheme}"), &format!("tight-binding 5 {scheme} {cutoff}"))
            };
            let base = time(improper)?;
            println!("    {:.1} × the Cholesky", base / yardstick);
            println!("    {:.1} × {improper}", time(proper)? / base);
        }
    }
    Ok(())
}

/// Time and memory against N_B and Σ, by sectors and with error estimates.
pub(crate) fn growth(only: &str) -> anyhow::Result<()> {
    for (n_big, highest) in [(3, 7), (5, 7), (7, 4), (9, 3), (12, 3)] {
        for cutoff in 2..=highest {
            let name = format!("growth, N_B = {n_big}, cutoff {cutoff}");
            if name.contains(only) {
                in_child(&name, &format!("estimated {n_big} {cutoff}"))?;
            }
        }
    }
    Ok(())
}

pub(crate) fn estimated(n_big: usize, cutoff: usize) -> anyhow::Result<()> {
    let mut options = SolveOptions::default();
    (options.size, options.estimate) = (Some(Size::Cutoff(cutoff)), true);
    report(|context| {
        let spectrum = tb_analysis::solve(&mirror(n_big)?, &options, context)?;
        let error = format_energy(spectrum.largest_error());
        Ok(format!("{}; levels {:.5?} GHz, good to {error}", spectrum.basis, spectrum.energies))
    })
}

pub(crate) fn run(n_big: usize, scheme: Scheme, cutoff: usize) -> anyhow::Result<()> {
    report(|context| {
        let basis = Basis::new(&mirror(n_big)?.hamiltonian()?, &BasisParams::new(scheme, cutoff), context)?;
        let solution = tb_solver::solve(&basis, &SolverParams::new(4), context)?;
        Ok(format!(
            "{} states, {} cells, E0 = {:.6} GHz",
            basis.dimension(),
            solution.info().cells,
            solution.energies()[0]
        ))
    })
}

/// faer's own factorization on all cores, in place, in memory that is already mapped.
fn cholesky_seconds(size: usize) -> anyhow::Result<f64> {
    let mut matrix =
        Mat::from_fn(size, size, |i, j| if i == j { 30.0 } else { 1.0 / (1 + i.abs_diff(j)) as f64 });
    let par = Par::rayon(0);
    let mut scratch = MemBuffer::new(factor::cholesky_in_place_scratch::<f64>(size, par, Default::default()));
    median_seconds(1, || {
        factor::cholesky_in_place(
            matrix.as_mut(),
            Default::default(),
            par,
            MemStack::new(&mut scratch),
            Default::default(),
        )?;
        Ok(())
    })
}
