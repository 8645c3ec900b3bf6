//! Levels, matrix elements, gradients and coherence as analyses for a sweep.

use serde::Serialize;
use serde_json::{Value, json};
use tb_circuit::Circuit;
use tb_numerics::Context;

use super::analysis::{Analysis, NamedQuantity, Verdict};
use crate::observables::qubit_of;
use crate::solve::solve_near;
use crate::solvers::StateRelay;
use crate::{
    AnalysisError, Coherence, Gradient, Lifetime, MatrixElements, NoiseParams, Scheme, Size, SolveOptions,
    SolvedPieces, Spectrum, TypedSlopes, coherence_between, coherence_of_part, gradient, matrix_elements,
};

/// The solver's options as a journal of format 1 holds them, followed by `more`.
///
/// Stored journals are matched by this text. So a new option goes in only where it differs from its default.
fn journal_inputs(options: &SolveOptions, more: &[(&str, Value)]) -> Value {
    // Without `..`, so that a new option cannot be forgotten.
    let SolveOptions {
        levels,
        tolerance,
        method,
        scheme,
        size,
        estimate,
        symmetry,
        max_time,
        tolerance_is_given: _,
        time_is_given: _,
        needs_wavefunctions: _,
    } = options;
    let size = size.map(|size| match size {
        Size::Cutoff(cutoff) => json!({ "cutoff": cutoff }),
        Size::ChargeBox(n_cut) => json!({ "ncut": n_cut }),
        Size::Bond(bond) => json!({ "bond": bond }),
        other => format!("{other:?}").into(),
    });
    let mut inputs = json!({
        "levels": levels,
        "tolerance_ghz": tolerance,
        "method": method,
        "scheme": scheme.map(Scheme::name),
        "size": size,
        "estimate": estimate,
        "symmetry": symmetry,
        "max_time_s": max_time.as_secs_f64(),
    });
    for (key, value) in more {
        inputs[key] = value.clone();
    }
    inputs
}

/// [`solve`](crate::solve()) at each point, from the method and the size that served its neighbour.
#[derive(Debug, Clone)]
pub struct LevelsAnalysis {
    options: SolveOptions,
}

impl LevelsAnalysis {
    /// Its quantities are `energy_K`.
    pub fn new(options: &SolveOptions) -> Self {
        Self { options: options.clone() }
    }
}

/// What a point of a sweep of levels hands to the next: its solved pieces, and its states if DMRG found them.
#[derive(Debug, Default)]
pub struct LevelsCarry {
    pieces: SolvedPieces,
    states: StateRelay,
}

impl Analysis for LevelsAnalysis {
    type Output = Spectrum;
    type Carry = LevelsCarry;
    const KEY: &'static str = "spectrum";

    fn inputs(&self) -> impl Serialize {
        journal_inputs(&self.options, &[])
    }

    fn check(&self, _: &Circuit) -> Result<(), AnalysisError> {
        self.options.check().map(drop)
    }

    fn run(
        &self,
        circuit: &Circuit,
        neighbour: Option<&Spectrum>,
        carry: &mut LevelsCarry,
        context: &Context,
    ) -> Result<Spectrum, AnalysisError> {
        let neighbour = neighbour.filter(|neighbour| neighbour.converged == Some(true));
        solve_near(circuit, &self.options, neighbour, Some(&carry.states), &mut carry.pieces, context)
    }

    fn is_whole(&self, spectrum: &Spectrum) -> bool {
        spectrum.energies.len() == self.options.levels
            && spectrum.error_estimates.as_ref().is_none_or(|errors| errors.len() == self.options.levels)
    }

    fn verdict<'a>(&self, spectrum: &'a Spectrum) -> Verdict<'a> {
        spectrum.into()
    }

    fn quantities(&self, _: &Circuit, spectrum: &Spectrum) -> Vec<NamedQuantity> {
        let quantity = |(level, &energy): (usize, &f64)| {
            let error = spectrum.error_estimates.as_ref().map_or(f64::NAN, |errors| errors[level]);
            NamedQuantity::new(&format!("energy_{level}"), "energy", "GHz", energy, error)
        };
        spectrum.energies.iter().enumerate().map(quantity).collect()
    }
}

