//! A few eigenpairs of a small matrix. faer offers only the whole spectrum, which takes several times as long.

use faer::{Mat, MatRef};

use super::hermitian_eigen;
use super::tridiagonal::{LANES, Tridiagonal};
use crate::simd::lanes;
use crate::{NumericsError, Scalar};

/// Beyond this size the matrix leaves the cache, and faer's blocked reduction catches up.
const LARGEST: usize = 400;

/// The lower end of a Hermitian matrix's spectrum.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LowestEigen<T> {
    /// Ascending.
    pub values: Vec<f64>,
    /// Orthonormal, as columns.
    pub vectors: Mat<T>,
    /// At least the largest modulus of any eigenvalue, and at most three times that. It sets the rounding.
    pub norm: f64,
}

/// The lowest `count` eigenpairs of a matrix's Hermitian part, or all if it has fewer.
pub fn lowest_eigen<T: Scalar>(matrix: MatRef<'_, T>, count: usize) -> Result<LowestEigen<T>, NumericsError> {
    let (size, count) = (matrix.nrows(), count.min(matrix.nrows()));
    if count > 0 && size <= LARGEST {
        let found = crate::vectorized(
            #[inline(always)]
            || Reduction::new(matrix)?.lowest(count),
        );
        if let Some(found) = found {
            return Ok(found);
        }
    }
    let (mut values, vectors) = hermitian_eigen(matrix)?;
    let norm = values.iter().fold(0.0, |norm, value| value.abs().max(norm));
    values.truncate(count);
    Ok(LowestEigen { values, vectors: vectors.get(.., ..count).to_owned(), norm })
}

/// A = scale · Q D T D† Q†, with Q a product of Householder reflections 1 − uu† and D a diagonal of phases.
struct Reduction<T> {
    scale: f64,
    tridiagonal: Tridiagonal,
    phases: Vec<T>,
    /// Every u in a row, the longest first, and their lengths.
    reflectors: Vec<T>,
    lengths: Vec<usize>,
}

impl<T: Scalar> Reduction<T> {
    /// `None` for a matrix that is zero, or whose squares are not finite.
    #[inline(always)]
    fn new(matrix: MatRef<'_, T>) -> Option<Self> {
        let size = matrix.nrows();
        // Strips of eight rows, column by column.
        let mut strips = vec![[T::ZERO; LANES]; size.div_ceil(LANES) * size];
        let mut squares = [0.0; LANES];
        for (strip, columns) in strips.chunks_exact_mut(size).enumerate() {
            for (j, entries) in columns.iter_mut().enumerate() {
                for (i, entry) in (strip * LANES..size).zip(entries.iter_mut()) {
                    *entry = matrix[(i, j)] + matrix[(j, i)].conjugated();
                }
                squares = lanes(|k| squares[k] + entries[k].squared_modulus());
            }
        }
        let scale = Some(squares.iter().sum::<f64>()).filter(|square| square.is_normal())?.sqrt();
        strips.as_flattened_mut().iter_mut().for_each(|entry| *entry = entry.scaled(scale.recip()));
        let mut reduction = Self {
            scale: 0.5 * scale,
            tridiagonal: Tridiagonal { diagonal: vec![0.0; size], couplings: vec![0.0; size] },
            phases: vec![T::from_real(1.0); size],
            reflectors: Vec::new(),
            lengths: Vec::new(),
        };
        reduction.reduce(&mut strips);
        Some(reduction)
    }

