//! Solving to a tolerance, against the reference levels.

mod common;

use tb_analysis::{Method, SolveOptions, solve};
use tb_numerics::Context;

#[test]
fn the_charge_basis_reaches_the_exact_levels() {
    for case in common::paper_cases("exact").iter().filter(|case| case.circuit.nodes().len() < 10) {
        let mut options = SolveOptions::default();
        (options.method, options.tolerance) = (Some(Method::Charge), 0.5 * case.tolerance);
        let spectrum = solve(&case.circuit, &options, &Context::default()).unwrap();
        assert_eq!(spectrum.converged, Some(true), "{}", case.name);
        for (found, exact) in spectrum.energies.iter().zip(&case.values) {
            assert!((found - exact).abs() < case.tolerance, "{}: {found} is not {exact}", case.name);
        }
    }
}
