//! Sweeps against single solves, and their journals and tasks.

use std::path::Path;

use tb_analysis::{
    Analysis, AnalysisError, CoherenceAnalysis, ElementsAnalysis, GradientAnalysis, LevelsAnalysis,
    NamedQuantity, NoiseParams, Sweep, SweepStore, SweepTask, Verdict,
};
use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::common::{METHODS, assert_close, converged, options};

fn flux_sweep() -> Sweep {
    let fluxes = (0..=50).map(|step| 0.3 + 0.005 * f64::from(step)).collect();
    Sweep::new(&Circuit::builtin("flux-qubit").unwrap(), [("Phi1".into(), fluxes)]).unwrap()
}

#[test]
fn every_point_meets_the_tolerance_while_minima_come_and_go() {
    let sweep = flux_sweep();
    for method in METHODS.into_iter().chain([None]) {
        for (point, outcome) in
            sweep.solve(&options(method, 4, 1e-5), &Context::default()).unwrap().into_iter().enumerate()
        {
            let exact = converged(&sweep.circuit_at(point).unwrap(), &options(METHODS[0], 4, 1e-9));
            assert_close(&outcome.unwrap().energies, &exact.energies, 1e-5);
        }
    }
}

#[test]
fn a_sweep_that_was_stopped_ends_with_the_same_digits_and_redoes_nothing() {
    let (sweep, options, context) = (flux_sweep(), options(None, 3, 1e-4), Context::default());
    let (mut outcomes, mut solved) = (vec![None; sweep.n_points()], 0);
    let mut fill = |outcomes: &mut [_], limit: usize| {
        sweep.fill(outcomes, &sweep.runs(), &options, &context, |_, _| {
            solved += 1;
            solved < limit
        })
    };
    assert_eq!(fill(&mut outcomes, 7), Err(AnalysisError::Cancelled));
    fill(&mut outcomes, usize::MAX).unwrap();
    assert_eq!(solved, sweep.n_points());
    assert_eq!(outcomes.into_iter().flatten().collect::<Vec<_>>(), sweep.solve(&options, &context).unwrap());
}

#[test]
fn a_point_that_fails_leaves_the_others_and_the_last_axis_runs_fastest() {
    let axes = [("EC".into(), vec![0.2, -1.0, 0.3]), ("EJ".into(), vec![10.0, 20.0])];
    let sweep = Sweep::new(&Circuit::builtin("transmon").unwrap(), axes).unwrap();
    let outcomes = sweep.solve(&options(None, 2, 1e-3), &Context::default()).unwrap();
    assert_eq!(
        outcomes.iter().map(Result::is_ok).collect::<Vec<_>>(),
        [true, true, false, false, true, true]
    );
    assert!(outcomes[2].as_ref().unwrap_err().contains("positive"));
    assert_eq!(sweep.circuit_at(1).unwrap().get("EJ"), Ok(20.0));
}

fn lines<A: Analysis>(store: &SweepStore<A>) -> Vec<String> {
    (0..store.sweep().n_points()).map(|point| store.line(point).unwrap().unwrap()).collect()
}

fn filled<A: Analysis>(sweep: Sweep, analysis: A, journal: Option<&Path>) -> SweepStore<A> {
    let mut store = SweepStore::open(sweep, analysis, journal).unwrap();
    store.run(&Context::default()).unwrap();
    store
}

#[test]
fn every_output_comes_back_from_json_as_it_was() {
    fn check<A: Analysis<Output: std::fmt::Debug>>(analysis: A) {
        let sweep =
            Sweep::new(&Circuit::builtin("fluxonium").unwrap(), [("flux1".into(), vec![0.3])]).unwrap();
        let circuit = sweep.circuit_at(0).unwrap();
        let direct = analysis.run(&circuit, None, &mut Default::default(), &Context::default()).unwrap();
        let stored = filled(sweep, analysis, None).outcome(0).unwrap().unwrap().unwrap();
        assert_eq!(format!("{stored:?}"), format!("{direct:?}"));
    }
    let options = options(METHODS[0], 3, 1e-4);
    check(LevelsAnalysis::new(&options));
    check(ElementsAnalysis::new("n1", &options));
    check(GradientAnalysis::new(None, &options));
    check(CoherenceAnalysis::new(&NoiseParams::default(), &options).between([1, 2]));
}