/// [`matrix_elements`] at each point.
#[derive(Debug, Clone)]
pub struct ElementsAnalysis {
    operator: String,
    options: SolveOptions,
}

impl ElementsAnalysis {
    /// Its quantities are the moduli `OPERATOR_I_J` with I ≤ J.
    pub fn new(operator: &str, options: &SolveOptions) -> Self {
        Self { operator: operator.into(), options: options.clone() }
    }
}

impl Analysis for ElementsAnalysis {
    type Output = MatrixElements;
    type Carry = ();

    fn inputs(&self) -> impl Serialize {
        journal_inputs(&self.options, &[("analysis", json!("elements")), ("operator", json!(self.operator))])
    }

    fn check(&self, circuit: &Circuit) -> Result<(), AnalysisError> {
        circuit.operators()?.named(&self.operator)?;
        self.options.check().map(drop)
    }

    fn run(
        &self,
        circuit: &Circuit,
        _: Option<&MatrixElements>,
        _: &mut (),
        context: &Context,
    ) -> Result<MatrixElements, AnalysisError> {
        matrix_elements(circuit, &self.operator, &self.options, context)
    }

    fn is_whole(&self, elements: &MatrixElements) -> bool {
        elements.values.nrows() == self.options.levels
    }

    fn verdict<'a>(&self, elements: &'a MatrixElements) -> Verdict<'a> {
        (&elements.spectrum).into()
    }

    fn quantities(&self, _: &Circuit, elements: &MatrixElements) -> Vec<NamedQuantity> {
        let (operator, count) = (&self.operator, elements.values.nrows());
        let kind = format!("|⟨i|{operator}|j⟩|");
        let quantity = |(i, j): (usize, usize)| {
            let (modulus, error) = (elements.values[(i, j)].norm(), elements.errors[(i, j)]);
            NamedQuantity::new(&format!("{operator}_{i}_{j}"), &kind, "", modulus, error)
        };
        (0..count).flat_map(|i| (i..count).map(move |j| (i, j))).map(quantity).collect()
    }
}

/// [`gradient`] at each point.
#[derive(Debug, Clone)]
pub struct GradientAnalysis {
    names: Option<Vec<String>>,
    options: SolveOptions,
}

impl GradientAnalysis {
    /// By the named settings, or by all. Its quantities are `dEK_dNAME`, for level K.
    pub fn new(names: Option<&[String]>, options: &SolveOptions) -> Self {
        Self { names: names.map(<[_]>::to_vec), options: options.clone() }
    }
}

impl Analysis for GradientAnalysis {
    type Output = Gradient;
    type Carry = ();

    fn inputs(&self) -> impl Serialize {
        journal_inputs(&self.options, &[("analysis", json!("gradient")), ("by", json!(self.names))])
    }

    fn check(&self, circuit: &Circuit) -> Result<(), AnalysisError> {
        let operators = circuit.operators()?;
        for name in self.names.iter().flatten() {
            operators.derivative(&circuit.canonical_name(name)?)?;
        }
        self.options.check().map(drop)
    }

    fn run(
        &self,
        circuit: &Circuit,
        _: Option<&Gradient>,
        _: &mut (),
        context: &Context,
    ) -> Result<Gradient, AnalysisError> {
        gradient(circuit, self.names.as_deref(), &self.options, context)
    }

    fn is_whole(&self, gradient: &Gradient) -> bool {
        gradient.derivatives.iter().all(|(_, slopes)| slopes.len() == self.options.levels)
    }

