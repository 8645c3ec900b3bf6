//! Spectra on a line or a grid of settings.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, RwLock};

use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};

use crate::solve::solve_near;
use crate::{AnalysisError, Limit, SolveOptions, Spectrum};

const MAX_POINTS: f64 = 1e6;

/// The spectrum at one point, or why there is none.
pub type PointOutcome = Result<Spectrum, String>;

/// A circuit with some settings varied. Points are numbered with the last axis running fastest.
#[derive(Debug, Clone)]
pub struct Sweep {
    circuit: Circuit,
    axes: Vec<(String, Vec<f64>)>,
}

impl Sweep {
    /// Checks the names. A value that its setting cannot take fails only its own points.
    pub fn new(
        circuit: &Circuit,
        axes: impl IntoIterator<Item = (String, Vec<f64>)>,
    ) -> Result<Self, AnalysisError> {
        let mut sweep = Self { circuit: circuit.clone(), axes: Vec::new() };
        let invalid = |reason: String| Err(AnalysisError::InvalidOptions(reason));
        for (name, values) in axes {
            let name = circuit.canonical_name(&name)?;
            if sweep.axes.iter().any(|(other, _)| *other == name) {
                return invalid(format!("{name} is varied twice; vary it once"));
            } else if values.is_empty() || values.iter().any(|value| !value.is_finite()) {
                return invalid(format!("{name} needs at least one value, and finite ones"));
            }
            sweep.axes.push((name, values));
        }
        match sweep.axes.iter().map(|(_, values)| values.len() as f64).product::<f64>() {
            _ if sweep.axes.is_empty() => invalid("nothing is varied; name a setting and its values".into()),
            points if points > MAX_POINTS => {
                invalid(format!("the sweep has {points} points and the limit is {MAX_POINTS}; use fewer"))
            }
            _ => Ok(sweep),
        }
    }

    /// Each setting's name and values.
    pub fn axes(&self) -> &[(String, Vec<f64>)] {
        &self.axes
    }

    /// The number of points; at least 1.
    pub fn n_points(&self) -> usize {
        self.axes.iter().map(|(_, values)| values.len()).product()
    }

    /// A point's position along each axis.
    pub fn position(&self, mut point: usize) -> Vec<usize> {
        let mut position = vec![0; self.axes.len()];
        for (index, (_, values)) in position.iter_mut().zip(&self.axes).rev() {
            (*index, point) = (point % values.len(), point / values.len());
        }
        position
    }

    /// The circuit at a point.
    pub fn circuit_at(&self, point: usize) -> Result<Circuit, AnalysisError> {
        let mut circuit = self.circuit.clone();
        for ((name, values), index) in self.axes.iter().zip(self.position(point)) {
            circuit.set(name, values[index])?;
        }
        Ok(circuit)
    }

    /// Runs of neighbouring points. Each point starts from the method and the size that served the one before
    /// it in its run. The runs depend on the axes alone, so results do not depend on who computes which.
    pub fn runs(&self) -> Vec<Range<usize>> {
        let (total, line) = (self.n_points(), self.axes[self.axes.len() - 1].1.len());
        let structural = self.circuit.is_structural(&self.axes[self.axes.len() - 1].0);
        let length = if structural { 1 } else { (total / 12).clamp(1, 8) };
        (0..total)
            .step_by(line)
            .flat_map(|start| {
                (start..start + line)
                    .step_by(length)
                    .map(move |first| first..(first + length).min(start + line))
            })
            .collect()
    }

    /// Solves every point.
    pub fn solve(
        &self,
        options: &SolveOptions,
        context: &Context,
    ) -> Result<Vec<PointOutcome>, AnalysisError> {
        let mut outcomes = vec![None; self.n_points()];
        self.fill(&mut outcomes, &self.runs(), options, context, |_, _| true)?;
        Ok(outcomes.into_iter().flatten().collect())
    }

