//! A few eigenpairs of a small matrix. faer offers only the whole spectrum, which takes several times as long.

use faer::{Mat, MatRef};

use super::hermitian_eigen;
use super::pack::{Pack, real_overlap};
use super::tridiagonal::{LANES, Tridiagonal};
use crate::{Complex64, NumericsError, Scalar};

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
    if count > 0
        && size <= LARGEST
        && let Some(found) = by_reduction(matrix, count)
    {
        return Ok(found);
    }
    let (mut values, vectors) = hermitian_eigen(matrix)?;
    let norm = values.iter().fold(0.0, |norm, value| value.abs().max(norm));
    values.truncate(count);
    Ok(LowestEigen { values, vectors: vectors.get(.., ..count).to_owned(), norm })
}

fn by_reduction<T: Scalar>(matrix: MatRef<'_, T>, count: usize) -> Option<LowestEigen<T>> {
    crate::vectorized(
        #[inline(always)]
        || match T::PARTS {
            1 => Reduction::<1>::new(matrix)?.lowest(count),
            _ => Reduction::<2>::new(matrix)?.lowest(count),
        },
    )
}

/// A = scale · Q D T D† Q†, with Q a product of Householder reflections 1 − uu† and D a diagonal of phases.
struct Reduction<const PARTS: usize> {
    scale: f64,
    tridiagonal: Tridiagonal,
    phases: Vec<Complex64>,
    /// Every u in a row, the longest first, and their lengths.
    reflectors: Vec<Pack<PARTS>>,
    lengths: Vec<usize>,
}

impl<const PARTS: usize> Reduction<PARTS> {
    /// `None` for a matrix that is zero, or whose squares are not finite.
    #[inline(always)]
    fn new<T: Scalar>(matrix: MatRef<'_, T>) -> Option<Self> {
        let size = matrix.nrows();
        // Strips of eight rows, column by column.
        let mut strips = vec![Pack::ZERO; size.div_ceil(LANES) * size];
        for (strip, columns) in strips.chunks_exact_mut(size).enumerate() {
            for (j, entries) in columns.iter_mut().enumerate() {
                for (lane, i) in (strip * LANES..size).take(LANES).enumerate() {
                    entries.set(lane, (matrix[(i, j)] + matrix[(j, i)].conjugated()).to_complex());
                }
            }
        }
        let scale = Some(real_overlap(&strips, &strips)).filter(|square| square.is_normal())?.sqrt();
        for entries in &mut strips {
            *entries = entries.scaled(scale.recip());
        }
        let mut reduction = Self {
            scale: 0.5 * scale,
            tridiagonal: Tridiagonal { diagonal: vec![0.0; size], couplings: vec![0.0; size] },
            phases: vec![Complex64::ONE; size],
            reflectors: Vec::with_capacity(strips.len() / 2 + size),
            lengths: Vec::with_capacity(size),
        };
        reduction.reduce(&mut strips);
        Some(reduction)
    }

