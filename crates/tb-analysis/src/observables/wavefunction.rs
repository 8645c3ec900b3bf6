//! Eigenstates as functions of the phases.

use tb_circuit::Circuit;
use tb_numerics::{Complex64, Context, Mat, dense};

use super::quantity::{Quantity, admit_quantities};
use super::slice::{Slice, SliceAxis, span};
use super::system::SolvedSystem;
use crate::spectrum::largest;
use crate::{AnalysisError, Method, SolveOptions, Spectrum};

/// The default range of an extended coordinate reaches so many standard deviations beyond each level's mean.
const REACH: f64 = 3.5;

/// Eigenstates on a line or a plane.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Wavefunctions {
    /// The levels.
    pub spectrum: Spectrum,
    /// The points, and the potential there.
    pub slice: Slice,
    /// For each level, ψ at each point, with its largest value real and positive. It is normalized over all
    /// coordinates, not on the slice.
    pub amplitudes: Vec<Vec<Complex64>>,
    /// For each level, how far a modulus may be off.
    pub errors: Vec<f64>,
}

/// The lowest eigenstates along one or two coordinates; with none given, along the first two.
pub fn wavefunctions(
    circuit: &Circuit,
    axes: &[SliceAxis],
    options: &SolveOptions,
    context: &Context,
) -> Result<Wavefunctions, AnalysisError> {
    admit_points(axes, options.levels, context)?;
    let options = SolveOptions { needs_wavefunctions: true, ..options.clone() };
    SolvedSystem::for_one_question(circuit, &options, 1.0, context)?.wavefunctions(axes, context)
}

fn admit_points(axes: &[SliceAxis], levels: usize, context: &Context) -> Result<(), AnalysisError> {
    let points: f64 = axes.iter().map(|axis| axis.count_among(axes.len()) as f64).product();
    admit_quantities("wavefunctions", points * (levels + 1) as f64, "ask for fewer points or levels", context)
}

impl SolvedSystem {
    /// As [`wavefunctions`].
    pub fn wavefunctions(
        &mut self,
        axes: &[SliceAxis],
        context: &Context,
    ) -> Result<Wavefunctions, AnalysisError> {
        let count = self.options.levels;
        admit_points(axes, count, context)?;
        let has_none = matches!(self.history.current.states.method(), Method::Product | Method::Dmrg);
        if self.options.method.is_none() && has_none {
            // `auto` chose before it knew of this question.
            let options = SolveOptions { needs_wavefunctions: true, ..self.options.clone() };
            *self = Self::for_one_question(self.circuit(), &options, 1.0, context)?;
        }
        let slice = self.slice(axes, context)?;
        admit_quantities(
            "wavefunctions",
            (slice.len() * count) as f64,
            "ask for fewer points or levels",
            context,
        )?;
        // A state with a node on the slice is judged against the typical amplitude.
        let mut outcome = self.converge(None, context, &|levels, _, context| {
            let gauge = levels.gauge(context)?;
            let mut values = Mat::zeros(slice.len(), gauge.nrows());
            for chunk in slice.chunks() {
                context.check()?;
                let points = slice.points_of(chunk.clone());
                let own = levels.with_states(context, move |states, context| {
                    states.wavefunctions(points.as_ref(), context)
                })?;
                values
                    .get_mut(chunk, ..)
                    .copy_from(dense::product(own.get(.., ..gauge.nrows()), gauge.as_ref()));
            }
            let scale = values.norm_max();
            let moduli = (0..count).flat_map(|level| values.col_as_slice(level)).map(|value| value.norm());
            let quantities = moduli
                .map(|value| Quantity { is_absolute: true, ..Quantity::relative(value, scale) })
                .collect();
            Ok((values, quantities))
        })?;
        outcome.spectrum.warnings.extend(self.history.current.degeneracy_warning(count));
        let errors: Vec<f64> = outcome.errors.chunks(slice.len()).map(largest).collect();
        let amplitudes = |level: usize| {
            let values = outcome.result.col_as_slice(level);
            let top = largest(&values.iter().map(|value| value.norm()).collect::<Vec<_>>());
            // The first of several equal peaks, so that rounding does not pick the sign.
            let peak =
                values.iter().find(|value| value.norm() >= 0.99 * top).filter(|_| top > 2.0 * errors[level]);
            let factor = peak.map_or(Complex64::ZERO, |peak| peak.conj() / peak.norm());
            values.iter().map(|value| factor * value).collect()
        };
        Ok(Wavefunctions {
            amplitudes: (0..count).map(amplitudes).collect(),
            spectrum: outcome.spectrum,
            slice,
            errors,
        })
    }

    /// By default an extended coordinate goes as far as the states reach.
    fn slice(&self, axes: &[SliceAxis], context: &Context) -> Result<Slice, AnalysisError> {
        let operators = self.circuit().operators()?;
        Slice::new(&self.field.problem.hamiltonian, axes, context, |axis, _| {
            let position = operators.coordinate(axis).unwrap_or_else(|| operators.zero());
            let moments =
                self.history.current.raw_elements(&[position.linear_part_squared(), position], context)?;
            let ends = (0..self.options.levels).flat_map(|level| {
                let (square, mean) = (moments[0][(level, level)].re, moments[1][(level, level)].re);
                [-REACH, REACH].map(|widths| mean + widths * (square - mean * mean).max(0.0).sqrt())
            });
            Ok(span(ends))
        })
    }
}
