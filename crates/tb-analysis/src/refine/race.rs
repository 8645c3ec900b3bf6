//! The ladders take turns by their predicted time to the tolerance.

use std::time::{Duration, Instant};

use tb_circuit::Hamiltonian;
use tb_numerics::{Bytes, Context};

use super::ceilings::Ceilings;
use super::charge::ChargeLadder;
use super::tight_binding::TightBindingLadder;
use super::{Advice, Ladder, Solved, Step};
use crate::{AnalysisError, Limit, Method, SolveOptions, Spectrum, format_energy};

/// A charge basis predicted to take less, in seconds, is not worth comparing with tight binding.
const NEGLIGIBLE: f64 = 0.02;
/// The method predicted to be slower may use this share of the other's time to correct that prediction.
const HEDGE: f64 = 0.1;

/// The other method checks a result for this share of the predicted time that the result took.
const CHECK_SHARE: f64 = 0.25;
/// A check is given up after so many times its predicted seconds, and this many seconds more.
const CHECK_OVERRUN: (f64, f64) = (4.0, 0.2);

/// The seconds that the other method may always spend on checking a result of this one. Tight binding must first
/// find its wells, which would take far longer than a small charge basis does.
fn least_check(method: Method) -> f64 {
    if method == Method::Charge { 0.0 } else { 0.01 }
}

fn other_than(method: Method) -> Method {
    if method == Method::Charge { Method::TightBinding } else { Method::Charge }
}

/// Work of more than a year, or of more memory than this, is out of reach; its forecast would mean nothing.
const LONGEST_IN_REACH: f64 = 3e7;
const LARGEST_IN_REACH: Bytes = Bytes(1e14);

/// However little time there is, a first basis gets this much, so that there is a result.
const GRACE: Duration = Duration::from_secs(10);

pub(crate) fn refine(
    hamiltonian: &Hamiltonian,
    method: Option<Method>,
    options: &SolveOptions,
    advice: &Advice<'_>,
    context: &Context,
) -> Result<Solved, AnalysisError> {
    let mut race = Race::new(hamiltonian, options, advice, context);
    let first = method.or(advice.neighbour.map(|neighbour| neighbour.basis.method)).unwrap_or(Method::Charge);
    race.enter(first)?;
    let outcome = race.run(method.is_none().then_some(other_than(first)));
    let mut reasons: Vec<(Limit, String)> =
        race.runners.iter().filter_map(|runner| runner.stopped.clone()).chain(race.reasons).collect();
    if outcome.is_err() {
        let interrupted = (Limit::Interrupt, "interrupted".into());
        reasons = vec![if context.check().is_err() {
            interrupted
        } else {
            (Limit::Time, "the time ran out; allow more".into())
        }];
    }
    let (limits, reasons): (Vec<Limit>, Vec<String>) = reasons.into_iter().unzip();
    match (outcome, race.best) {
        (Ok(()), Some(best)) if best.0.converged == Some(true) => Ok(best),
        (Ok(()) | Err(AnalysisError::Cancelled), Some((mut spectrum, states))) => {
            spectrum.stopped_by = limits.into_iter().min();
            let (tolerance, error) =
                (format_energy(options.tolerance), format_energy(spectrum.largest_error()));
            spectrum
                .warnings
                .push(format!("the levels are good to {error}, not to {tolerance}: {}", reasons.join("; ")));
            Ok((spectrum, states))
        }
        (Err(AnalysisError::Cancelled), None) if context.check().is_err() => Err(AnalysisError::Cancelled),
        (Ok(()) | Err(AnalysisError::Cancelled), None) => Err(AnalysisError::TooLarge(format!(
            "not even the smallest basis can be solved: {}",
            reasons.join("; ")
        ))),
        (Err(error), _) => Err(error),
    }
}

/// Holds the bars of a basis of a fixed size, which took about `seconds`, against a small solve by the other method.
pub(crate) fn cross_check(
    spectrum: &mut Spectrum,
    seconds: f64,
    hamiltonian: &Hamiltonian,
    options: &SolveOptions,
    context: &Context,
) {
    let mut race = Race::new(hamiltonian, options, &Advice::NONE, context);
    race.check(spectrum.basis.method, seconds);
    race.ceilings.correct(spectrum, options.tolerance);
}

