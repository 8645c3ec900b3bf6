//! Matrix-product states against references, the charge basis and exact sums.

use serde_json::Value;
use tb_analysis::{Method, Size, SolveOptions, Spectrum, gradient, matrix_elements, solve};
use tb_circuit::Circuit;
use tb_numerics::{Bytes, Context};

use crate::common::{assert_close, at_size, circuit_of, converged, options};

fn by_dmrg(circuit: &Circuit, levels: usize, tolerance: f64) -> Spectrum {
    converged(circuit, &options(Some(Method::Dmrg), levels, tolerance))
}

/// Upper bounds within their bars, where `exact` is itself good to `accuracy`.
fn assert_bounds(spectrum: &Spectrum, exact: &[f64], accuracy: f64) {
    for ((energy, bar), exact) in
        spectrum.energies.iter().zip(spectrum.error_estimates.as_ref().unwrap()).zip(exact)
    {
        assert!(
            (-accuracy..=bar + accuracy).contains(&(energy - exact)),
            "{energy} with a bar of {bar}, for {exact}"
        );
    }
}

fn lines(lines: impl IntoIterator<Item = String>) -> Circuit {
    Circuit::parse(&lines.into_iter().map(|line| format!("- [{line}]\n")).collect::<String>()).unwrap()
}

#[test]
fn the_reference_arrays_are_matched_by_auto() {
    let cases: Value =
        serde_json::from_str(include_str!("../../../../fixtures/reference/large.json")).unwrap();
    for case in cases
        .as_array()
        .unwrap()
        .iter()
        .filter(|case| ["array10.yaml", "array43.yaml"].contains(&case["circuit"].as_str().unwrap()))
    {
        let exact: Vec<f64> =
            case["energies_ghz"].as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect();
        let spectrum = converged(&circuit_of(case), &options(None, exact.len(), 1e-3));
        assert_bounds(&spectrum, &exact, case["tolerance_ghz"].as_f64().unwrap());
    }
}

#[test]
fn a_mirror_keeps_its_degenerate_levels_and_its_rare_charges() {
    let mut mirror = Circuit::builtin("current-mirror").unwrap();
    mirror.set("nb", 5.0).unwrap();
    assert_bounds(&by_dmrg(&mirror, 3, 5e-3), &[81.64431, 82.71419, 82.71419], 1e-4);
    assert_bounds(&by_dmrg(&mirror, 1, 1e-3), &[81.64431], 1e-4);
}

#[test]
fn flux_and_offset_charges_agree_with_the_charge_basis() {
    let settings: [&[_]; 3] = [
        &[("flux1", "0.3")],
        &[("charge1", "0.3"), ("charge4", "-0.8")],
        &[("flux1", "0.4"), ("charge2", "0.25")],
    ];
    for settings in settings {
        let mut mirror = Circuit::builtin("current-mirror").unwrap();
        mirror.set_all(settings.iter().copied()).unwrap();
        assert_bounds(
            &by_dmrg(&mirror, 2, 1e-3),
            &converged(&mirror, &options(Some(Method::Charge), 2, 1e-5)).energies,
            1e-5,
        );
    }
}

#[test]
fn the_order_of_lines_does_not_matter() {
    let array = |order: &dyn Fn(usize) -> usize| {
        let line = |index: usize| match index {
            0 => "JJ, 0, 12, 4, 1, flux1=0.5".into(),
            1..=12 => format!("JJ, {}, {index}, {}, 1", index - 1, 40 + index % 3),
            _ => format!("C, 0, {}, 0.1fF", index - 12),
        };
        by_dmrg(&lines((0..25).map(order).map(line)), 2, 1e-3).energies
    };
    assert_close(&array(&|index| index), &array(&|index| (7 * index + 3) % 25), 1e-3);
}

#[test]
fn each_of_many_uncoupled_parts_gets_its_quantum() {
    let part = |node: usize| format!("JJ, 0, {node}, {}, 0.3", 12.0 + 0.37 * ((7 * node) % 20) as f64);
    let alone: Vec<Vec<f64>> =
        (1..=20).map(|node| converged(&lines([part(node)]), &options(None, 2, 1e-9)).energies).collect();
    let ground: f64 = alone.iter().map(|levels| levels[0]).sum();
    let mut exact: Vec<f64> =
        alone.iter().map(|levels| ground + levels[1] - levels[0]).chain([ground]).collect();
    exact.sort_by(f64::total_cmp);
    assert_bounds(&by_dmrg(&lines((1..=20).map(part)), 4, 1e-5), &exact, 1e-7);
}

