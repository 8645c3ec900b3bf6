//! Error bars where simple ones fail, and what happens at the limits.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use tb_analysis::{Method, Size, SolveOptions, solve};
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context, Monitor};

use crate::common::{METHODS, all_methods, assert_close, assert_covered, at_size, converged, options};

fn mirror() -> Circuit {
    Circuit::builtin("current-mirror").unwrap()
}

#[test]
fn a_level_that_stands_still_is_not_taken_for_converged() {
    let exact = converged(&mirror(), &options(None, 4, 1e-8)).energies;
    for size in (1..=6).map(Size::Cutoff).chain((1..=4).map(Size::ChargeBox)) {
        let spectrum = at_size(&mirror(), size, 4);
        assert_covered(&spectrum, &exact);
        // The ground level's bar is tight, unless it must allow for a level that may cross it.
        let (levels, bars) = (&spectrum.energies, spectrum.error_estimates.unwrap());
        assert!(bars[0] < 15.0 * (levels[0] - exact[0]) || levels[1] - bars[1] < exact[0], "{size:?}");
    }
}

#[test]
fn a_level_that_leaks_little_and_elsewhere_keeps_its_bar() {
    // The high levels leave the ellipsoid along the soft charge, and the low ones along the stiff ones.
    let circuit = Circuit::parse(
        "- [JJ, 0, 1, 0.12, 0.9473, charge1=0.8668]\n- [JJ, 0, 2, 260.5, 2.0645, charge2=-0.21]\n- [C, 1, 2, 43.44]\n\
         - [JJ2, 1, 3, 76.82, 20.24, 2.609, charge3=0.3977]\n- [C, 2, 3, 9.095]\n- [JJ, 0, 1, 0.1127, 0.15, flux1=0.5092]",
    )
    .unwrap();
    let exact = at_size(&circuit, Size::Ellipsoid(60.0), 4).energies;
    for squared_radius in [27.0, 28.0, 29.0, 30.0, 31.0] {
        let spectrum = at_size(&circuit, Size::Ellipsoid(squared_radius), 4);
        let bars = spectrum.error_estimates.unwrap();
        assert!((0..4).all(|k| spectrum.energies[k] - exact[k] <= bars[k]), "{squared_radius}: {bars:?}");
    }
}

#[test]
fn levels_that_no_residual_sees_are_found_or_flagged() {
    for (text, levels) in [
        // Wells that hardly tunnel, far along an extended coordinate.
        ("- [JJ, 0, 1, 60, 0.4]\n- [L, 0, 1, 0.04, flux1=0.3]", 8),
        // A soft mode that is coupled to nothing.
        ("- [JJ, 0, 1, 20, 0.3]\n- [L, 0, 2, 0.1]\n- [C, 0, 2, 0.1]", 8),
        // A second well whose first level has just come down.
        ("- [JJ, 0, 1, 20, 0.02]\n- [JJ, 0, 2, 20, 0.02]\n- [JJ, 2, 1, 16, 0.025, flux1=0.49]", 5),
    ] {
        let circuit = Circuit::parse(text).unwrap();
        let exact = at_size(&circuit, Size::Ellipsoid(90.0), levels + 8).energies;
        for method in all_methods() {
            assert_close(
                &converged(&circuit, &options(method, levels, 1e-3)).energies,
                &exact[..levels],
                1e-3,
            );
        }
        for size in [Size::Cutoff(3), Size::Cutoff(5), Size::ChargeBox(5), Size::Ellipsoid(8.0)] {
            assert_covered(&at_size(&circuit, size, levels), &exact);
        }
    }
}

#[test]
fn a_transmon_has_a_negative_anharmonicity() {
    let transitions =
        converged(&Circuit::builtin("transmon").unwrap(), &SolveOptions::default()).transitions();
    assert!((transitions[1] - 2.0 * transitions[0] + 0.2873).abs() < 1e-3);
}

#[test]
fn at_a_limit_the_best_result_comes_with_what_is_missing() {
    let exact = converged(&mirror(), &options(None, 4, 1e-8)).energies;
    for method in METHODS.into_iter().chain([None]) {
        let mut options = options(method, 4, 1e-9);
        options.symmetry = false;
        let cramped =
            solve(&mirror(), &options, &Context::default().with_memory_limit(Bytes::mebibytes(20.0)))
                .unwrap();
        options.max_time = Duration::ZERO;
        let hurried = solve(&mirror(), &options, &Context::default()).unwrap();
        for (spectrum, cause) in [(cramped, "memory"), (hurried, "time")] {
            assert_eq!(spectrum.converged, Some(false));
            assert!(spectrum.warnings.concat().contains(cause), "{:?}", spectrum.warnings);
            assert_covered(&spectrum, &exact);
        }
    }
}

