//! The analyses that Python sweeps, and the arrays that each fills.

use serde::Serialize;
use serde_json::json;
use tb_analysis::{
    Analysis, AnalysisError, Coherence, CoherenceAnalysis, ElementsAnalysis, Gradient, GradientAnalysis,
    LevelsAnalysis, MatrixElements, NamedQuantity, SolveOptions, Spectrum, Verdict, joint_matrix_elements,
};
use tb_circuit::Circuit;
use tb_numerics::Context;

use super::columns::Columns;

/// An analysis whose outputs go into arrays.
pub(super) trait Tabulated: Analysis + Send + 'static {
    fn spectrum(output: &Self::Output) -> &Spectrum;

    /// Puts in what a point has beside its levels.
    fn tabulate(&self, output: &Self::Output, point: usize, columns: &mut Columns);
}

impl Tabulated for LevelsAnalysis {
    fn spectrum(spectrum: &Spectrum) -> &Spectrum {
        spectrum
    }

    fn tabulate(&self, _: &Spectrum, _: usize, _: &mut Columns) {}
}

impl Tabulated for GradientAnalysis {
    fn spectrum(gradient: &Gradient) -> &Spectrum {
        &gradient.spectrum
    }

    fn tabulate(&self, gradient: &Gradient, point: usize, columns: &mut Columns) {
        for (name, slopes) in &gradient.derivatives {
            let (values, errors): (Vec<_>, Vec<_>) =
                slopes.iter().map(|slope| (slope.value, slope.error)).unzip();
            columns.quantity(name).put(point, &values, &errors);
        }
    }
}

impl Tabulated for CoherenceAnalysis {
    fn spectrum(coherence: &Coherence) -> &Spectrum {
        &coherence.spectrum
    }

    fn tabulate(&self, coherence: &Coherence, point: usize, columns: &mut Columns) {
        for lifetime in &coherence.lifetimes {
            columns.quantity(lifetime.name).put(point, &[lifetime.rate.value], &[lifetime.rate.error]);
        }
    }
}

/// The elements of several operators, from the same eigenvectors.
pub(super) struct JointElements {
    pub(super) operators: Vec<String>,
    pub(super) options: SolveOptions,
}

impl JointElements {
    fn each(&self) -> impl Iterator<Item = ElementsAnalysis> {
        self.operators.iter().map(|operator| ElementsAnalysis::new(operator, &self.options))
    }
}

impl Analysis for JointElements {
    type Output = Vec<MatrixElements>;
    type Carry = ();

    fn inputs(&self) -> impl Serialize {
        json!({ "joint": self.each().map(|analysis| json!(analysis.inputs())).collect::<Vec<_>>() })
    }

    fn check(&self, circuit: &Circuit) -> Result<(), AnalysisError> {
        if self.operators.is_empty() {
            return Err(AnalysisError::InvalidOptions("name at least one operator, such as n1".into()));
        }
        self.each().try_for_each(|analysis| analysis.check(circuit))
    }

    fn run(
        &self,
        circuit: &Circuit,
        _: Option<&Self::Output>,
        _: &mut (),
        context: &Context,
    ) -> Result<Self::Output, AnalysisError> {
        let operators: Vec<&str> = self.operators.iter().map(String::as_str).collect();
        joint_matrix_elements(circuit, &operators, &self.options, context)
    }

    fn is_whole(&self, all: &Self::Output) -> bool {
        all.len() == self.operators.len()
            && self.each().zip(all).all(|(analysis, elements)| analysis.is_whole(elements))
    }

    fn verdict<'a>(&self, all: &'a Self::Output) -> Verdict<'a> {
        Self::spectrum(all).into()
    }

    fn quantities(&self, circuit: &Circuit, all: &Self::Output) -> Vec<NamedQuantity> {
        self.each().zip(all).flat_map(|(analysis, elements)| analysis.quantities(circuit, elements)).collect()
    }
}

impl Tabulated for JointElements {
    fn spectrum(all: &Self::Output) -> &Spectrum {
        &all[0].spectrum
    }

    /// Row by row, with each real part followed by its imaginary part.
    fn tabulate(&self, all: &Self::Output, point: usize, columns: &mut Columns) {
        for (operator, elements) in self.operators.iter().zip(all) {
            let values =
                elements.values.row_iter().flat_map(|row| row.iter().flat_map(|value| [value.re, value.im]));
            let errors = elements.errors.row_iter().flat_map(|row| row.iter().copied());
            columns.quantity(operator).put(point, &values.collect::<Vec<_>>(), &errors.collect::<Vec<_>>());
        }
    }
}
