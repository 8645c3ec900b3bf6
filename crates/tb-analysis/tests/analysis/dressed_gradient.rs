//! Derivatives of dressed quantities, against those from the eigenvectors of the whole circuit.

use std::time::Duration;

use tb_analysis::{DressedGradient, DressedOptions, Limit, Method, dressed_gradient, gradient};
use tb_circuit::Circuit;
use tb_numerics::Context;

use crate::common::options;
use crate::labels::{crossing_flux, crossing_pair};

/// Asserts that each error covers the distance to the Hellmann–Feynman slope.
#[track_caller]
fn checked(circuit: &Circuit, names: &[&str]) -> DressedGradient {
    let (names, context): (Vec<String>, _) =
        (names.iter().map(|&name| name.into()).collect(), Context::default());
    let found = dressed_gradient(circuit, Some(&names), &DressedOptions::default(), &context).unwrap();
    let exact = gradient(circuit, Some(&names), &options(Some(Method::Charge), 6, 1e-8), &context).unwrap();
    let combinations = [
        ("frequency:a", &[(1.0, "a=1"), (-1.0, "ground")][..]),
        ("anharmonicity:b", &[(1.0, "b=2"), (-2.0, "b=1"), (1.0, "ground")]),
        ("zz:a,b", &[(1.0, "a=1,b=1"), (-1.0, "a=1"), (-1.0, "b=1"), (1.0, "ground")]),
    ];
    for (name, slopes) in &exact.derivatives {
        for (quantity, terms) in combinations {
            let (mut value, mut error) = (0.0, 0.0);
            for (coefficient, label) in terms {
                let slope = slopes[exact.spectrum.labels.iter().position(|other| other == label).unwrap()];
                (value, error) =
                    (value + coefficient * slope.value, error + f64::abs(*coefficient) * slope.error);
            }
            let own = found.derivative(quantity, name).unwrap();
            assert!(
                (own.value - value).abs() <= own.error + error,
                "{quantity} by {name}: {own:?} is not {value}"
            );
        }
    }
    found
}

#[test]
fn the_errors_cover_the_slopes_from_the_eigenvectors() {
    for flux in [0.0, 0.1, 0.35] {
        let found = checked(&crossing_pair(flux, "Cc=0.5fF"), &["flux1", "EJ", "Cc"]);
        assert!(found.dressed.converged, "{:?}", found.dressed.warnings);
        assert!(found.derivative("zz:a,b", "EJ").unwrap().is_resolved());
        assert_eq!(found.derivative("zz:a,b", "flux1").unwrap().is_resolved(), flux != 0.0);
        assert_eq!(serde_json::from_value::<DressedGradient>(serde_json::json!(found)).unwrap(), found);
    }
}

#[test]
fn a_crossing_within_the_first_step_is_not_stepped_over() {
    for coupling in ["0.3fF", "0.01fF", "0.0003fF"] {
        for distance in [-3e-3, 1e-3, 1e-4, -1e-5] {
            checked(&crossing_pair(crossing_flux() + distance, coupling), &["flux1"]);
        }
    }
}

#[test]
fn a_label_that_changes_its_level_at_the_point_is_told() {
    let (circuit, by) = (crossing_pair(crossing_flux(), "0.3fF"), ["flux1".into()]);
    let found =
        dressed_gradient(&circuit, Some(&by), &DressedOptions::default(), &Context::default()).unwrap();
    assert!(found.dressed.warnings.iter().any(|warning| warning.contains("ambiguous")));
    // Both levels are half of `a`, whose own slope is near −4.3 GHz/Φ0.
    let slope = found.derivative("frequency:a", "flux1").unwrap();
    assert!((slope.value + 2.15).abs() < slope.error + 0.1, "{slope:?}");
    assert!(!found.dressed.converged || slope.error < 1e-3 * slope.value.abs(), "{slope:?}");
}

#[test]
fn a_setting_at_the_edge_of_its_range_gets_a_slope() {
    let circuit = Circuit::parse("branches:\n- [L, 0, 1, EL=1e9]\n- [C, 0, 1, 4e-9]").unwrap();
    assert!(circuit.clone().set("EL", 1.001e9).is_err());
    let found =
        dressed_gradient(&circuit, Some(&["EL".into()]), &DressedOptions::default(), &Context::default())
            .unwrap();
    // f = √(8 E_C E_L).
    let (slope, exact) = (found.derivative("frequency:1", "EL").unwrap(), 32_f64.sqrt() / 2e9);
    assert!(
        found.dressed.converged && (slope.value - exact).abs() <= slope.error.min(1e-6 * exact),
        "{slope:?}"
    );
}

#[test]
fn slopes_that_there_was_no_time_for_are_unknown() {
    let mut options = DressedOptions::default();
    options.max_time = Duration::from_nanos(1);
    let found = dressed_gradient(&crossing_pair(0.1, "1fF"), None, &options, &Context::default()).unwrap();
    assert_eq!((found.dressed.converged, found.dressed.stopped_by), (false, Some(Limit::Time)));
    assert!(found.derivative("zz:a,b", "flux1").unwrap().error.is_infinite());
}