    /// From the last column to the first. One pass over the matrix applies a reflection, A → A − uw† − wu†,
    /// and multiplies by the next u.
    #[inline(always)]
    fn reduce(&mut self, strips: &mut [Pack<PARTS>]) {
        let size = self.phases.len();
        let [mut u, mut w, mut next, mut image] =
            std::array::from_fn(|_| vec![Pack::ZERO; size.div_ceil(LANES)]);
        let mut is_pending = false;
        for last in (0..size).rev() {
            let (top, lane) = (last / LANES, last % LANES);
            let (u_last, w_last) = (u[top].get(lane).conj(), w[top].get(lane).conj());
            for strip in 0..=top {
                next[strip] =
                    strips[strip * size + last].minus(u[strip].times(w_last).plus(w[strip].times(u_last)));
            }
            self.tridiagonal.diagonal[last] = next[top].get(lane).re;
            next[top] = next[top].cut_at(lane);
            let reflects = last > 0 && self.make_reflector(&mut next[..last.div_ceil(LANES)], last);
            if !reflects {
                next.fill(Pack::ZERO);
            }
            image.fill(Pack::ZERO);
            for strip in 0..if reflects || is_pending { last.div_ceil(LANES) } else { 0 } {
                let (own_u, own_w, mut sum) = (u[strip], w[strip], Pack::ZERO);
                let factors = u.iter().zip(&w).zip(&next);
                for (columns, ((u, w), next)) in strips[strip * size..][..last].chunks_mut(LANES).zip(factors)
                {
                    for (k, entries) in (0..LANES).zip(columns) {
                        *entries =
                            entries.minus(own_u.times(w.get(k).conj()).plus(own_w.times(u.get(k).conj())));
                        sum = sum.plus(entries.times(next.get(k)));
                    }
                }
                image[strip] = sum;
            }
            // w = Au − ½ (u†Au) u.
            let half = 0.5 * real_overlap(&next[..=top], &image);
            for strip in 0..=top {
                w[strip] = image[strip].minus(next[strip].scaled(half));
            }
            std::mem::swap(&mut u, &mut next);
            is_pending = reflects;
        }
        for row in 1..size {
            self.phases[row] = self.phases[row - 1] * self.phases[row].conj();
        }
    }

    /// Turns the `row` entries of a column above the diagonal into the u that leaves only the last of them, and
    /// notes that entry. False if there is nothing to reflect.
    #[inline(always)]
    fn make_reflector(&mut self, column: &mut [Pack<PARTS>], row: usize) -> bool {
        let (top, lane) = ((row - 1) / LANES, (row - 1) % LANES);
        let entry = column[top].get(lane);
        column[top] = column[top].cut_at(lane);
        let (others, modulus) = (real_overlap(column, column), entry.norm_sqr().sqrt());
        let phase = if modulus > 1e-100 { entry * modulus.recip() } else { Complex64::ONE };
        if others < 1e-40 {
            (self.tridiagonal.couplings[row], self.phases[row]) = (modulus, phase);
            return false;
        }
        let length = (others + modulus * modulus).sqrt();
        (self.tridiagonal.couplings[row], self.phases[row]) = (length, -phase);
        column[top].set(lane, entry + phase * length);
        let scale = (length * (length + modulus)).sqrt().recip();
        for entries in &mut *column {
            *entries = entries.scaled(scale);
        }
        self.reflectors.extend_from_slice(column);
        self.lengths.push(row);
        true
    }

    #[inline(always)]
    fn lowest<T: Scalar>(&self, count: usize) -> Option<LowestEigen<T>> {
        let (size, (values, real)) = (self.phases.len(), self.tridiagonal.lowest(count)?);
        let mut vectors = vec![Pack::<PARTS>::ZERO; real.len()];
        for (group, real) in vectors.chunks_exact_mut(size).zip(real.chunks_exact(size)) {
            for ((entries, real), &phase) in group.iter_mut().zip(real).zip(&self.phases) {
                *entries = Pack::from_real(real, phase);
            }
            let mut earlier = self.reflectors.as_slice();
            for &length in self.lengths.iter().rev() {
                let u;
                (earlier, u) = earlier.split_at(earlier.len() - length.div_ceil(LANES));
                let mut overlaps = Pack::ZERO;
                for (row, entries) in group[..length].iter().enumerate() {
                    overlaps = overlaps.plus(entries.times(u[row / LANES].get(row % LANES).conj()));
                }
                for (row, entries) in group[..length].iter_mut().enumerate() {
                    *entries = entries.minus(overlaps.times(u[row / LANES].get(row % LANES)));
                }
            }
        }
        Some(LowestEigen {
            values: values.as_flattened()[..count].iter().map(|value| self.scale * value).collect(),
            vectors: Mat::from_fn(size, count, |i, j| {
                T::from_complex(vectors[j / LANES * size + i].get(j % LANES))
            }),
            norm: self.scale * self.tridiagonal.norm(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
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
        by_reduction(matrix.as_ref(), count).is_some()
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