    fn verdict<'a>(&self, gradient: &'a Gradient) -> Verdict<'a> {
        (&gradient.spectrum).into()
    }

    fn quantities(&self, circuit: &Circuit, gradient: &Gradient) -> Vec<NamedQuantity> {
        let mut quantities = Vec::new();
        for TypedSlopes { setting, key, unit, slopes } in gradient.as_typed(circuit) {
            let kind = format!("dE/d{setting}");
            quantities.extend(slopes.iter().enumerate().map(|(level, slope)| {
                NamedQuantity::new(&format!("dE{level}_d{key}"), &kind, &unit, slope.value, slope.error)
            }));
        }
        quantities
    }
}

/// [`coherence`](crate::coherence()) at each point.
#[derive(Debug, Clone)]
pub struct CoherenceAnalysis {
    noise: NoiseParams,
    pair: [usize; 2],
    part: Option<String>,
    options: SolveOptions,
}

impl CoherenceAnalysis {
    /// Its quantities are the times by channel: infinite without a source, NaN where the rate is lost in its
    /// error.
    pub fn new(noise: &NoiseParams, options: &SolveOptions) -> Self {
        Self { noise: noise.clone(), pair: [0, 1], part: None, options: options.clone() }
    }

    /// For these two levels instead of the lowest.
    #[must_use]
    pub fn between(self, [first, second]: [usize; 2]) -> Self {
        Self { pair: [first.min(second), first.max(second)], part: None, ..self }
    }

    /// For this part's levels 0 and 1 instead, wherever they lie at each point.
    #[must_use]
    pub fn of_part(self, part: &str) -> Self {
        Self { pair: [0, 1], part: Some(part.into()), ..self }
    }
}

impl Analysis for CoherenceAnalysis {
    type Output = Coherence;
    type Carry = ();

    fn inputs(&self) -> impl Serialize {
        let mut own = vec![
            ("analysis", json!("coherence")),
            ("noise", json!(self.noise)),
            ("between", json!(self.pair)),
        ];
        own.extend(self.part.as_ref().map(|part| ("part", json!(part))));
        journal_inputs(&self.options, &own)
    }

    fn check(&self, circuit: &Circuit) -> Result<(), AnalysisError> {
        let [lower, upper] = self.pair;
        if lower == upper {
            let reason = format!("coherence needs two different levels, not {lower} twice");
            return Err(AnalysisError::InvalidOptions(reason));
        }
        self.noise.check(circuit)?;
        self.part.as_ref().map(|part| qubit_of(circuit, part)).transpose()?;
        SolveOptions { levels: upper.saturating_add(1), ..self.options.clone() }.check().map(drop)
    }

    fn run(
        &self,
        circuit: &Circuit,
        _: Option<&Coherence>,
        _: &mut (),
        context: &Context,
    ) -> Result<Coherence, AnalysisError> {
        match &self.part {
            Some(part) => coherence_of_part(circuit, &self.noise, part, &self.options, context),
            None => coherence_between(circuit, &self.noise, self.pair, &self.options, context),
        }
    }

    fn is_whole(&self, coherence: &Coherence) -> bool {
        coherence.spectrum.energies.len() > self.pair[1]
    }

    fn verdict<'a>(&self, coherence: &'a Coherence) -> Verdict<'a> {
        (&coherence.spectrum).into()
    }

    fn quantities(&self, _: &Circuit, coherence: &Coherence) -> Vec<NamedQuantity> {
        let quantity = |lifetime: &Lifetime| {
            let rate = lifetime.rate;
            let (time, error) = match lifetime.time() {
                // The longest time that the rate's error allows is the one furthest off.
                Some(time) => (time, (rate.value - rate.error).max(0.0).recip() - time),
                None if rate.error == 0.0 => (f64::INFINITY, 0.0),
                None => (f64::NAN, f64::NAN),
            };
            let kind = if lifetime.name.starts_with("t1") { "T1" } else { "Tφ and T2" };
            NamedQuantity::new(lifetime.name, kind, "s", time, error)
        };
        coherence.lifetimes.iter().map(quantity).collect()
    }
}
