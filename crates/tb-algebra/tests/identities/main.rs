//! Each identity of the method against brute force.

mod fock;

use faer::mat;
use fock::{
    LOW, Operator, SPACE, assert_same, bilinear, elements, exponentials, linear, low_states, lower, raise,
    times,
};
use tb_algebra::{
    BeamSplitter, Bogoliubov, Displacement, HermiteProducts, LinearOperator, NormalForm, Sandwich,
    apply_creation_exponential, hermite_functions, tail_radius,
};
use tb_numerics::{Complex64, Mat, dense};

const LAMBDA: [f64; 2] = [0.4, -0.3];
const I: Complex64 = Complex64::I;

fn x() -> Mat<f64> {
    mat![[0.10, 0.04], [0.04, -0.06]]
}

fn y() -> Mat<f64> {
    mat![[0.15, 0.20], [-0.10, -0.05]]
}

fn z() -> Mat<f64> {
    mat![[-0.05, 0.07], [0.07, 0.08]]
}

fn lengths() -> Mat<f64> {
    mat![[1.1, 0.3], [-0.2, 0.8]]
}

fn unit() -> Mat<f64> {
    Mat::identity(2, 2)
}

fn inverse(matrix: &Mat<f64>) -> Mat<f64> {
    dense::inverse_and_determinant(matrix.as_ref()).unwrap().0
}

fn exp(matrix: &Mat<f64>) -> Mat<f64> {
    (1..30).rev().fold(unit(), |sum, order| unit() + matrix * sum / f64::from(order))
}

fn log(matrix: &Mat<f64>) -> Mat<f64> {
    let small = unit() - matrix;
    -(1..200).rev().fold(Mat::zeros(2, 2), |sum: Mat<f64>, order| &small * (unit() / f64::from(order) + sum))
}

fn brute(generators: &[Operator]) -> Operator {
    exponentials(generators, low_states())
}

fn form(creation: Mat<f64>, transfer: Mat<f64>, annihilation: Mat<f64>) -> NormalForm {
    NormalForm::quadratic(1.0, creation, transfer, annihilation)
}

fn creating(x: &Mat<f64>) -> (Operator, NormalForm) {
    (bilinear(raise, x, raise), form(2.0 * x, unit(), Mat::zeros(2, 2)))
}

fn annihilating(z: &Mat<f64>) -> (Operator, NormalForm) {
    (bilinear(lower, z, lower), form(Mat::zeros(2, 2), unit(), 2.0 * z))
}

fn counting(y: &Mat<f64>) -> (Operator, NormalForm) {
    (bilinear(raise, y, lower), form(Mat::zeros(2, 2), exp(y), Mat::zeros(2, 2)))
}

fn raising(lambda: &[f64]) -> (Operator, NormalForm) {
    let creation = lambda.iter().map(Complex64::from).collect();
    (linear(lambda, raise), NormalForm::identity(2).with_linear_terms(creation, vec![Complex64::ZERO; 2]))
}

/// exp(left) exp(right) by brute force equals the paper's reordering and the crate's product.
#[track_caller]
fn check(left: (Operator, NormalForm), right: (Operator, NormalForm), factor: f64, reordered: &[Operator]) {
    let expected = brute(&[left.0, right.0]);
    assert_same(&expected, &times(factor, &brute(reordered)));
    assert_same(&expected, &elements(&left.1.product(&right.1).unwrap()));
}

#[test]
fn a_number_conserving_exponential_has_its_normal_order() {
    let (generator, form) = counting(&y());
    assert_same(&brute(&[generator]), &elements(&form));
}

#[test]
fn pair_annihilation_moves_past_pair_creation() {
    let (xz, zx) = (inverse(&(unit() - 4.0 * x() * z())), inverse(&(unit() - 4.0 * z() * x())));
    let reordered = [creating(&(&xz * x())).0, counting(&log(&xz)).0, annihilating(&(&zx * z())).0];
    check(annihilating(&z()), creating(&x()), zx.determinant().sqrt(), &reordered);
}