#[test]
fn a_journal_cut_anywhere_resumes_with_the_same_digits() {
    let (folder, analysis) = (tempfile::tempdir().unwrap(), LevelsAnalysis::new(&options(None, 3, 1e-3)));
    let path = folder.path().join("journal");
    let whole = lines(&filled(flux_sweep(), analysis.clone(), Some(&path)));
    let bytes = std::fs::read(&path).unwrap();
    for length in [40, bytes.len() / 2, bytes.len() - 1] {
        std::fs::write(&path, &bytes[..length]).unwrap();
        let mut store = SweepStore::open(flux_sweep(), analysis.clone(), Some(&path)).unwrap();
        let newlines = bytes[..length].iter().filter(|&&byte| byte == b'\n').count();
        assert_eq!(store.n_finished(), newlines.saturating_sub(1));
        store.run(&Context::default()).unwrap();
        assert_eq!(lines(&store), whole);
    }
}

#[test]
fn a_file_that_is_not_this_sweeps_journal_is_left_alone() {
    let (folder, options) = (tempfile::tempdir().unwrap(), options(None, 3, 1e-3));
    let path = folder.path().join("journal");
    let open = || SweepStore::open(flux_sweep(), LevelsAnalysis::new(&options), Some(&path));
    let running = open().unwrap();
    assert!(open().unwrap_err().to_string().contains("running already"));
    drop(running);
    let other = SweepStore::open(flux_sweep(), GradientAnalysis::new(None, &options), Some(&path));
    assert!(other.unwrap_err().to_string().contains("other inputs"));
    std::fs::write(&path, "notes").unwrap();
    assert!(open().is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "notes");
}

#[test]
fn tasks_computed_elsewhere_give_the_same_lines() {
    let (sweep, analysis) = (flux_sweep(), LevelsAnalysis::new(&options(None, 3, 1e-3)));
    let mut store = SweepStore::open(sweep.clone(), analysis.clone(), None).unwrap();
    for runs in store.missing_runs().chunks(3).rev() {
        let sent = serde_json::to_string(&sweep.task(runs).unwrap()).unwrap();
        let task: SweepTask = serde_json::from_str(&sent).unwrap();
        for line in task.run(sweep.circuit(), &analysis, &Context::default()).unwrap() {
            store.record(&line).unwrap();
        }
    }
    store.record_failure(0, "too late to count").unwrap();
    assert!(store.missing_runs().is_empty() && store.record(r#"{"point":51,"error":""}"#).is_err());
    assert_eq!(lines(&store), lines(&filled(sweep, analysis, None)));
}

/// Counts its place in a run by the carry alone.
struct Counter;

impl Analysis for Counter {
    type Output = usize;
    type Carry = usize;

    fn inputs(&self) -> impl serde::Serialize {
        serde_json::json!({ "analysis": "counter" })
    }

    fn check(&self, _: &Circuit) -> Result<(), AnalysisError> {
        Ok(())
    }

    fn run(
        &self,
        _: &Circuit,
        before: Option<&usize>,
        carry: &mut usize,
        _: &Context,
    ) -> Result<usize, AnalysisError> {
        assert_eq!(before.copied().unwrap_or(0), *carry);
        *carry += 1;
        Ok(*carry)
    }

    fn verdict<'a>(&self, _: &'a usize) -> Verdict<'a> {
        Verdict::new(None, None, &[])
    }

    fn quantities(&self, _: &Circuit, _: &usize) -> Vec<NamedQuantity> {
        Vec::new()
    }
}

#[test]
fn a_carry_goes_from_point_to_point_within_a_run() {
    let store = filled(flux_sweep(), Counter, None);
    for run in store.sweep().runs() {
        let counts: Vec<usize> =
            run.clone().map(|point| store.outcome(point).unwrap().unwrap().unwrap()).collect();
        assert_eq!(counts, (1..=run.len()).collect::<Vec<_>>());
    }
}
