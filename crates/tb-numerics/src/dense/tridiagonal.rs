//! The lowest eigenpairs of a real symmetric tridiagonal matrix, eight at a time in SIMD lanes.

use crate::simd::lanes;

pub(super) const LANES: usize = 8;
pub(super) type Lanes = [f64; LANES];

/// Its entries are of order 1.
pub(super) struct Tridiagonal {
    pub(super) diagonal: Vec<f64>,
    /// Entry k joins the rows k − 1 and k; entry 0 is zero. None is negative.
    pub(super) couplings: Vec<f64>,
}

impl Tridiagonal {
    /// Gershgorin's bound on the eigenvalues' moduli.
    #[inline(always)]
    pub(super) fn norm(&self) -> f64 {
        let row = |k: usize| self.diagonal[k].abs() + self.couplings[k] + self.coupling(k + 1);
        (0..self.diagonal.len()).map(row).fold(0.0, f64::max)
    }

    #[inline(always)]
    fn coupling(&self, k: usize) -> f64 {
        self.couplings.get(k).copied().unwrap_or(0.0)
    }

    /// The values, and their vectors at `group * size + row`. Lanes past `count` mean nothing.
    /// `None` if the vectors of a cluster do not settle.
    #[inline(always)]
    pub(super) fn lowest(&self, count: usize) -> Option<(Vec<Lanes>, Vec<Lanes>)> {
        let (size, norm) = (self.diagonal.len(), self.norm());
        let mut values = Vec::with_capacity(count.div_ceil(LANES));
        for first in (0..count).step_by(LANES) {
            values.push(self.bisect(lanes(|lane| (first + lane).min(count - 1) as f64), norm));
        }
        let mut random = fastrand::Rng::with_seed(1);
        let mut vectors: Vec<Lanes> =
            (0..size * values.len()).map(|_| lanes(|_| random.f64() - 0.5)).collect();
        let mut pivots = vec![[[0.0; LANES]; 3]; size];
        let allowed = (norm * f64::EPSILON).powi(2) * (64 + size) as f64;
        for round in 0..5 {
            for (values, vectors) in values.iter().zip(vectors.chunks_exact_mut(size)) {
                self.solve_shifted(values, vectors, &mut pivots, f64::EPSILON * norm);
            }
            let is_orthonormal = orthonormalize(&mut vectors, size, count);
            let mut settled = round > 0 && is_orthonormal;
            for (group, vectors) in vectors.chunks_exact(size).enumerate() {
                settled = settled && {
                    let squares = self.squared_residuals(&values[group], vectors);
                    squares.iter().take(count - group * LANES).all(|&square| square <= allowed)
                };
            }
            if settled {
                return Some((values, vectors));
            }
        }
        None
    }

    /// The eigenvalues of these ranks. T − x has as many negative pivots as there are eigenvalues below x.
    /// Three points a pass cost no more than one, since each waits for its divisions.
    #[inline(always)]
    fn bisect(&self, ranks: Lanes, norm: f64) -> Lanes {
        let (mut lower, mut width) = ([-norm; LANES], 2.0 * norm);
        for _ in 0..27 {
            width *= 0.25;
            let points: [f64; 3 * LANES] = lanes(|k| lower[k % LANES] + (1 + k / LANES) as f64 * width);
            let (mut pivots, mut below) = ([1.0; 3 * LANES], [0.0; 3 * LANES]);
            for (&diagonal, &coupling) in self.diagonal.iter().zip(&self.couplings) {
                // A zero pivot makes the next one infinite, and the one after that right again.
                let (diagonal, square) = (diagonal + 0.0, coupling * coupling + 1e-200);
                for k in 0..3 * LANES {
                    pivots[k] = diagonal - points[k] - square / pivots[k];
                    below[k] += if pivots[k] < 0.0 { 1.0 } else { 0.0 };
                }
            }
            for k in 0..3 * LANES {
                lower[k % LANES] = if below[k] <= ranks[k % LANES] { points[k] } else { lower[k % LANES] };
            }
        }
        lower.map(|lower| lower + 0.5 * width)
    }