/// The result of [`refine`], provided that the charge basis converges in steps predicted to be too short
/// for a second method or a second thread to pay.
pub(crate) fn refine_if_quick(
    hamiltonian: &Hamiltonian,
    options: &SolveOptions,
    context: &Context,
) -> Option<Spectrum> {
    let mut race = Race::new(hamiltonian, options, &Advice::NONE, context);
    race.enter(Method::Charge).ok()?;
    if race.runners.is_empty() {
        return None;
    }
    loop {
        let bid = race.bid(0).ok()?.filter(|bid| bid.remaining + race.runners[0].spent < NEGLIGIBLE)?;
        if race.climb(0, &bid.step).ok()? {
            return race.best.map(|(spectrum, _)| spectrum);
        }
    }
}

/// A ladder, and how it has fared.
struct Runner {
    ladder: Box<dyn Ladder>,
    /// Measured over predicted time.
    pace: f64,
    /// Predicted seconds of the steps taken.
    spent: f64,
    /// The sum of its latest levels. They are upper bounds, so lower is better.
    score: f64,
    /// Why it cannot go on.
    stopped: Option<(Limit, String)>,
}

/// What a runner would do next.
struct Bid {
    step: Step,
    /// The predicted time to the tolerance; infinite if that is out of reach.
    remaining: f64,
}

struct Race<'a> {
    hamiltonian: &'a Hamiltonian,
    options: &'a SolveOptions,
    advice: &'a Advice<'a>,
    context: &'a Context,
    started: Instant,
    runners: Vec<Runner>,
    /// Why a method could not start.
    reasons: Vec<(Limit, String)>,
    best: Option<Solved>,
    ceilings: Ceilings,
    /// The method that takes no part but to check the other, and its predicted seconds so far.
    checker: Option<(Box<dyn Ladder>, f64)>,
}

impl<'a> Race<'a> {
    fn new(
        hamiltonian: &'a Hamiltonian,
        options: &'a SolveOptions,
        advice: &'a Advice<'a>,
        context: &'a Context,
    ) -> Self {
        Self {
            hamiltonian,
            options,
            advice,
            context,
            started: Instant::now(),
            runners: Vec::new(),
            reasons: Vec::new(),
            best: None,
            ceilings: Ceilings::default(),
            checker: None,
        }
    }

    fn ladder(&self, method: Method, context: &Context) -> Result<Box<dyn Ladder>, AnalysisError> {
        let Self { hamiltonian, options, advice, .. } = self;
        Ok(match method {
            Method::Charge => Box::new(ChargeLadder::new(hamiltonian, options, advice, self.context)?),
            Method::TightBinding => Box::new(TightBindingLadder::new(hamiltonian, options, advice, context)?),
        })
    }

    /// Lets the other method give its upper bounds, for a share of the `seconds` that `method` has taken.
    fn check(&mut self, method: Method, seconds: f64) {
        let (other, budget) = (other_than(method), (CHECK_SHARE * seconds).max(least_check(method)));
        let has_run = |runner: &Runner| runner.ladder.method() == other && runner.spent > 0.5 * budget;
        if budget < least_check(other) || self.runners.iter().any(has_run) {
            return;
        }
        let patience = Duration::from_secs_f64(CHECK_OVERRUN.0 * budget + CHECK_OVERRUN.1);
        let mut deadline = Instant::now() + patience;
        if let Some(end) = self.started.checked_add(self.options.max_time) {
            deadline = deadline.min(end.max(Instant::now() + Duration::from_secs_f64(CHECK_OVERRUN.1)));
        }
        // A check that cannot be done says nothing against the result.
        if let Err(error) = self.check_within(other, budget, &self.context.clone().with_deadline(deadline)) {
            log::debug!("the check by {} ended early: {error}", other.name());
        }
    }