    /// Solves the points of `runs` that `outcomes`, with one entry for each point, does not have yet.
    ///
    /// Runs go in parallel and share the memory; a point that needs more than its share is redone alone.
    /// `finished` hears of each new outcome, and stops the sweep by returning false. After
    /// [`AnalysisError::Cancelled`] the finished points are in `outcomes`.
    pub fn fill(
        &self,
        outcomes: &mut [Option<PointOutcome>],
        runs: &[Range<usize>],
        options: &SolveOptions,
        context: &Context,
        finished: impl FnMut(usize, &PointOutcome) -> bool + Send,
    ) -> Result<(), AnalysisError> {
        options.check()?;
        if outcomes.len() != self.n_points() || runs.iter().any(|run| run.end > outcomes.len()) {
            return Err(AnalysisError::InvalidOptions(
                "the outcomes or the runs belong to another sweep".into(),
            ));
        }
        let missing = runs.iter().flat_map(Range::clone).filter(|&point| outcomes[point].is_none()).count();
        let stage = context.stage("sweeping", Some(missing as u64));
        let threads = rayon::current_num_threads();
        let workers = threads.min(runs.len()).max(1);
        let whole = context.clone().silenced().with_memory_limit(context.memory_limit());
        let share = whole.clone().with_memory_limit(Bytes(whole.memory_limit().0 / workers as f64));
        let (next, stopped, memory) = (AtomicUsize::new(0), AtomicBool::new(false), RwLock::new(()));
        let shared = Mutex::new((outcomes, finished));
        let lock = || shared.lock().unwrap_or_else(PoisonError::into_inner);

        let solve_point = |point: usize, neighbour: Option<&Spectrum>| {
            let attempt = |context| solve_near(&self.circuit_at(point)?, options, neighbour, context);
            let guard = memory.read();
            let mut outcome = attempt(&share);
            drop(guard);
            if workers > 1
                && matches!(
                    outcome,
                    Err(AnalysisError::TooLarge(_)) | Ok(Spectrum { stopped_by: Some(Limit::Memory), .. })
                )
            {
                let _alone = memory.write();
                outcome = attempt(&whole);
            }
            match outcome {
                Err(AnalysisError::Cancelled) | Ok(Spectrum { stopped_by: Some(Limit::Interrupt), .. }) => {
                    None
                }
                outcome => Some(outcome.map_err(|error| error.to_string())),
            }
        };
        let work = || {
            for run in std::iter::from_fn(|| runs.get(next.fetch_add(1, Relaxed))) {
                let mut neighbour = None;
                for point in run.clone() {
                    let known = lock().0[point].clone();
                    let outcome = known.or_else(|| {
                        let outcome = solve_point(point, neighbour.as_ref())?;
                        let (outcomes, finished) = &mut *lock();
                        stopped.fetch_or(!finished(point, &outcome) | stage.advance(1).is_err(), Relaxed);
                        Some(outcomes[point].insert(outcome).clone())
                    });
                    if stopped.fetch_or(outcome.is_none(), Relaxed) || outcome.is_none() {
                        return;
                    }
                    neighbour = outcome.and_then(Result::ok);
                }
            }
        };
        // A pool for each worker, so that none picks up another's point while it holds its own memory.
        let pools: Result<Vec<_>, _> = (0..workers)
            .map(|_| rayon::ThreadPoolBuilder::new().num_threads(threads / workers).build())
            .collect();
        let pools = pools
            .map_err(|error| AnalysisError::TooLarge(format!("cannot start threads ({error}); use fewer")))?;
        std::thread::scope(|scope| pools.iter().for_each(|pool| drop(scope.spawn(|| pool.install(work)))));
        let is_complete = runs.iter().flat_map(Range::clone).all(|point| lock().0[point].is_some());
        if is_complete { Ok(()) } else { Err(AnalysisError::Cancelled) }
    }
}
