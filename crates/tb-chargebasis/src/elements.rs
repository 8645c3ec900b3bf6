//! Matrix elements of operators between eigenstates.

use std::f64::consts::FRAC_1_SQRT_2;

use tb_circuit::{LinearForm, Operator};
use tb_numerics::{Bytes, Complex64, Context, Mat, MatRef, dense};

use crate::operator::Hops;
use crate::{ChargeBasis, ChargeError, ChargeSolution};

impl ChargeSolution {
    /// ⟨i|O|j⟩ between the levels, for each operator.
    pub fn matrix_elements(
        &self,
        operators: &[Operator],
        context: &Context,
    ) -> Result<Vec<Mat<Complex64>>, ChargeError> {
        // One more state for each oscillator makes a linear form's action, and so its square, exact.
        let (mut basis, levels) = (self.basis.clone(), self.n_levels);
        basis.shape.iter_mut().for_each(|states| *states += 1);
        let needed = Bytes(64.0 * (basis.dimension() * levels) as f64);
        if !context.fits(needed) {
            return Err(ChargeError::MatrixTooLarge { needed, limit: context.memory_limit() });
        }
        let stage = context.stage("matrix elements", Some(operators.len() as u64));
        let vectors = basis.embed(&self.basis, &self.complex_vectors(), levels);
        let mut image = vec![Complex64::ZERO; vectors.len()];
        let between = |bras: &[Complex64], kets: &[Complex64]| {
            let [bras, kets] =
                [bras, kets].map(|entries| MatRef::from_row_major_slice(entries, basis.dimension(), levels));
            dense::adjoint_product(bras, kets)
        };
        let elements = |operator: &Operator| {
            basis.check_operator(operator)?;
            Linear::new(&basis, &operator.linear).apply(&basis, &vectors, &mut image, levels);
            let mut sum = between(&vectors, &image);
            for (factor, form) in &operator.squares {
                Linear::new(&basis, form).apply(&basis, &vectors, &mut image, levels);
                sum += *factor * between(&image, &image);
            }
            // A few at a time, since each needs a table over the rows.
            for cosines in operator.cosines.chunks(8) {
                Hops::new(&basis, &basis.model.halves(cosines)).apply(
                    &vectors,
                    &mut image,
                    levels,
                    |_, row| row.fill(Complex64::ZERO),
                );
                sum += between(&vectors, &image);
            }
            stage.advance(1)?;
            Ok(dense::hermitian_part(sum.as_ref()))
        };
        operators.iter().map(elements).collect()
    }
}

impl ChargeBasis {
    pub(crate) fn check_operator(&self, operator: &Operator) -> Result<(), ChargeError> {
        match operator.linear.charges.len() == self.model.n_periodic + self.shape.len() {
            true => Ok(()),
            false => Err(ChargeError::InvalidParams("the operator belongs to another circuit")),
        }
    }
}

/// A linear form in a basis: diagonal in the charges, and one quantum up or down in the oscillators.
pub(crate) struct Linear {
    /// Along the axes of the basis.
    slopes: Vec<f64>,
    constant: f64,
    /// The lower state, the upper state, and the element that raises.
    pub(crate) raising: Vec<(usize, usize, Complex64)>,
}

impl Linear {
    pub(crate) fn new(basis: &ChargeBasis, form: &LinearForm) -> Self {
        let (model, p) = (&basis.model, basis.model.n_periodic);
        // The shear leaves each extended coordinate's charge with −A(n − n_g).
        let mut charges = vec![0.0; basis.axes.centre.len()];
        let sheared = dense::apply(model.shear.transpose(), &form.charges[p..]);
        charges
            .iter_mut()
            .zip(&form.charges[..p])
            .zip(sheared)
            .for_each(|((charge, own), sheared)| *charge = own - sheared);
        let slopes = dense::apply(basis.axes.to_charges.transpose(), &charges);

        // p = (a + a†)/√2 and ζ = i(a − a†)/√2.
        let momenta = dense::apply(model.inverse_lengths.as_ref(), &form.charges[p..]);
        let positions = dense::apply(model.projection.as_ref(), &form.phases);
        let mut raising = Vec::new();
        for (axis, &count) in basis.shape.iter().enumerate() {
            let (stride, weight): (usize, _) =
                (basis.shape[axis + 1..].iter().product(), Complex64::new(momenta[axis], -positions[axis]));
            let quanta = (0..basis.oscillator_states()).map(|state| (state, state / stride % count + 1));
            let raised = quanta.filter(|&(_, quanta)| quanta < count && weight != Complex64::ZERO);
            raising.extend(raised.map(|(state, quanta)| {
                (state, state + stride, weight * FRAC_1_SQRT_2 * (quanta as f64).sqrt())
            }));
        }
        Self { constant: form.constant - dense::dot(&slopes, &basis.axes.centre), slopes, raising }
    }

    pub(crate) fn diagonal(&self, point: &[i32]) -> f64 {
        self.constant + point.iter().zip(&self.slopes).map(|(&y, slope)| f64::from(y) * slope).sum::<f64>()
    }

    fn apply(&self, basis: &ChargeBasis, input: &[Complex64], output: &mut [Complex64], width: usize) {
        let slab = basis.oscillator_states() * width;
        basis.states.for_each_part(output, slab, |rows, part| {
            let (mut point, mut targets) = (vec![0; self.slopes.len()], part.chunks_exact_mut(slab));
            for row in rows {
                basis.states.row_point(row, &mut point);
                for (state, target) in basis.states.rows[row].states().zip(&mut targets) {
                    let (source, diagonal) = (&input[state * slab..][..slab], self.diagonal(&point));
                    target.iter_mut().zip(source).for_each(|(target, source)| *target = diagonal * source);
                    for &(lower, upper, element) in &self.raising {
                        for k in 0..width {
                            target[upper * width + k] += element * source[lower * width + k];
                            target[lower * width + k] += element.conj() * source[upper * width + k];
                        }
                    }
                    point[0] += 1;
                }
            }
        });
    }
}
