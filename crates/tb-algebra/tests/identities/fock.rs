//! Brute force: operators on two modes as matrices in a large Fock space.

use std::sync::LazyLock;

use tb_algebra::NormalForm;
use tb_numerics::{Complex64, Mat, MultiIndices, dense};

pub(crate) type Operator = Mat<Complex64>;

pub(crate) static SPACE: LazyLock<MultiIndices> = LazyLock::new(|| MultiIndices::new(2, 26));
/// The states on which results are compared, far below the truncation.
pub(crate) static LOW: LazyLock<MultiIndices> = LazyLock::new(|| MultiIndices::new(2, 3));

pub(crate) fn lower(mode: usize) -> Operator {
    let mut matrix = Mat::zeros(SPACE.len(), SPACE.len());
    for rank in (0..SPACE.len()).filter(|&rank| SPACE.get(rank)[mode] > 0) {
        let mut lowered = SPACE.get(rank).to_vec();
        lowered[mode] -= 1;
        matrix[(SPACE.rank(&lowered), rank)] = f64::from(SPACE.get(rank)[mode]).sqrt().into();
    }
    matrix
}

pub(crate) fn raise(mode: usize) -> Operator {
    lower(mode).transpose().to_owned()
}

pub(crate) fn times(factor: impl Into<Complex64>, operator: &Operator) -> Operator {
    faer::Scale(factor.into()) * operator
}

/// Σ_μ λ_μ b_μ.
pub(crate) fn linear(weights: &[f64], ladder: fn(usize) -> Operator) -> Operator {
    times(weights[0], &ladder(0)) + times(weights[1], &ladder(1))
}

/// Σ_μν b_μ M_μν b'_ν.
pub(crate) fn bilinear(
    left: fn(usize) -> Operator,
    matrix: &Mat<f64>,
    right: fn(usize) -> Operator,
) -> Operator {
    let row = |i: usize| {
        dense::product(left(i).as_ref(), linear(&[matrix[(i, 0)], matrix[(i, 1)]], right).as_ref())
    };
    row(0) + row(1)
}

/// A vector of each low state, to be acted on.
pub(crate) fn low_states() -> Operator {
    Mat::identity(SPACE.len(), LOW.len())
}

/// exp(X_1) exp(X_2) … applied to `states`, by Taylor series in small steps.
pub(crate) fn exponentials(generators: &[Operator], mut states: Operator) -> Operator {
    const STEPS: usize = 6;
    for generator in generators.iter().rev() {
        for _ in 0..STEPS {
            let mut term = states.clone();
            for order in 1..60 {
                term =
                    times(1.0 / (STEPS * order) as f64, &dense::product(generator.as_ref(), term.as_ref()));
                states += &term;
                if term.norm_max() < 1e-17 {
                    break;
                }
            }
        }
    }
    states
}

pub(crate) fn elements(operator: &NormalForm) -> Operator {
    let elements = operator.elements::<Complex64>(&LOW, &LOW);
    Mat::from_fn(LOW.len(), LOW.len(), |i, j| elements[j * LOW.len() + i])
}

#[track_caller]
pub(crate) fn assert_same(left: &Operator, right: &Operator) {
    let low = ..LOW.len();
    let difference = (left.get(low, low) - right.get(low, low)).norm_max();
    assert!(left.get(low, low).norm_max() > 0.1 && difference < 1e-9, "the sides differ by {difference:e}");
}
