//! Dense linear algebra on faer's matrices. Large operations use the current thread pool; small ones do not.

mod lowest;
mod pack;
mod tridiagonal;

use faer::{Accum, Conj, Mat, MatMut, MatRef, Par};

pub use self::lowest::{LowestEigen, lowest_eigen};
use crate::{Context, NumericsError, Scalar};

/// Up to this size a plain loop is done before faer has chosen its kernel.
const SMALL: usize = 4;

/// A matrix as it enters a product.
#[derive(Debug, Clone, Copy)]
pub enum Factor<'a, T> {
    /// A itself.
    Plain(MatRef<'a, T>),
    /// A†.
    Adjoint(MatRef<'a, T>),
}

impl<'a, T> Factor<'a, T> {
    fn view(self) -> (MatRef<'a, T>, Conj) {
        match self {
            Self::Plain(matrix) => (matrix, Conj::No),
            Self::Adjoint(matrix) => (matrix.transpose(), Conj::Yes),
        }
    }
}

fn parallelism(multiplications: usize) -> Par {
    if multiplications > 30_000_000 && rayon::current_num_threads() > 1 { Par::rayon(0) } else { Par::Seq }
}

/// `target` += `factor` · `left` · `right`, on the calling thread: for use inside parallel loops.
pub fn add_product<T: Scalar>(target: MatMut<'_, T>, factor: f64, left: Factor<'_, T>, right: Factor<'_, T>) {
    T::gemm(target, Accum::Add, left.view(), right.view(), factor, Par::Seq);
}

/// `target` = `left` · `right`, on the calling thread: for use inside parallel loops.
pub fn set_product<T: Scalar>(target: MatMut<'_, T>, left: Factor<'_, T>, right: Factor<'_, T>) {
    T::gemm(target, Accum::Replace, left.view(), right.view(), 1.0, Par::Seq);
}

/// `left` · `right` for any two factors.
pub fn multiply<T: Scalar>(left: Factor<'_, T>, right: Factor<'_, T>) -> Mat<T> {
    let (left, right) = (left.view(), right.view());
    if left.0.nrows() * left.0.ncols() * right.0.ncols() <= SMALL * SMALL && left.0.ncols() == right.0.nrows()
    {
        let entry = |(matrix, conj): (MatRef<'_, T>, Conj), i, j| {
            if conj == Conj::Yes { matrix[(i, j)].conjugated() } else { matrix[(i, j)] }
        };
        return Mat::from_fn(left.0.nrows(), right.0.ncols(), |i, j| {
            (0..left.0.ncols()).fold(T::ZERO, |sum, k| sum + entry(left, i, k) * entry(right, k, j))
        });
    }
    let mut result = Mat::zeros(left.0.nrows(), right.0.ncols());
    let par = parallelism(result.nrows() * result.ncols() * left.0.ncols());
    T::gemm(result.as_mut(), Accum::Replace, left, right, 1.0, par);
    result
}

/// A B.
pub fn product<T: Scalar>(left: MatRef<'_, T>, right: MatRef<'_, T>) -> Mat<T> {
    multiply(Factor::Plain(left), Factor::Plain(right))
}

/// A† B.
pub fn adjoint_product<T: Scalar>(left: MatRef<'_, T>, right: MatRef<'_, T>) -> Mat<T> {
    multiply(Factor::Adjoint(left), Factor::Plain(right))
}

/// B† A B.
pub fn congruence<T: Scalar>(matrix: MatRef<'_, T>, basis: MatRef<'_, T>) -> Mat<T> {
    adjoint_product(basis, product(matrix, basis).as_ref())
}

/// A x.
pub fn apply<T: Scalar>(matrix: MatRef<'_, T>, vector: &[T]) -> Vec<T> {
    let mut result = vec![T::ZERO; matrix.nrows()];
    for (column, &x) in matrix.col_iter().zip(vector).filter(|(_, x)| **x != T::ZERO) {
        result.iter_mut().zip(column.iter()).for_each(|(sum, &entry)| *sum += entry * x);
    }
    result
}

/// x · y, without conjugation.
pub fn dot<T: Scalar>(left: &[T], right: &[T]) -> T {
    left.iter().zip(right).fold(T::ZERO, |sum, (&x, &y)| sum + x * y)
}

/// xᵀ A x.
pub fn quadratic_form(matrix: MatRef<'_, f64>, vector: &[f64]) -> f64 {
    let pull =
        |column: faer::ColRef<'_, f64>| column.iter().zip(vector).map(|(entry, x)| entry * x).sum::<f64>();
    matrix.col_iter().zip(vector).filter(|(_, x)| **x != 0.0).map(|(column, x)| x * pull(column)).sum::<f64>()
        + 0.0
}

/// Eigenvalues, ascending, and eigenvectors, as columns, of a matrix's Hermitian part.
///
/// Reading one triangle instead would spread the rounding of a few large entries over all eigenvalues.
pub fn hermitian_eigen<T: Scalar>(matrix: MatRef<'_, T>) -> Result<(Vec<f64>, Mat<T>), NumericsError> {
    let part = hermitian_part(matrix);
    match matrix.nrows() {
        _ if !part.is_all_finite() => Err(NumericsError::NotFinite),
        0 => Ok((Vec::new(), part)),
        1 => Ok((vec![part[(0, 0)].to_complex().re], Mat::identity(1, 1))),
        size => T::eigen(part.as_ref(), parallelism(size.pow(3) / 4)),
    }
}

/// (A + A†)/2.
pub fn hermitian_part<T: Scalar>(matrix: MatRef<'_, T>) -> Mat<T> {
    Mat::from_fn(matrix.nrows(), matrix.nrows(), |i, j| {
        (matrix[(i, j)] + matrix[(j, i)].conjugated()).scaled(0.5)
    })
}

/// Löwdin's canonical orthogonalization: columns B with B† S B = 1, leaving out eigenvalues of the
/// Gram matrix S below `threshold`. Also returns all eigenvalues of S, ascending.
pub fn orthonormalizer<T: Scalar>(
    gram: MatRef<'_, T>,
    threshold: f64,
) -> Result<(Mat<T>, Vec<f64>), NumericsError> {
    let (values, vectors) = hermitian_eigen(gram)?;
    let dropped = values.partition_point(|&value| value <= threshold);
    let scales: Vec<f64> = values[dropped..].iter().map(|value| value.sqrt().recip()).collect();
    let basis = Mat::from_fn(gram.nrows(), scales.len(), |i, j| vectors[(i, dropped + j)].scaled(scales[j]));
    Ok((basis, values))
}

/// The lower triangular L with L L† = A.
pub fn cholesky<T: Scalar>(matrix: MatRef<'_, T>) -> Result<Mat<T>, NumericsError> {
    let size = matrix.nrows();
    let mut factor = matrix.to_owned();
    if size <= SMALL {
        small_cholesky(&mut factor)?;
    } else {
        cholesky_in_place(factor.as_mut(), &Context::default())?;
    }
    (1..size).for_each(|j| factor.col_as_slice_mut(j)[..j].fill(T::ZERO));
    Ok(factor)
}

fn small_cholesky<T: Scalar>(matrix: &mut Mat<T>) -> Result<(), NumericsError> {
    for j in 0..matrix.nrows() {
        for k in 0..j {
            let factor = matrix[(j, k)].conjugated();
            for i in j..matrix.nrows() {
                let part = matrix[(i, k)] * factor;
                matrix[(i, j)] -= part;
            }
        }
        let pivot = Some(matrix[(j, j)].to_complex().re).filter(|pivot| *pivot > 0.0 && pivot.is_finite());
        let root = pivot.ok_or(NumericsError::NotPositiveDefinite)?.sqrt();
        matrix.col_as_slice_mut(j)[j..].iter_mut().for_each(|entry| *entry = entry.scaled(root.recip()));
        matrix[(j, j)] = T::from_real(root);
    }
    Ok(())
}

/// Replaces the lower triangle by its Cholesky factor, panel by panel so that it can be watched and stopped.
pub fn cholesky_in_place<T: Scalar>(
    mut matrix: MatMut<'_, T>,
    context: &Context,
) -> Result<(), NumericsError> {
    const PANEL: usize = 512;
    let stage = context.stage("factorizing", Some((matrix.nrows() as u64).pow(3)));
    while matrix.nrows() > 0 {
        let size = matrix.nrows();
        let width = size.min(PANEL);
        let (mut head, _, mut panel, mut rest) = matrix.split_at_mut(width, width);
        T::cholesky(head.as_mut(), Par::Seq)?;
        let par = parallelism((size - width) * width * width);
        T::solve_lower(head.as_ref(), Conj::Yes, panel.as_mut().transpose_mut(), par);
        T::subtract_gram(rest.as_mut(), panel.as_ref(), par);
        stage.advance((size as u64).pow(3) - (rest.nrows() as u64).pow(3))?;
        matrix = rest;
    }
    Ok(())
}

/// Replaces B by L⁻¹ B, for lower triangular L, on the calling thread.
pub fn solve_lower<T: Scalar>(lower: MatRef<'_, T>, right: MatMut<'_, T>) {
    T::solve_lower(lower, Conj::No, right, Par::Seq);
}

/// Replaces B by L⁻† B, for lower triangular L, on the calling thread.
pub fn solve_lower_adjoint<T: Scalar>(lower: MatRef<'_, T>, right: MatMut<'_, T>) {
    T::solve_lower(lower.transpose().reverse_rows_and_cols(), Conj::Yes, right.reverse_rows_mut(), Par::Seq);
}

/// The inverse of a positive definite matrix.
pub fn positive_inverse<T: Scalar>(matrix: MatRef<'_, T>) -> Result<Mat<T>, NumericsError> {
    if matrix.nrows() == 0 {
        return Ok(Mat::new());
    }
    let mut inverse_factor = Mat::identity(matrix.nrows(), matrix.nrows());
    solve_lower(cholesky(matrix)?.as_ref(), inverse_factor.as_mut());
    Ok(adjoint_product(inverse_factor.as_ref(), inverse_factor.as_ref()))
}

/// The inverse of a square matrix. Its entries are not finite if the matrix is singular.
pub fn inverse<T: Scalar>(matrix: MatRef<'_, T>) -> Mat<T> {
    match matrix.nrows() {
        0 => Mat::new(),
        1 => Mat::full(1, 1, T::from_complex(matrix[(0, 0)].to_complex().inv())),
        _ => T::inverse(matrix),
    }
}

/// The inverse and the determinant of a real square matrix.
pub fn inverse_and_determinant(matrix: MatRef<'_, f64>) -> Result<(Mat<f64>, f64), NumericsError> {
    let (inverse, determinant) = match matrix.nrows() {
        0 => (Mat::new(), 1.0),
        1 => (Mat::full(1, 1, matrix[(0, 0)].recip()), matrix[(0, 0)]),
        _ => (inverse(matrix), matrix.determinant()),
    };
    if inverse.is_all_finite() { Ok((inverse, determinant)) } else { Err(NumericsError::NotFinite) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex64;

    #[test]
    fn panelled_cholesky_solves_a_complex_system() {
        let size = 700;
        let mut random = fastrand::Rng::with_seed(1);
        let root =
            Mat::from_fn(size + 50, size, |_, _| Complex64::new(random.f64() - 0.5, random.f64() - 0.5));
        let matrix = adjoint_product(root.as_ref(), root.as_ref());
        let factor = cholesky(matrix.as_ref()).unwrap();
        let expected = root.get(..size, ..3);
        let mut solution = product(matrix.as_ref(), expected);
        solve_lower(factor.as_ref(), solution.as_mut());
        solve_lower_adjoint(factor.as_ref(), solution.as_mut());
        assert!((solution - expected).norm_max() < 1e-10);
    }

    #[test]
    fn an_indefinite_matrix_has_no_cholesky_factor() {
        let matrix = faer::mat![[1.0, 2.0], [2.0, 1.0]];
        assert_eq!(cholesky(matrix.as_ref()), Err(NumericsError::NotPositiveDefinite));
    }
}
