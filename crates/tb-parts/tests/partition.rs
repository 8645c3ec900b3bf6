//! Parts, their names, and that the pieces with their couplings are the whole circuit.

use tb_circuit::{Circuit, Hamiltonian, LinearForm};
use tb_numerics::{Mat, dense};
use tb_parts::{Partition, Parts};

/// A floating qubit, a fluxonium, and a line of two sections; a pad between them has only capacitors.
const CHIP: &str = "branches:
- [JJ, 1, 2, 15, 2fF, part=floating]
- [C, 1, 2, 40fF]
- [C, 0, 1, 70fF]
- [C, 0, 2, 60fF]
- [JJ, 0, 3, 4, 1]
- [L, 0, 3, 160nH]
- [L, 0, 4, 3nH, part=line]
- [L, 4, 5, 2nH]
- [C, 0, 4, 200fF]
- [C, 0, 5, 100fF]
- [C, 2, 5, 5fF]
- [C, 1, 6, 4fF]
- [C, 3, 6, 4fF]
- [ML, 5, 6, 0.5nH]";

#[test]
fn parts_have_names_and_neighbours() {
    let circuit = Circuit::parse(CHIP).unwrap();
    let parts = Parts::new(&circuit);
    assert_eq!(parts.piece_names(), ["floating", "3", "line", "line.2"]);
    assert_eq!(parts.list[0].nodes, [1, 2]);
    assert_eq!(parts.neighbours, [[0, 2], [1, 2]]);
    assert!(parts.warnings.is_empty());
    assert_eq!(Parts::new(&Circuit::parse(&circuit.to_text()).unwrap()), parts);
}

#[test]
fn a_name_that_cannot_be_used_gets_a_warning() {
    let text = "branches:\n- [JJ, 0, 1, 15, 0.3, part=q]\n- [JJ, 0, 2, 16, 0.3, part=q]\n- [C, 1, 2, 1fF, part=c]\n\
                - [C, 0, 1, 1fF, part=other]";
    let parts = Parts::new(&Circuit::parse(text).unwrap());
    assert_eq!(parts.piece_names(), ["q", "2"]);
    assert_eq!(parts.warnings.len(), 3);
}

fn squared_frequencies(charging: &Mat<f64>, curvature: &Mat<f64>) -> Vec<f64> {
    let lower = dense::cholesky(curvature.as_ref()).unwrap();
    dense::hermitian_eigen(dense::congruence(charging.as_ref(), lower.as_ref()).as_ref()).unwrap().0
}

#[test]
fn the_linearized_pieces_have_the_modes_of_the_whole() {
    let circuit = Circuit::parse(CHIP).unwrap();
    let whole = circuit.hamiltonian().unwrap();
    let partition = Partition::new(&circuit, &whole).unwrap();
    let pieces = partition.pieces();
    // Every piece of this chip has one coordinate.
    let assemble = |own: fn(&Hamiltonian) -> f64, weight: fn(&LinearForm) -> f64| {
        let ports = |piece: usize| partition.port_range(piece).zip(&pieces[piece].ports);
        Mat::from_fn(pieces.len(), pieces.len(), |p, q| match p == q {
            true => own(&pieces[p].hamiltonian),
            false => ports(p)
                .flat_map(|(i, a)| ports(q).map(move |(j, b)| (i, j, weight(a) * weight(b))))
                .map(|(i, j, weights)| weights * partition.coupling()[(i, j)])
                .sum(),
        })
    };
    let charging = assemble(|own| 8.0 * own.charging_matrix()[(0, 0)], |port| port.charges[0]);
    let curvature = assemble(|own| own.linearized_curvature()[(0, 0)], |port| port.phases[0]);
    let expected = squared_frequencies(&(whole.charging_matrix() * 8.0), &whole.linearized_curvature());
    for (found, expected) in squared_frequencies(&charging, &curvature).iter().zip(expected) {
        assert!((found / expected - 1.0).abs() < 1e-12, "{found} against {expected}");
    }
}

#[test]
fn splitting_keeps_the_commutator_of_a_charge_and_a_phase() {
    let circuit = Circuit::parse(CHIP).unwrap();
    let partition = Partition::new(&circuit, &circuit.hamiltonian().unwrap()).unwrap();
    let form = LinearForm::new(vec![0.3, -1.0, 0.7, 2.0], vec![0.0, 0.5, -1.1, 0.4]);
    let commutator = |form: &LinearForm| dense::dot(&form.charges, &form.phases);
    let by_pieces: f64 = partition.split(&form).iter().map(|(_, share)| commutator(share)).sum();
    assert!((by_pieces - commutator(&form)).abs() < 1e-12);
}
