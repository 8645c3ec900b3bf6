//! Solving to a tolerance, against the reference levels.

use tb_analysis::Method;

use crate::common::{assert_close, converged, file_cases, options, paper_cases};

#[test]
fn the_charge_basis_reaches_the_exact_levels() {
    for case in paper_cases("exact") {
        let spectrum = converged(&case.circuit, &options(Some(Method::Charge), 4, 0.7 * case.tolerance));
        assert_close(&spectrum.energies, &case.values, case.tolerance);
    }
}

#[test]
fn the_charge_basis_reaches_the_transitions_of_every_file() {
    for case in file_cases() {
        let spectrum = converged(&case.circuit, &options(Some(Method::Charge), 6, 0.3 * case.tolerance));
        assert_close(&spectrum.transitions(), &case.values, case.tolerance);
    }
}

#[test]
fn tight_binding_comes_within_a_megahertz_from_above() {
    for case in file_cases() {
        let bounds = converged(&case.circuit, &options(Some(Method::TightBinding), 6, 1e-3));
        let exact = converged(&case.circuit, &options(Some(Method::Charge), 6, 1e-6));
        assert_close(&bounds.energies, &exact.energies, 1e-3);
        assert!(
            bounds.energies.iter().zip(&exact.energies).all(|(bound, exact)| *bound > exact - 1e-6),
            "{}",
            case.name
        );
    }
}

#[test]
fn no_setting_is_needed_for_a_megahertz_or_a_kilohertz() {
    for tolerance in [1e-3, 1e-6] {
        for case in file_cases() {
            let spectrum = converged(&case.circuit, &options(None, 6, tolerance));
            assert_close(&spectrum.transitions(), &case.values, tolerance + case.tolerance);
        }
        for case in paper_cases("exact").iter().filter(|case| case.circuit.nodes().len() < 10) {
            assert_close(
                &converged(&case.circuit, &options(None, 4, tolerance)).energies,
                &case.values,
                tolerance + case.tolerance,
            );
        }
    }
}

#[test]
fn deep_wells_go_to_tight_binding() {
    for case in paper_cases("deep_wells") {
        // Cutoff 6 has the levels already; a bar below 1 MHz takes cutoff 8 and ten times as long.
        let spectrum = converged(&case.circuit, &options(None, 4, 2e-3));
        assert_eq!(spectrum.basis.method, Method::TightBinding);
        assert_close(&spectrum.energies, &case.values, case.tolerance);
    }
}

#[test]
fn a_quick_solve_gives_the_same_digits_or_nothing() {
    let (options, context) = (options(None, 6, 1e-3), tb_numerics::Context::default());
    let mut quick = 0;
    for case in file_cases() {
        if let Some(spectrum) = tb_analysis::solve_if_quick(&case.circuit, &options, &context) {
            assert_eq!(spectrum, converged(&case.circuit, &options), "{}", case.name);
            quick += 1;
        }
    }
    assert!(quick >= 10);
    let mirror = tb_circuit::Circuit::builtin("current-mirror").unwrap();
    assert_eq!(tb_analysis::solve_if_quick(&mirror, &options, &context), None);
}
