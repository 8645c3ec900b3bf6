//! The solvers side by side on one circuit, over ranges of sizes, against a converged result.

use std::time::Instant;

use tb_chargebasis::{ChargeModel, ChargeParams, Truncation};
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};

use crate::limits::{Clock, supervise};
use crate::solve::solve_unlabelled;
use crate::solvers::{AFFORDABLE, CompareOptions, Problem, Purpose, SOLVERS};
use crate::{AnalysisError, Method, SolveOptions, Spectrum};

/// Tolerances for the reference in GHz, each with the r² that the charge basis needs for it, and the one left over.
const FINE_TOLERANCES: [(f64, f64); 2] = [(1e-9, 42.0), (1e-6, 31.0)];
const COARSE_TOLERANCE: f64 = 1e-3;

/// The outcome of [`compare`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Comparison {
    /// The converged charge basis.
    pub reference: Spectrum,
    /// The schemes in their order, then the charge box, the charge ellipsoid and, unless it is left out, DMRG.
    pub curves: Vec<Curve>,
}

/// One kind of basis at growing sizes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Curve {
    /// A scheme in capitals, `charge box`, `charge ellipsoid` or `DMRG`.
    pub name: String,
    /// The solver.
    pub method: Method,
    /// One for each size that has enough states for the levels.
    pub trials: Vec<Trial>,
}

/// One solve at a fixed size.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trial {
    /// The cutoff, n_cut, r² or bond dimension.
    pub size: f64,
    /// The levels and the basis.
    pub spectrum: Spectrum,
    /// E_k minus the reference, in GHz.
    pub residuals: Vec<f64>,
    /// The mean of η = residual/reference over the levels.
    pub eta_average: f64,
    /// The least η.
    pub eta_least: f64,
    /// The greatest η.
    pub eta_greatest: f64,
    /// The measured time.
    pub seconds: f64,
    /// The predicted peak memory.
    pub memory: Bytes,
}

/// Solves at every size. Sizes that were asked for and cannot fit are refused before any work starts.
pub fn compare(
    circuit: &Circuit,
    options: &CompareOptions,
    context: &Context,
) -> Result<Comparison, AnalysisError> {
    let clock = Clock::start(options.max_time);
    let base = SolveOptions { levels: options.levels, symmetry: false, ..SolveOptions::default() };
    SolveOptions { tolerance: options.tolerance.unwrap_or(1.0), ..base.clone() }.check()?;
    let (plans, tolerance) = clock.finish(context, |context| {
        let (problem, options) =
            (Problem::new(circuit, &base, Purpose::Levels, None, context)?, options.clone());
        supervise(problem.is_large(), context, move |context| {
            let mut plans = Vec::new();
            for solver in SOLVERS {
                plans.extend(
                    solver
                        .curves(&problem, &options, context)?
                        .into_iter()
                        .map(|plan| (solver.method(), plan)),
                );
            }
            Ok((plans, options.tolerance.map_or_else(|| quick_tolerance(&problem), Ok)?))
        })
    })?;
    let method = Some(Method::Charge);
    let exact =
        SolveOptions { tolerance, method, symmetry: true, max_time: options.max_time, ..base.clone() };
    let mut reference = solve_unlabelled(circuit, &exact, context)?;

    // The default limit is the reference's alone; one that was chosen holds for the whole comparison.
    let limited = match options.max_time == base.max_time {
        true => context.clone(),
        false => clock.bound(context, crate::limits::GRACE),
    };
    let (mut curves, mut n_late) = (Vec::new(), 0);
    for (method, plan) in plans {
        let mut trials = Vec::new();
        for (number, size, memory) in plan.sizes {
            let start = Instant::now();
            let fixed = SolveOptions { scheme: plan.scheme, size: Some(size), tolerance, ..base.clone() };
            match limited
                .check()
                .map_err(AnalysisError::from)
                .and_then(|()| solve_unlabelled(circuit, &fixed, &limited))
            {
                Err(AnalysisError::InvalidOptions(reason)) => {
                    log::info!("{} at {number} is left out: {reason}", plan.name)
                }
                Err(AnalysisError::Cancelled) if context.check().is_ok() => n_late += 1,
                outcome => trials.push(Trial::new(
                    number,
                    outcome?,
                    &reference,
                    start.elapsed().as_secs_f64(),
                    memory,
                )),
            }
        }
        curves.push(Curve { name: plan.name, method, trials });
    }
    if n_late > 0 {
        reference.warnings.push(format!("the time ran out, so {n_late} bases are left out; allow more"));
    }
    Ok(Comparison { reference, curves })
}