#[test]
fn number_conserving_exponentials_combine() {
    check(counting(&y()), counting(&z()), 1.0, &[counting(&log(&(exp(&y()) * exp(&z())))).0]);
}

#[test]
fn pair_annihilation_moves_past_a_raising_exponential() {
    let pulled = dense::apply((2.0 * z()).as_ref(), &LAMBDA);
    let reordered = [raising(&LAMBDA).0, annihilating(&z()).0, linear(&pulled, lower)];
    check(
        annihilating(&z()),
        raising(&LAMBDA),
        dense::quadratic_form(z().as_ref(), &LAMBDA).exp(),
        &reordered,
    );
}

#[test]
fn a_number_conserving_exponential_moves_past_creation_operators() {
    let moved = dense::apply(exp(&y()).as_ref(), &LAMBDA);
    check(counting(&y()), raising(&LAMBDA), 1.0, &[raising(&moved).0, counting(&y()).0]);
    let moved = exp(&y()) * x() * exp(&y()).transpose();
    check(counting(&y()), creating(&x()), 1.0, &[creating(&moved).0, counting(&y()).0]);
}

/// w·φ and θ·n for the modes `lengths()`.
fn phase_and_charge(w: &[f64], theta: &[f64]) -> (Operator, Operator) {
    let (w, theta) =
        (dense::apply(lengths().transpose(), w), dense::apply(inverse(&lengths()).as_ref(), theta));
    let root = 0.5_f64.sqrt();
    (
        times(root, &(linear(&w, lower) + linear(&w, raise))),
        times(-I * root, &(linear(&theta, lower) - linear(&theta, raise))),
    )
}

#[test]
fn bch_orders_plane_waves_and_translations() {
    let (w, theta) = ([1.0, -1.0], [0.9, 0.5]);
    let (phase, charge) = phase_and_charge(&w, &theta);
    let wave = Displacement::plane_wave(lengths().as_ref(), &w, 0.3);
    let product = wave.product(&Displacement::translation(inverse(&lengths()).as_ref(), &theta));
    let expected = times(Complex64::cis(0.3), &brute(&[times(I, &phase), times(-I, &charge)]));
    assert_same(&expected, &elements(&NormalForm::from(&product)));
}

#[test]
fn the_lowering_half_of_a_translation_shifts_charge_and_phase() {
    let (w, theta) = ([1.0, 0.0], [0.9, 0.5]);
    let (phase, charge) = phase_and_charge(&w, &w);
    let scaled = dense::apply(inverse(&lengths()).as_ref(), &theta);
    let half = [times(0.5_f64.sqrt(), &linear(&scaled, lower))];
    let shift = 0.5 * I * dense::apply(inverse(&lengths()).transpose(), &scaled)[0];
    assert_same(
        &exponentials(&half, &charge * low_states()),
        &(&charge * brute(&half) + times(shift, &brute(&half))),
    );
    let moved = times(Complex64::cis(0.5 * theta[0]), &brute(&[times(I, &phase), half[0].clone()]));
    assert_same(&brute(&[half[0].clone(), times(I, &phase)]), &moved);
}

/// The generator of the unitary that turns the modes `lengths()` into `lengths() · exp(G)`, and that unitary.
fn squeezing(g: &Mat<f64>) -> (Operator, Bogoliubov) {
    let (symmetric, antisymmetric) = (0.25 * (g + g.transpose()), 0.5 * (g - g.transpose()));
    let generator = creating(&symmetric).0 - annihilating(&symmetric).0 + counting(&antisymmetric).0;
    (generator, Bogoliubov::between(lengths().as_ref(), (lengths() * exp(g)).as_ref()).unwrap())
}

#[test]
fn the_disentangled_squeezing_operator_is_the_exponential_and_maps_the_modes() {
    let (generator, bogoliubov) = squeezing(&y());
    let (u, v) = (bogoliubov.u(), bogoliubov.v());
    assert!((u * u.transpose() - v * v.transpose() - unit()).norm_max() < 1e-14);
    let generator = [generator];
    assert_same(&brute(&generator), &elements(&bogoliubov.squeezing_operator().unwrap()));
    let c = linear(&[u[(1, 0)], u[(1, 1)]], lower) + linear(&[v[(1, 0)], v[(1, 1)]], raise);
    assert_same(&exponentials(&generator, lower(1) * low_states()), &(c * brute(&generator)));
}

