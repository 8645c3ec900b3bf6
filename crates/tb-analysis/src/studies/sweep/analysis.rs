//! What a sweep needs to know of the work at each point.

use serde::Serialize;
use serde::de::DeserializeOwned;
use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::{AnalysisError, Limit, Spectrum};

/// A computation on one circuit, which a sweep repeats at each of its points.
pub trait Analysis: Sync {
    /// The result at one point. It must come back from JSON unchanged, so that a resumed sweep does too.
    type Output: Serialize + DeserializeOwned + Send;

    /// What a point hands to the next in its run beside its output, such as states to start from. It is not
    /// stored: it is the default at the start of a run, after a failure and after resuming.
    type Carry: Default;

    /// The key of the output in a journal's line: `result`, or `spectrum` for levels.
    const KEY: &'static str = "result";

    /// All that decides the output apart from the circuit, as a struct or a map. A journal is resumed only
    /// if this is the same, so it must also tell this analysis from others.
    fn inputs(&self) -> impl Serialize;

    /// Refuses options that cannot work for this circuit, before any long work.
    fn check(&self, circuit: &Circuit) -> Result<(), AnalysisError>;

    /// Computes one point. `neighbour` is the output of the point before it in its run.
    fn run(
        &self,
        circuit: &Circuit,
        neighbour: Option<&Self::Output>,
        carry: &mut Self::Carry,
        context: &Context,
    ) -> Result<Self::Output, AnalysisError>;

    /// Whether a stored output has the shape that the options ask for. If not, its point is computed again.
    fn is_whole(&self, _output: &Self::Output) -> bool {
        true
    }

    /// How far to trust an output.
    fn verdict<'a>(&self, output: &'a Self::Output) -> Verdict<'a>;

    /// The numbers of an output, for tables and plots.
    fn quantities(&self, circuit: &Circuit, output: &Self::Output) -> Vec<NamedQuantity>;
}

/// How far to trust a result.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Verdict<'a> {
    /// Whether it is within the tolerance; `None` without estimates.
    pub converged: Option<bool>,
    /// What ended the refining early.
    pub stopped_by: Option<Limit>,
    /// Causes for doubt.
    pub warnings: &'a [String],
}

impl<'a> Verdict<'a> {
    /// From its fields.
    pub fn new(converged: Option<bool>, stopped_by: Option<Limit>, warnings: &'a [String]) -> Self {
        Self { converged, stopped_by, warnings }
    }
}

impl<'a> From<&'a Spectrum> for Verdict<'a> {
    fn from(spectrum: &'a Spectrum) -> Self {
        Self::new(spectrum.converged, spectrum.stopped_by, &spectrum.warnings)
    }
}

/// One number of a result.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NamedQuantity {
    /// Unique within the result, and fit to head a column: `t1_capacitive`.
    pub name: String,
    /// What kind of number it is: `T1`. Those of one kind have one unit, and share an axis in a plot.
    pub kind: String,
    /// Empty for a pure number.
    pub unit: String,
    /// NaN if it is not known.
    pub value: f64,
    /// How far the true value may be from it; NaN if that is not known.
    pub error: f64,
}

impl NamedQuantity {
    /// From its fields.
    pub fn new(name: &str, kind: &str, unit: &str, value: f64, error: f64) -> Self {
        Self { name: name.into(), kind: kind.into(), unit: unit.into(), value, error }
    }
}