/// The finest tolerance that the charge basis reaches in seconds.
fn quick_tolerance(problem: &Problem) -> Result<f64, AnalysisError> {
    let (model, params) =
        (ChargeModel::new(&problem.hamiltonian)?, ChargeParams::new(problem.options.levels));
    let is_quick = |&(_, radius): &(f64, f64)| {
        model.cost(Truncation::Ellipsoid(radius), &params).seconds < 10.0 * AFFORDABLE
    };
    Ok(FINE_TOLERANCES.into_iter().find(is_quick).map_or(COARSE_TOLERANCE, |(tolerance, _)| tolerance))
}

impl Trial {
    fn new(size: f64, spectrum: Spectrum, reference: &Spectrum, seconds: f64, memory: Bytes) -> Self {
        let residuals: Vec<f64> =
            spectrum.energies.iter().zip(&reference.energies).map(|(found, exact)| found - exact).collect();
        let etas = residuals.iter().zip(&reference.energies).map(|(residual, exact)| residual / exact.abs());
        Self {
            size,
            eta_average: etas.clone().sum::<f64>() / residuals.len() as f64,
            eta_least: etas.clone().fold(f64::INFINITY, f64::min),
            eta_greatest: etas.fold(f64::NEG_INFINITY, f64::max),
            spectrum,
            residuals,
            seconds,
            memory,
        }
    }
}

impl Comparison {
    /// The η below which the reference's own error decides.
    pub fn eta_resolution(&self) -> f64 {
        self.reference.largest_error() / self.reference.energies[0].abs()
    }
}

impl Curve {
    /// The ranges of n_H in which this curve's mean η is below the other's, with straight lines between
    /// the points on logarithmic axes. Below its smallest basis the other counts as no better than there.
    pub fn advantage_over(&self, other: &Self) -> Vec<(f64, f64)> {
        const POINTS: usize = 1000;
        let logarithms = |curve: &Self| -> Vec<(f64, f64)> {
            let point = |trial: &Trial| {
                ((trial.spectrum.basis.nonzeros as f64).ln(), trial.eta_average.max(1e-16).ln())
            };
            curve.trials.iter().map(point).collect()
        };
        let (ours, theirs) = (logarithms(self), logarithms(other));
        let (Some(first), Some(last), Some(their_last)) = (ours.first(), ours.last(), theirs.last()) else {
            return Vec::new();
        };
        let at = |points: &[(f64, f64)], x: f64| match points
            .partition_point(|point| point.0 < x)
            .min(points.len() - 1)
        {
            0 => points[0].1,
            k => {
                points[k - 1].1
                    + (points[k].1 - points[k - 1].1) * (x - points[k - 1].0)
                        / (points[k].0 - points[k - 1].0)
            }
        };
        let end = last.0.min(their_last.0).max(first.0);
        let grid: Vec<f64> =
            (0..=POINTS).map(|k| first.0 + (end - first.0) * k as f64 / POINTS as f64).collect();
        let wins = |x: f64| at(&ours, x) < at(&theirs, x);
        let runs = grid
            .chunk_by(|&a, &b| wins(a) == wins(b))
            .filter(|run| wins(run[0]) && run[0] < run[run.len() - 1]);
        runs.map(|run| (run[0].exp(), run[run.len() - 1].exp())).collect()
    }
}