#[test]
fn a_tolerance_below_rounding_ends_unconverged() {
    for (method, name) in METHODS.into_iter().flat_map(|method| [(method, "transmon"), (method, "fluxonium")])
    {
        let spectrum =
            solve(&Circuit::builtin(name).unwrap(), &options(method, 4, 1e-18), &Context::default()).unwrap();
        assert_eq!(spectrum.converged, Some(false));
        assert!(spectrum.warnings.concat().contains("rounding"), "{:?}", spectrum.warnings);
    }
}

#[test]
fn cancelling_returns_the_best_result_so_far() {
    struct StopAfterFirstEstimate(AtomicUsize);
    impl Monitor for StopAfterFirstEstimate {
        fn end(&self, stage: &'static str) {
            self.0.fetch_add(usize::from(stage == "estimating errors"), Ordering::Relaxed);
        }
        fn is_cancelled(&self) -> bool {
            self.0.load(Ordering::Relaxed) > 0
        }
    }
    let context = Context::default().with_monitor(Arc::new(StopAfterFirstEstimate(AtomicUsize::new(0))));
    let spectrum = solve(&mirror(), &options(Some(Method::Charge), 4, 1e-9), &context).unwrap();
    assert_eq!(spectrum.converged, Some(false));
    assert!(spectrum.warnings[0].ends_with("interrupted"));
}

#[test]
fn poorly_localized_states_bring_a_warning() {
    let warnings = |circuit: &Circuit| at_size(circuit, Size::Cutoff(4), 2).warnings.concat();
    assert!(warnings(&Circuit::parse("- [JJ, 0, 1, 0.5, 5]").unwrap()).contains("localization ratio"));
    assert_eq!(warnings(&mirror()), "");
}

/// Nearly dependent states once spread their rounding over all levels.
#[test]
fn a_nearly_singular_overlap_leaves_the_levels_alone() {
    let circuit =
        Circuit::parse("- [JJ, 0, 1, 0.05, 0.25, charge1=0.23]\n- [JJ2, 1, 2, 336, 23, 2.1, charge2=0.68]")
            .unwrap();
    let exact = at_size(&circuit, Size::ChargeBox(30), 4).energies;
    for cutoff in [14, 16, 18] {
        assert_close(&at_size(&circuit, Size::Cutoff(cutoff), 4).energies, &exact, 1e-8);
    }
}

#[test]
fn the_charge_states_of_a_detached_island_are_not_missed() {
    let circuit = Circuit::parse(
        "- [JJ, 0, 1, 0.02232, 0.22096, charge1=-0.60132]
- [JJ, 0, 2, 0.25073, 1.19812, charge2=0.85905]
- [C, 0, 2, 2.42567]
- [JJ2, 0, 3, 4.50429, 0.83217, 0.19177, charge3=-0.44898]
- [C, 0, 3, 6.20219]
- [JJ, 0, 4, 14.19266, 2.01734, charge4=0.80273]
- [C, 2, 4, 47.01758]
- [JJ, 2, 3, 2.36661, 1.17742, flux1=-0.82953]
- [JJ, 0, 4, 12.79043, 15.92586, flux2=-0.1188]",
    )
    .unwrap();
    let spectrum = converged(&circuit, &options(Some(Method::Charge), 4, 1e-2));
    assert_close(&spectrum.transitions(), &[0.1805, 1.5894, 2.1267], 1e-2);
}

#[test]
fn a_first_basis_that_would_far_outlast_the_time_limit_is_refused() {
    let circuit = Circuit::parse(
        "- [JJ, 0, 1, 32, 1.7]\n- [L, 0, 1, 13.5]\n- [JJ, 1, 2, 0.016, 0.16]\n- [L, 1, 2, 0.05]\n- [JJ, 2, 3, 0.95, 0.6]
- [L, 2, 3, 0.058, flux4=0.79]\n- [JJ, 3, 4, 129, 0.53]\n- [L, 2, 4, 4.8]\n- [JJ, 0, 3, 0.75, 0.3]
- [JJ, 4, 5, 10, 1]\n- [L, 4, 5, 1]",
    )
    .unwrap();
    let mut options = options(Some(Method::Charge), 4, 1e-3);
    options.max_time = Duration::from_millis(300);
    let refusal = solve(&circuit, &options, &Context::default()).unwrap_err().to_string();
    assert!(refusal.contains("time"), "{refusal}");
}
