//! The analyses that Python sweeps, and the arrays that each fills.

use serde::Serialize;
use serde_json::json;
use tb_analysis::{
    Analysis, AnalysisError, Coherence, CoherenceAnalysis, Dressed, DressedAnalysis, DressedGradient,
    DressedGradientAnalysis, ElementsAnalysis, Estimate, Gradient, GradientAnalysis, LevelsAnalysis,
    MatrixElements, NamedQuantity, SolveOptions, Spectrum, Verdict, joint_matrix_elements,
};
use tb_circuit::Circuit;
use tb_numerics::Context;

use super::columns::Columns;
use super::outline::Outline;

/// An analysis whose outputs go into arrays.
pub(super) trait Tabulated: Analysis + Send + 'static {
    /// Puts in the numbers of a point, and returns the rest.
    fn tabulate(&self, output: Self::Output, point: usize, columns: &mut Columns) -> Outline;
}

impl Tabulated for LevelsAnalysis {
    fn tabulate(&self, spectrum: Spectrum, point: usize, columns: &mut Columns) -> Outline {
        columns.levels(point, spectrum)
    }
}

impl Tabulated for GradientAnalysis {
    fn tabulate(&self, gradient: Gradient, point: usize, columns: &mut Columns) -> Outline {
        for (name, slopes) in &gradient.derivatives {
            let (values, errors): (Vec<_>, Vec<_>) =
                slopes.iter().map(|slope| (slope.value, slope.error)).unzip();
            columns.quantity(name).put(point, &values, &errors);
        }
        columns.levels(point, gradient.spectrum)
    }
}

impl Tabulated for CoherenceAnalysis {
    fn tabulate(&self, coherence: Coherence, point: usize, columns: &mut Columns) -> Outline {
        for lifetime in &coherence.lifetimes {
            columns.quantity(lifetime.name).put(point, &[lifetime.rate.value], &[lifetime.rate.error]);
        }
        columns.levels(point, coherence.spectrum)
    }
}

impl Tabulated for DressedAnalysis {
    fn tabulate(&self, dressed: Dressed, point: usize, columns: &mut Columns) -> Outline {
        tabulate_dressed(dressed, point, columns)
    }
}

impl Tabulated for DressedGradientAnalysis {
    fn tabulate(&self, gradient: DressedGradient, point: usize, columns: &mut Columns) -> Outline {
        for (setting, slopes) in &gradient.derivatives {
            let known = |slope: &Estimate| if slope.error.is_finite() { slope.value } else { f64::NAN };
            let (values, errors): (Vec<_>, Vec<_>) =
                slopes.iter().map(|slope| (known(slope), slope.error)).unzip();
            columns.quantity(&format!("gradients.{setting}")).put(point, &values, &errors);
        }
        tabulate_dressed(gradient.dressed, point, columns)
    }
}

/// Each column is named after its list and its key in the record, and has a number for each of that list.
fn tabulate_dressed(dressed: Dressed, point: usize, columns: &mut Columns) -> Outline {
    fn each<T>(list: &[T], number: fn(&T) -> f64) -> Vec<f64> {
        list.iter().map(number).collect()
    }
    let Dressed { parts, pairs, states, .. } = &dressed;
    for (name, numbers) in [
        ("parts.frequency_ghz", each(parts, |part| part.frequency)),
        ("parts.frequency_error_ghz", each(parts, |part| part.frequency_error)),
        ("parts.anharmonicity_ghz", each(parts, |part| part.anharmonicity)),
        ("parts.anharmonicity_error_ghz", each(parts, |part| part.anharmonicity_error)),
        ("parts.overlap", each(parts, |part| part.overlap)),
        ("pairs.zz_ghz", each(pairs, |pair| pair.zz)),
        ("pairs.zz_error_ghz", each(pairs, |pair| pair.zz_error)),
        ("pairs.coupling_ghz", each(pairs, |pair| pair.coupling)),
        ("pairs.overlap", each(pairs, |pair| pair.overlap)),
        ("states.energy_ghz", each(states, |state| state.energy)),
        ("states.energy_error_ghz", each(states, |state| state.energy_error)),
        ("states.overlap", each(states, |state| state.overlap)),
    ] {
        columns.quantity(name).put(point, &numbers, &[]);
    }
    Outline::of_dressed(dressed)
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
        (&all[0].spectrum).into()
    }

    fn quantities(&self, circuit: &Circuit, all: &Self::Output) -> Vec<NamedQuantity> {
        self.each().zip(all).flat_map(|(analysis, elements)| analysis.quantities(circuit, elements)).collect()
    }
}

impl Tabulated for JointElements {
    /// Row by row, with each real part followed by its imaginary part.
    fn tabulate(&self, mut all: Self::Output, point: usize, columns: &mut Columns) -> Outline {
        for (operator, elements) in self.operators.iter().zip(&all) {
            let values =
                elements.values.row_iter().flat_map(|row| row.iter().flat_map(|value| [value.re, value.im]));
            let errors = elements.errors.row_iter().flat_map(|row| row.iter().copied());
            columns.quantity(operator).put(point, &values.collect::<Vec<_>>(), &errors.collect::<Vec<_>>());
        }
        columns.levels(point, all.swap_remove(0).spectrum)
    }
}
