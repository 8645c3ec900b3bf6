//! Laws on random netlists, through the file format.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tb_analysis::Method;
use tb_circuit::Circuit;

use crate::common::{all_methods, assert_close, converged, options};

#[derive(Debug, Clone)]
struct Element {
    kind: &'static str,
    nodes: [usize; 2],
    /// E_J or E_L, and E_C.
    energies: [f64; 2],
}

impl Element {
    fn line(&self, label: impl Fn(usize) -> usize, in_si_units: bool) -> String {
        let [stiffness, charging] = self.energies;
        let (junction, inductor, capacitor) = match in_si_units {
            true => (
                format!("{} nA", stiffness / 0.496_683_510_777),
                format!("{} nH", 163.461_512_807 / (0.3 * stiffness)),
                format!("{} fF", 19.370_229_324_7 / charging),
            ),
            false => (stiffness.to_string(), (0.3 * stiffness).to_string(), charging.to_string()),
        };
        let values = match self.kind {
            "JJ" => format!("{junction}, {capacitor}"),
            "JJ2" => format!("{junction}, -0.4, {capacitor}"),
            "L" => inductor,
            _ => capacitor,
        };
        format!("- [{}, {}, {}, {values}]\n", self.kind, label(self.nodes[0]), label(self.nodes[1]))
    }
}

/// Any graph on four nodes with at least one junction and at most two coordinates.
fn netlists() -> impl Strategy<Value = Vec<Element>> {
    let element = (
        prop::sample::select(&["JJ", "JJ", "JJ2", "L", "L", "C", "C"][..]),
        0..4_usize,
        1..4_usize,
        3.0..15.0,
        0.3..2.0,
    );
    let element = element.prop_map(|(kind, node, step, stiffness, charging)| Element {
        kind,
        nodes: [node, (node + step) % 4],
        energies: [stiffness, charging],
    });
    prop::collection::vec(element, 2..7).prop_filter("too many or no coordinates", |elements| {
        parse(elements, |node| node, false)
            .hamiltonian()
            .is_ok_and(|hamiltonian| hamiltonian.n_coordinates() <= 2 && !hamiltonian.cosines().is_empty())
    })
}

fn parse(elements: &[Element], label: impl Fn(usize) -> usize, in_si_units: bool) -> Circuit {
    Circuit::parse(&elements.iter().map(|element| element.line(&label, in_si_units)).collect::<String>())
        .unwrap()
}

fn biased(mut circuit: Circuit, seed: f64) -> Circuit {
    for (index, (name, _)) in circuit.settings().into_iter().enumerate() {
        circuit.set(&name, (seed * (index + 1) as f64).sin()).unwrap();
    }
    circuit
}

fn levels(circuit: &Circuit) -> Vec<f64> {
    converged(circuit, &options(Some(Method::Charge), 4, 1e-8)).energies
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(14377),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_solvers_agree(elements in netlists(), seed in 0.0..9.0) {
        let circuit = biased(parse(&elements, |node| node, false), seed);
        let exact = levels(&circuit);
        for method in all_methods() {
            assert_close(&converged(&circuit, &options(method, 4, 1e-5)).energies, &exact, 1e-5);
        }
    }

    #[test]
    fn numbering_line_order_and_units_do_not_matter(elements in netlists(), floating in any::<bool>(), charge in -1.0..1.0) {
        let (first, second) = if floating { ([1, 2, 3, 4], [9, 2, 30, 5]) } else { ([0, 1, 2, 3], [0, 8, 2, 5]) };
        let reversed: Vec<Element> = elements.iter().rev().cloned().collect();
        let (mut plain, mut other) = (parse(&elements, |node| first[node], false), parse(&reversed, |node| second[node], true));
        let node = elements[0].nodes[0].max(elements[0].nodes[1]);
        plain.set(&format!("charge{}", first[node]), charge).unwrap();
        other.set(&format!("charge{}", second[node]), charge).unwrap();
        assert_close(&levels(&other), &levels(&plain), 1e-7);
    }

    #[test]
    fn export_and_reload_changes_nothing(elements in netlists(), seed in 0.0..9.0) {
        let circuit = biased(parse(&elements, |node| node, true), seed);
        prop_assert_eq!(Circuit::parse(&circuit.to_text()).unwrap(), circuit);
    }

    #[test]
    fn a_cooper_pair_moved_across_a_junction_leaves_the_energies_unchanged(elements in netlists(), seed in 0.0..9.0) {
        let circuit = biased(parse(&elements, |node| node, false), seed);
        let junction = elements.iter().find(|element| element.kind.starts_with("JJ")).unwrap();
        let mut moved = circuit.clone();
        for (node, pairs) in junction.nodes.into_iter().zip([3.0, -3.0]).filter(|&(node, _)| node != 0) {
            let name = format!("charge{node}");
            moved.set(&name, circuit.get(&name).unwrap() + pairs).unwrap();
        }
        assert_close(&levels(&moved), &levels(&circuit), 1e-7);
    }
}

#[test]
fn a_symmetric_squid_at_half_flux_is_a_bare_island() {
    let squid = Circuit::parse("- [JJ, 0, 1, 12, 1]\n- [JJ, 0, 1, 12, 1, flux1=0.5]").unwrap();
    for method in Method::all() {
        assert_close(
            &converged(&squid, &options(Some(method), 4, 1e-6)).transitions(),
            &[2.0, 2.0, 8.0],
            1e-6,
        );
    }
}

#[test]
fn a_mutual_inductance_equals_its_t_network() {
    let ends = "- [JJ, 0, 1, 4, 1]\n- [C, 0, 2, 75fF]\n";
    let coupled =
        Circuit::parse(&format!("{ends}- [L, 0, 1, 180nH]\n- [L, 0, 2, 8nH]\n- [ML, 2, 3, 2nH]")).unwrap();
    let network =
        Circuit::parse(&format!("{ends}- [L, 3, 1, 178nH]\n- [L, 3, 2, 6nH]\n- [L, 0, 3, 2nH]")).unwrap();
    assert_close(&levels(&coupled), &levels(&network), 1e-7);
}
