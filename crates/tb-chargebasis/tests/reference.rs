//! The reference levels, and the ways of reaching them against each other.

use serde_json::Value;
use tb_chargebasis::{
    ChargeError, ChargeModel, ChargeParams, ChargeSolution, SparseMatrix, Storage, Truncation,
};
use tb_circuit::{Circuit, CircuitBuilder, GROUND};
use tb_numerics::{Bytes, Complex64, Context, Mat, dense};

fn model(circuit: &Circuit) -> ChargeModel {
    ChargeModel::new(&circuit.hamiltonian().unwrap()).unwrap()
}

fn mirror() -> Circuit {
    Circuit::builtin("current-mirror").unwrap()
}

#[track_caller]
fn assert_eigenvectors(solution: &ChargeSolution, matrix: &SparseMatrix) {
    for (level, energy) in solution.energies().iter().enumerate() {
        let vector = solution.vector(level);
        for (row, amplitude) in matrix.outer_iterator().zip(&vector) {
            let image: Complex64 = row.iter().map(|(column, value)| value * vector[column]).sum();
            assert!((image - energy * amplitude).norm() < 1e-4);
        }
    }
}

#[test]
fn the_boxes_of_the_reference_hold_in_both_storages() {
    let reference: Value =
        serde_json::from_str(include_str!("../../../fixtures/reference/paper.json")).unwrap();
    for case in reference["charge_box"].as_array().unwrap() {
        let mut circuit = Circuit::builtin(case["circuit"].as_str().unwrap()).unwrap();
        for (name, value) in case["set"].as_object().unwrap() {
            circuit.set(name, value.as_f64().unwrap()).unwrap();
        }
        for storage in [Storage::Sparse, Storage::MatrixFree] {
            let mut params = ChargeParams::new(4);
            params.storage = Some(storage);
            let truncation = Truncation::Box(case["ncut"].as_u64().unwrap() as usize);
            let solution = model(&circuit).solve(truncation, &params, &Context::default()).unwrap();
            for (found, expected) in solution.energies().iter().zip(case["energies_ghz"].as_array().unwrap())
            {
                assert!(
                    (found - expected.as_f64().unwrap()).abs() < case["tolerance_ghz"].as_f64().unwrap(),
                    "{case}"
                );
            }
        }
    }
}

#[test]
fn the_ellipsoid_keeps_the_degenerate_pair_and_estimates_its_error() {
    let solution = model(&mirror())
        .solve(Truncation::Ellipsoid(15.0), &ChargeParams::new(4), &Context::default())
        .unwrap();
    assert_eq!(solution.basis().dimension(), 11_271);
    assert!((solution.energies()[1] - solution.energies()[2]).abs() < 1e-9);
    let estimates = solution.truncation_errors(&Context::default()).unwrap();
    for (level, exact) in [45.210_242_5, 47.181_099_29, 47.181_099_29, 49.043_982_58].into_iter().enumerate()
    {
        let ratio = estimates[level] / (solution.energies()[level] - exact);
        assert!((0.7..1.3).contains(&ratio), "{ratio}");
    }
}

#[test]
fn vectors_are_eigenvectors_of_the_explicit_matrix_whose_elements_are_counted() {
    let mixed =
        CircuitBuilder::new().junction(GROUND, 1, 9.0, 0.5).junction(1, 2, 6.0, 0.8).inductor(2, GROUND, 0.7);
    let mixed = mixed.capacitor(2, GROUND, 2.0).flux(1, 0.3).offset_charge(1, 0.2).finalize().unwrap();
    for circuit in [mirror(), mixed] {
        let solution = model(&circuit)
            .solve(Truncation::Ellipsoid(12.0), &ChargeParams::new(3), &Context::default())
            .unwrap();
        let matrix = solution.basis().hamiltonian_matrix(&Context::default()).unwrap();
        assert!(solution.iterations() > 0);
        assert_eq!(matrix.nnz() as u64, solution.nonzeros());
        assert_eigenvectors(&solution, &matrix);
    }
}

#[test]
fn real_arithmetic_by_time_reversal_changes_no_level() {
    let ring = "- [JJ, 0, 1, 9, 0.5]\n- [JJ, 1, 2, 6, 0.8]\n- [JJ, 2, 0, 7, 0.6, flux1=0.3]";
    let mixed = "- [JJ, 0, 1, 9, 0.5]\n- [JJ, 1, 2, 6, 0.8]\n- [L, 2, 0, 0.7, flux1=0.3]\n- [C, 2, 0, 2]";
    let extended =
        "- [JJ, 0, 1, 9, 1]\n- [L, 0, 1, 0.5, flux1=0.3]\n- [L, 0, 2, 9]\n- [C, 0, 2, 1]\n- [C, 1, 2, 5]";
    let truncations =
        [Truncation::Ellipsoid(6.0), Truncation::Ellipsoid(70.0), Truncation::Box(3), Truncation::Box(11)];
    for (text, truncation) in
        [ring, mixed, extended].into_iter().flat_map(|text| truncations.map(|t| (text, t)))
    {
        for offset in [0.0, 0.5] {
            // The least shift of the offset charge breaks time reversal.
            let [real, complex] = [offset, offset - 1e-13].map(|offset| {
                let mut circuit = Circuit::parse(text).unwrap();
                circuit.set("charge1", offset).unwrap();
                model(&circuit).solve(truncation, &ChargeParams::new(3), &Context::default()).unwrap()
            });
            let matrix = real.basis().hamiltonian_matrix(&Context::default()).unwrap();
            for (energy, other) in real.energies().iter().zip(complex.energies()) {
                assert!((energy - other).abs() < 1e-8, "{text} {truncation} {offset}");
            }
            assert_eigenvectors(&real, &matrix);
        }
    }
}

