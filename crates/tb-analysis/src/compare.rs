//! Both methods on one circuit, over ranges of cutoffs, against the converged charge basis.

use std::time::{Duration, Instant};

use tb_basis::{Basis, BasisParams, Scheme};
use tb_chargebasis::{ChargeModel, ChargeParams, Truncation};
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};
use tb_solver::SolverParams;

use crate::{AnalysisError, Method, Size, SolveOptions, Spectrum, solve};

/// A range that is left open goes on while one solve is predicted to take less, in seconds on one core.
const AFFORDABLE: f64 = 3.0;

/// What to compare. A list that is `None` goes from the smallest basis up while solves take seconds.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The number of levels.
    pub levels: usize,
    /// The tight-binding schemes; by default IP and IPAC.
    pub schemes: Vec<Scheme>,
    /// Their global excitation cutoffs.
    pub cutoffs: Option<Vec<usize>>,
    /// The n_cut of the charge boxes.
    pub charge_cutoffs: Option<Vec<usize>>,
    /// The r² of the charge ellipsoids.
    pub squared_radii: Option<Vec<f64>>,
    /// The accuracy of the reference, in GHz; by default the best of 1 Hz, 1 kHz and 1 MHz that takes seconds.
    pub tolerance: Option<f64>,
    /// The time allowed for the reference.
    pub max_time: Duration,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self {
            levels: 4,
            schemes: vec![Scheme::Ip, Scheme::Ipac],
            cutoffs: None,
            charge_cutoffs: None,
            squared_radii: None,
            tolerance: None,
            max_time: SolveOptions::default().max_time,
        }
    }
}

/// The outcome of [`compare`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Comparison {
    /// The converged charge basis.
    pub reference: Spectrum,
    /// The schemes in their order, then the charge box and the charge ellipsoid.
    pub curves: Vec<Curve>,
}

/// One kind of basis at growing sizes.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Curve {
    /// A scheme in capitals, `charge box` or `charge ellipsoid`.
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
    /// The cutoff, n_cut or r².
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
    let base = SolveOptions { levels: options.levels, max_time: options.max_time, ..SolveOptions::default() };
    SolveOptions { tolerance: options.tolerance.unwrap_or(1.0), ..base.clone() }.check()?;
    let hamiltonian = circuit.hamiltonian()?;
    let (model, params) = (ChargeModel::new(&hamiltonian)?, ChargeParams::new(options.levels));
    let charge_cost = |truncation| {
        let cost = model.cost(truncation, &params);
        Ok((cost.seconds, cost.memory))
    };
    let mut plans = Vec::new();
    for &scheme in &options.schemes {
        let most = options.cutoffs.iter().flatten().max().map_or(12, |&most| most);
        let basis = Basis::new(&hamiltonian, &BasisParams::new(scheme, most), context)?;
        let cost = |cutoff| {
            let cost = tb_solver::cost(&basis.with_cutoff(cutoff)?, &SolverParams::new(options.levels))?;
            Ok((cost.seconds, cost.memory))
        };
        let sizes = plan(
            options.cutoffs.as_deref(),
            1..=12,
            cost,
            |cutoff| (cutoff as f64, Size::Cutoff(cutoff)),
            context,
        )?;
        plans.push((scheme.to_string(), Some(scheme), sizes));
    }
    let boxes = |n_cut| (n_cut as f64, Size::ChargeBox(n_cut));
    let sizes = plan(
        options.charge_cutoffs.as_deref(),
        1..=12,
        |n_cut| charge_cost(Truncation::Box(n_cut)),
        boxes,
        context,
    )?;
    plans.push(("charge box".into(), None, sizes));
    let (radii, ellipsoids) =
        ((1..=8).map(|k| 4.0 * f64::from(k)), |radius| (radius, Size::Ellipsoid(radius)));
    let sizes = plan(
        options.squared_radii.as_deref(),
        radii,
        |radius| charge_cost(Truncation::Ellipsoid(radius)),
        ellipsoids,
        context,
    )?;
    plans.push(("charge ellipsoid".into(), None, sizes));

    let quick = |&(_, radius): &(f64, f64)| {
        model.cost(Truncation::Ellipsoid(radius), &params).seconds < 10.0 * AFFORDABLE
    };
    let tolerance = options
        .tolerance
        .unwrap_or([(1e-9, 42.0), (1e-6, 31.0)].into_iter().find(quick).map_or(1e-3, |choice| choice.0));
    let reference =
        solve(circuit, &SolveOptions { tolerance, method: Some(Method::Charge), ..base.clone() }, context)?;

    let mut curves = Vec::new();
    for (name, scheme, sizes) in plans {
        let mut trials = Vec::new();
        for (label, size, memory) in sizes {
            let start = Instant::now();
            let fixed = SolveOptions { scheme, size: Some(size), tolerance, symmetry: false, ..base.clone() };
            let spectrum = match solve(circuit, &fixed, context) {
                Err(AnalysisError::InvalidOptions(reason)) => {
                    log::info!("{name} at {label} is left out: {reason}");
                    continue;
                }
                outcome => outcome?,
            };
            trials.push(Trial::new(label, spectrum, &reference, start.elapsed().as_secs_f64(), memory));
        }
        curves.push(Curve {
            name,
            method: if scheme.is_some() { Method::TightBinding } else { Method::Charge },
            trials,
        });
    }
    Ok(Comparison { reference, curves })
}

/// The sizes of one curve, each with its label and its memory.
fn plan<T: Copy + std::fmt::Display>(
    asked: Option<&[T]>,
    default: impl Iterator<Item = T>,
    cost: impl Fn(T) -> Result<(f64, Bytes), AnalysisError>,
    size: impl Fn(T) -> (f64, Size),
    context: &Context,
) -> Result<Vec<(f64, Size, Bytes)>, AnalysisError> {
    let mut sizes = Vec::new();
    for value in asked.map_or_else(|| default.collect(), <[T]>::to_vec) {
        let ((seconds, memory), (label, size)) = (cost(value)?, size(value));
        if asked.is_none() && (seconds > AFFORDABLE || !context.fits(memory)) {
            break;
        }
        if !context.fits(memory) {
            let (method, limit) = (size.method().name(), context.memory_limit());
            let reason = format!(
                "the {method} basis at {value} needs {memory} of memory and the limit is {limit}; end its range lower"
            );
            return Err(AnalysisError::TooLarge(reason));
        }
        sizes.push((label, size, memory));
    }
    Ok(sizes)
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
