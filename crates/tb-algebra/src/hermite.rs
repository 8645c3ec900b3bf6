//! Hermite functions, scaled so that h_0(x) = exp(−x²/2) and |h_n| ≤ 1.

use tb_numerics::MultiIndices;

/// h_0(x) to h_order(x).
pub fn hermite_functions(order: usize, x: f64) -> Vec<f64> {
    let mut values = vec![(-0.5 * x * x).exp()];
    for n in 0..order {
        let before = if n > 0 { values[n - 1] } else { 0.0 };
        values.push((2.0_f64.sqrt() * x * values[n] - (n as f64).sqrt() * before) / (n as f64 + 1.0).sqrt());
    }
    values
}

/// The distance beyond which every Hermite function up to `order` stays below `tail`.
pub fn tail_radius(order: usize, tail: f64) -> f64 {
    // Past its turning point the highest function is the largest, and falls steadily.
    let mut inside = (2.0 * order as f64 + 1.0).sqrt();
    let mut outside = inside + 12.0;
    for _ in 0..24 {
        let middle = 0.5 * (inside + outside);
        *(if hermite_functions(order, middle)[order] > tail { &mut inside } else { &mut outside }) = middle;
    }
    outside
}

/// Tabulates Π_μ h_{s_μ}(x_μ) for all multi-indices s at many points, with one multiplication an entry.
#[derive(Debug, Clone)]
pub struct HermiteProducts {
    n_modes: usize,
    order: usize,
    /// For each rank from 1: the row of the last factor, and the rank of the other factors.
    factors: Vec<(u32, u32)>,
}

impl HermiteProducts {
    /// Plans the table for these multi-indices.
    pub fn new(indices: &MultiIndices) -> Self {
        let order = indices.max_degree();
        let factor = |rank| {
            let (mode, entry, rest) = indices.split_last(rank);
            ((mode * (order + 1) + entry) as u32, rest as u32)
        };
        Self { n_modes: indices.n_modes(), order, factors: (1..indices.len()).map(factor).collect() }
    }

    /// Fills `table`, at `rank * n_points + point`, from `points`, at `mode * n_points + point`.
    #[inline(always)]
    pub fn tabulate(&self, points: &[f64], n_points: usize, table: &mut Vec<f64>) {
        table.resize((self.factors.len() + 1) * n_points, 0.0);
        table[..n_points].fill(0.0);
        // The polynomials h_n/h_0; the Gaussian of all modes is the table's first row.
        let mut polynomials = vec![1.0; self.n_modes * (self.order + 1) * n_points];
        for (rows, xs) in
            polynomials.chunks_exact_mut((self.order + 1) * n_points).zip(points.chunks_exact(n_points))
        {
            table.iter_mut().zip(xs).for_each(|(sum, x)| *sum += x * x);
            for n in 1..=self.order {
                let (done, rest) = rows.split_at_mut(n * n_points);
                let (up, down) = ((2.0 / n as f64).sqrt(), ((n - 1) as f64 / n as f64).sqrt());
                let earlier = done[(n - 1) * n_points..].iter().zip(&done[n.saturating_sub(2) * n_points..]);
                for ((value, x), (last, before)) in rest.iter_mut().zip(xs).zip(earlier) {
                    // The bound keeps the polynomial finite where the Gaussian has underflowed.
                    *value = up * x.clamp(-38.0, 38.0) * last - down * before;
                }
            }
        }
        table[..n_points].iter_mut().for_each(|value| *value = (-0.5 * *value).exp());
        for (index, &(row, rest)) in self.factors.iter().enumerate() {
            let (done, next) = table.split_at_mut((index + 1) * n_points);
            let factors = done[rest as usize * n_points..][..n_points]
                .iter()
                .zip(&polynomials[row as usize * n_points..]);
            next.iter_mut().zip(factors).for_each(|(value, (rest, last))| *value = rest * last);
        }
    }
}