#[test]
fn squeezing_works_where_u_has_no_logarithm() {
    let mirrored = lengths() * mat![[-1.0, 0.0], [0.0, 1.0]];
    let operator =
        Bogoliubov::between(lengths().as_ref(), mirrored.as_ref()).unwrap().squeezing_operator().unwrap();
    let parity =
        |i: usize, j: usize| Complex64::from(f64::from(i == j) * (-1.0_f64).powi(LOW.get(i)[0].into()));
    assert_same(&Mat::from_fn(LOW.len(), LOW.len(), parity), &elements(&operator));
}

#[test]
fn a_displacement_between_two_squeezing_operators_has_its_normal_order() {
    let ((ket_generator, ket), (bra_generator, bra)) = (squeezing(&y()), squeezing(&(x() - y().transpose())));
    let sandwich =
        Sandwich::new(&bra.squeezing_operator().unwrap().adjoint(), &ket.squeezing_operator().unwrap());
    let alpha = LAMBDA.map(|lambda| lambda * Complex64::cis(0.7)).to_vec();
    let shift = times(Complex64::cis(0.7), &linear(&LAMBDA, raise))
        - times(Complex64::cis(-0.7), &linear(&LAMBDA, lower));
    let expected = brute(&[-bra_generator, shift, ket_generator]);
    assert_same(&expected, &elements(&sandwich.unwrap().around(&Displacement::new(alpha))));
}

#[test]
fn ladder_operators_act_on_amplitudes_as_their_matrices_do() {
    let state: Vec<Complex64> = (0..LOW.len()).map(|k| Complex64::cis(k as f64)).collect();
    let column = Mat::from_fn(SPACE.len(), 1, |i, _| state.get(i).copied().unwrap_or_default());
    let expected = times(0.5_f64.sqrt(), &(linear(&LAMBDA, lower) - linear(&LAMBDA, raise))) * &column;
    let found = LinearOperator::derivative(&LAMBDA).apply(&SPACE, &state, 1);
    assert!(found.iter().enumerate().all(|(i, value)| (value - expected[(i, 0)]).norm() < 1e-14));

    let expected = exponentials(&[times(I, &linear(&LAMBDA, raise))], column);
    let mut found = state;
    apply_creation_exponential(&LOW, &LAMBDA.map(|lambda| I * lambda), &mut found);
    assert!(found.iter().enumerate().all(|(i, value)| (value - expected[(i, 0)]).norm() < 1e-14));
}

#[test]
fn the_beam_splitter_rotates_products_of_hermite_functions_at_high_order() {
    let (total, bra, ket) = (120, 3.1, -5.7);
    let rotation = BeamSplitter::new(total);
    let root = 0.5_f64.sqrt();
    let [bras, kets, sums, differences] =
        [bra, ket, root * (bra + ket), root * (bra - ket)].map(|x| hermite_functions(total, x));
    for (s, row) in rotation.rotation(total).chunks(total + 1).enumerate() {
        let rotated: f64 = row.iter().enumerate().map(|(r, b)| b * sums[total - r] * differences[r]).sum();
        assert!((rotated - bras[total - s] * kets[s]).abs() < 1e-13);
    }
}

#[test]
fn tabulated_products_and_tails_match_the_functions() {
    let mut table = Vec::new();
    HermiteProducts::new(&SPACE).tabulate(&[0.3, -4.0, 2.5, 1.0], 2, &mut table);
    let (first, second) = (hermite_functions(26, -4.0), hermite_functions(26, 1.0));
    for rank in 0..SPACE.len() {
        let [a, b] = [0, 1].map(|mode| usize::from(SPACE.get(rank)[mode]));
        assert!((table[2 * rank + 1] - first[a] * second[b]).abs() < 1e-14);
    }
    assert!((hermite_functions(10, tail_radius(10, 1e-8))[10] / 1e-8 - 1.0).abs() < 1e-3);
}