#[test]
fn free_oscillators_give_the_levels_of_the_whole_matrix() {
    let mut zero_pi = Circuit::builtin("zero-pi").unwrap();
    zero_pi.set("flux1", 0.4).unwrap();
    let resonators = "- [L, 0, 2, 1]\n- [C, 0, 2, 0.1]\n- [L, 0, 3, 2]\n- [C, 0, 3, 0.2]\n";
    let beside_a_transmon = Circuit::parse(&format!("- [JJ, 0, 1, 3, 0.4]\n{resonators}")).unwrap();
    for circuit in [zero_pi, beside_a_transmon, Circuit::parse(resonators).unwrap()] {
        let context = Context::default();
        let solution = model(&circuit).solve(Truncation::Box(3), &ChargeParams::new(9), &context).unwrap();
        let sparse = solution.basis().hamiltonian_matrix(&context).unwrap();
        let entry = |i, j| sparse.get(i, j).copied().unwrap_or_default();
        let matrix = Mat::from_fn(sparse.rows(), sparse.rows(), entry);
        let (exact, _) = dense::hermitian_eigen(matrix.as_ref()).unwrap();
        for (level, energy) in solution.energies().iter().enumerate() {
            assert!((energy - exact[level]).abs() < 1e-11 * exact[exact.len() - 1]);
            let vector = solution.vector(level);
            let image = dense::apply(matrix.as_ref(), &vector);
            assert!(image.iter().zip(&vector).all(|(image, entry)| (image - energy * entry).norm() < 1e-9));
            assert!((vector.iter().map(Complex64::norm_sqr).sum::<f64>() - 1.0).abs() < 1e-12);
        }
    }
}

#[test]
fn free_quanta_add_nothing_to_a_levels_error() {
    let circuit = Circuit::parse("- [JJ, 0, 1, 12, 0.3]\n- [L, 0, 2, 1]\n- [C, 0, 2, 0.1]").unwrap();
    let solve = |radius| {
        model(&circuit)
            .solve(Truncation::Ellipsoid(radius), &ChargeParams::new(8), &Context::default())
            .unwrap()
    };
    let (rough, exact) = (solve(16.0), solve(80.0));
    let estimates = rough.truncation_errors(&Context::default()).unwrap();
    for (level, (energy, exact)) in rough.energies().iter().zip(exact.energies()).enumerate() {
        let ratio = estimates[level] / (energy - exact);
        assert!((0.5..2.0).contains(&ratio), "level {level}: {ratio}");
    }
    // Every level up to the headroom is there, though the oscillator has only eight states.
    let height = exact.energies()[7] - exact.energies()[0];
    assert!(model(&circuit).headroom(16.0) > height && model(&circuit).covering_radius(height) < 16.0);
}

#[test]
fn a_soft_oscillator_under_strong_junctions_takes_few_iterations() {
    let rest = "- [JJ, 3, 4, 9.8, 20.5]\n- [L, 2, 3, 0.041]\n- [L, 4, 1, 0.039, flux1=0.23]\n- [C, 1, 3, 0.0395]\n- [C, 2, 4, 0.0405]";
    // In real arithmetic, in complex arithmetic, and with hops of two charges.
    for (first, offset) in [("JJ, 1, 2, 10.2", 0.0), ("JJ, 1, 2, 10.2", 0.3), ("JJ2, 1, 2, 10.2, -0.2", 0.0)]
    {
        let mut circuit = Circuit::parse(&format!("- [{first}, 19.5]\n{rest}")).unwrap();
        circuit.set("charge1", offset).unwrap();
        circuit.set("charge2", -offset).unwrap();
        let (model, params, context) = (model(&circuit), ChargeParams::new(4), Context::default());
        let coarse = model.solve(Truncation::Ellipsoid(2.0), &params, &context).unwrap();
        let solution =
            model.solve_from(Truncation::Ellipsoid(3.5), &params, Some(&coarse), &context).unwrap();
        assert!((1..25).contains(&solution.iterations()), "{first}: {}", solution.iterations());
        assert_eigenvectors(&solution, &solution.basis().hamiltonian_matrix(&context).unwrap());
    }
}

#[test]
fn a_box_that_cannot_fit_names_one_that_does() {
    let context = Context::default().with_memory_limit(Bytes::mebibytes(64.0));
    let outcome = model(&mirror()).solve(Truncation::Box(1_000_000), &ChargeParams::new(2), &context);
    let Err(ChargeError::OutOfMemory { largest: Some(largest), .. }) = outcome else {
        panic!("the run was not refused")
    };
    assert!(model(&mirror()).solve(largest, &ChargeParams::new(2), &context).is_ok());
}

#[test]
fn a_ring_of_hundreds_of_junctions_is_refused_before_it_is_prepared() {
    let junction = |ring: tb_circuit::CircuitBuilder, node| ring.junction(node, (node + 1) % 300, 20.0, 0.5);
    let ring = (0..300).fold(tb_circuit::CircuitBuilder::new(), junction).finalize().unwrap();
    let error = ChargeModel::new(&ring.hamiltonian().unwrap()).unwrap_err();
    assert!(matches!(error, tb_chargebasis::ChargeError::TooManyCoordinates { coordinates: 299, .. }));
}