    fn check_within(&mut self, method: Method, budget: f64, context: &Context) -> Result<(), AnalysisError> {
        let checker = match self.checker.take().filter(|(ladder, _)| ladder.method() == method) {
            Some(checker) => checker,
            None => (self.ladder(method, context)?, 0.0),
        };
        let (ladder, spent) = self.checker.insert(checker);
        loop {
            let is_affordable = |step: &Step| *spent + step.seconds <= budget && context.fits(step.memory);
            let Some(step) = ladder.candidates(&ladder.goal()?)?.find(is_affordable) else { return Ok(()) };
            *spent += step.seconds;
            let (spectrum, _) = ladder.climb(&step, self.options, context)?;
            log::debug!(
                "checking with {}: good to {}",
                spectrum.basis,
                format_energy(spectrum.largest_error())
            );
            self.ceilings.record(&spectrum, ladder.noise());
            if spectrum.converged == Some(true) {
                *spent = f64::INFINITY;
            }
        }
    }

    fn enter(&mut self, method: Method) -> Result<(), AnalysisError> {
        let ladder = self.ladder(method, self.context);
        let pace = 1.3 / (rayon::current_num_threads() as f64).sqrt();
        match ladder {
            Ok(ladder) => {
                self.runners.push(Runner { ladder, pace, spent: 0.0, score: f64::INFINITY, stopped: None })
            }
            Err(AnalysisError::TooLarge(reason) | AnalysisError::Numerical(reason)) => {
                self.reasons.push((Limit::Numerics, reason))
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Ends when the best result is converged or every runner has stopped.
    /// The `reserve` enters unless the first runner stays cheap.
    fn run(&mut self, mut reserve: Option<Method>) -> Result<(), AnalysisError> {
        // A method that served the neighbour keeps its place while it takes about as long as it did there.
        let trusted =
            self.advice.neighbour.and(self.runners.first()).map(|runner| runner.ladder.goal()).transpose()?;
        let allowance = trusted.map_or(NEGLIGIBLE, |goal| NEGLIGIBLE.max(4.0 * goal.seconds));
        loop {
            let mut bids = Vec::new();
            for index in 0..self.runners.len() {
                bids.extend(self.bid(index)?.map(|bid| (index, bid)));
            }
            let is_cheap =
                |(index, bid): &(usize, Bid)| bid.remaining + self.runners[*index].spent < allowance;
            if let Some(method) = reserve.take_if(|_| !bids.iter().any(is_cheap)) {
                self.enter(method)?;
                continue;
            }
            let rank =
                |(index, bid): &(usize, Bid)| (bid.remaining, self.runners[*index].score, bid.step.seconds);
            bids.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
            let (index, bid) = match bids.as_slice() {
                [] => {
                    self.check_best();
                    return Ok(());
                }
                [(_, leader), other] if self.deserves_a_step(other, leader) => other,
                [leader, ..] => leader,
            };
            if log::log_enabled!(log::Level::Info) {
                let forecast = |(index, bid): &(usize, Bid)| match (
                    self.runners[*index].ladder.method().name(),
                    bid.remaining,
                ) {
                    (name, LONGEST_IN_REACH..) => format!("{name} is out of reach"),
                    (name, seconds) => format!("{name} should take {seconds:.3} s more on one core"),
                };
                let forecasts: Vec<_> = bids.iter().map(forecast).collect();
                log::info!(
                    "{}; trying {}",
                    forecasts.join(", "),
                    self.runners[*index].ladder.describe(&bid.step)
                );
            }
            if self.climb(*index, &bid.step)? {
                return Ok(());
            }
        }
    }

    /// For a result that has not converged: its bars must hold too.
    fn check_best(&mut self) {
        let Some(method) = self.best.as_ref().map(|(best, _)| best.basis.method) else { return };
        self.check(method, self.runners.iter().map(|runner| runner.spent).sum());
        if let Some((best, _)) = &mut self.best {
            self.ceilings.correct(best, self.options.tolerance);
        }
    }

    fn deserves_a_step(&self, (index, bid): &(usize, Bid), leader: &Bid) -> bool {
        let cost = self.runners[*index].spent + bid.step.seconds;
        match leader.remaining {
            f64::INFINITY => cost < 0.5 * leader.step.seconds,
            remaining => cost < HEDGE * remaining && bid.remaining < 300.0 * remaining,
        }
    }

    fn bid(&mut self, index: usize) -> Result<Option<Bid>, AnalysisError> {
        let (runner, context) = (&mut self.runners[index], self.context);
        if runner.stopped.is_some() {
            return Ok(None);
        }
        let left = self.options.max_time.as_secs_f64() - self.started.elapsed().as_secs_f64();
        let in_time = |step: &Step| runner.pace * step.seconds <= left;
        let goal = runner.ladder.goal()?;
        let mut candidates = match runner.ladder.candidates(&goal) {
            Err(AnalysisError::TooLarge(reason)) => {
                runner.stopped = Some((Limit::Numerics, reason));
                return Ok(None);
            }
            candidates => candidates?,
        };
        let mut smallest = None;
        let allowed =
            candidates.find(|step| context.fits(smallest.insert(step.clone()).memory) && in_time(step));
        drop(candidates);
        let last_resort = smallest.clone().filter(|step| {
            self.best.is_none() && context.fits(step.memory) && step.seconds < 0.3 * GRACE.as_secs_f64()
        });
        if let Some(step) = allowed.or(last_resort) {
            let reachable = context.fits(goal.memory) && in_time(&goal);
            return Ok(Some(Bid {
                remaining: if reachable { goal.seconds.max(step.seconds) } else { f64::INFINITY },
                step,
            }));
        }
        let (limit, obstacle) = match smallest.map_or(goal.memory, |step| step.memory) {
            Bytes(f64::INFINITY) => (Limit::Numerics, "no larger basis can be built".into()),
            memory if context.fits(memory) => (Limit::Time, "the time limit allows no larger basis".into()),
            _ => (
                Limit::Memory,
                format!("the memory limit of {} allows no larger basis", context.memory_limit()),
            ),
        };
        let seconds = runner.pace * goal.seconds;
        let need = if seconds < LONGEST_IN_REACH && goal.memory < LARGEST_IN_REACH {
            let (basis, time) = (runner.ladder.describe(&goal), format_time(seconds));
            format!("{basis} ({:.1e} states) would take about {} and {time}", goal.states, goal.memory)
        } else {
            format!("the tolerance is out of reach of the {} method", runner.ladder.method().name())
        };
        runner.stopped = Some((limit, format!("{obstacle}, and {need}")));
        Ok(None)
    }

    /// Whether the step converged.
    fn climb(&mut self, index: usize, step: &Step) -> Result<bool, AnalysisError> {
        let (runner, begun) = (&mut self.runners[index], Instant::now());
        let grace = if self.best.is_none() { GRACE } else { Duration::ZERO };
        let deadline = self.started.checked_add(self.options.max_time).map(|end| end.max(begun + grace));
        let context = deadline.into_iter().fold(self.context.clone(), Context::with_deadline);
        let (mut spectrum, states) = match runner.ladder.climb(step, self.options, &context) {
            Err(AnalysisError::TooLarge(reason) | AnalysisError::Numerical(reason)) => {
                runner.stopped = Some((Limit::Numerics, reason));
                return Ok(false);
            }
            outcome => outcome?,
        };
        if step.seconds > 0.3 {
            runner.pace = begun.elapsed().as_secs_f64() / step.seconds;
        }
        log::info!("{}: good to {}", spectrum.basis, format_energy(spectrum.largest_error()));
        let score = |spectrum: &Spectrum| spectrum.energies.iter().sum::<f64>();
        (runner.spent, runner.score) = (runner.spent + step.seconds, score(&spectrum));
        self.ceilings.record(&spectrum, runner.ladder.noise());
        if spectrum.converged == Some(true) {
            let spent = runner.spent;
            self.check(spectrum.basis.method, spent);
        }
        let runner = &mut self.runners[index];
        if self.ceilings.correct(&mut spectrum, self.options.tolerance) {
            runner.ladder.doubt(spectrum.largest_error(), self.context)?;
        }
        if let Some((best, _)) = &mut self.best {
            self.ceilings.correct(best, self.options.tolerance);
        }
        let converged = spectrum.converged == Some(true);
        let is_better = |(best, _): &Solved| runner.score < score(best) + 1e-12 * runner.score.abs();
        if converged || self.best.as_ref().is_none_or(is_better) {
            self.best = Some((spectrum, states));
        }
        Ok(converged)
    }
}

fn format_time(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.1} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.0} h", seconds / 3600.0),
    }
}
