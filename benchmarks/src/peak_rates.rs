//! The two inner kernels within real solves, against what the machine can do at best.

use std::sync::Mutex;

use faer::{Accum, Mat, Par};
use rayon::prelude::*;
use tb_basis::{Basis, BasisParams, Scheme};
use tb_chargebasis::{ChargeModel, ChargeParams, Storage, Truncation};
use tb_numerics::Context;
use tb_solver::SolverParams;

use crate::measure::{median_seconds, mirror};

pub(crate) fn suite(only: &str) -> anyhow::Result<()> {
    log::set_logger(&TRACE).ok();
    if "peak, lattice moments".contains(only) {
        lattice_moments()?;
    }
    if "peak, matrix-free product".contains(only) {
        matrix_free_product()?;
    }
    Ok(())
}

/// The time includes the Hermite tables and the weights, and the work does not.
fn lattice_moments() -> anyhow::Result<()> {
    let (context, peak) = (Context::default(), product_rate()?);
    println!("\nfaer's product of large matrices: {:.0} GFLOP/s", 2e-9 * peak);
    for (n_big, cutoff) in [(5, 2), (5, 4), (5, 5), (7, 3), (12, 2)] {
        let hamiltonian = mirror(n_big)?.hamiltonian()?;
        let basis = Basis::new(&hamiltonian, &BasisParams::new(Scheme::Ipac, cutoff), &context)?;
        let sums = traced("lattice sum:", || tb_solver::matrices(&basis, &SolverParams::new(4), &context))?;
        let [work, seconds] = [0, 1].map(|k| sums.iter().map(|sum| sum[k]).sum::<f64>());
        println!(
            "  lattice moments, N_B = {n_big}, cutoff {cutoff}: {seconds:.3} s, {:.0} GFLOP/s, {:.0}% of that",
            2e-9 * work / seconds,
            100.0 * work / seconds / peak
        );
    }
    Ok(())
}

/// A product must at least read each vector once and write its image, as a scaled copy does.
fn matrix_free_product() -> anyhow::Result<()> {
    let peak = copy_rate()?;
    println!("\na scaled copy of 1 GiB: {:.1} GB/s read and written", 2e-9 * peak);
    for (n_big, truncation) in
        [(4, Truncation::Ellipsoid(28.0)), (5, Truncation::Ellipsoid(17.0)), (4, Truncation::Box(4))]
    {
        let (model, mut params) = (ChargeModel::new(&mirror(n_big)?.hamiltonian()?)?, ChargeParams::new(4));
        (params.storage, params.tolerance) = (Some(Storage::MatrixFree), 1e-2);
        let products = traced("block product:", || model.solve(truncation, &params, &Context::default()))?;
        let bytes = products.iter().map(|product| product[0]).fold(0.0, f64::max);
        let mut times: Vec<f64> =
            products.iter().filter(|product| product[0] == bytes).map(|product| product[1]).collect();
        times.sort_by(f64::total_cmp);
        let rate = bytes / times[times.len() / 2];
        println!(
            "  matrix-free product, N_B = {n_big}, {truncation}, {:.0} MB of vectors: {:.1} GB/s, {:.0}% of that",
            1e-6 * bytes,
            2e-9 * rate,
            100.0 * rate / peak
        );
    }
    Ok(())
}

/// Multiplications a second on all cores, at the best of a few sizes.
pub(crate) fn product_rate() -> anyhow::Result<f64> {
    let mut best = 0.0_f64;
    for size in [1024, 2048, 3072] {
        let factor = Mat::from_fn(size, size, |i, j| ((i + 2 * j) as f64).sin());
        let mut product = factor.clone();
        let seconds = median_seconds(3, || {
            faer::linalg::matmul::matmul(&mut product, Accum::Replace, &factor, &factor, 1.0, Par::rayon(0));
            Ok(())
        })?;
        best = best.max((size as f64).powi(3) / seconds);
    }
    Ok(best)
}

/// Bytes copied a second on all cores, far beyond the cache.
fn copy_rate() -> anyhow::Result<f64> {
    const PART: usize = 1 << 16;
    let (source, mut target) = (vec![1.0_f64; 1 << 27], vec![2.0; 1 << 27]);
    let seconds = median_seconds(7, || {
        target.par_chunks_mut(PART).zip(source.par_chunks(PART)).for_each(|(target, source)| {
            target.iter_mut().zip(source).for_each(|(target, source)| *target = 3.0 * source);
        });
        std::hint::black_box(&mut target);
        Ok(())
    })?;
    Ok(size_of_val(source.as_slice()) as f64 / seconds)
}

static TRACE: Trace = Trace(Mutex::new(Vec::new()));

struct Trace(Mutex<Vec<String>>);

impl log::Log for Trace {
    fn enabled(&self, _metadata: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        self.0.lock().unwrap().push(record.args().to_string());
    }

    fn flush(&self) {}
}

/// The work and the seconds of each call of a kernel, as it logs them during `solve`.
fn traced<T, E: Into<anyhow::Error>>(
    prefix: &str,
    solve: impl FnOnce() -> Result<T, E>,
) -> anyhow::Result<Vec<Vec<f64>>> {
    log::set_max_level(log::LevelFilter::Trace);
    solve().map_err(Into::into)?;
    log::set_max_level(log::LevelFilter::Off);
    let lines = std::mem::take(&mut *TRACE.0.lock().unwrap());
    let numbers = |line: &str| line.split(' ').filter_map(|word| word.parse().ok()).collect();
    let calls: Vec<Vec<f64>> =
        lines.iter().filter_map(|line| line.strip_prefix(prefix)).map(numbers).collect();
    anyhow::ensure!(!calls.is_empty(), "nothing logged {prefix:?}");
    Ok(calls)
}