    /// x → (T − shift)⁻¹ x, by elimination with row exchanges. No pivot is smaller than `floor`.
    #[inline(always)]
    fn solve_shifted(&self, shifts: &Lanes, vectors: &mut [Lanes], pivots: &mut [[Lanes; 3]], floor: f64) {
        let size = self.diagonal.len();
        let mut first: Lanes = lanes(|lane| self.diagonal[0] - shifts[lane]);
        let (mut second, mut right) = ([self.coupling(1); LANES], vectors[0]);
        for row in 0..size {
            let (below, beyond) = (self.coupling(row + 1), self.coupling(row + 2));
            let diagonal = self.diagonal.get(row + 1).copied().unwrap_or(0.0);
            let next = vectors.get(row + 1).copied().unwrap_or([0.0; LANES]);
            let (mut upper, mut solved) = ([[0.0; LANES]; 3], [0.0; LANES]);
            for lane in 0..LANES {
                let exchange = below > first[lane].abs();
                let order = |own: f64, other: f64| if exchange { (other, own) } else { (own, other) };
                let (a, b, c, x) = (
                    order(first[lane], below),
                    order(second[lane], diagonal - shifts[lane]),
                    order(0.0, beyond),
                    order(right[lane], next[lane]),
                );
                let inverse = 1.0 / if a.0.abs() < floor { floor } else { a.0 };
                let factor = a.1 * inverse;
                (upper[0][lane], upper[1][lane], upper[2][lane], solved[lane]) = (inverse, b.0, c.0, x.0);
                (first[lane], second[lane]) = (b.1 - factor * b.0, c.1 - factor * c.0);
                right[lane] = x.1 - factor * x.0;
            }
            (pivots[row], vectors[row]) = (upper, solved);
        }
        let (mut next, mut beyond) = ([0.0; LANES], [0.0; LANES]);
        for (x, [inverse, second, third]) in vectors.iter_mut().zip(&*pivots).rev() {
            *x = lanes(|k| (x[k] - third[k] * beyond[k] - second[k] * next[k]) * inverse[k]);
            (next, beyond) = (*x, next);
        }
    }

    #[inline(always)]
    fn squared_residuals(&self, values: &Lanes, vectors: &[Lanes]) -> Lanes {
        let mut sums = [0.0; LANES];
        for (row, own) in vectors.iter().enumerate() {
            let (before, after) = (&vectors[row.saturating_sub(1)], vectors.get(row + 1).unwrap_or(own));
            let (diagonal, left, right) = (self.diagonal[row], self.couplings[row], self.coupling(row + 1));
            for k in 0..LANES {
                sums[k] += ((diagonal - values[k]) * own[k] + left * before[k] + right * after[k]).powi(2);
            }
        }
        sums
    }
}

/// Modified Gram–Schmidt on the first `count` lanes. False if a vector lost most of its length, and so
/// is not yet orthogonal to rounding.
#[inline(always)]
fn orthonormalize(vectors: &mut [Lanes], size: usize, count: usize) -> bool {
    let squares =
        |group: &[Lanes]| group.iter().fold([0.0; LANES], |sums: Lanes, x| lanes(|k| sums[k] + x[k] * x[k]));
    let before: Vec<Lanes> = vectors.chunks_exact(size).map(squares).collect();
    let mut column = vec![0.0; size];
    for index in 0..count - 1 {
        let (own, lane) = (&mut vectors[index / LANES * size..], index % LANES);
        column.iter_mut().zip(&*own).for_each(|(entry, x)| *entry = x[lane]);
        let mut inverse = 0.0;
        for (later, group) in own.chunks_exact_mut(size).enumerate() {
            let mut overlaps = [0.0; LANES];
            for (x, entry) in group.iter().zip(&column) {
                overlaps = lanes(|k| overlaps[k] + entry * x[k]);
            }
            inverse = if later == 0 { overlaps[lane].recip() } else { inverse };
            let shares: Lanes = lanes(|k| if later > 0 || k > lane { overlaps[k] * inverse } else { 0.0 });
            for (x, entry) in group.iter_mut().zip(&column) {
                *x = lanes(|k| x[k] - shares[k] * entry);
            }
        }
    }
    let mut kept_length = true;
    for (index, (group, before)) in vectors.chunks_exact_mut(size).zip(before).enumerate() {
        let after = squares(group);
        kept_length &= (0..LANES.min(count - index * LANES)).all(|k| after[k] >= 0.01 * before[k]);
        let scales = after.map(|square| square.sqrt().recip());
        group.iter_mut().for_each(|x| *x = lanes(|k| x[k] * scales[k]));
    }
    kept_length
}
