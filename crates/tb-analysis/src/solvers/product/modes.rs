//! Exact elements between the levels of a normal mode, with φ = (a + a†)/√2 and n = i (a† − a)/√2.

use tb_circuit::{LinearForm, Operator};
use tb_numerics::{Complex64, Mat, dense};

/// ⟨i|O|j⟩ between the lowest `count` levels.
pub(super) fn mode_elements(operator: &Operator, count: usize) -> Mat<Complex64> {
    let mut sum = linear(&operator.linear, count, count);
    for (factor, form) in &operator.squares {
        // One more level makes the square exact.
        let image = linear(form, count + 1, count);
        sum += *factor * dense::adjoint_product(image.as_ref(), image.as_ref());
    }
    for cosine in &operator.cosines {
        let (wave, amplitude) =
            (wave(cosine.direction[0], count), Complex64::from_polar(cosine.energy, cosine.phase));
        sum += Mat::from_fn(count, count, |i, j| Complex64::from((amplitude * wave[(i, j)]).re));
    }
    sum
}

fn linear(form: &LinearForm, rows: usize, columns: usize) -> Mat<Complex64> {
    let raising = Complex64::new(form.phases[0], form.charges[0]);
    Mat::from_fn(rows, columns, |i, j| match (i, j) {
        _ if i == j + 1 => raising * (0.5 * i as f64).sqrt(),
        _ if j == i + 1 => raising.conj() * (0.5 * j as f64).sqrt(),
        _ if i == j => form.constant.into(),
        _ => Complex64::ZERO,
    })
}

/// ⟨m + k|e^{iwφ}|m⟩ = (iw/√2)^k √(m!/(m + k)!) e^{−x/2} L_m^k(x) with x = w²/2, by Laguerre's recurrence in m.
fn wave(w: f64, count: usize) -> Mat<Complex64> {
    let (x, mut matrix) = (0.5 * w * w, Mat::zeros(count, count));
    let mut first = Complex64::from((-0.5 * x).exp());
    for k in 0..count {
        let (mut before, mut element) = (Complex64::ZERO, first);
        for m in 0..count - k {
            (matrix[(m + k, m)], matrix[(m, m + k)]) = (element, element);
            let (lower, upper) = (m as f64, (m + k) as f64);
            let next = (lower + upper + 1.0 - x) * element - (lower * upper).sqrt() * before;
            (before, element) = (element, next / ((lower + 1.0) * (upper + 1.0)).sqrt());
        }
        first *= Complex64::new(0.0, w / (2.0 * (k + 1) as f64).sqrt());
    }
    matrix
}