    /// From the last column to the first. One pass over the matrix applies a reflection, A → A − uw† − wu†,
    /// and multiplies by the next u.
    #[inline(always)]
    fn reduce(&mut self, strips: &mut [[T; LANES]]) {
        let size = self.phases.len();
        let [mut u, mut w, mut next, mut image] =
            std::array::from_fn(|_| vec![[T::ZERO; LANES]; size.div_ceil(LANES)]);
        let mut is_pending = false;
        for last in (0..size).rev() {
            let (u_last, w_last) = (u.as_flattened()[last].conjugated(), w.as_flattened()[last].conjugated());
            for strip in 0..=last / LANES {
                let column = strips[strip * size + last];
                next[strip] = lanes(|k| column[k] - u[strip][k] * w_last - w[strip][k] * u_last);
            }
            self.tridiagonal.diagonal[last] = next.as_flattened()[last].to_complex().re;
            next.as_flattened_mut()[last..].fill(T::ZERO);
            let reflects = last > 0 && self.make_reflector(&mut next.as_flattened_mut()[..last]);
            if !reflects {
                next.fill([T::ZERO; LANES]);
            }
            image.fill([T::ZERO; LANES]);
            for strip in 0..if reflects || is_pending { last.div_ceil(LANES) } else { 0 } {
                let (own_u, own_w, mut sum) = (u[strip], w[strip], [T::ZERO; LANES]);
                let factors = u.as_flattened().iter().zip(w.as_flattened()).zip(next.as_flattened());
                for (entries, ((u, w), &next)) in strips[strip * size..][..last].iter_mut().zip(factors) {
                    let (u, w) = (u.conjugated(), w.conjugated());
                    let updated: [T; LANES] = lanes(|k| entries[k] - own_u[k] * w - own_w[k] * u);
                    sum = lanes(|k| sum[k] + updated[k] * next);
                    *entries = updated;
                }
                image[strip] = sum;
            }
            // w = Au − ½ (u†Au) u.
            let half = 0.5 * real_overlap(&next[..=last / LANES], &image);
            for strip in 0..=last / LANES {
                w[strip] = lanes(|k| image[strip][k] - next[strip][k].scaled(half));
            }
            std::mem::swap(&mut u, &mut next);
            is_pending = reflects;
        }
        for row in 1..size {
            self.phases[row] = self.phases[row - 1] * self.phases[row].conjugated();
        }
    }

    /// Turns the part of a column above the diagonal into the u that leaves only its last entry, and notes
    /// that entry. False if there is nothing to reflect.
    #[inline(always)]
    fn make_reflector(&mut self, column: &mut [T]) -> bool {
        let row = column.len();
        let (chunks, rest) = column[..row - 1].as_chunks::<LANES>();
        let others = real_overlap(chunks, chunks) + rest.iter().map(|x| x.squared_modulus()).sum::<f64>();
        let modulus = column[row - 1].squared_modulus().sqrt();
        let phase =
            if modulus > 1e-100 { column[row - 1].scaled(modulus.recip()) } else { T::from_real(1.0) };
        if others < 1e-40 {
            (self.tridiagonal.couplings[row], self.phases[row]) = (modulus, phase);
            return false;
        }
        let length = (others + modulus * modulus).sqrt();
        (self.tridiagonal.couplings[row], self.phases[row]) = (length, phase.scaled(-1.0));
        column[row - 1] += phase.scaled(length);
        let scale = (length * (length + modulus)).sqrt().recip();
        column.iter_mut().for_each(|entry| *entry = entry.scaled(scale));
        self.reflectors.extend_from_slice(column);
        self.lengths.push(row);
        true
    }

    #[inline(always)]
    fn lowest(&self, count: usize) -> Option<LowestEigen<T>> {
        let (size, (values, real)) = (self.phases.len(), self.tridiagonal.lowest(count)?);
        let mut vectors = vec![[T::ZERO; LANES]; real.len()];
        for (group, real) in vectors.chunks_exact_mut(size).zip(real.chunks_exact(size)) {
            for ((entries, real), phase) in group.iter_mut().zip(real).zip(&self.phases) {
                *entries = lanes(|k| phase.scaled(real[k]));
            }
            let mut earlier = self.reflectors.as_slice();
            for &length in self.lengths.iter().rev() {
                let u;
                (earlier, u) = earlier.split_at(earlier.len() - length);
                let mut overlaps = [T::ZERO; LANES];
                for (entries, u) in group.iter().zip(u) {
                    overlaps = lanes(|k| overlaps[k] + u.conjugated() * entries[k]);
                }
                for (entries, &u) in group.iter_mut().zip(u) {
                    *entries = lanes(|k| entries[k] - u * overlaps[k]);
                }
            }
        }
        Some(LowestEigen {
            values: values.as_flattened()[..count].iter().map(|value| self.scale * value).collect(),
            vectors: Mat::from_fn(size, count, |i, j| vectors[j / LANES * size + i][j % LANES]),
            norm: self.scale * self.tridiagonal.norm(),
        })
    }
}