#[test]
fn a_fixed_bond_dimension_gives_falling_upper_bounds_or_is_refused() {
    let mirror = Circuit::builtin("current-mirror").unwrap();
    let energies = [1, 4, 16, 48].map(|bond| at_size(&mirror, Size::Bond(bond), 1).energies[0]);
    assert!(energies.is_sorted_by(|a, b| a > b) && energies[3] > 45.2101, "{energies:?}");
    let mut large = mirror;
    large.set("nb", 12.0).unwrap();
    let mut fixed = SolveOptions::default();
    fixed.size = Some(Size::Bond(4000));
    let refusal =
        solve(&large, &fixed, &Context::default().with_memory_limit(Bytes::gibibytes(1.0))).unwrap_err();
    assert!(refusal.to_string().contains("memory"), "{refusal}");
}

#[test]
fn elements_and_gradients_agree_with_the_charge_basis() {
    let circuit = lines(
        ["JJ, 0, 1, 20, 2", "JJ, 1, 2, 22, 2", "L, 2, 3, 9", "JJ, 0, 3, 5, 1.5, flux1=0.37", "C, 0, 2, 3"]
            .map(String::from),
    );
    let [own, other] = [Method::Dmrg, Method::Charge].map(|method| {
        let (options, context) = (options(Some(method), 2, 1e-3), Context::default());
        let slopes =
            gradient(&circuit, Some(&["flux1".into()]), &options, &context).unwrap().derivatives.remove(0).1;
        [
            slopes[0].value,
            slopes[1].value,
            matrix_elements(&circuit, "n2", &options, &context).unwrap().values[(0, 1)].norm(),
        ]
    });
    assert!(own.iter().zip(other).all(|(own, other)| (own / other - 1.0).abs() < 2e-3), "{own:?} {other:?}");
}

/// The outer charges of the ring's last node gain 2 MHz, but only together with charges that the cut before it lacks.
#[test]
fn a_site_state_without_a_partner_at_the_cut_is_found() {
    let ring =
        [(4, 5, 35.5, 13.8), (5, 1, 40.0, 12.2), (2, 3, 39.9, 12.3), (1, 2, 33.8, 14.5), (3, 4, 36.2, 13.5)]
            .map(|(a, b, josephson, charging)| format!("JJ, {a}, {b}, {josephson}, {charging}"));
    let grounding = (1..=5).map(|node| format!("C, 0, {node}, 21.5"));
    let apart = ["JJ, 0, 6, 6.9, 4.2", "JJ, 6, 7, 7.1, 4.1", "JJ, 7, 8, 7.9, 3.6", "JJ, 0, 8, 1.8, 16"]
        .map(String::from);
    let circuit = lines(ring.into_iter().chain(grounding).chain(apart));
    let exact = converged(&circuit, &options(Some(Method::Product), 2, 1e-5));
    for bond in [60, 77, 100] {
        let spectrum = at_size(&circuit, Size::Bond(bond), 2);
        assert_close(&spectrum.energies, &exact.energies, 3e-4);
    }
}

/// Disorder splits the first excited pair by 36 MHz. With one of the two given up early, the other stays 17 MHz too high.
#[test]
fn both_levels_of_a_split_pair_are_kept() {
    let mut mirror = Circuit::builtin("current-mirror").unwrap();
    mirror.set_all([("nb", "5"), ("flux1", "0.21")]).unwrap();
    for (node, charge) in
        (1..).zip([-0.262, 0.044, -0.130, 0.104, 0.126, -0.434, -0.487, 0.337, -0.241, -0.266])
    {
        mirror.set(&format!("charge{node}"), charge).unwrap();
    }
    // From a bond dimension of 479. The charge basis agrees within its bars of 32 MHz.
    assert_bounds(&by_dmrg(&mirror, 2, 8e-3), &[112.1047, 113.281], 3e-3);
}