/// Re x†y.
#[inline(always)]
fn real_overlap<T: Scalar>(left: &[[T; LANES]], right: &[[T; LANES]]) -> f64 {
    let mut sums = [0.0; LANES];
    for (x, y) in left.iter().zip(right) {
        sums = lanes(|k| sums[k] + (x[k].conjugated() * y[k]).to_complex().re);
    }
    sums.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex64;
    use crate::dense::{adjoint_product, congruence, product};

    /// Whether the fast route took it. Either route must agree with faer.
    fn check<T: Scalar>(matrix: &Mat<T>, count: usize) -> bool {
        let (found, (exact, _)) =
            (lowest_eigen(matrix.as_ref(), count).unwrap(), hermitian_eigen(matrix.as_ref()).unwrap());
        let (count, norm) = (count.min(exact.len()), exact[0].abs().max(exact[exact.len() - 1].abs()));
        assert!((0.999 * norm..=3.0 * norm).contains(&found.norm));
        assert!((0..count).all(|k| (found.values[k] - exact[k]).abs() <= 1e-14 * norm));
        let vectors = found.vectors.as_ref();
        let scaled = Mat::from_fn(matrix.nrows(), count, |i, k| vectors[(i, k)].scaled(found.values[k]));
        assert!((product(matrix.as_ref(), vectors) - scaled).norm_max() <= 2e-14 * norm);
        assert!((adjoint_product(vectors, vectors) - Mat::<T>::identity(count, count)).norm_max() < 1e-13);
        Reduction::new(matrix.as_ref()).and_then(|reduction| reduction.lowest(count)).is_some()
    }

    fn spectra_of_every_kind<T: Scalar>() {
        let mut random = fastrand::Rng::with_seed(3);
        let (mut cases, mut fast) = (0, 0);
        for size in [1, 2, 3, 7, 8, 9, 16, 17, 24, 41, 90] {
            let mut entry = |_, _| T::from_complex(Complex64::new(random.f64() - 0.5, random.f64() - 0.5));
            let rotation = hermitian_eigen(Mat::from_fn(size, size, &mut entry).as_ref()).unwrap().1;
            let spectra: [&dyn Fn(usize) -> f64; 5] = [
                &|k| k as f64 - 3.0,
                &|k| (1 + k / 3) as f64,
                &|k| (k / 2) as f64 + 1e-13 * (k + 1) as f64,
                &|k| 1.3_f64.powi(k as i32),
                &|_| 2.0,
            ];
            for spectrum in spectra {
                let plain = Mat::from_fn(size, size, |i, j| T::from_real(f64::from(i == j) * spectrum(i)));
                for matrix in [congruence(plain.as_ref(), rotation.as_ref()), plain] {
                    for count in [1, 8, 20] {
                        (cases, fast) = (cases + 1, fast + usize::from(check(&matrix, count)));
                    }
                }
            }
        }
        assert!(fast * 10 >= cases * 9, "{fast} of {cases}");
    }

    #[test]
    fn it_agrees_with_the_whole_spectrum_also_in_clusters() {
        spectra_of_every_kind::<f64>();
        spectra_of_every_kind::<Complex64>();
    }

    #[test]
    fn the_close_pairs_of_a_cooper_pair_box_are_kept_apart() {
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => 4.0 * (i as f64 - 15.0).powi(2),
            distance => -0.5 * f64::from(distance == 1),
        };
        assert!(check(&Mat::from_fn(31, 31, entry), 24));
    }

    #[test]
    fn extreme_matrices_take_the_other_route() {
        assert_eq!(lowest_eigen(Mat::<f64>::zeros(3, 3).as_ref(), 2).unwrap().values, [0.0, 0.0]);
        let broken = Mat::full(3, 3, f64::NAN);
        assert_eq!(lowest_eigen(broken.as_ref(), 2).unwrap_err(), NumericsError::NotFinite);
    }
}
